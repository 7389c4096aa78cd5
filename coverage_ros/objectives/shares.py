"""Who counts at a point, when robots can fail."""

import numpy as np

from coverage_ros.model.types import Array, Indices

_MOST_COMPARED = 64  # robots; more are faster sorted than compared in pairs


def shares(values: Array, reliabilities: Array) -> Array:
    """The chance that each robot is the best one working at each point.

    A robot counts with its own reliability times the chance that all better ones are down, which
    makes the expected coverage exact without listing sets of failures. Ties go to the lower
    index. What is left of 1 at a point is the chance that none works.

    Args:
        values: each robot's f at each point, indexed [robot, point, ...].
        reliabilities: the chance that each robot works, indexed [robot] or like `values`.
    """
    if reliabilities.ndim == 1:
        reliabilities = reliabilities.reshape(-1, *[1] * (values.ndim - 1))
    if not len(values):
        return np.zeros(values.shape)
    if (reliabilities == 1.0).all():
        best = values == values.max(axis=0)
        if np.count_nonzero(best) > best[0].size:
            taken = best[0].copy()
            for row in best[1:]:
                row &= ~taken
                taken |= row
        return best.astype(float)
    size = values[0].size
    places = _ranks(values) * size + np.arange(size).reshape(values.shape[1:])
    ranked, left = np.empty(values.size), np.ones(size)
    ranked[places] = reliabilities
    for row in ranked.reshape(len(values), size):
        row *= left
        left -= row
    return ranked.take(places)


def _ranks(values: Array) -> Indices:
    """How many robots come before each one at each point."""
    if len(values) > _MOST_COMPARED:
        return np.argsort(np.argsort(-values, axis=0, kind="stable"), axis=0)
    ranks = np.zeros(values.shape, dtype=np.uint8)
    for robot in range(1, len(values)):
        beaten = (values[robot] > values[:robot]).view(np.uint8)
        ranks[:robot] += beaten
        ranks[robot] += robot - beaten.sum(axis=0, dtype=np.uint8)
    return ranks.astype(np.intp)
