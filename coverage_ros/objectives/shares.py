"""Who counts at a point, when robots can fail."""

import numpy as np

from coverage_ros.model.types import Array


def shares(values: Array, reliabilities: Array) -> Array:
    """The chance that each robot is the best one working at each point.

    A robot counts with its own reliability times the chance that all better ones are down, which
    makes the expected coverage exact without listing sets of failures. Ties go to the lower
    index. What is left of 1 at a point is the chance that none works.

    Args:
        values: each robot's f at each point, indexed [robot, point].
        reliabilities: the chance that each robot works.
    """
    result = np.zeros(values.shape)
    if not len(values):
        return result
    if (reliabilities == 1.0).all():
        np.put_along_axis(result, values.argmax(axis=0)[None], 1.0, axis=0)
        return result
    order = np.argsort(-values, axis=0, kind="stable")
    ranked = reliabilities[order]
    ranked[1:] *= np.cumprod(1.0 - ranked[:-1], axis=0)
    np.put_along_axis(result, order, ranked, axis=0)
    return result
