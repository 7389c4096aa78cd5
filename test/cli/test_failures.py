"""The commands on Broekema's case."""

import csv

import pytest
from PIL import Image

from support.scenes import command, result_of


def test_evaluate_reports_the_risk():
    result = result_of("evaluate", "broekema_nine")
    assert result["objective"] == {
        "name": "worst_case",
        "unit": "m",
        "value": pytest.approx(0.3718520),
        "failures": "exact",
    }
    risk = result["risk"]
    assert risk["all_working"] == pytest.approx(0.2357023)
    assert risk["critical"] in ("robot_0", "robot_2", "robot_6", "robot_8")
    assert risk["spread"]["quantiles"]["0.25"] == pytest.approx(
        0.2357023
    )  # all work 39% of the time


def scenario_file(folder, robots, more=""):
    path = folder / "square.yaml"
    path.write_text(
        "world: {area: [[0, 0], [2, 0], [2, 2], [0, 2]]}\n"
        f"robots: [{robots}]\nobjective: worst_case\n{more}"
    )
    return path


def test_a_sampled_plan_says_so_and_gives_the_bounds_in_metres(tmp_path):
    path = scenario_file(tmp_path, "{count: 21, reliability: 0.9}", "planner: {time_limit: 0.001}")
    result = result_of("plan", path)
    objective, bounds = result["objective"], result["planner"]["asymptotic_bounds"]
    assert (objective["failures"], objective["samples"]) == ("sampled", 400)
    assert objective["interval"][0] < objective["value"] < objective["interval"][1]
    # 0.8/√2 · √(log 18.9 / (21 log 10)) = 0.13947, on a side of 2 m
    assert bounds["general_lower_bound"] == pytest.approx(2 * 0.13947, abs=1e-4)
    assert "without limit" in bounds["note"]


@pytest.mark.parametrize("name", ["evaluate", "plan", "simulate"])
@pytest.mark.parametrize(
    ("robots", "more", "words"),
    [
        ("{count: 3, reliability: 1.2}", "", ["reliability", "1.2"]),
        ("{count: 3, reliability: -0.1}", "", ["reliability", "-0.1"]),
        ("{count: 40, reliability: 0.9}", "accuracy: {failures: exact}", ["2^40", "memory"]),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(tmp_path, name, robots, more, words):
    outcome = command(name, scenario_file(tmp_path, robots, more), "-o", tmp_path / "out", code=2)
    assert all(word in outcome.output for word in words), outcome.output
    assert not list(tmp_path.glob("out/*"))


def test_bounds_redraws_the_comparison(tmp_path):
    result = result_of("bounds", "--max-robots", 100, "--samples", 12, "-o", tmp_path)
    rows = {(row["varying"], row["robots"], row["reliability"]): row for row in result["rows"]}
    assert rows["reliability", 100, 1]["grid"] == pytest.approx(0.5**0.5 / 10)
    assert rows["robots", 9, 0.9]["grid_low"] < 0.3718520 < rows["robots", 9, 0.9]["grid_high"]

    row = rows["robots", 100, 0.9]  # log np = 4.49981, and its logarithm is 1.50404
    assert row["general_lower_bound"] == pytest.approx(0.079079, abs=1e-6)
    assert row["coverage_radius"] == pytest.approx(0.145720, abs=1e-6)
    assert row["non_coverage_radius"] == pytest.approx(0.102934, abs=1e-6)
    assert row["general_lower_bound"] < row["grid"] < row["random"]

    with (tmp_path / "bounds.csv").open() as table:
        assert len(list(csv.DictReader(table))) == len(rows)
    with Image.open(tmp_path / "bounds.png") as picture:
        assert picture.convert("L").getextrema() == (0, 255)
