"""`connectivity.survives: 1`."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.connectivity import spared, survives_each_failure
from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.model.links import measure_links
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Network
from coverage_ros.planning.constrained.verify import verify
from coverage_ros.planning.planner import plan
from support.driving import FIELD, robots
from support.sweeps import in_sweep

ROAD = Network.from_edges([[0, 0], [12, 0]], [[0, 1]])


def scenario(team, world=ROAD, apart=0.0, **radio):
    links = Connectivity(**{"range": 2, "survives": 1, **radio})
    constraints = Constraints(min_distance=apart, connectivity=links)
    return Scenario(world=world, robots=team, constraints=constraints)


@pytest.mark.parametrize("base", [None, (0.5, 0.5)])
def test_the_longest_needed_link_is_the_least_range_that_survives(base):
    rng = np.random.default_rng(0)
    for count in list(range(2, 12)) * 5:
        positions, radio = rng.random((count, 2)), Connectivity(range=1, base=base, survives=1)
        least = measure_links(positions, radio).longest_needed
        assert survives_each_failure(replace(radio, range=least * 1.000001), positions)
        assert not survives_each_failure(replace(radio, range=least * 0.999999), positions)


def test_a_chain_is_refused_and_told_the_link_that_it_lacks():
    case = scenario(robots(None, None, None))
    with pytest.raises(InfeasibleError, match=r"one failure can split the team.* 3 m"):
        verify(case, Team.of(case.robots, [[0, 0], [1.5, 0], [3, 0]]))


@pytest.mark.parametrize("method", ["auto", "ppala"])
@pytest.mark.slow
def test_on_a_road_each_robot_reaches_past_its_neighbour(method):
    case = replace(scenario(robots(None, None, None)), planner=PlannerSettings(method=method))
    assert np.sort(plan(case).team.positions[:, 0]) == pytest.approx([5, 6, 7], abs=0.03)


@pytest.mark.slow
def test_the_base_does_not_fail_so_it_may_join_two_sides():
    found = plan(scenario(robots(None, None), base=(6, 0)))
    assert np.sort(found.team.positions[:, 0]) == pytest.approx([4, 8], abs=0.02)


@pytest.mark.parametrize("seed", [0, *in_sweep(2, 3, 9)])
@pytest.mark.slow
def test_seeded_plans_survive_each_failure(seed):
    case = spared(seed)
    assert survives_each_failure(case.constraints.connectivity, plan(case).team.positions)


@pytest.mark.slow
def test_an_installed_sensor_is_joined_to_the_base_twice():
    team = (Robot(name="mast", start=(6, 2), max_speed=0), *robots(*[None] * 4))
    case = scenario(team, FIELD, apart=0.4, base=(1, 2))
    assert survives_each_failure(case.constraints.connectivity, plan(case).team.positions)
    with pytest.raises(InfeasibleError):
        plan(replace(case, robots=team[:-1]))


def test_it_does_not_go_with_the_smooth_form():
    with pytest.raises(InputError, match="real links"):
        Connectivity(range=1, steepness=1, threshold=1, survives=1)
