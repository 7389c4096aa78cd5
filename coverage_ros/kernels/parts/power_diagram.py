"""Voronoi cells, and the cells of a power diagram with their masses."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import INFINITY, doubles, longs, sqrt
from coverage_ros.kernels.parts.row_sums import RowSums


@cython.final
@cython.cclass
class _Cell:
    """A convex polygon round the origin, anticlockwise, that is cut smaller by its peers."""

    _arrays: tuple
    room: cython.long
    count: cython.long
    radius: cython.double
    corner: cython.p_double  # x, y, and the peer behind the side that leaves from there, or −1
    spare: cython.p_double

    def __init__(self) -> None:
        self.count = 0
        self._resize(32)

    @cython.cfunc
    def _resize(self, room: cython.long) -> cython.void:
        arrays = np.empty(3 * room), np.empty(3 * room)
        corner = doubles(arrays[0])
        for at in range(3 * self.count):
            corner[at] = self.corner[at]
        self._arrays, self.room, self.corner, self.spare = arrays, room, corner, doubles(arrays[1])

    @cython.cfunc
    @cython.exceptval(check=False)
    def reset(
        self, left: cython.double, bottom: cython.double, right: cython.double, top: cython.double
    ) -> cython.void:
        for number in range(4):
            self.corner[3 * number] = right if 1 <= number <= 2 else left
            self.corner[3 * number + 1] = top if number >= 2 else bottom
            self.corner[3 * number + 2] = -1.0
        self.count = 4
        self.radius = sqrt(max(left * left, right * right) + max(bottom * bottom, top * top))

    @cython.cfunc
    def cut(
        self, a: cython.double, b: cython.double, limit: cython.double, peer: cython.long
    ) -> cython.void:
        """Keep the part where a·x + b·y ≤ limit."""
        if not self.count:
            return
        if 2 * self.count > self.room:
            self._resize(4 * self.count)
        old, new, last = self.corner, self.spare, 3 * self.count - 3
        x0, y0, side = old[last], old[last + 1], old[last + 2]
        before, farthest = a * x0 + b * y0 - limit, 0.0
        at: cython.long = 0
        for number in range(self.count):
            x, y, onward = old[3 * number], old[3 * number + 1], old[3 * number + 2]
            excess = a * x + b * y - limit
            if (excess > 0.0) != (before > 0.0):
                share = before / (before - excess)
                new[at], new[at + 1] = x0 + share * (x - x0), y0 + share * (y - y0)
                new[at + 2] = peer if excess > 0.0 else side
                at += 3
            if excess <= 0.0:
                new[at], new[at + 1], new[at + 2] = x, y, onward
                at += 3
            x0, y0, side, before = x, y, onward, excess
        self.corner, self.spare, self.count = new, old, at // 3
        for number in range(self.count):
            x, y = new[3 * number], new[3 * number + 1]
            farthest = max(farthest, x * x + y * y)
        self.radius = sqrt(farthest)


def voronoi_cell(box: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The part of a box that is no nearer to any peer than to the robot, anticlockwise.

    Args:
        box: its lower left and upper right corners, in metres from the robot.
        offsets: the peers, likewise and shaped (n, 2). Those on the robot's own spot cut nothing.

    Returns:
        A row for each corner: x, y, and the peer behind the side that leaves from there, or −1.
    """
    offsets, cell = checked(offsets, float, -1, 2), _Cell()
    (left, bottom), (right, top) = checked(box, float, 2, 2).tolist()
    nearest_first = np.hypot(offsets[:, 0], offsets[:, 1]).argsort().astype(int)
    offset, order = doubles(offsets), longs(nearest_first)
    count: cython.long = len(offsets)
    cell.reset(left, bottom, right, top)
    for rank in range(count):
        a, b = offset[2 * order[rank]], offset[2 * order[rank] + 1]
        if sqrt(a * a + b * b) / 2 > cell.radius:
            break
        cell.cut(a, b, (a * a + b * b) / 2, order[rank])
    return np.array([cell.corner[at] for at in range(3 * cell.count)]).reshape(-1, 3)


