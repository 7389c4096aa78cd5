"""Flat arrays whose rows come in groups of any size, so that no loop runs over the groups."""

import math
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array, Indices

Points = NDArray[np.complex128]
Columns = TypeVar("Columns", bound=tuple[NDArray[Any], ...])

NEGLIGIBLE = 1e-9
"""A robot is left out where the chance that all better ones are down is below this."""

_FEW = 300  # rows, for which a full sort is quicker than finding the best


def to_points(places: Array) -> Points:
    """Rows of [x, y] as complex numbers."""
    return places[..., 0] + 1j * places[..., 1]


def to_rows(points: Points) -> Array:
    """Complex numbers as rows of [x, y]."""
    return np.ascontiguousarray(points, dtype=complex).view(float).reshape(-1, 2)


def sums(groups: Indices, amounts: Array, count: int) -> Array:
    """The sum in each group.

    Args:
        groups, amounts: each row's group and its amount.
        count: how many groups there are.
    """
    return np.bincount(groups, amounts, count).astype(float, copy=False)


def joined(*tables: Columns) -> Columns:
    """Tuples of columns, one below the other."""
    return cast(Columns, tuple(map(np.concatenate, zip(*tables, strict=True))))


def matches(wanted: Indices, groups: Indices) -> tuple[Indices, Indices]:
    """Every k, with every row at which the ascending `groups` equal wanted[k]."""
    firsts = groups.searchsorted(wanted)
    return ranges(firsts, groups.searchsorted(wanted, side="right") - firsts)


def runs(groups: Indices) -> tuple[Indices, Indices]:
    """The first row of each run of equal `groups`, and the number of each row's run."""
    first = np.ones(len(groups), dtype=bool)
    first[1:] = groups[1:] != groups[:-1]
    return first.nonzero()[0], first.cumsum() - 1


class GroupRanking:
    """The robots of each group from best to worst: by ascending keys, then by row.

    `risks` holds the logarithm of the chance that each row's robot is down.

    Attributes:
        order: the rows, ranked as far as they count. The other attributes are in this order.
        heads: where each group begins.
        runs: the number of each row's group.
        turns: the chance that all better robots of the group are down.
        counts: whether that chance is more than negligible.
    """

    def __init__(self, groups: Indices, risks: Array, *keys: Array) -> None:
        if len(keys) == 1 and len(groups) > _FEW and risks.max() < math.log(NEGLIGIBLE):
            lowest = np.full(groups.max() + 1, np.inf)
            np.minimum.at(lowest, groups, keys[0])
            self.order = (2 * groups + (keys[0] > lowest[groups])).argsort(kind="stable")
        else:
            self.order = np.lexsort((*keys[::-1], groups))
        self.heads, self.runs = runs(groups[self.order])
        ranked = risks[self.order]
        before = ranked.cumsum() - ranked
        self.turns = np.exp(before - before[self.heads][self.runs])
        self.counts = self.turns > NEGLIGIBLE

    def highest(self, values: Array) -> Array:
        """For each row, the highest of the ranked `values` among its group's robots that count."""
        return np.maximum.reduceat(np.where(self.counts, values, -np.inf), self.heads)[self.runs]
