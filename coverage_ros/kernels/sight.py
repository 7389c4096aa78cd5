"""Lines of sight among walls, and the last legs of shortest paths."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import INFINITY, doubles, ints, longs, sqrt
from coverage_ros.kernels.parts.segment_tree import SegmentTree
from coverage_ros.kernels.parts.visibility_polygon import VisibilityPolygon

__all__ = ["LastLegs", "SegmentTree", "VisibilityPolygon", "through_first_bends"]


@cython.final
@cython.cclass
class LastLegs:
    """Places, each with the bends from which a shortest path can arrive in a straight line.

    Args:
        points: metres, shaped (m, 2).
        entries: where each has to be seen for a straight path to it, likewise.
        bends: metres, shaped (v, 2).
        pairs: the numbers of a place and of such a bend, shaped (2, p).
    """

    _arrays: tuple
    places: cython.long
    bends: cython.long
    point: cython.p_double
    entry: cython.p_double
    begin: cython.p_long  # of each place's legs
    bend: cython.p_int
    length: cython.p_double

    def __init__(
        self, points: np.ndarray, entries: np.ndarray, bends: np.ndarray, pairs: tuple
    ) -> None:
        points, bends = checked(points, float, -1, 2), checked(bends, float, -1, 2)
        self.places, self.bends = len(points), len(bends)
        entries = checked(entries, float, self.places, 2)
        places = indices(pairs[0], self.places, -1)
        count: cython.long = len(places)
        sources = indices(pairs[1], self.bends, count)
        begins = np.append(0, np.bincount(places, minlength=self.places).cumsum())
        numbers, lengths, cursors = np.empty(count, np.intc), np.empty(count), begins.copy()
        self._arrays = points, entries, begins, numbers, lengths
        self.point, self.entry, self.begin = doubles(points), doubles(entries), longs(begins)
        self.bend, self.length = ints(numbers), doubles(lengths)
        place, source = longs(places), longs(sources)
        corner, cursor = doubles(bends), longs(cursors)
        for pair in range(count):
            dx = self.point[2 * place[pair]] - corner[2 * source[pair]]
            dy = self.point[2 * place[pair] + 1] - corner[2 * source[pair] + 1]
            leg = cursor[place[pair]]
            self.bend[leg], self.length[leg] = source[pair], sqrt(dx * dx + dy * dy)
            cursor[place[pair]] += 1

    def shortest(
        self, starts: np.ndarray, views: list, to_bends: np.ndarray, only: object = None
    ) -> tuple:
        """The shortest path to each place from any of some starts. Of equals, the first counts.

        Args:
            starts: metres, shaped (k, 2), with k at least 1.
            views: the `VisibilityPolygon` of each.
            to_bends: the lengths of the shortest paths in metres, indexed [start, bend].
            only: the numbers of the places that are wanted; by default all.

        Returns:
            For each place the path's length, which is NaN if it is not wanted, the number of its
            start, and that of its last bend or −1.
        """
        count: cython.long = len(views)
        starts = checked(starts, float, count, 2)
        to_bends = checked(to_bends, float, count, self.bends)
        if not count:
            raise ValueError("a path needs a start")
        origins, least = to_bends.argmin(axis=0), to_bends.min(axis=0)
        places = np.arange(self.places) if only is None else indices(only, self.places, -1)
        lengths = np.full(self.places, np.nan)
        sources, lasts = np.zeros(self.places, int), np.full(self.places, -1, np.intc)
        start, wanted = doubles(starts), longs(places)
        origin, reached = longs(origins), doubles(least)
        length, source, last = doubles(lengths), longs(sources), ints(lasts)
        chosen: cython.long = len(places)
        for row in range(chosen):
            place = wanted[row]
            x, y = self.point[2 * place], self.point[2 * place + 1]
            nearest: cython.long = 0
            straight: cython.double = INFINITY
            for other in range(count):
                dx, dy = x - start[2 * other], y - start[2 * other + 1]
                if dx * dx + dy * dy < straight:
                    nearest, straight = other, dx * dx + dy * dy
            if self._in_sight(views[nearest], place):
                length[place], source[place] = sqrt(straight), nearest
                continue
            best: cython.double = INFINITY
            for leg in range(self.begin[place], self.begin[place + 1]):
                bend = self.bend[leg]
                total = reached[bend] + self.length[leg]
                if total <= best and (total < best or origin[bend] < source[place]):
                    best, source[place], last[place] = total, origin[bend], bend
            for other in range(count):
                dx, dy = x - start[2 * other], y - start[2 * other + 1]
                if other != nearest and dx * dx + dy * dy <= best * best:
                    total = sqrt(dx * dx + dy * dy)
                    better = total < best or (total == best and other < source[place])
                    if better and self._in_sight(views[other], place):
                        best, source[place], last[place] = total, other, -1
            length[place] = best
        return lengths, sources, lasts

    @cython.cfunc
    def _in_sight(self, view: VisibilityPolygon, place: cython.long) -> cython.bint:
        if view is None:
            raise TypeError("each start needs a view")
        return view.nearness(self.entry[2 * place] - view.x, self.entry[2 * place + 1] - view.y) < 1


def through_first_bends(table: np.ndarray, bends: np.ndarray, steps: np.ndarray) -> tuple:
    """The length of the shortest path to each bend, and its first bend.

    Args:
        table: the lengths between all bends in metres, of which only the rows `bends` are read.
        bends: those that a path can reach first, shaped (k,).
        steps: the metres to them, likewise.
    """
    count: cython.long = len(table)
    table, bends = checked(table, float, count, count), indices(bends, count, -1)
    rows: cython.long = len(bends)
    steps = checked(steps, float, rows)
    lengths, firsts = np.full(count, np.inf), np.zeros(count, int)
    between, bend, step = doubles(table), longs(bends), doubles(steps)
    length, first = doubles(lengths), longs(firsts)
    for row in range(rows):
        begin, ahead = bend[row] * count, step[row]
        for other in range(count):
            if between[begin + other] + ahead < length[other]:
                length[other], first[other] = between[begin + other] + ahead, bend[row]
    return lengths, firsts
