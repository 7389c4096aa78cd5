"""Which robot counts at a point: the best one that works. Of equals, the first is better."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import INFINITY, doubles, longs, sqrt
from coverage_ros.kernels.parts.profile_table import ProfileTable
from coverage_ros.kernels.parts.rivals import Rivals

__all__ = ["ProfileTable", "best_first", "nearest_sources", "rank_anew", "shares"]


def best_first(values: np.ndarray, depth: cython.long) -> tuple:
    """The highest `values` of each row and their columns, both indexed [rank, row].

    Ranks that no value above minus infinity fills have that value, and the column −1.
    """
    values = checked(values, float, -1, -1)
    count: cython.long = len(values)
    width: cython.long = values.shape[1]
    if depth < 1:
        raise ValueError("a ranking needs a rank")
    levels, columns = np.empty((depth, count)), np.empty((depth, count), int)
    value, level, column = doubles(values), doubles(levels), longs(columns)
    for row in range(count):
        _rank(value, row, width, level, column, count, depth, -INFINITY)
    return levels, columns


def nearest_sources(sources: np.ndarray, points: np.ndarray) -> tuple:
    """The first of the nearest `sources` to each of `points`, and the straight distance to it.

    Args:
        sources, points: metres, shaped (n, 2) and (m, 2). Every pair is compared.
    """
    sources, points = checked(sources, float, -1, 2), checked(points, float, -1, 2)
    width: cython.long = len(sources)
    count: cython.long = len(points)
    if not width:
        raise ValueError("there is no source")
    numbers, lengths = np.empty(count, int), np.empty(count)
    source, point = doubles(sources), doubles(points)
    number, length = longs(numbers), doubles(lengths)
    for each in range(count):
        least: cython.double = INFINITY
        nearest: cython.long = 0
        for other in range(width):
            dx = point[2 * each] - source[2 * other]
            dy = point[2 * each + 1] - source[2 * other + 1]
            if dx * dx + dy * dy < least:
                least, nearest = dx * dx + dy * dy, other
        number[each], length[each] = nearest, sqrt(least)
    return numbers, lengths


def rank_anew(
    ranking: tuple,
    values: np.ndarray,
    reliabilities: np.ndarray,
    unseen: cython.double,
    robot: cython.long,
) -> np.ndarray:
    """Bring a ranking up to date in place, and return the points at which it may have changed.

    Args:
        ranking: the levels, chances and holders of a `Ranking`, each indexed [rank, point].
        values: each robot's f, indexed [point, robot].
        reliabilities: the chance that each robot works, shaped (n,).
        unseen: what a point is worth if no robot senses it.
        robot: the only one whose values have changed, or −1.
    """
    levels, chances, holders = ranking
    values = checked(values, float, -1, -1)
    count: cython.long = len(values)
    width: cython.long = values.shape[1]
    depth: cython.long = len(levels)
    if not (levels.shape == chances.shape == holders.shape == (depth, count) and depth):
        raise ValueError("the ranking does not fit the values")
    if robot >= width:
        raise IndexError(f"there is no robot {robot}")
    reliabilities, points = checked(reliabilities, float, width), np.empty(count, int)
    level, chance, holder = doubles(levels), doubles(chances), longs(holders)
    value, works, changed = doubles(values), doubles(reliabilities), longs(points)
    found: cython.long = 0
    last = (depth - 1) * count
    for point in range(count):
        touched: cython.bint = robot < 0 or value[point * width + robot] > level[last + point]
        for rank in range(depth):
            touched |= holder[rank * count + point] == robot
        if touched:
            _rank(value, point, width, level, holder, count, depth, unseen)
            left = 1.0
            for rank in range(depth):
                at = rank * count + point
                chance[at] = left if holder[at] < 0 or at >= last else left * works[holder[at]]
                left -= chance[at]
            changed[found] = point
            found += 1
    return points[:found]


def shares(values: np.ndarray, reliabilities: np.ndarray) -> np.ndarray:
    """The chance that each robot counts at each point. What is left of 1 is that none works.

    Args:
        values: each robot's f, indexed [robot, point] like the result.
        reliabilities: the chance that each robot works, shaped (n,).
    """
    values = checked(values, float, -1, -1)
    count: cython.long = values.shape[1]
    rivals, chances = Rivals(len(values)), np.empty(values.shape)
    reliabilities = checked(reliabilities, float, rivals.count)
    value, works, chance = doubles(values), doubles(reliabilities), doubles(chances)
    for robot in range(rivals.count):
        rivals.works[robot] = works[robot]
    rivals.begin(rivals.count)
    for point in range(count):
        for robot in range(rivals.count):
            rivals.value[robot] = value[robot * count + point]
        rivals.share_out()
        for robot in range(rivals.count):
            chance[robot * count + point] = rivals.share[robot]
    return chances


@cython.cfunc
@cython.exceptval(check=False)
def _rank(
    value: cython.p_double,
    point: cython.long,
    width: cython.long,
    level: cython.p_double,
    holder: cython.p_long,
    count: cython.long,
    depth: cython.long,
    floor: cython.double,
) -> cython.void:
    """Insert the `width` values of a point, if above `floor`, into its `depth` ranks."""
    for rank in range(depth):
        level[rank * count + point], holder[rank * count + point] = floor, -1
    last, least = (depth - 1) * count + point, floor
    for robot in range(width):
        own = value[point * width + robot]
        if own > least:
            at = last
            while at >= count and level[at - count] < own:
                level[at], holder[at] = level[at - count], holder[at - count]
                at -= count
            level[at], holder[at] = own, robot
            least = level[last]
