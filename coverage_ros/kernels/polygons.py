"""The cells of a power diagram, the mass of a raster within them, and outlines of pixels."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import INFINITY, ceil, doubles, flags, ints, longs, sqrt

_STRIDE = cython.declare(cython.long, 8)  # pixels between two running sums: one cache line
# How far up its band a level line lies. It is a hair off the middle, where a border between
# robots at round coordinates would run along it, and rounding could give it to both cells.
_LEVEL = cython.declare(cython.double, 0.5 + 2.0**-27 * 1.2345)


@cython.final
@cython.cclass
class RowSums:
    """Running sums of φ and xφ along the rows of a raster.

    By Green's theorem, a polygon's mass and moments are sums over its edges of what lies to their
    left. Places are in metres from the raster's lower left corner.

    Args:
        image: φ, with row 0 at the top. It is not copied, and only `write` may change it.
        width, height: of a pixel, in metres.
        weight: a factor on φ.
    """

    image = cython.declare(object, visibility="readonly")
    _arrays: tuple
    rows: cython.long
    columns: cython.long
    stops: cython.long
    width: cython.double
    height: cython.double
    weight: cython.double
    pixel: cython.p_double
    running: cython.p_double  # the mass and moment left of each stop, by row
    known: cython.p_long  # the last stop of each row that is up to date

    def __init__(
        self, image: np.ndarray, width: cython.double, height: cython.double, weight: cython.double
    ) -> None:
        self.image = image = checked(image, float, -1, -1)
        if not (image.size and 0 < width < INFINITY and 0 < height < INFINITY):
            raise ValueError("a raster needs pixels of some size")
        self.rows, self.columns = image.shape
        self.stops = self.columns // _STRIDE + 1
        self.width, self.height, self.weight = width, height, weight
        running, known = np.empty((self.rows, self.stops, 2)), np.zeros(self.rows, int)
        running[:, 0] = 0.0
        self._arrays = running, known
        self.pixel, self.running, self.known = doubles(image), doubles(running), longs(known)

    def __reduce__(self) -> tuple:
        return RowSums, (self.image, self.width, self.height, self.weight)

    @property
    def total(self) -> float:
        """∫ φ."""
        right, top = self.columns * self.width, self.rows * self.height
        return float(self.left_of(np.array([[right, 0.0]]), np.array([[right, top]]), 1)[0, 0])

    def write(self, row: cython.long, column: cython.long, values: np.ndarray) -> bool:
        """Replace a patch of pixels, unless one is negative or not finite, and say if it was done.

        Args:
            row, column: its top left pixel.
            values: its rows of pixels.
        """
        values = checked(values, float, -1, -1)
        rows: cython.long = len(values)
        columns: cython.long = values.shape[1]
        if not (0 <= row <= self.rows - rows and 0 <= column <= self.columns - columns):
            raise IndexError("the patch leaves the raster")
        value = doubles(values)
        for at in range(rows * columns):
            if not 0.0 <= value[at] < INFINITY:
                return False
        self.image[row : row + rows, column : column + columns] = values
        for at in range(row, row + rows):
            self.known[at] = min(self.known[at], column // _STRIDE)
        return True

    def left_of(self, starts: np.ndarray, ends: np.ndarray, lines: cython.long) -> np.ndarray:
        """The mass and its moments ∫ xφ and ∫ yφ to the left of each edge, shaped (3, m).

        They count as negative for an edge that runs down, so the sum over an anticlockwise polygon
        is what lies in it.

        Args:
            starts, ends: of the edges, in metres and shaped (m, 2).
            lines: each row's mass is taken to lie on so many level lines.
        """
        starts = checked(starts, float, -1, 2)
        count: cython.long = len(starts)
        ends, moments = checked(ends, float, count, 2), np.zeros((3, count))
        start, end, moment = doubles(starts), doubles(ends), doubles(moments)
        self.prepare(lines)
        for edge in range(count):
            x, y = start[2 * edge], start[2 * edge + 1]
            self.integrate(x, y, end[2 * edge], end[2 * edge + 1], lines, moment, edge, count)
        return moments

    @cython.cfunc
    def prepare(self, lines: cython.long) -> cython.void:
        """Check `lines`, and bring the running sums up to date."""
        if not 1 <= lines <= 2**30 // self.rows:
            raise ValueError(f"a row cannot have {lines} lines")
        pixel, running = self.pixel, self.running
        for row in range(self.rows):
            at = 2 * (row * self.stops + self.known[row])
            mass, moment = running[at], running[at + 1]
            for stop in range(self.known[row] + 1, self.stops):
                # The sum of the partial sums weighs each pixel by its distance from the stop.
                first = row * self.columns + (stop - 1) * _STRIDE
                a = pixel[first]
                b = a + pixel[first + 1]
                c = b + pixel[first + 2]
                d = c + pixel[first + 3]
                e = d + pixel[first + 4]
                f = e + pixel[first + 5]
                g = f + pixel[first + 6]
                h = g + pixel[first + 7]
                mass += h
                moment += h * (stop * _STRIDE - 0.5) - (a + b + c + d + e + f + g)
                at += 2
                running[at], running[at + 1] = mass, moment
            self.known[row] = self.stops - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def level(self, y: cython.double, lines: cython.long) -> cython.long:
        """How many of the level lines lie below `y`."""
        v = y * lines / self.height - _LEVEL
        return cython.cast(cython.long, ceil(min(v, self.rows * lines))) if v > 0 else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def integrate(
        self,
        x0: cython.double,
        y0: cython.double,
        x1: cython.double,
        y1: cython.double,
        lines: cython.long,
        moments: cython.p_double,
        at: cython.long,
        step: cython.long,
    ) -> cython.void:
        """Write the integrals of φ, xφ and yφ over what lies left of an edge.

        Args:
            x0, y0, x1, y1: its ends, in metres. An edge that runs downward gives negative values.
            lines: along how many level lines each row of pixels is sampled.
            moments: receives the three integrals.
            at: the index of the first of them.
            step: how far apart their indices are.
        """
        moments[at], moments[at + step], moments[at + 2 * step] = 0.0, 0.0, 0.0
        first, last = self.level(y0, lines), self.level(y1, lines)
        if first == last or not max(x0, x1) > 0:
            return
        spacing, lowest, pixel = self.height / lines, min(first, last), self.pixel
        slope = (x1 - x0) / (y1 - y0) * spacing / self.width
        entry = x0 / self.width + (lowest + _LEVEL - y0 / spacing) * slope
        limit = self.columns * (1.0 - 1e-15)
        total, along, up = 0.0, 0.0, 0.0
        row, within = self.rows - 1 - lowest // lines, lowest % lines
        for line in range(lowest, max(first, last)):
            u = entry + (line - lowest) * slope
            if u > 0:
                u = min(u, limit)
                column = cython.cast(cython.long, u)
                stop = column >> 3
                mass = self.running[2 * (row * self.stops + stop)]
                moment = self.running[2 * (row * self.stops + stop) + 1]
                middle = stop * _STRIDE + 0.5
                for each in range(row * self.columns + stop * _STRIDE, row * self.columns + column):
                    mass += pixel[each]
                    moment += pixel[each] * middle
                    middle += 1.0
                part = pixel[row * self.columns + column] * (u - column)
                total += mass + part
                along += moment + part * (u + column) * 0.5
                up += (mass + part) * (line + 0.5)
            within += 1
            if within == lines:
                row, within = row - 1, 0
        scale = self.weight * self.width * (spacing if last > first else -spacing)
        moments[at] = scale * total
        moments[at + step] = scale * along * self.width
        moments[at + 2 * step] = scale * up * spacing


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


def outlines(labels: np.ndarray) -> tuple:
    """The rings round the cells of a grid that have one label, with those cells on their left.

    Cells that touch only at a corner are kept apart, and those with a negative label have no ring.

    Args:
        labels: indexed [row, column].

    Returns:
        The rings, lowest first, as steps along one side of a cell: the column and row at which each
        ends, and its heading in quarter turns, shaped (s, 3). Also the step at which each ring
        ends, and its label, shaped (r, 2).
    """
    padded = np.pad(checked(labels, np.intc, -1, -1), 1, constant_values=-1)
    upright, level = padded[:, 1:] != padded[:, :-1], padded[1:] != padded[:-1]
    width: cython.long = padded.shape[1]
    bottoms, passed = np.flatnonzero(level).astype(int) + width, np.zeros(padded.size, bool)
    count: cython.long = len(bottoms)
    steps = np.empty((2 * (count + np.count_nonzero(upright)), 3), int)
    rings, moves = np.empty((count, 2), int), np.array([1, width, -1, -width])
    label, bottom, done = ints(padded), longs(bottoms), flags(passed)
    step, ring, move = longs(steps), longs(rings), longs(moves)
    taken: cython.long = 0
    closed: cython.long = 0
    for number in range(count):
        cell = bottom[number]
        own = label[cell]
        if own < 0 or done[cell]:
            continue
        heading: cython.long = 0
        while heading or not done[cell]:
            if not heading:
                done[cell] = True
            step[3 * taken] = cell % width - (1 if heading >= 2 else 0)
            step[3 * taken + 1] = cell // width - (0 if 1 <= heading <= 2 else 1)
            step[3 * taken + 2] = heading
            taken += 1
            ahead, right = cell + move[heading], (heading + 3) % 4
            if label[ahead] != own:
                heading = (heading + 1) % 4
            elif label[ahead + move[right]] == own:
                cell, heading = ahead + move[right], right
            else:
                cell = ahead
        ring[2 * closed], ring[2 * closed + 1] = taken, own
        closed += 1
    return steps[:taken], rings[:closed]
