"""The last legs of shortest paths, from the bends of a room to fixed places in it."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import INFINITY, NAN, doubles, ints, longs, sqrt
from coverage_ros.kernels.parts.legs import norm
from coverage_ros.kernels.parts.visibility_polygon import VisibilityPolygon


@cython.final
@cython.cclass
class Origin:
    """A start, with its shortest paths to all bends.

    Args:
        x, y: metres.
        view: what is seen from there.
        lengths: the metres of the path to each bend, shaped (v,).
        firsts: the first bend on each, likewise.
    """

    _arrays: tuple
    x: cython.double
    y: cython.double
    view: VisibilityPolygon
    bends: cython.long
    reached: cython.p_double
    first: cython.p_int

    def __init__(
        self,
        x: cython.double,
        y: cython.double,
        view: VisibilityPolygon,
        lengths: np.ndarray,
        firsts: np.ndarray,
    ) -> None:
        if view is None:
            raise TypeError("a start needs a view")
        lengths = checked(lengths, float, -1)
        self.x, self.y, self.view, self.bends = x, y, view, len(lengths)
        firsts = checked(firsts, np.intc, self.bends)
        self._arrays, self.reached, self.first = (lengths, firsts), doubles(lengths), ints(firsts)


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
    corner: cython.p_double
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
        self._arrays = points, entries, bends, begins, numbers, lengths
        self.point, self.entry, self.begin = doubles(points), doubles(entries), longs(begins)
        self.bend, self.length, self.corner = ints(numbers), doubles(lengths), doubles(bends)
        place, source, cursor = longs(places), longs(sources), longs(cursors)
        for pair in range(count):
            dx = self.point[2 * place[pair]] - self.corner[2 * source[pair]]
            dy = self.point[2 * place[pair] + 1] - self.corner[2 * source[pair] + 1]
            leg = cursor[place[pair]]
            self.bend[leg], self.length[leg] = source[pair], norm(dx, dy)
            cursor[place[pair]] += 1

    def walks(self, origin: Origin, only: object = None) -> tuple:
        """The shortest path to each place, or to `only` those with some numbers.

        Returns:
            For each place the path's length, which is NaN if it is not wanted, and the numbers of
            its first and last bend or −1.
        """
        self.admit(origin)
        places = np.arange(self.places) if only is None else indices(only, self.places, -1)
        lengths, turns = np.full(self.places, NAN), np.full((2, self.places), -1, np.intc)
        wanted, length, turn = longs(places), doubles(lengths), ints(turns)
        count: cython.long = len(places)
        for row in range(count):
            place = wanted[row]
            length[place], last = self.walk(origin, place)
            if last >= 0:
                turn[place], turn[self.places + place] = origin.first[last], last
        return lengths, turns[0], turns[1]

    def nearest(
        self, starts: np.ndarray, views: list, to_bends: np.ndarray, origins: np.ndarray
    ) -> tuple:
        """The shortest path to each place from any of some starts. Of equals, the first counts.

        Args:
            starts: metres, shaped (k, 2), with k at least 1.
            views: the `VisibilityPolygon` of each.
            to_bends: the metres of the shortest path from any of them to each bend, shaped (v,).
            origins: the number of that path's start, likewise.

        Returns:
            For each place the path's length, the number of its start, and that of its last bend
            or −1.
        """
        count: cython.long = len(views)
        if set(map(type, views)) != {VisibilityPolygon}:
            raise ValueError("a path needs a start, and each start a view")
        starts, to_bends = checked(starts, float, count, 2), checked(to_bends, float, self.bends)
        origins, lengths = indices(origins, count, self.bends), np.empty(self.places)
        sources, lasts = np.zeros(self.places, int), np.full(self.places, -1, np.intc)
        start, origin, reached = doubles(starts), longs(origins), doubles(to_bends)
        length, source, last = doubles(lengths), longs(sources), ints(lasts)
        for place in range(self.places):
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
                    total = norm(dx, dy)
                    better = total < best or (total == best and other < source[place])
                    if better and self._in_sight(views[other], place):
                        best, source[place], last[place] = total, other, -1
            length[place] = best
        return lengths, sources, lasts

    @cython.cfunc
    def admit(self, origin: Origin) -> cython.void:
        """Check an origin, before any `walk` from it."""
        if origin is None or origin.bends != self.bends:
            raise ValueError("a walk needs a start in the same room")

    @cython.cfunc
    @cython.exceptval(check=False)
    def walk(self, origin: Origin, place: cython.long) -> tuple[cython.double, cython.long]:
        """The length of the shortest path to a place, and its last bend or −1."""
        if self._in_sight(origin.view, place):
            return self.straight(origin.x, origin.y, place), -1
        best: cython.double = INFINITY
        last: cython.long = -1
        for leg in range(self.begin[place], self.begin[place + 1]):
            bend = self.bend[leg]
            total = origin.reached[bend] + self.length[leg]
            last = bend if total < best else last
            best = total if total < best else best
        return best, last

    @cython.cfunc
    @cython.exceptval(check=False)
    def straight(self, x: cython.double, y: cython.double, place: cython.long) -> cython.double:
        """The length of the straight line from (x, y) to a place."""
        return norm(self.point[2 * place] - x, self.point[2 * place + 1] - y)

    @cython.cfunc
    @cython.exceptval(check=False)
    def arrival(
        self, origin: Origin, last: cython.long, place: cython.long
    ) -> tuple[cython.double, cython.double]:
        """The direction in which a path with this `last` bend, or −1, arrives at a place."""
        dx = self.point[2 * place] - (origin.x if last < 0 else self.corner[2 * last])
        dy = self.point[2 * place + 1] - (origin.y if last < 0 else self.corner[2 * last + 1])
        size = max(norm(dx, dy), 1e-12)
        return dx / size, dy / size

    @cython.cfunc
    @cython.exceptval(check=False)
    def _in_sight(self, view: VisibilityPolygon, place: cython.long) -> cython.bint:
        return view.nearness(self.entry[2 * place] - view.x, self.entry[2 * place + 1] - view.y) < 1
