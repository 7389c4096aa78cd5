"""Which robots matter where, found without looking at the rest of the network."""

from collections.abc import Callable

import numpy as np

from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.network.groups import GroupRanking, Points, to_points, to_rows
from coverage_ros.objectives.network.sensing import TeamSensors

_BRANCHES = 8  # circles within each larger one

_Sieve = Callable[[Indices, Indices, Points, Array], Indices]
"""Given pairs of a circle and a robot, with each circle's centre and radius: the rows to keep."""


class CircleTree:
    """Circles around the leaves, around groups of neighbouring leaves, and so on up."""

    def __init__(self, centres: Points, radii: Array) -> None:
        self._leaves = _spatial_order(to_rows(centres))
        centres, radii = centres[self._leaves], radii[self._leaves]
        self._levels = [(centres, radii)]
        size = _BRANCHES
        while size < len(centres):
            firsts, places = np.arange(0, len(centres), size), to_rows(centres)
            low, high = np.minimum.reduceat(places, firsts), np.maximum.reduceat(places, firsts)
            middles = to_points(low + high) / 2
            reach = np.abs(centres - middles.repeat(size)[: len(centres)]) + radii
            self._levels.insert(0, (middles, np.maximum.reduceat(reach, firsts) * (1 + 1e-9)))
            size *= _BRANCHES

    def near(self, points: Points, distances: Array) -> tuple[Indices, Indices]:
        """Pairs of a leaf and one of `points` that may be within its distance of it."""

        def sieve(_: Indices, which: Indices, centres: Points, radii: Array) -> Indices:
            return (np.abs(centres - points[which]) <= radii + distances[which]).nonzero()[0]

        return self._descend(len(points), sieve)

    def contenders(self, team: TeamSensors, wanted: Mask) -> tuple[Indices, Indices]:
        """Pairs of a leaf and a robot that may be the best working one somewhere on it.

        They are sorted by leaf, then by robot. Leaves where no `wanted` robot adds anything are
        left out, so the work for one robot follows the size of its cell.
        """

        def sieve(circles: Indices, robots: Indices, centres: Points, radii: Array) -> Indices:
            distances = np.abs(centres - team.positions[robots])
            rows = contending(team, circles, robots, distances, radii)
            circles, robots = circles[rows], robots[rows]
            adding = wanted[robots] & ((distances - radii)[rows] < team.horizons[robots])
            needed = np.zeros(circles.max() + 1, dtype=bool)
            needed[circles[adding]] = True
            return rows[needed[circles]]

        leaves, robots = self._descend(len(team), sieve)
        order = leaves.argsort(kind="stable")
        return leaves[order], robots[order]

    def _descend(self, count: int, sieve: _Sieve) -> tuple[Indices, Indices]:
        """The pairs of a leaf and one of `count` items that pass `sieve` at every level."""
        circles, items = np.zeros(count, dtype=np.intp), np.arange(count)
        for centres, radii in self._levels:
            if not len(items):
                break
            firsts = circles * _BRANCHES
            parents, circles = ranges(firsts, np.minimum(len(centres) - firsts, _BRANCHES))
            items = items[parents]
            kept = sieve(circles, items, centres[circles], radii[circles])
            circles, items = circles[kept], items[kept]
        return self._leaves[circles], items


def contending(
    team: TeamSensors, circles: Indices, robots: Indices, distances: Array, radii: Array
) -> Indices:
    """The ascending rows whose robot may count somewhere in their circle.

    Args:
        team: the sensors.
        circles, robots: each row's circle and robot.
        distances, radii: the metres from the circle's centre to the robot, and to its rim.
    """
    rows = _not_behind_their_like(team, circles, robots, distances, radii)
    if team.mixed:
        rows = rows[_not_outdone(team, circles[rows], robots[rows], distances[rows], radii[rows])]
    return np.sort(rows)


def _not_behind_their_like(
    team: TeamSensors, circles: Indices, robots: Indices, distances: Array, radii: Array
) -> Indices:
    """The rows to keep, when a circle beyond a robot's bisectors with its like is lost to it."""
    groups = circles * len(team.sensors) + team.kinds[robots]
    ranking = GroupRanking(groups, team.risks[robots], distances)
    order = ranking.order
    positions, distances = team.positions[robots[order]], distances[order]
    from_best = np.abs(positions - positions[ranking.heads][ranking.runs])
    last = ranking.highest(distances)
    apart = np.minimum(from_best + ranking.highest(from_best), distances + last)
    return order[ranking.counts | (distances**2 - last**2 < 2 * radii[order] * apart)]


def _not_outdone(
    team: TeamSensors, circles: Indices, robots: Indices, distances: Array, radii: Array
) -> Indices:
    """The rows to keep, when a circle is lost to a robot whose best is below others' worst."""
    extremes = np.column_stack([np.maximum(distances - radii, 0.0), distances + radii])
    best, worst = team.value(robots, extremes).T
    ranking = GroupRanking(circles, team.risks[robots], -worst, distances, robots.astype(float))
    order = ranking.order
    return order[ranking.counts | (best[order] > -ranking.highest(-worst[order]))]


def _spatial_order(places: Array) -> Indices:
    """An order in which every aligned block of 2ᵏ places is compact, as in a k-d tree."""
    order = rows = np.arange(len(places))
    size = 1 << (len(places) - 1).bit_length()
    while size > _BRANCHES:
        ordered, firsts, blocks = places[order], rows[::size], rows // size
        extents = np.maximum.reduceat(ordered, firsts) - np.minimum.reduceat(ordered, firsts)
        order = order[np.lexsort((ordered[rows, extents.argmax(axis=1)[blocks]], blocks))]
        size //= 2
    return order
