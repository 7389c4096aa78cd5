"""What is seen from a point among walls.

A direction is held as its *slope*, which runs from −2 to 2 as the angle runs from −π to π. It
orders directions as the angle does, and costs one division.
"""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import INFINITY, doubles, fabs, longs, sqrt
from coverage_ros.kernels.parts.segment_tree import SegmentTree

_SAME_SLOPE = cython.declare(cython.double, 1e-11)  # closer slopes differ by rounding alone
_FEW_POINTS = cython.declare(cython.long, 32)  # so many are tried faster than their boxes


@cython.final
@cython.cclass
class VisibilityPolygon:
    """What is seen from a point, as sectors that each end at one wall.

    Walls are added from near to far, and a box that is hidden already is passed over. Walls do not
    cross, so of two that span a sector, the nearer along its middle is nearer throughout.

    Args:
        walls: each with the inside on its left.
        eye: metres, shaped (2,).
        reach: walls beyond so many metres may be left out.
    """

    eye = cython.declare(object, visibility="readonly")
    x: cython.double
    y: cython.double
    count: cython.long
    _room: cython.long
    _sectors = cython.declare(object)
    # Its first slope, and the w for which its wall is w·(q − eye) = 1, or 0 if it has none.
    sector: cython.p_double
    _index: object
    index: cython.p_long  # the first sector of each of `count` equal ranges of slopes

    def __init__(self, walls: SegmentTree, eye: np.ndarray, reach: cython.double) -> None:
        if walls is None:
            raise TypeError("a view needs walls")
        self.eye = checked(eye, float, 2)
        self.x, self.y = self.eye.tolist()
        self._sectors, self.count = np.array([-2.0, 0.0, 0.0, 2.0, 0.0, 0.0]), 1
        self._resize(128)
        self._add_walls(walls, 0, reach * reach)
        self._index = np.empty(self.count, int)
        self.index = longs(self._index)
        number: cython.long = 0
        for each in range(self.count):
            while self.sector[3 * number + 3] < 4.0 * each / self.count - 2.0 - _SAME_SLOPE:
                number += 1
            self.index[each] = number

    @property
    def bearings(self) -> np.ndarray:
        """The angle in radians at which each sector begins, ascending from −π."""
        slopes = self._sectors[: 3 * self.count : 3]
        across = 1 - np.abs(slopes)
        return np.arctan2(np.copysign(1 - np.abs(across), slopes), across)

    def depths(self, angles: np.ndarray) -> np.ndarray:
        """The metres to the wall along each of `angles`, in radians; huge if there is none."""
        return 1.0 / np.maximum(self._all_nearness(np.cos(angles), np.sin(angles)), 1e-12)

    def sees(self, dx: np.ndarray, dy: np.ndarray) -> np.ndarray:
        """Which of the points at these offsets from the eye, each shaped (m,), are in sight."""
        return self._all_nearness(dx, dy) < 1.0

    def within(self, xs: np.ndarray, ys: np.ndarray, reach: cython.double) -> tuple:
        """The points that are in sight, and nearer than `reach`.

        Args:
            xs, ys: metres, each shaped (m,), in ascending order of y.
            reach: metres.

        Returns:
            Their numbers, and in metres their distances and their offsets in x and in y.
        """
        xs = checked(xs, float, -1)
        size: cython.long = len(xs)
        ys = checked(ys, float, size)
        x, y = doubles(xs), doubles(ys)
        first = _first_from(y, size, self.y - min(reach, self._extent(-1.0)))
        room = max(_first_from(y, size, self.y + min(reach, self._extent(1.0))) - first, 0)
        found, measures = np.empty(room, int), np.empty((3, room))
        seen, measure = longs(found), doubles(measures)
        count: cython.long = 0
        for point in range(first, first + room):
            dx, dy = x[point] - self.x, y[point] - self.y
            if dx * dx + dy * dy < reach * reach and self.nearness(dx, dy) < 1.0:
                seen[count], measure[count] = point, sqrt(dx * dx + dy * dy)
                measure[room + count], measure[2 * room + count] = dx, dy
                count += 1
        return found[:count], measures[0, :count], measures[1, :count], measures[2, :count]

    def tangents(
        self, points: SegmentTree, theirs: object, own: object, slack: cython.double
    ) -> np.ndarray:
        """The numbers of the points in sight, in any order, to which the line grazes some corners.

        A line grazes a corner if both of its walls lie on one side.

        Args:
            points: those to choose from.
            theirs: for each point, the directions of the walls into and out of its corner, shaped
                (m, 4); None if the points are not at corners.
            own: the same for the eye, shaped (4,), or None.
            slack: the metres by which a line may miss grazing.
        """
        if points is None:
            raise TypeError("tangents need points")
        own = np.zeros(4) if own is None else checked(own, float, 4)
        cornered: cython.bint = theirs is not None
        theirs = checked(theirs, float, points.count, 4) if cornered else own
        found, waiting = np.empty(points.count, int), np.empty(points.nodes + 1, int)
        here, there, seen, stack = doubles(own), doubles(theirs), longs(found), longs(waiting)
        count: cython.long = 0
        depth: cython.long = 1
        stack[0], x, y = 0, self.x, self.y
        while depth:
            depth -= 1
            node = stack[depth]
            if (
                _beside(points, node, x, y, here, 1.0) > slack
                or _beside(points, node, x, y, here, -1.0) > slack
                or self._hides(points, node)
            ):
                continue
            first, last = points.span[3 * node], points.span[3 * node + 1]
            if points.span[3 * node + 2] and last - first > _FEW_POINTS:
                stack[depth], stack[depth + 1] = points.span[3 * node + 2], node + 1
                depth += 2
                continue
            for place in range(first, last):
                item = points.order[place]
                dx, dy = points.segment[4 * item] - x, points.segment[4 * item + 1] - y
                if (
                    _grazes(here, 0, dx, dy, slack)
                    and (not cornered or _grazes(there, item, dx, dy, slack))
                    and self.nearness(dx, dy) < 1.0
                ):
                    seen[count] = item
                    count += 1
        return found[:count].copy()

    @cython.cfunc
    @cython.exceptval(check=False)
    def nearness(self, dx: cython.double, dy: cython.double) -> cython.double:
        """An offset's length, as a share of the way to the wall in its direction."""
        slope, sector = _slope(dx, dy), self.sector
        at = 3 * self.index[cython.cast(cython.long, (slope + 2.0) * 0.25 * self.count)]
        while sector[at + 3] <= slope:
            at += 3
        return sector[at + 1] * dx + sector[at + 2] * dy

    def _all_nearness(self, dxs: np.ndarray, dys: np.ndarray) -> np.ndarray:
        dxs = checked(dxs, float, -1)
        count: cython.long = len(dxs)
        dys, shares = checked(dys, float, count), np.empty(count)
        dx, dy, share = doubles(dxs), doubles(dys), doubles(shares)
        for point in range(count):
            share[point] = self.nearness(dx[point], dy[point])
        return shares

    @cython.cfunc
    @cython.exceptval(check=False)
    def _extent(self, up: cython.double) -> cython.double:
        """A bound in metres on how far the polygon reaches up, or for −1, down."""
        extent, sector = 0.0, self.sector
        for number in range(self.count):
            for end in range(2):
                slope = sector[3 * (number + end)]
                dx, dy = 1.0 - fabs(slope), _rise(slope)
                nearness = sector[3 * number + 1] * dx + sector[3 * number + 2] * dy
                if nearness < 1e-9:
                    return INFINITY
                extent = max(extent, up * dy / nearness)
        return extent + 1e-3

    @cython.cfunc
    def _add_walls(
        self, walls: SegmentTree, node: cython.long, square_reach: cython.double
    ) -> cython.void:
        x, y, segment = self.x, self.y, walls.segment
        if walls.gap(node, x, y) > square_reach or self._hides(walls, node):
            return
        near, far = node + 1, walls.span[3 * node + 2]
        if far:
            if walls.gap(far, x, y) < walls.gap(near, x, y):
                near, far = far, near
            self._add_walls(walls, near, square_reach)
            self._add_walls(walls, far, square_reach)
            return
        for place in range(walls.span[3 * node], walls.span[3 * node + 1]):
            at = 4 * walls.order[place]
            x0, y0 = segment[at] - x, segment[at + 1] - y
            ax, ay = segment[at + 2] - segment[at], segment[at + 3] - segment[at + 1]
            gap = x0 * ay - y0 * ax
            if not gap > 0:
                continue
            first, last = _slope(x0, y0), _slope(segment[at + 2] - x, segment[at + 3] - y)
            if 0.0 < last - first < 3.0:
                self._add_wall(first, last, ay / gap, -ax / gap)
            elif first - last > 1.0:  # it crosses due west, and is not merely seen end on
                self._add_wall(first, 2.0, ay / gap, -ax / gap)
                self._add_wall(-2.0, last, ay / gap, -ax / gap)

    @cython.cfunc
    def _add_wall(
        self, first: cython.double, last: cython.double, wx: cython.double, wy: cython.double
    ) -> cython.void:
        """Let a wall end each sector between two slopes in which it is the nearer one."""
        if self.count + 3 > self._room:
            self._resize(2 * self._room)
        at, sector = 3 * self._find(first), self.sector
        while sector[at] < last:
            low, high = max(first, sector[at]), min(last, sector[at + 3])
            dx, dy = 1.0 - fabs((low + high) / 2), _rise((low + high) / 2)
            nearer = (wx - sector[at + 1]) * dx + (wy - sector[at + 2]) * dy > 0
            if nearer and high - low > _SAME_SLOPE:
                if sector[at + 3] - high > _SAME_SLOPE:
                    self._split(at, high)
                if low - sector[at] > _SAME_SLOPE:
                    self._split(at, low)
                    at += 3
                sector[at + 1], sector[at + 2] = wx, wy
                if at and sector[at - 2] == wx and sector[at - 1] == wy:
                    for moved in range(at, 3 * self.count):
                        sector[moved] = sector[moved + 3]
                    self.count -= 1
                    continue
            at += 3

    @cython.cfunc
    @cython.exceptval(check=False)
    def _split(self, at: cython.long, slope: cython.double) -> cython.void:
        sector = self.sector
        for moved in range(3 * self.count + 2, at - 1, -1):
            sector[moved + 3] = sector[moved]
        sector[at + 3] = slope
        self.count += 1

    @cython.cfunc
    def _resize(self, room: cython.long) -> cython.void:
        larger = np.empty(3 * room)
        larger[: len(self._sectors)] = self._sectors
        self._sectors, self.sector, self._room = larger, doubles(larger), room

    @cython.cfunc
    @cython.exceptval(check=False)
    def _find(self, slope: cython.double) -> cython.long:
        low: cython.long = 0
        high = self.count
        while high - low > 1:
            middle = (low + high) // 2
            if self.sector[3 * middle] <= slope:
                low = middle
            else:
                high = middle
        return low

    @cython.cfunc
    @cython.exceptval(check=False)
    def _hides(self, tree: SegmentTree, node: cython.long) -> cython.bint:
        """Whether a node's box lies behind the wall of every sector that it meets."""
        left, right = tree.box[4 * node] - self.x, tree.box[4 * node + 2] - self.x
        bottom, top = tree.box[4 * node + 1] - self.y, tree.box[4 * node + 3] - self.y
        if left <= 0 <= right and bottom <= 0 <= top:
            return False
        # The corners at which the box begins and ends, anticlockwise as the eye sees it.
        near_x, near_y = left if left > 0 else right, bottom if bottom > 0 else top
        x0 = right if bottom > 0 else left if top < 0 else near_x
        x1 = left if bottom > 0 else right if top < 0 else near_x
        y0 = bottom if left > 0 else top if right < 0 else near_y
        y1 = top if left > 0 else bottom if right < 0 else near_y
        number, last = self._find(_slope(x0, y0)), _slope(x1, y1)
        wraps: cython.bint = last < self.sector[3 * number]  # past due west
        while True:
            wx, wy = self.sector[3 * number + 1], self.sector[3 * number + 2]
            if not tree.least(node, self.x, self.y, wx, wy) > 1.0:
                return False
            if not wraps and last < self.sector[3 * number + 3]:
                return True
            number += 1
            if number == self.count:
                number, wraps = 0, False


