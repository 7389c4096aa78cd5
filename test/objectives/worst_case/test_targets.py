from itertools import combinations

import numpy as np
import pytest

from coverage_ros.objectives.registry import objective_for
from support.worst_case import SQUARE, WORLDS, case, cell_corners, grid


def smallest_circle_centre(points):
    """The best of the centres of all circles on two or three of the points."""
    points = np.unique(points.round(12), axis=0)
    centres = [(a + b) / 2 for a, b in combinations(points, 2)]
    for a, b, c in combinations(points, 3):
        if abs(np.linalg.det(sides := np.array([b - a, c - a]))) > 1e-12:
            centres.append(a + np.linalg.solve(2 * sides, (sides**2).sum(axis=1)))
    return min(centres, key=lambda centre: np.linalg.norm(points - centre, axis=1).max())


def assert_targets_are_centres(world, positions):
    scenario, team = case(world, np.unique(positions, axis=0))
    objective = objective_for(scenario)
    together = objective.targets(team)
    for index, (_, corners) in enumerate(cell_corners(world, team.positions)):
        centre = smallest_circle_centre(corners)
        assert objective.target(team, index) == pytest.approx(centre, abs=1e-8)
        assert together[index] == pytest.approx(centre, abs=1e-8)


@pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)
@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_robot_heads_for_the_centre_of_the_smallest_circle_around_its_cell(world, count):
    assert_targets_are_centres(world, world.sample(count, np.random.default_rng(count)))


@pytest.mark.parametrize(
    "sixths",
    [
        6 * grid(3),
        [[5, 6], [6, 5], [0, 5], [6, 2], [1, 5]],
        [[4, 1], [1, 5], [1, 1], [6, 1], [6, 3], [5, 2], [1, 0]],
    ],
)
def test_cells_whose_corners_come_twice_but_for_rounding(sixths):
    assert_targets_are_centres(SQUARE, np.divide(sixths, 6))


def test_robots_on_one_spot_part():
    scenario, team = case(SQUARE, [[0.25, 0.25]] * 2)
    assert objective_for(scenario).targets(team) == pytest.approx(np.array([[0.5, 0.5], [1, 1]]))
