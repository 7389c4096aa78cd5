from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.simulation import Obstacle, SimulationSettings
from coverage_ros.model.worlds import Area, Network
from coverage_ros.planning.starts import starting_team

SQUARE = Area.from_rings([[0, 0], [10, 0], [10, 10], [0, 10]])


def team_of(count, radius=0.0, **keys):
    robots = [Robot(name=str(n), radius=radius) for n in range(count)]
    return Scenario(world=SQUARE, robots=(replace(robots[0], start=(5, 5)), *robots[1:]), **keys)


def test_the_seed_decides_the_starts_that_are_not_given():
    first, again, other = (starting_team(team_of(3, seed=seed)).positions for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first == other).all(axis=1).tolist() == [True, False, False]


def test_bodies_start_clear_of_walls_and_each_other():
    positions = starting_team(team_of(20, radius=0.4)).positions
    assert pdist(positions).min() > 0.8
    assert np.abs(positions - 5).max() <= 4.6 + 1e-9


def test_a_body_with_a_noisy_pose_does_not_start_against_a_wall():
    """It could not tell which way is safe. The gap is half the clearance and twice the noise."""
    noisy = team_of(20, radius=0.4, simulation=SimulationSettings(pose_noise=0.02))
    assert np.abs(starting_team(noisy).positions - 5).max() == pytest.approx(5 - 0.4 - 0.04 - 0.04)


def test_nor_does_a_point():
    noisy = team_of(200, simulation=SimulationSettings(pose_noise=0.1))
    assert np.abs(starting_team(noisy).positions - 5).max() == pytest.approx(5 - 0.2)


def test_a_team_with_a_radio_range_starts_connected():
    limits = Constraints(min_distance=0.5, connectivity=Connectivity(range=1))
    positions = starting_team(team_of(15, constraints=limits)).positions
    assert connected_components(cdist(positions, positions) <= 1)[0] == 1
    assert pdist(positions).min() >= 0.5


def test_a_crowd_that_cannot_fit_is_refused():
    with pytest.raises(InfeasibleError, match="no room for"):
        starting_team(team_of(30, radius=2))


def random_starts(world, count, radius=0.0, **keys):
    robots = tuple(Robot(name=str(n), radius=radius) for n in range(count))
    return starting_team(Scenario(world=world, robots=robots, **keys)).positions


@pytest.mark.parametrize("radius", [0, 0.2])
def test_random_starts_are_outside_the_obstacles(radius):
    walker = Obstacle(radius=3, track=((0, 4, 5), (9, 40, 5)))
    starts = random_starts(SQUARE, 30, radius, simulation=SimulationSettings(obstacles=(walker,)))
    assert cdist(starts, [(4, 5)]).min() > 3 + radius


@pytest.mark.parametrize(("gap", "in_the_pocket"), [(0.35, False), (0.45, True)])
def test_no_random_start_is_behind_a_gap_that_is_too_narrow_with_the_margins(gap, in_the_pocket):
    wall = shapely.box(2, 0, 2.1, 10) - shapely.box(0, 5, 10, 5 + gap)  # the body needs 0.39 m
    assert (random_starts(Area(SQUARE.shape - wall), 40, 0.15)[:, 0] < 2).any() == in_the_pocket


def test_like_rooms_and_islands_are_no_traps():
    walls = shapely.union_all([shapely.box(x, 0.2, x + 0.1, 10) for x in (3.3, 6.6)])
    world = Area((SQUARE.shape - walls) | shapely.box(11, 0, 13, 10))
    assert np.histogram(random_starts(world, 40, 0.15)[:, 0], [0, 3.3, 6.6, 10, 13])[0].all()


@pytest.mark.parametrize("obey", [True, False])
def test_no_random_start_is_on_a_one_way_edge_with_no_way_back(obey):
    corners = [[0, 0], [4, 0], [4, 4], [0, 4], [10, 0]]
    world = Network.from_edges(corners, [[0, 1, 2, 3, 0], [1, 4]], one_way=True)
    starts = random_starts(world, 40, control=ControlSettings(obey_one_way=obey))
    assert (starts[:, 0].max() <= 4) == obey