@cython.cfunc
@cython.exceptval(check=False)
def _first_from(value: cython.p_double, count: cython.long, least: cython.double) -> cython.long:
    """The first of some ascending values that is at least `least`, or their count."""
    low: cython.long = 0
    while low < count:
        middle = (low + count) // 2
        if value[middle] < least:
            low = middle + 1
        else:
            count = middle
    return low


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _slope(dx: cython.double, dy: cython.double) -> cython.double:
    """The slope of an offset, with due west always at −2."""
    size = fabs(dx) + fabs(dy)
    if not 0.0 < size < INFINITY:
        return 0.0
    rise = dy / size
    slope = rise if dx >= 0 else 2.0 - rise if dy >= 0 else -2.0 - rise
    return slope if slope < 2.0 - _SAME_SLOPE else -2.0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _rise(slope: cython.double) -> cython.double:
    """The y of the direction with this slope whose x is 1 − |slope|."""
    return 2.0 - slope if slope > 1.0 else -2.0 - slope if slope < -1.0 else slope


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _grazes(
    walls: cython.p_double,
    corner: cython.long,
    dx: cython.double,
    dy: cython.double,
    slack: cython.double,
) -> cython.bint:
    before = walls[4 * corner] * dy - walls[4 * corner + 1] * dx
    after = walls[4 * corner + 2] * dy - walls[4 * corner + 3] * dx
    return min(before, after) <= slack and max(before, after) >= -slack


@cython.cfunc
@cython.exceptval(check=False)
def _beside(
    tree: SegmentTree,
    node: cython.long,
    x: cython.double,
    y: cython.double,
    walls: cython.p_double,
    side: cython.double,
) -> cython.double:
    """How far a box lies to the left of both walls of a corner, or for −1, to their right."""
    before = tree.least(node, x, y, -side * walls[1], side * walls[0])
    return min(before, tree.least(node, x, y, -side * walls[3], side * walls[2]))
