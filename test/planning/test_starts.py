from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Connectivity, Constraints
from coverage_ros.model.worlds import Area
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


def test_a_team_with_a_radio_range_starts_connected():
    limits = Constraints(min_distance=0.5, connectivity=Connectivity(range=1))
    positions = starting_team(team_of(15, constraints=limits)).positions
    assert connected_components(cdist(positions, positions) <= 1)[0] == 1
    assert pdist(positions).min() >= 0.5


def test_a_crowd_that_cannot_fit_is_refused():
    with pytest.raises(InfeasibleError, match="no room for"):
        starting_team(team_of(30, radius=2))
