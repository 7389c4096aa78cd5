from itertools import product

import numpy as np
import pytest

from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.planning.planner import plan
from support.worst_case import SQUARE, WORLDS, case, cell_corners, evaluated

ALPHA = 1 / 500
METHODS = ["subgradient", "farthest_point"]


def stepped(method, world, positions, reliability, steps, **settings):
    planner = PlannerSettings(method=method, max_iterations=steps, off_network=world.kind != "area")
    return plan(case(world, positions, reliability, planner=planner, **settings)[0])


def farthest_corners(world, positions, reliabilities):
    """For each set A: Pr(A), its robots, and the step from each to the far corner of its cell."""
    for working in filter(np.any, map(np.array, product([False, True], repeat=len(positions)))):
        steps = []
        for point, corners in cell_corners(world, positions[working]):
            steps.append(max(corners - point, key=np.linalg.norm))
        yield np.where(working, reliabilities, 1 - reliabilities).prod(), working, np.array(steps)


@pytest.mark.parametrize("name", ["square", "yard", "streets"])
@pytest.mark.parametrize("reliabilities", [[0.9, 0.6, 0.8, 0.7], [0.9, 1, 0.5, 1], [1, 1, 1, 1]])
def test_a_step_of_farthest_point_is_equation_5_17(name, reliabilities):
    world = WORLDS[name]
    rng = np.random.default_rng(0)
    nudges = rng.normal(0, 1e-3, (4, 2))  # break the ties between parallel streets
    positions = np.unique(world.sample(4, rng) + nudges, axis=0)
    expected = positions.copy()
    for chance, working, steps in farthest_corners(world, positions, np.array(reliabilities)):
        expected[working] += ALPHA * chance * steps
    moved = stepped("farthest_point", world, positions, reliabilities, 1).team.positions
    assert moved == pytest.approx(expected, abs=1e-12)


def test_a_step_of_subgradient_is_equation_5_5():
    """The robots start near one corner, so the far corner is farthest, and from one robot."""
    positions = np.array([[0.05, 0.1], [0.1, 0.2], [0.25, 0.15]])
    reliabilities, expected = np.array([0.9, 0.6, 0.8]), positions.copy()
    for chance, working, steps in farthest_corners(SQUARE, positions, reliabilities):
        lengths = np.linalg.norm(steps, axis=1)
        mover = np.flatnonzero(working)[lengths.argmax()]
        expected[mover] += ALPHA * chance * steps[lengths.argmax()] / lengths.max()
    moved = stepped("subgradient", SQUARE, positions, reliabilities, 1).team.positions
    assert moved == pytest.approx(expected, abs=1e-12)


def test_subgradient_moves_one_of_the_robots_that_tie():
    positions = np.array([[0.1, 0.2], [0.9, 0.2]])  # both are farthest from (0.5, 1)
    steps = np.array([[0.4, 0.8], [-0.4, 0.8]]) * ALPHA / 0.8**0.5
    movers = set()
    for seed in range(8):
        moves = (
            stepped("subgradient", SQUARE, positions, 1, 1, seed=seed).team.positions - positions
        )
        (mover,) = np.flatnonzero(moves.any(axis=1))
        assert moves[mover] == pytest.approx(steps[mover])
        movers.add(mover)
    assert movers == {0, 1}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_the_history_is_the_exact_cost_along_the_paths(method):
    solution = stepped(method, SQUARE, np.random.default_rng(1).random((9, 2)), 0.9, 300).solution
    assert solution.paths.shape == (301, 9, 2)
    for step in 0, 150, 300:
        cost = evaluated(SQUARE, solution.paths[step], 0.9).value
        assert solution.history[step] == pytest.approx(cost)
    assert solution.history[-1] < 0.85 * solution.history[0]
    assert (solution.details["failures"], solution.converged) == ("exact", False)


@pytest.mark.parametrize("method", METHODS)
def test_a_large_team_draws_one_set_of_failures_a_step(method):
    positions = 0.5 * np.random.default_rng(2).random((14, 2))
    best = stepped(method, SQUARE, positions, 0.9, 300)
    assert best.solution.details["failures"] == "sampled"
    assert best.evaluation.value < 0.9 * evaluated(SQUARE, positions, 0.9).value
