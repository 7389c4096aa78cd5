"""The local search of `auto`: sequential quadratic programming, at one gradient a step.

Each robot hangs on a spring of its own stiffness, which grows when the robot overshoots and
shrinks while it keeps its course. That needs no line search, so kinks and noise do not stall it.
"""

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.constrained.quadratic import multipliers

_STRIDE = 0.35  # the longest step, in units
_MENDING = 0.15  # how much of a violation one step mends, in units
_STIFFER, _SOFTER, _SOFTEST = 2.0, 0.85, 0.02  # factors on a spring, and its least share
_MOMENTUM = 0.5  # the share of the last step that is taken again
_STILL = 1e-4  # a step of fewer units ends the search
_BORDER_ROUNDS = 3  # in which a step learns of the world's edge
_RESTORING_STEPS = 40  # of Newton's method, before the team is grown anew


def descend(form: Formulation, positions: Array, stiffness: float, steps: int) -> Array:
    """Move toward a local optimum. The start need not be feasible, and the end may not be.

    Args:
        form: the cost and the constraints.
        positions: where to start, in metres, shaped (n, 2) like the result.
        stiffness: the cost's typical curvature, per m².
        steps: the most gradients to take.
    """
    problem = form.problem
    springs, last = np.full((len(positions), 1), stiffness), np.zeros(positions.shape)
    drift, pace = last, _STRIDE * form.unit
    for _ in range(min(steps, problem.scenario.planner.max_iterations or steps)):
        if problem.expired or pace < _STILL * form.unit:
            break
        gradient = form.slope(positions, min(pace / 2, 0.05 * form.cell))[1]
        pull, curvature = form.rules.regularizer.bound(positions, form.margin)
        force = _MOMENTUM * springs * drift - gradient - pull
        step = _step(form, positions, force, springs + curvature) - positions
        overshot = (step * last).sum(axis=1, keepdims=True) < 0
        springs = np.maximum(springs * np.where(overshot, _STIFFER, _SOFTER), _SOFTEST * stiffness)
        positions, last, drift = positions + step, step, np.where(overshot, 0.0, step)
        pace = max(float(np.abs(step).max()), pace / 2)
    return positions


def restore(form: Formulation, positions: Array) -> Array | None:
    """A feasible placement near `positions`, by Newton steps; None if they do not find one.

    Both are in metres, shaped (n, 2).
    """
    for _ in range(_RESTORING_STEPS):
        if form.rules.allows(positions):
            return positions
        if form.problem.expired:
            break
        positions = _step(form, positions, np.zeros(positions.shape), np.ones(positions.shape))
    return None


def _step(form: Formulation, positions: Array, force: Array, springs: Array) -> Array:
    """Where `force` moves robots against `springs`, within the linearised constraints.

    The world enters as it is met: a robot that would leave it is given the half-plane that
    touches the world at the nearest place, and the step is worked out again.
    """
    stride, give = _STRIDE * form.unit, 1 / springs.ravel()
    rows = form.rows(positions, stride)
    jacobian, values = rows.jacobian, np.minimum(rows.values, _MENDING * form.unit)
    free = (force * ~form.problem.team.fixed[:, None]).ravel() * give
    for _ in range(_BORDER_ROUNDS):
        yielding = jacobian * give
        tension = multipliers(yielding @ jacobian.T, values + jacobian @ free)
        step = (free - tension @ yielding).reshape(-1, 2)
        wanted = positions + step * stride / max(np.linalg.norm(step, axis=1).max(), stride)
        allowed = form.problem.project(wanted)
        strays = np.linalg.norm(wanted - allowed, axis=1)
        outside = np.flatnonzero(strays > form.margin / 4)
        if not len(outside):
            break
        normals = (wanted - allowed)[outside] / strays[outside, None]
        borders = np.zeros((len(outside), *positions.shape))
        borders[np.arange(len(outside)), outside] = normals
        jacobian = np.vstack([jacobian, borders.reshape(len(outside), -1)])
        values = np.append(values, (normals * (positions - allowed)[outside]).sum(axis=1))
    return allowed
