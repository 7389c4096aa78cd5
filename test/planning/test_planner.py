"""What holds for a plan whatever the method."""

import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import coverage_ros as cr
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.objectives.base import Evaluation
from coverage_ros.planning.local_ascent import LloydAscent
from coverage_ros.planning.planner import plan
from coverage_ros.planning.problem import Problem

SQUARE = cr.Area.from_rings([[0, 0], [4, 0], [4, 4], [0, 4]])
CROSS = cr.Network.from_edges([[0, 2], [2, 2], [4, 2], [2, 0], [2, 4]], [[0, 1, 2], [3, 1, 4]])
ROUTES = cr.RouteNetwork.over(CROSS)


def crowd(world, method="auto", radius=0.6, **keys):
    """Unreliable robots, which would all stand on the one peak if they had no bodies."""
    robots = [
        cr.Robot(name=f"r{i}", radius=radius, reliability=0.3, sensor=cr.GaussianSensor(sigma=1))
        for i in range(3)
    ]
    density = Density((GaussianTerm(center=(2, 2), sigma=0.3),))
    planner = PlannerSettings(method=method, max_iterations=20)
    return cr.Scenario(world=world, robots=robots, density=density, planner=planner, **keys)


def on_one_spot(problem):
    return np.full((len(problem.team), 2), 2.0)


@pytest.mark.parametrize(
    ("world", "method", "objective"),
    [
        *[(SQUARE, m, "coverage") for m in ("auto", "gradient", "random", "ppala", on_one_spot)],
        *[(SQUARE, m, "worst_case") for m in ("auto", "subgradient", "farthest_point")],
        *[(CROSS, m, "coverage") for m in ("auto", "two_step", "grid", on_one_spot)],
        (ROUTES, "auto", "coverage"),
    ],
)
@pytest.mark.slow
def test_no_method_overlaps_bodies(world, method, objective):
    found = plan(crowd(world, method, objective=objective))
    assert pdist(found.team.positions).min() >= 1.2
    assert world.contains(found.team.positions).all()
    assert world.clearance(found.team.positions).min() > 0.6 - 1e-4
    assert (found.solution.positions == found.team.positions).all()


@pytest.mark.slow
def test_auto_parts_bodies_at_the_least_cost():
    scenario = crowd(SQUARE)
    found = plan(scenario)
    turns = np.arange(3) * 2 * np.pi / 3
    triangle = 2 + 1.2 / np.sqrt(3) * np.column_stack([np.cos(turns), np.sin(turns)])
    assert found.evaluation.value > 0.995 * cr.evaluate(scenario, triangle).value
    assert found.solution.details["moved_apart"] > 0.3


def test_an_installed_sensor_stays_while_others_are_parted_from_it():
    scenario = crowd(SQUARE, on_one_spot)
    mast = replace(scenario.robots[0], start=(2, 2), max_speed=0)
    positions = plan(replace(scenario, robots=(mast, *scenario.robots[1:]))).team.positions
    assert positions[0].tolist() == [2, 2]
    assert pdist(positions).min() >= 1.2


def test_bodies_that_cannot_be_parted_are_refused():
    scenario = crowd(SQUARE, on_one_spot, radius=1.5)
    with pytest.raises(cr.InfeasibleError, match=r"bodies overlapping.*smaller robots"):
        plan(scenario, cr.Team.of(scenario.robots, np.full((3, 2), 2.0)))


@pytest.mark.parametrize("world", [SQUARE, ROUTES])
@pytest.mark.parametrize(
    ("late", "method", "noted"), [(1, "auto", 1), (1, "grid", 0), (0, "auto", 0)]
)
@pytest.mark.slow
def test_a_limit_that_passes_before_the_search_gets_a_note(world, late, method, noted):
    scenario = crowd(world, radius=0.0)
    scenario = replace(scenario, planner=replace(scenario.planner, method=method, time_limit=1000))
    notes = plan(scenario, started=time.monotonic() - 2000 * late).solution.notes
    assert ["before anything was searched" in note for note in notes] == [True] * noted


def test_a_camera_that_is_out_of_time_still_gets_the_greedy_pose():
    robots = [cr.Robot(name="camera", sensor=cr.DiskSensor(radius=9, fov=1.7))]
    sites = Constraints(sites=[*[(x, 2) for x in np.linspace(1, 3, 20)], (4, 0)])
    planner = PlannerSettings(time_limit=1)
    scenario = cr.Scenario(world=SQUARE, robots=robots, constraints=sites, planner=planner)
    assert plan(scenario, started=time.monotonic() - 2).evaluation.value > 0.98 * 16


def test_cameras_that_outnumber_their_sites_are_told_so():
    robots = [cr.Robot(name=name, sensor=cr.DiskSensor(radius=2, fov=1)) for name in "ab"]
    scenario = cr.Scenario(world=SQUARE, robots=robots, constraints=Constraints(sites=[(1, 1)]))
    with pytest.raises(cr.InfeasibleError, match="2 robots need a site each"):
        plan(scenario)


def test_a_slope_that_is_lost_in_the_rounding_of_the_value_ends_the_climb():
    class Plateau:
        def evaluate(self, team):
            return Evaluation(20.0, np.full((3, 2), 1e-17), np.full(3, 1e-16))

    scenario = crowd(SQUARE, radius=0.0)
    team = cr.Team.of(scenario.robots, [[1, 1], [2, 2], [3, 3]])
    ascent = LloydAscent(Problem(scenario, team, np.random.default_rng(0)), Plateau(), 1e-8)
    assert len(list(ascent.steps(team.positions))) == 1
