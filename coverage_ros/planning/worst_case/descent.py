"""Local moves that lower a cost with kinks, keeping each robot where it may stand."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import scipy

from coverage_ros.model.types import Array
from coverage_ros.planning.problem import Problem

Surrogate = Callable[[Array, float], tuple[float, Array]]
"""Gives a cost and its gradient at some positions, softened over some metres if it can be."""

_MOMENTUM, _MEMORY = 0.7, 0.95  # Adam's β₁ and β₂, low since a descent is short
_LAST_STRIDE = 0.04  # of the first


class _OutOfTimeError(Exception):
    """Leaves SciPy's loop at the deadline."""


def iterations(problem: Problem, default: int) -> int:
    """How many steps a local search takes, within `planner.max_iterations`."""
    return min(default, problem.scenario.planner.max_iterations or default)


def centre_in_cells(problem: Problem, positions: Array, steps: int) -> Array:
    """Lloyd's iteration: every robot moves to the centre of the circle around its cell.

    Args:
        problem, positions, steps: as for `adam`.
    """
    for _ in range(iterations(problem, steps)):
        if problem.expired:
            break
        positions = problem.project(problem.objective.targets(problem.team.at(positions)))
    return positions


def adam(
    problem: Problem, surrogate: Surrogate, positions: Array, stride: float, steps: int
) -> Array:
    """Kingma and Ba's Adam, with a stride in metres, and a softness, that shrink as it goes.

    It needs no line search, so kinks, sampling noise and projection do not stall it.

    Args:
        problem: says where robots may stand, and when to stop.
        surrogate: the cost to lower.
        positions: where to start, in metres, shaped (n, 2) like the result.
        stride: the length of the first step in metres.
        steps: how many to take.
    """
    steps = iterations(problem, steps)
    drift, power = np.zeros(positions.shape), np.zeros((len(positions), 1))
    for step, length in enumerate(stride * np.geomspace(1.0, _LAST_STRIDE, steps), start=1):
        if problem.expired:
            break
        gradient = surrogate(positions, length / 2.0)[1] * ~problem.team.fixed[:, None]
        drift += (1.0 - _MOMENTUM) * (gradient - drift)
        power += (1.0 - _MEMORY) * ((gradient**2).sum(axis=1, keepdims=True) - power)
        typical = np.sqrt((power + 0.1 * power.mean()) / (1.0 - _MEMORY**step)) + 1e-300
        positions = problem.project(positions - length * drift / (1.0 - _MOMENTUM**step) / typical)
    return positions


def quasi_newton(
    problem: Problem,
    surrogate: Surrogate,
    positions: Array,
    scale: float,
    softness: float,
    steps: int,
) -> Array:
    """The best placement that L-BFGS meets on a surrogate that has no noise.

    Args:
        problem, surrogate, positions, steps: as for `adam`.
        scale: the size of a cell in metres.
        softness: the metres over which the surrogate rounds its kinks.
    """
    lowest, best = math.inf, positions

    def cost(shift: Array) -> tuple[float, Array]:
        nonlocal lowest, best
        if problem.expired:
            raise _OutOfTimeError
        wanted = positions + 0.1 * scale * shift.reshape(-1, 2)
        allowed = problem.project(wanted)
        value, gradient = surrogate(allowed, softness)
        gradient = gradient * ~problem.team.fixed[:, None]
        if value < lowest:
            lowest, best = value, allowed
        return value / scale, 0.1 * _along_border(gradient, wanted - allowed).ravel()

    steps = iterations(problem, steps)
    options = {"maxiter": steps, "maxfun": 2 * steps, "maxcor": 30, "ftol": 1e-11, "gtol": 1e-9}
    with suppress(_OutOfTimeError):
        scipy.optimize.minimize(
            cost, np.zeros(positions.size), jac=True, method="L-BFGS-B", options=options
        )
    return best


def _along_border(gradient: Array, outward: Array) -> Array:
    """Drop the part of the gradient that a projection undoes."""
    normals = outward / np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-300)
    return np.asarray(gradient - normals * (gradient * normals).sum(axis=1, keepdims=True))
