"""Each goal is one that its robot can drive to."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import LinearSensor
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.worlds import Area, Network
from coverage_ros.planning.planner import plan
from coverage_ros.planning.reach import Reach
from support.driving import ROOMS, robots

ISLANDS = Network.from_edges([[0, 0], [6, 0], [30, 0], [36, 0]], [[0, 1], [2, 3]])
DUMBBELL = Area(shapely.box(0, 0, 3, 3) | shapely.box(5, 0, 8, 3) | shapely.box(3, 1, 5, 1.5))
RAMP = Network.from_edges([[0, 0], [6, 0], [12, 0]], [[0, 1], [1, 2]], one_way=[True, False])


def xs(scenario, **keys):
    return plan(scenario, **keys).team.positions[:, 0]


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.slow
def test_each_part_is_shared_by_the_robots_that_are_on_it(objective):
    team = robots((36, 0), (0, 0), (0.5, 0), (1, 0))
    found = xs(Scenario(world=ISLANDS, robots=team, objective=objective))
    assert found[0] == pytest.approx(33, abs=0.01)
    assert (found[1:] <= 6).all()
    if objective == "coverage":
        assert np.sort(found[1:]) == pytest.approx([1, 3, 5], abs=0.01)


@pytest.mark.slow
def test_a_robot_without_a_start_may_be_put_anywhere():
    found = xs(Scenario(world=ISLANDS, robots=robots((0, 0), (1, 0), None, None)))
    assert np.sort(found) == pytest.approx([1.5, 4.5, 31.5, 34.5], abs=0.01)


@pytest.mark.parametrize("method", ["auto", "gradient", "two_step", "grid", "random", "ppala"])
@pytest.mark.slow
def test_no_method_sends_a_robot_back_up_a_one_way_edge(method):
    scenario = Scenario(
        world=RAMP,
        robots=robots((4, 0), (8, 0)),
        density=Density((GaussianTerm(center=(1, 0), sigma=1),)),
        planner=PlannerSettings(method=method, max_iterations=30),
    )
    assert (xs(scenario) >= np.array([4, 6]) - 1e-9).all()
    if method == "auto":
        assert xs(scenario)[0] == pytest.approx(4)
        assert xs(replace(scenario, control=ControlSettings(obey_one_way=False))).max() < 3


@pytest.mark.parametrize(("world", "wide"), [(DUMBBELL, 0.3), (ROOMS, 0.5)])
@pytest.mark.parametrize("sites", [None, [(1, 1), (2, 2), (6, 2), (7, 1)]])
@pytest.mark.slow
def test_the_far_room_goes_to_the_robot_that_fits_through_the_door(world, wide, sites):
    team = (
        Robot(name="slim", start=(1, 1), radius=0.1),
        Robot(name="wide", start=(2, 2), radius=wide),
    )
    slim, stout = xs(Scenario(world=world, robots=team, constraints=Constraints(sites=sites)))
    assert stout < 3 < 5 < slim


@pytest.mark.slow
def test_nobody_is_sent_past_a_body_that_blocks_the_door():
    team = robots((1, 1), (1, 3), radius=0.2, sensor=LinearSensor())
    scenario = Scenario(world=ROOMS, robots=team)
    assert xs(scenario).max() > 5
    assert xs(scenario, reach=Reach(scenario, [Disc(4, 2, 0.2)])).max() < 4
    post = Robot(name="post", start=(4, 2), radius=0.2, max_speed=0, reliability=0)
    assert xs(replace(scenario, robots=(*team, post)))[:2].max() < 4
