"""A value as a share of the ideal, and of what `plan` reaches."""

import json
import math
import re
from dataclasses import replace

import pytest

from coverage_ros import evaluate, simulate
from coverage_ros.analysis.versus_plan import versus_plan
from coverage_ros.model.densities import Density, GaussianTerm, UniformTerm
from coverage_ros.model.sensors import DiskSensor, TableSensor
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.ideal import ideal_coverage, share_of_ideal
from support.driving import FIELD, ROOMS, TEE, robots, scene
from support.scenes import command

ROAD = Network.from_edges([[0, 0], [12, 0]], [[0, 1]])


@pytest.mark.parametrize("world", [FIELD, TEE, ROOMS])
def test_the_ideal_is_the_best_sensor_on_all_of_the_density(world):
    weak, strong = robots(None, None, sensor=DiskSensor(radius=1))
    team = weak, replace(strong, sensor=TableSensor(points=((0, 3), (1, 0))))
    scenario = scene(team, world, density=Density((UniformTerm(value=2),)))
    assert ideal_coverage(scenario) == pytest.approx(3 * 2 * world.size, rel=1e-3)


def test_a_disk_on_a_peak_has_the_share_that_the_integral_gives():
    peak = Density((GaussianTerm(center=(4, 2), sigma=0.4),))
    scenario = scene(robots((4, 2), sensor=DiskSensor(radius=0.4)), density=peak)
    share = share_of_ideal(scenario, evaluate(scenario).value)
    assert share == pytest.approx(1 - math.exp(-0.5), rel=2e-3)


def test_there_is_no_share_of_a_cost():
    assert ideal_coverage(scene(robots(None))) is None
    assert (
        ideal_coverage(scene(robots(None, sensor=DiskSensor(radius=1)), objective="worst_case"))
        is None
    )


@pytest.mark.parametrize(
    ("objective", "traits", "planned", "reached"),
    [
        ("coverage", {}, -144, 0.25),
        ("worst_case", {}, 6, 0.5),
        ("coverage", {"sensor": DiskSensor(radius=2)}, 4, 0.5),
    ],
)
@pytest.mark.slow
def test_a_run_is_compared_with_the_plan_for_its_survivors(objective, traits, planned, reached):
    team = robots((0, 0), (9, 0), max_speed=1e-6, **traits)
    run = simulate(scene(team, ROAD, objective=objective, duration=2, script=[(0.1, "r1", "fail")]))
    value = evaluate(replace(run.scenario, robots=team[:1], simulation={})).value
    found = versus_plan(run, value)
    assert (found["value"], found["reached"]) == pytest.approx((planned, reached), rel=1e-3)


@pytest.mark.slow
def test_the_terminal_the_result_and_the_report_show_both(tmp_path):
    (tmp_path / "road.yaml").write_text(
        "world: {network: {vertices: [[0, 0], [12, 0]], edges: [[0, 1]]}}\n"
        "robots: [{start: [0, 0], max_speed: 1e-6, sensor: {type: disk, radius: 3}}]\n"
        "simulation: {duration: 1}"
    )
    output = command("simulate", tmp_path / "road.yaml", "--compare", "-o", tmp_path / "out").output
    assert "Covered: 25.0%" in output
    assert "Plan for the same robots: 6; the run reached 50.0% of it" in output
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert result["objective"]["share"] == pytest.approx(0.25, rel=1e-4)
    assert result["plan"] == pytest.approx({"value": 6, "share": 0.5, "reached": 0.5}, rel=1e-4)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert re.search(r"Share of the ideal\D*25 %.*Reached of the plan\D*50 %", page, re.DOTALL)
