"""Results in the user's words, each zone's figure, and the client's page."""

import json
import math
import re

import pytest

import coverage_ros as cr
from coverage_ros.analysis import figures
from coverage_ros.analysis.headline import outcome, percent
from coverage_ros.analysis.zones import zone_results
from support.files import load, write
from support.scenes import command, result_of

ROAD = {"network": {"vertices": [[0, 0], [12, 0]], "edges": [[0, 1]]}}
TIMED = {"network": ROAD["network"] | {"distance": "time", "default_speed": 0.01}}
PARTED = {
    "network": {
        "vertices": [[0, 0], [12, 0], [0, 9], [1, 9]],
        "edges": [[0, 1], [2, 3]],
        "distance": "route",
    }
}
CALLS = [{"type": "points", "bandwidth": 0, "points": [[1, 0], [2, 0], [3, 0], [11, 0]]}]
WEST = {"name": "west", "area": [[0, -1], [6, -1], [6, 1], [0, 1]]}


def post(x, radius, **keys):
    return {"start": [x, 0], "max_speed": 0, "sensor": {"type": "disk", "radius": radius}} | keys


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"robots": [post(3, 3)]}, "50.0% of the network is within 3 m"),
        (
            {"world": PARTED, "robots": [post(3, 3)]},
            "50.0% of the connected network is within 3 m",
        ),
        (
            {"world": TIMED, "density": CALLS, "robots": [post(2, 240)]},
            "75.0% of calls are within 4 minutes",
        ),
        (
            {"world": TIMED, "objective": "worst_case", "robots": [{"start": [3, 0]}]},
            "Every place is within 15 minutes of a robot",
        ),
        (
            {"robots": [{"start": [6, 0], "sensor": "linear"}]},
            "The nearest robot is typically 3 m away",
        ),
    ],
)
def test_a_value_in_words(tmp_path, keys, words):
    scenario = load(tmp_path, **{"world": ROAD} | keys)
    assert outcome(scenario, cr.evaluate(scenario).value) == words


def test_a_share_is_not_rounded_up_to_all():
    assert (percent(0.9997), percent(1.0)) == ("99.9%", "100.0%")


def test_each_zone_gets_its_figure(tmp_path):
    def figures_of(*zones, **keys):
        scenario = load(tmp_path, zones=zones, **keys)
        team = cr.Team.of(scenario.robots, [robot.start for robot in scenario.robots])
        return zone_results(scenario, team)

    posts, twice = [post(2, 2), post(4, 1)], WEST | {"name": "twice", "views": 2}
    once, twice = figures_of(WEST, twice, world=ROAD, robots=posts)
    assert (once["share"], twice["share"]) == pytest.approx((5 / 6, 1 / 6), abs=1e-3)
    assert not twice["met"]
    (far,) = figures_of(WEST, world=ROAD, robots=posts, objective="worst_case")
    assert far["worst_case"] == pytest.approx(2, abs=1e-2)
    (corner,) = figures_of(WEST, robots=[post(0, 1)])  # half of the zone is outside the square
    assert corner["share"] == pytest.approx(math.pi / 4 / 6, abs=3e-3)


@pytest.mark.slow
def test_a_run_with_random_failures_does_not_count_them_twice(tmp_path):
    keys = {"world": ROAD, "robots": [post(3, 3, reliability=0.5)]}
    keys["simulation"] = {"duration": 1, "failures": {"mtbf": 1e9}}
    path = write(tmp_path / "road.yaml", keys)
    assert result_of("evaluate", path)["headline"].startswith("25.0% of the network")
    run = result_of("simulate", path, "--no-bag", "-o", tmp_path / "out")
    assert run["headline"] == "50.0% of the network is within 3 m, with 1 of 1 working at the end"
    assert run["headline"] in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_page_tells_what_each_failure_leaves(tmp_path):
    robots = [post(2, 2, name="a<b>", price=1200), post(9, 3, name="c", price=99.5)]
    path = write(tmp_path / "road.yaml", {"world": ROAD, "robots": robots, "zones": [WEST]})
    command("plan", path, "-o", tmp_path / "out")
    page = (tmp_path / "out/plan.html").read_text("utf-8")
    text = " ".join(re.sub(r"<[^>]*>", " ", page).split())
    for words in "83.3% of the network", "Price 1,299.50", "1 a&lt;b&gt; 50.0% 2 c 33.3%":
        assert words in text
    assert "west 66.7% is within range" in text


def test_a_plan_is_written_before_it_is_drawn(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(figures, "plan_figure", interrupt)
    path = write(tmp_path / "road.yaml", {"world": ROAD, "robots": [post(3, 3)]})
    command("plan", path, "-o", tmp_path / "out", code=130)
    assert json.loads((tmp_path / "out/result.json").read_text())["objective"]["value"] > 0
    assert (tmp_path / "out/plan.csv").exists()
