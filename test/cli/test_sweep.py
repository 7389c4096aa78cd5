import csv
import statistics

import pytest
from distributed import LocalCluster

from support.scenes import command, result_of

ROAD = """
world: {network: {vertices: [[0, 0], [12, 0]], edges: [[0, 1]]}}
robots: [{count: 1}]
objective: worst_case
simulation: {duration: 1}
"""
RANDOM = ("--vary", "robots.0.count=1..3", "--set", "planner.method=random", "--seeds", 3)


@pytest.fixture
def road(tmp_path):
    (tmp_path / "road.yaml").write_text(ROAD)
    return tmp_path / "road.yaml"


def test_it_answers_how_many_robots_are_needed(road, tmp_path):
    options = ("--vary", "robots.0.count=2,3,4", "--seeds", 1, "--goal", 2.1, "--jobs", 1)
    result = result_of("sweep", road, *options, "-o", tmp_path / "out")
    assert [case["mean"] for case in result["cases"]] == pytest.approx([3, 2, 1.5], rel=1e-3)
    assert result["smallest_team"]["team_size"] == 3


def test_the_interval_is_students(road, tmp_path):
    case = result_of("sweep", road, *RANDOM, "--jobs", 1, "-o", tmp_path / "out")["cases"][0]
    with (tmp_path / "out/trials.csv").open(encoding="utf-8-sig") as stream:
        values = [float(row["value"]) for row in csv.DictReader(stream)][:3]
    half = 4.302653 * statistics.stdev(values) / 3**0.5
    assert case["high"] == pytest.approx(statistics.mean(values) + half)


def test_every_kind_of_worker_gives_the_same_table(road, tmp_path):
    def table(name, *workers):
        command("sweep", road, *RANDOM, "--mode", "simulate", *workers, "-o", tmp_path / name)
        return (tmp_path / name / "sweep.csv").read_text()

    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster:
        on_dask = table("dask", "--dask", cluster.scheduler_address)
    assert table("one", "--jobs", 1) == table("two", "--jobs", 2) == on_dask


def test_it_resumes_but_never_reuses_another_scenarios_trials(road, tmp_path):
    whole = result_of("sweep", road, *RANDOM, "--jobs", 1, "-o", tmp_path / "whole")
    journal = (tmp_path / "whole/journal.jsonl").read_text()
    (tmp_path / "cut").mkdir()
    (tmp_path / "cut/journal.jsonl").write_text(journal[: journal.rindex("\n") - 10])
    assert result_of("sweep", road, *RANDOM, "--jobs", 1, "-o", tmp_path / "cut") == whole
    assert (tmp_path / "cut/journal.jsonl").read_text().count("trial") == 7 + 1 + 2

    road.write_text(ROAD.replace("12", "24"))
    longer = result_of("sweep", road, *RANDOM, "--jobs", 1, "-o", tmp_path / "cut", "--force")
    assert longer["cases"][0]["mean"] == pytest.approx(2 * whole["cases"][0]["mean"])
