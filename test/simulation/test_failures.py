"""Teams that minimise the worst case, driven and failed in the simulator."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from coverage_ros import Simulation, load_scenario, plan, simulate
from coverage_ros.analysis.performance import measure
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.simulation import Failures, SimulationSettings
from coverage_ros.objectives.registry import objective_for
from support.driving import FIELD, robots, scene, values
from support.worst_case import SQUARE, case, cell_corners, covering_radius, subset_sum


def measured_average(positions):
    """The mean worst case of sensors that stay at `positions`, and are down a tenth of the time."""
    scenario, _ = case(SQUARE, positions, 0.9)
    run = simulate(
        replace(
            scenario,
            robots=tuple(replace(robot, max_speed=0) for robot in scenario.robots),
            control=ControlSettings(rate=1, pose_timeout=1),
            simulation=SimulationSettings(duration=600, failures=Failures(mtbf=4.5, mttr=0.5)),
        )
    )
    assert run.alive.mean() == pytest.approx(0.9, abs=0.015)
    sets, counts = np.unique(run.alive, axis=0, return_counts=True)
    mean = np.average([covering_radius(SQUARE, positions[up]) for up in sets], weights=counts)
    assert measure(run).headline()["mean_realized"] == pytest.approx(mean, abs=1e-3)
    return mean


@pytest.mark.sweep
def test_the_robust_plan_does_as_predicted_and_beats_the_one_that_ignores_failures():
    scenario = load_scenario("broekema_nine")
    robust = plan(scenario)
    assert subset_sum(SQUARE, robust.team) == pytest.approx(robust.evaluation.value, abs=1e-9)
    assert robust.evaluation.value <= 0.3430

    naive = plan(scenario, robust.team.all_working())
    assert naive.evaluation.value == pytest.approx(0.230637, abs=1e-5)
    error = objective_for(scenario).outcomes(robust.team)
    spread = ((error.costs - robust.evaluation.value) ** 2 @ error.chances) ** 0.5
    margin = 3 * spread / 450**0.5  # 600 ticks are worth about 450 independent ones
    achieved = measured_average(robust.team.positions)
    assert achieved == pytest.approx(robust.evaluation.value, abs=margin)
    assert achieved + margin < measured_average(naive.team.positions)


def test_the_distributed_law_ends_with_each_robot_at_the_centre_of_its_smallest_circle():
    team = robots((1, 1), (1.5, 0.5), (2, 3), (0.5, 2), max_speed=2)
    control = {"rate": 5, "gain": 2, "tolerance": 0.01, "relocation": False}
    run = simulate(scene(team, objective="worst_case", duration=25, control=control))
    assert run.converged
    assert np.diff(values(run)).max() < 0.01
    for point, corners in cell_corners(FIELD, run.poses[-1, :, :2]):
        circle = shapely.minimum_bounding_circle(shapely.multipoints(corners))
        assert circle.centroid.distance(shapely.Point(point)) < 0.05


def test_the_coordinator_plans_again_for_the_survivors():
    team = robots((1, 1), (2, 1), (3, 1), max_speed=3, reliability=0.9)
    control = {"law": "planned", "rate": 5, "gain": 2}
    scenario = scene(
        team, objective="worst_case", duration=12, control=control, script=[(5, "r1", "fail")]
    )
    run = simulate(scenario)
    for tick, count in (24, 3), (-1, 2):
        best = plan(replace(scenario, robots=team[:count])).evaluation.value
        assert subset_sum(FIELD, run.team_at(tick)) == pytest.approx(best, rel=0.01)


def test_a_robot_that_fails_at_speed_is_last_heard_where_its_body_stands():
    """Its controller drives on by dead reckoning until the pose is stale, but the base does not."""
    team = robots((1, 1), radius=0.15, max_speed=1.5)
    simulation = Simulation(scene(team, control={"rate": 5, "gain": 2}))
    while np.hypot(*(simulation.poses[0, :2] - (1, 1))) < 0.5:
        simulation.step()
    simulation.fail(team[0].name)
    told = [state.pose[:2] for _ in range(5) for state in simulation.step().states]
    assert len(told) >= 2
    assert told[-1] == pytest.approx(simulation.poses[0, :2], abs=1e-6)
