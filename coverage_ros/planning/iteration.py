"""The loop that all local ascents share: its limits, its progress bar and its record."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.planning.problem import Problem, Solution

ITERATIONS = 500
"""The most steps of a local ascent, unless `planner.max_iterations` is set."""


def follow(
    problem: Problem, steps: Iterable[tuple[Array, float]], most: int = ITERATIONS
) -> Solution:
    """Follow an ascent until it ends, or a limit does.

    Args:
        problem: gives the deadline, `planner.max_iterations` and the progress bar.
        steps: the positions and the objective at the start, and then after each step.
        most: the most steps, unless the scenario says otherwise.
    """
    most = problem.scenario.planner.max_iterations or most
    history: list[float] = []
    paths: list[Array] = []
    for positions, value in islice(steps, most + 1):
        problem.progress("Climbing", len(history) / (most + 1))
        history.append(value)
        paths.append(positions)
    problem.progress("Climbing", 1.0)
    converged = len(history) <= most and not problem.expired
    return Solution(paths[-1], converged, tuple(history), np.array(paths))
