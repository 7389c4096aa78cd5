"""Segments in a tree of boxes, for finding the nearest one, or the first that a move meets."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import INFINITY, NAN, doubles, longs, sqrt

_LEAF = cython.declare(cython.long, 12)  # segments in a box that is not split
_PADDING = cython.declare(cython.double, 1e-6)  # metres round each box, for rounding


@cython.final
@cython.cclass
class SegmentTree:
    """Segments in a binary tree of bounding boxes. A point is a segment with equal ends.

    Args:
        starts, ends: metres, each shaped (m, 2).
    """

    _arrays: tuple
    count: cython.long
    nodes: cython.long
    segment: cython.p_double  # x0, y0, x1, y1
    order: cython.p_long  # the segments, so that those of each node are together
    box: cython.p_double  # left, bottom, right, top
    span: cython.p_long  # its first and last place in `order`, and its second child or 0

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        starts = checked(starts, float, -1, 2)
        self.count = len(starts)
        segments = np.hstack([starts, checked(ends, float, self.count, 2)])
        order, most = np.arange(self.count), 2 * self.count + 1
        boxes, spans = np.empty((most, 4)), np.empty((most, 3), int)
        self._arrays = segments, order, boxes, spans
        self.segment, self.order = doubles(segments), longs(order)
        self.box, self.span, self.nodes = doubles(boxes), longs(spans), 0
        self._build(0, self.count)

    def __reduce__(self) -> tuple:
        return SegmentTree, tuple(np.hsplit(self._arrays[0], 2))

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The first of the nearest segments to each of `points`, which are shaped (k, 2)."""
        points = checked(points, float, -1, 2)
        found = np.zeros(len(points), int)
        point, nearest = doubles(points), longs(found)
        count: cython.long = len(points)
        for k in range(count):
            self._approach(0, point[2 * k], point[2 * k + 1], INFINITY, nearest, k)
        return found

    def distances(self, points: np.ndarray) -> np.ndarray:
        """The metres from each of `points`, shaped (k, 2), to its nearest segment; else NaN."""
        points = checked(points, float, -1, 2)
        count: cython.long = len(points)
        lengths, found = np.empty(count), np.zeros(1, int)
        point, length, nearest = doubles(points), doubles(lengths), longs(found)
        for k in range(count):
            square = self._approach(0, point[2 * k], point[2 * k + 1], INFINITY, nearest, 0)
            length[k] = sqrt(square) if square < INFINITY else NAN
        return lengths

    def free_fraction(
        self,
        x: cython.double,
        y: cython.double,
        dx: cython.double,
        dy: cython.double,
        margin: cython.double,
    ) -> float:
        """The share of a move that is made before it crosses a segment from its left side.

        Args:
            x, y, dx, dy: where the move begins, and its step, in metres.
            margin: it stops so many metres short of that segment.
        """
        return self._advance(0, x, y, dx, dy, margin)

    @cython.cfunc
    def _build(self, first: cython.long, last: cython.long) -> cython.void:
        """Add a node, and split it at the middle of its longer side. Its first child comes next."""
        node, segment, order, box = self.nodes, self.segment, self.order, self.box
        self.nodes += 1
        for axis in range(2):
            low: cython.double = INFINITY
            high: cython.double = -INFINITY
            for place in range(first, last):
                start, end = segment[4 * order[place] + axis], segment[4 * order[place] + 2 + axis]
                low, high = min(low, start, end), max(high, start, end)
            box[4 * node + axis], box[4 * node + 2 + axis] = low - _PADDING, high + _PADDING
        self.span[3 * node], self.span[3 * node + 1], self.span[3 * node + 2] = first, last, 0
        if last - first <= _LEAF:
            return
        wide = box[4 * node + 2] - box[4 * node] > box[4 * node + 3] - box[4 * node + 1]
        axis, cut = 0 if wide else 1, first
        middle = box[4 * node + axis] + box[4 * node + 2 + axis]
        for place in range(first, last):
            item = order[place]
            if segment[4 * item + axis] + segment[4 * item + 2 + axis] < middle:
                order[place], order[cut] = order[cut], item
                cut += 1
        if cut in (first, last):
            cut = (first + last) // 2
        self._build(first, cut)
        self.span[3 * node + 2] = self.nodes
        self._build(cut, last)

    @cython.cfunc
    @cython.exceptval(check=False)
    def gap(self, node: cython.long, x: cython.double, y: cython.double) -> cython.double:
        """The square of the distance from (x, y) to the box of a `node`; 0 within it."""
        dx = max(self.box[4 * node] - x, x - self.box[4 * node + 2], 0.0)
        dy = max(self.box[4 * node + 1] - y, y - self.box[4 * node + 3], 0.0)
        return dx * dx + dy * dy

    @cython.cfunc
    @cython.exceptval(check=False)
    def least(
        self,
        node: cython.long,
        x: cython.double,
        y: cython.double,
        a: cython.double,
        b: cython.double,
    ) -> cython.double:
        """The least a·dx + b·dy over a node's box, where dx and dy count from (x, y)."""
        dx = self.box[4 * node + (0 if a > 0 else 2)] - x
        dy = self.box[4 * node + (1 if b > 0 else 3)] - y
        return a * dx + b * dy

    @cython.cfunc
    @cython.exceptval(check=False)
    def _approach(
        self,
        node: cython.long,
        x: cython.double,
        y: cython.double,
        best: cython.double,
        nearest: cython.p_long,
        k: cython.long,
    ) -> cython.double:
        """Put a nearer segment than `best` in `nearest[k]`, and return the squared distance."""
        if not self.gap(node, x, y) <= best:
            return best
        near, far = node + 1, self.span[3 * node + 2]
        if far:
            if self.gap(far, x, y) < self.gap(near, x, y):
                near, far = far, near
            best = self._approach(near, x, y, best, nearest, k)
            return self._approach(far, x, y, best, nearest, k)
        for place in range(self.span[3 * node], self.span[3 * node + 1]):
            item, segment = self.order[place], self.segment
            dx, dy = x - segment[4 * item], y - segment[4 * item + 1]
            ax = segment[4 * item + 2] - segment[4 * item]
            ay = segment[4 * item + 3] - segment[4 * item + 1]
            share = min(max((dx * ax + dy * ay) / max(ax * ax + ay * ay, 1e-300), 0.0), 1.0)
            dx, dy = dx - share * ax, dy - share * ay
            square = dx * dx + dy * dy
            if square < best or (square == best and item < nearest[k]):
                best, nearest[k] = square, item
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def _advance(
        self,
        node: cython.long,
        x: cython.double,
        y: cython.double,
        dx: cython.double,
        dy: cython.double,
        margin: cython.double,
    ) -> cython.double:
        box, segment = self.box, self.segment
        if not (
            box[4 * node] <= x + max(dx, 0.0)
            and box[4 * node + 2] >= x + min(dx, 0.0)
            and box[4 * node + 1] <= y + max(dy, 0.0)
            and box[4 * node + 3] >= y + min(dy, 0.0)
            and self.least(node, x, y, dy, -dx) <= 0
            and self.least(node, x, y, -dy, dx) <= 0
        ):
            return 1.0
        if self.span[3 * node + 2]:
            other = self._advance(self.span[3 * node + 2], x, y, dx, dy, margin)
            return min(self._advance(node + 1, x, y, dx, dy, margin), other)
        fraction = 1.0
        for place in range(self.span[3 * node], self.span[3 * node + 1]):
            at = 4 * self.order[place]
            x0, y0, x1, y1 = segment[at], segment[at + 1], segment[at + 2], segment[at + 3]
            if (y0 - y) * dx - (x0 - x) * dy <= 0 <= (y1 - y) * dx - (x1 - x) * dy:
                ax, ay = x1 - x0, y1 - y0
                gap, closing = (x0 - x) * ay - (y0 - y) * ax, dx * ay - dy * ax
                if closing > 0 and 0 <= gap <= closing:
                    short = gap - margin * sqrt(ax * ax + ay * ay)
                    fraction = min(fraction, max(short / closing, 0.0))
        return fraction
