"""`planner.method: gradient`: the local optimum that the robots' starts lead to."""

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.planning.local_ascent import local_ascent
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.worst_case.local_search import local_search_for

_ROUNDS, _STEPS = 12, 60  # the most rounds of each kind, and the gradients in one
_TOLERANCE = 1e-4  # of the cost: a round that gains less is the last


def gradient_ascent(problem: Problem, start: Array | None = None) -> Solution:
    """Follow the gradient: up for `coverage`, down for `worst_case`.

    It begins at `start`, in metres and shaped (n, 2), or else where the robots are.
    """
    start = problem.team.positions if start is None else start
    if problem.scenario.objective == "coverage":
        return local_ascent(problem, start)
    return _descend_worst_case(problem, start)


def _descend_worst_case(problem: Problem, start: Array) -> Solution:
    """Single steps may lose on a cost with kinks, so whole rounds of them are kept or dropped."""
    paths = [problem.project(start)]
    if not problem.team.reliabilities.any():
        return Solution(paths[0], True)
    local = local_search_for(problem)
    history, settled = [local.cost(paths[0])], True
    for descend in (local.improve, local.finish):
        for _ in range(_ROUNDS):
            problem.progress("Descending", len(history) / (2 * _ROUNDS + 1))
            positions = descend(paths[-1], _STEPS)
            cost = local.cost(positions)
            settled = cost >= history[-1] * (1.0 - _TOLERANCE)
            if cost < history[-1]:
                history.append(cost)
                paths.append(positions)
            if settled or problem.expired:
                break
    problem.progress("Descending", 1.0)
    return Solution(paths[-1], settled and not problem.expired, tuple(history), np.array(paths))
