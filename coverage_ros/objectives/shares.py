"""Who counts at a point, when robots can fail."""

import numpy as np

from coverage_ros.model.types import Array

_MOST_COMPARED = 12  # robots; more are faster sorted than compared in pairs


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
    result = np.broadcast_to(reliabilities, values.shape).copy()
    if len(values) <= _MOST_COMPARED:
        for robot, (own, chance) in enumerate(zip(values, reliabilities, strict=True)):
            result[:robot] *= 1.0 - chance * (own > values[:robot])
            result[robot + 1 :] *= 1.0 - chance * (own >= values[robot + 1 :])
        return result
    order = np.argsort(-values, axis=0, kind="stable")
    ranked = np.take_along_axis(result, order, axis=0)
    ranked[1:] *= np.cumprod(1.0 - ranked[:-1], axis=0)
    np.put_along_axis(result, order, ranked, axis=0)
    return result
