"""Lloyd's step for a cell of points: a pattern search, since a sum over points has kinks."""

from collections.abc import Callable

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.points.metric import PointMetric

_ROUNDS = 16  # of the pattern search, at most
_SHRINK = 3.0  # divides its step when no place gains
_FINEST = 1e-4  # of the cell's radius
_TRIED_POINTS = 12  # of the cell's own, in the first round
_LEAST_GAIN = 1e-9  # of the score

Score = Callable[[Array], Array]
"""Rates a cell from some places, given its distances indexed [place, point]. Higher is better."""


def best_for_cell(
    metric: PointMetric, position: Array, cell: Indices, score: Score, *, driven: bool, free: bool
) -> Array:
    """The best place that is found for serving a cell, which is held fixed; else `position`.

    Args:
        metric: holds the points.
        position: where the robot is, in metres, shaped (2,) like the result.
        cell: the robot's points, all of which it can reach.
        score: what to raise.
        driven: whether the robot is to drive there, rather than be planned there.
        free: whether it may stand outside the world.
    """
    distances = metric.measure(position[None], cell)
    (value,), reach = score(distances), float(distances.max())
    least = _LEAST_GAIN * abs(value)
    if driven and metric.noise:
        least += value - float(score(distances + metric.noise)[0])
    offsets = metric.points[cell] - position
    radius = float(np.linalg.norm(offsets, axis=1).max())
    tried = offsets[np.unique(np.linspace(0, len(cell) - 1, _TRIED_POINTS).astype(np.intp))]
    far = position + np.vstack([offsets.mean(axis=0), tried, tried / 2])

    best, step = position, radius / _SHRINK
    for number in range(_ROUNDS):
        if step <= _FINEST * radius:
            break
        places = metric.around(best, np.array([step]))
        places = places if number else np.vstack([places, far])
        places = np.unique(places if free else metric.world.project(places), axis=0)
        places = metric.drivable(position, places) if driven else places
        values = score(metric.measure(places, cell, 2 * reach)) if len(places) else np.zeros(0)
        if values.max(initial=-np.inf) > value + least:
            best, value, least = places[values.argmax()], values.max(), _LEAST_GAIN * abs(value)
        else:
            step /= _SHRINK
    return best.copy()


def neediest(metric: PointMetric, position: Array, needs: Array, turn: int, driven: bool) -> Array:
    """Where a robot without a cell should go: the point that is most in need, if there is one.

    Args:
        metric, needs: the points, and how much each lacks.
        position: where the robot is, in metres and shaped (2,).
        turn: a robot with a later one takes a later point, so that robots on one spot part.
        driven: whether only points count that it can reach.
    """
    if driven:
        needs = np.where(np.isfinite(metric.from_team(position[None])[0]), needs, 0.0)
    wanting = np.flatnonzero(needs > 0)
    if not len(wanting):
        return position.copy()
    order = wanting[np.argsort(-needs[wanting], kind="stable")]
    return metric.points[order[turn * max(len(order) // 64, 1) % len(order)]].copy()