@cython.final
@cython.cclass
class PowerDiagram:
    """The cells in which each robot has the least |q − p|² + handicap. Of equals, the first wins.

    Robots are sorted into a grid. A cell is cut by those in ring after ring of squares, until the
    next ring is too far off to matter.

    Args:
        positions: metres, shaped (n, 2).
        handicaps: m², none negative, shaped (n,).
    """

    _arrays: tuple
    count: cython.long
    columns: cython.long
    rows: cython.long
    side: cython.double
    place: cython.p_double
    handicap: cython.p_double
    square: cython.p_long  # of each robot
    head: cython.p_long  # the first robot of each square, or −1
    after: cython.p_long  # the next robot in the same square, or −1

    def __init__(self, positions: np.ndarray, handicaps: np.ndarray) -> None:
        positions = checked(positions, float, -1, 2)
        self.count = count = len(positions)
        handicaps = checked(handicaps, float, count)
        self.place = place = doubles(positions)
        self.handicap = doubles(handicaps)
        left, bottom, right, top = INFINITY, INFINITY, -INFINITY, -INFINITY
        for robot in range(self.count):
            x, y = place[2 * robot], place[2 * robot + 1]
            if not (x * x + y * y < 1e200 and self.handicap[robot] >= 0):
                raise ValueError("positions must be finite, and handicaps at least 0")
            left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
        width, height = max(right - left, 0.0), max(top - bottom, 0.0)
        size: cython.double = max(self.count, 1)
        self.side = max(sqrt(width * height / size), (width + height) / size, 1e-100)
        self.columns = cython.cast(cython.long, width / self.side) + 1
        self.rows = cython.cast(cython.long, height / self.side) + 1
        squares, afters = np.empty(count, int), np.empty(count, int)
        heads = np.full(self.rows * self.columns, -1)
        self._arrays = positions, handicaps, squares, heads, afters
        self.square, self.head, self.after = longs(squares), longs(heads), longs(afters)
        for robot in range(self.count):
            column = cython.cast(cython.long, (place[2 * robot] - left) / self.side)
            row = cython.cast(cython.long, (place[2 * robot + 1] - bottom) / self.side)
            self.square[robot] = square = row * self.columns + column
            self.after[robot], self.head[square] = self.head[square], robot

    def moments(self, sums: RowSums, lines: cython.long, robots: object = None) -> np.ndarray:
        """The mass and the moments ∫ xφ and ∫ yφ of cells, shaped (3, k).

        Args:
            sums, lines: the density, as for `RowSums.left_of`.
            robots: the numbers of those whose cells are wanted; by default all.
        """
        if sums is None:
            raise TypeError("moments need a density")
        robots = np.arange(self.count) if robots is None else indices(robots, self.count, -1)
        count: cython.long = len(robots)
        moments, cell = np.zeros((3, count)), _Cell()
        wanted, moment = longs(robots), doubles(moments)
        # An edge that two cells share is summed once: its peer, first and last line, and moments.
        edges, ranges = np.empty((8 * count, 6)), np.zeros((self.count, 2), int)
        edge, span = doubles(edges), longs(ranges)
        kept: cython.long = 0
        sums.prepare(lines)
        for row in range(count):
            robot = wanted[row]
            x, y = self.place[2 * robot], self.place[2 * robot + 1]
            cell.reset(-x, -y, sums.columns * sums.width - x, sums.rows * sums.height - y)
            self._clip(cell, robot)
            corner, begun = cell.corner, kept
            for number in range(cell.count):
                at, to = 3 * number, 3 * ((number + 1) % cell.count)
                y0, y1, peer = y + corner[at + 1], y + corner[to + 1], corner[at + 2]
                new = 6 * kept
                edge[new], edge[new + 1] = peer, sums.level(y0, lines)
                edge[new + 2] = sums.level(y1, lines)
                if not _copy_twin(edge, new, span, robot):
                    sums.integrate(x + corner[at], y0, x + corner[to], y1, lines, edge, new + 3, 1)
                for part in range(3):
                    moment[part * count + row] += edge[new + 3 + part]
                kept = min(kept + 1, 8 * count - 1)
            span[2 * robot], span[2 * robot + 1] = begun, kept
        return moments

    @cython.cfunc
    def _clip(self, cell: _Cell, robot: cython.long) -> cython.void:
        row, column = self.square[robot] // self.columns, self.square[robot] % self.columns
        for ring in range(max(row + 1, column + 1, self.rows - row, self.columns - column)):
            gap = max(ring - 1, 0) * self.side
            if not cell.count or gap * gap - self.handicap[robot] > 2 * gap * cell.radius:
                return
            left, right = max(column - ring, 0), min(column + ring, self.columns - 1)
            for other in range(max(row - ring, 0), min(row + ring + 1, self.rows)):
                first = other * self.columns
                if other in (row - ring, row + ring):
                    for square in range(first + left, first + right + 1):
                        self._cut_by(cell, robot, square)
                    continue
                if left == column - ring:
                    self._cut_by(cell, robot, first + left)
                if right == column + ring:
                    self._cut_by(cell, robot, first + right)

    @cython.cfunc
    def _cut_by(self, cell: _Cell, robot: cython.long, square: cython.long) -> cython.void:
        place, peer = self.place, self.head[square]
        while peer >= 0:
            a, b = place[2 * peer] - place[2 * robot], place[2 * peer + 1] - place[2 * robot + 1]
            apart = a * a + b * b
            limit = (apart + (self.handicap[peer] - self.handicap[robot])) / 2
            if apart == 0.0:
                if limit < 0.0 or (limit == 0.0 and peer < robot):
                    cell.count = 0
            elif limit <= 0.0 or limit * limit < apart * cell.radius * cell.radius:
                cell.cut(a, b, limit, peer)
            peer = self.after[peer]


@cython.cfunc
@cython.exceptval(check=False)
def _copy_twin(
    edge: cython.p_double, new: cython.long, span: cython.p_long, robot: cython.long
) -> cython.bint:
    """Give an edge the moments of the same edge in its peer's cell, if those are known."""
    peer = cython.cast(cython.long, edge[new])
    if peer < 0:
        return False
    for number in range(span[2 * peer], span[2 * peer + 1]):
        old = 6 * number
        if edge[old] == robot and edge[old + 1] == edge[new + 2] and edge[old + 2] == edge[new + 1]:
            for part in range(3, 6):
                edge[new + part] = -edge[old + part]
            return True
    return False
