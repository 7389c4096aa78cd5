"""Installed sensors: robots with a `start` and no speed."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.connectivity import sound
from coverage_ros.errors import InfeasibleError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor
from coverage_ros.model.settings.constraints import Connectivity, Constraints, Regularization
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.worlds import Area, Network
from coverage_ros.planning.planner import plan
from support.driving import FIELD, ROOMS, TEE, YARD, robots

ROAD = Network.from_edges([[0, 0], [12, 0]], [[0, 1]])


def installed(*places, **traits):
    return tuple(
        Robot(name=f"mast{i}", start=place, max_speed=0, **traits) for i, place in enumerate(places)
    )


@pytest.mark.parametrize(
    ("method", "objective", "world"),
    [
        *(("auto", "coverage", world) for world in (FIELD, TEE, ROOMS)),
        *(("auto", "worst_case", world) for world in (FIELD, TEE, ROOMS)),
        *((method, "coverage", TEE) for method in ("gradient", "two_step", "ppala", "random")),
        *((method, "worst_case", FIELD) for method in ("gradient", "subgradient", "grid")),
        ("farthest_point", "worst_case", FIELD),
    ],
)
@pytest.mark.slow
def test_no_method_moves_an_installed_sensor(method, objective, world):
    team = (*robots((7, 0)), *installed((0.5, 0)), Robot(name="other", start=(7.5, 0)))
    planner = PlannerSettings(method=method, max_iterations=4)
    found = plan(Scenario(world=world, robots=team, objective=objective, planner=planner))
    assert found.solution.positions[1].tolist() == [0.5, 0]
    assert found.team.positions[0].tolist() != [7, 0]
    assert found.solution.paths is None or (found.solution.paths[:, 1] == [0.5, 0]).all()


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.parametrize("method", ["auto", "gradient"])
@pytest.mark.slow
def test_the_others_are_planned_around_it(method, objective):
    """Beyond a mast at the end of a road lie one half cell and two whole ones."""
    team, planner = (*installed((0, 0)), *robots((1, 0), (2, 0))), PlannerSettings(method=method)
    found = plan(Scenario(world=ROAD, robots=team, objective=objective, planner=planner))
    assert np.sort(found.team.positions[:, 0]) == pytest.approx([0, 4.8, 9.6], abs=0.03)


@pytest.mark.slow
def test_three_disks_leave_the_masts_corner_to_it():
    disk = DiskSensor(radius=6)
    team = (*installed((2, 2), sensor=disk), *robots(None, None, None, sensor=disk))
    world = Area.from_rings([[0, 0], [30, 0], [30, 20], [0, 20]])
    found = plan(Scenario(world=world, robots=team))
    assert found.team.positions[0].tolist() == [2, 2]
    assert found.evaluation.value > 378  # the mast sees 56.3 m², and a whole disk is 113.1 m²


def test_a_team_that_is_all_installed_is_scored_where_it_is():
    found = plan(Scenario(world=ROAD, robots=installed((3, 0), (9, 0))))
    assert found.evaluation.value == pytest.approx(-36)


def test_a_robot_without_a_start_is_placed_even_if_it_cannot_drive():
    found = plan(Scenario(world=ROAD, robots=robots(None, max_speed=0)))
    assert found.team.positions[0] == pytest.approx([6, 0], abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "ppala"])
@pytest.mark.slow
def test_a_chain_hangs_from_it_against_a_pull(method):
    scenario = Scenario(
        world=ROAD,
        robots=(*installed((0, 0)), *robots((1, 0), (2, 0))),
        constraints=Constraints(connectivity=Connectivity(range=2)),
        regularization=Regularization(weight=5, toward=(12, 0)),
        planner=PlannerSettings(method=method),
    )
    assert np.sort(plan(scenario).team.positions[:, 0]) == pytest.approx([0, 2, 4], abs=0.01)


@pytest.mark.parametrize("world", [YARD, ROOMS])
@pytest.mark.slow
def test_relays_join_sensors_that_are_far_apart(world):
    scenario = Scenario(
        world=world,
        robots=(*installed((0.5, 2), (7.5, 2)), *robots(*[None] * 4)),
        constraints=Constraints(min_distance=0.5, connectivity=Connectivity(range=1.6)),
        planner=PlannerSettings(max_iterations=8),
    )
    positions = plan(scenario).team.positions
    assert positions[:2].tolist() == [[0.5, 2], [7.5, 2]]
    assert sound(scenario, positions)
    with pytest.raises(InfeasibleError, match="at least 4 robots to bridge a gap of 7 m"):
        plan(replace(scenario, robots=scenario.robots[:-1]))


def test_installed_sensors_that_break_the_least_distance_are_named_as_the_cause():
    team = (*installed((1, 0), (1.5, 0)), *robots(None))
    with pytest.raises(InfeasibleError, match=r"two installed sensors are 0\.5 m apart"):
        plan(Scenario(world=ROAD, robots=team, constraints=Constraints(min_distance=1)))
