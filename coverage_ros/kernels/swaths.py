"""Swaths on a lattice: counting what they cover, fitting lanes to the rest, and polishing routes.

Lengths are in cells, and cell [row, column] is the point x = column, y = row. A leg is a row of
(x0, y0, x1, y1). Its swath is all that lies within the radius of it, and is in sight of it.
"""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import (
    INFINITY,
    atan2,
    ceil,
    cos,
    doubles,
    exp,
    fabs,
    floor,
    log,
    longs,
    sin,
    sqrt,
)

UNWANTED = 1_000_000
"""The count of a cell that need not be covered. No cell that need be ever gets half as high."""


@cython.cfunc
@cython.exceptval(check=False)
def _norm(dx: cython.double, dy: cython.double) -> cython.double:
    return sqrt(dx * dx + dy * dy)


@cython.cfunc
@cython.exceptval(check=False)
def _leg_seconds(length: cython.double, speed: cython.double, ramp: cython.double) -> cython.double:
    """From rest to rest, for a robot that takes `ramp` seconds to reach its `speed`."""
    cruise = length / speed
    return cruise + ramp if cruise >= ramp else 2 * sqrt(cruise * ramp)


@cython.cfunc
@cython.exceptval(check=False)
def _foot(
    x: cython.double, y: cython.double, dx: cython.double, dy: cython.double
) -> cython.double:
    """The share of the way from the origin to (dx, dy) at which (x, y) is nearest."""
    return min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)


@cython.cfunc
@cython.exceptval(check=False)
def _gap(x: cython.double, y: cython.double, dx: cython.double, dy: cython.double) -> cython.double:
    """How far (x, y) is from the segment from the origin to (dx, dy)."""
    share = _foot(x, y, dx, dy)
    return _norm(x - share * dx, y - share * dy)


@cython.final
@cython.cclass
class Swath:
    """The cells near one leg, row by row. `span` sets the columns from `first` up to `end`."""

    x: cython.double
    y: cython.double
    dx: cython.double
    dy: cython.double
    length: cython.double
    radius: cython.double
    side_x: cython.double
    side_y: cython.double
    slope: cython.double
    columns: cython.long
    rows: cython.long
    bottom: cython.long
    top: cython.long
    first: cython.long
    end: cython.long

    def __init__(self, radius: cython.double, rows: cython.long, columns: cython.long) -> None:
        self.radius, self.rows, self.columns = radius, rows, columns
        self.place(0.0, 0.0, 0.0, 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def place(
        self, x0: cython.double, y0: cython.double, x1: cython.double, y1: cython.double
    ) -> cython.void:
        self.x, self.y, self.dx, self.dy = x0, y0, x1 - x0, y1 - y0
        self.length = _norm(self.dx, self.dy)
        scale: cython.double = self.radius / (self.length + 1e-18)
        self.side_x, self.side_y = -self.dy * scale, self.dx * scale
        self.slope = self.dx / self.dy if self.dy != 0 else 0.0
        self.bottom = self.clip(ceil(min(y0, y1) - self.radius), self.rows)
        self.top = self.clip(floor(max(y0, y1) + self.radius) + 1, self.rows)

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        self.bottom, self.top, self.length = self.rows, 0, 0.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def clip(self, value: cython.double, most: cython.long) -> cython.long:
        return 0 if value < 0 else most if value > most else cython.cast(cython.long, value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def span(self, row: cython.long) -> cython.void:
        self.first, self.end = 0, 0
        if not self.bottom <= row < self.top:
            return
        y: cython.double = row - self.y
        left: cython.double = INFINITY
        right: cython.double = -INFINITY
        which: cython.long
        for which in range(2):
            rise: cython.double = y - which * self.dy
            if fabs(rise) <= self.radius:
                half = sqrt(self.radius * self.radius - rise * rise)
                left, right = min(left, which * self.dx - half), max(right, which * self.dx + half)
            rise = y - (2 * which - 1) * self.side_y
            if rise * (rise - self.dy) < 0:
                x: cython.double = (2 * which - 1) * self.side_x + rise * self.slope
                left, right = min(left, x), max(right, x)
        if left <= right:
            self.first = self.clip(ceil(self.x + left), self.columns)
            self.end = self.clip(floor(self.x + right) + 1, self.columns)


@cython.final
@cython.cclass
class SwathCounts:
    """How many swaths cover each cell. Changes can be undone until they are kept.

    Args:
        counts: 0, or `UNWANTED`, indexed [row, column]. It is changed in place.
        radius: half of a swath's width.
        walls: the legs that bound the places where the robot may be.
        sight: None if nothing blocks sight. Otherwise a grid of each square's distance to the
            nearest one that does, in the maximum norm, and the matrix that turns (x, y, 1) into
            that grid's (column, row).

    Attributes:
        lost: how many more cells are uncovered than at the last `keep`.
        work: about how many cells have been visited.
    """

    lost = cython.declare(cython.long, visibility="readonly")
    work = cython.declare(cython.long, visibility="readonly")
    arrays: tuple
    journal_array: np.ndarray
    counts: cython.p_long
    journal: cython.p_long  # twice each changed cell, plus 1 if its count rose
    clearance: cython.p_long
    matrix: cython.p_double
    walls: cython.p_double
    old: Swath
    new: Swath
    radius: cython.double
    rows: cython.long
    columns: cython.long
    wall_count: cython.long
    sight_rows: cython.long
    sight_columns: cython.long
    entries: cython.long
    capacity: cython.long

    def __init__(
        self, counts: np.ndarray, radius: cython.double, walls: np.ndarray, sight: tuple | None
    ) -> None:
        self.rows, self.columns = counts.shape
        clearance, matrix = sight or (np.zeros((0, 0)), np.zeros((2, 3)))
        clearance, matrix = checked(clearance, int, -1, -1), checked(matrix, float, 2, 3)
        walls = checked(walls, float, -1, 4)
        self.sight_rows, self.sight_columns = clearance.shape
        self.arrays, self.wall_count = (counts, clearance, matrix, walls), len(walls)
        self.counts, self.clearance = longs(counts), longs(clearance.reshape(-1))
        self.matrix, self.walls = doubles(matrix), doubles(walls.reshape(-1))
        self.old = Swath(radius, self.rows, self.columns)
        self.new = Swath(radius, self.rows, self.columns)
        self.radius, self.journal_array = radius, np.zeros(0, int)
        self.entries, self.capacity, self.lost, self.work = 0, 0, 0, 0

    def stamp(self, legs: np.ndarray, label: cython.long) -> None:
        """Set each cell that is 0 in the swaths of `legs` to `label`, for good."""
        legs = checked(legs, float, -1, 4).reshape(-1)
        ends, swath = doubles(legs), self.new
        at: cython.long
        for at in range(0, len(legs), 4):
            swath.place(ends[at], ends[at + 1], ends[at + 2], ends[at + 3])
            for row in range(swath.bottom, swath.top):
                swath.span(row)
                for column in range(swath.first, swath.end):
                    cell: cython.long = row * self.columns + column
                    if self.counts[cell] == 0 and self.sees(swath, column, row):
                        self.counts[cell] = label

    def paint(self, legs: np.ndarray, add: cython.bint, keep: cython.bint = False) -> None:
        """Add the swaths of `legs` or take them away, and perhaps `keep` that."""
        legs = checked(legs, float, -1, 4).reshape(-1)
        ends = doubles(legs)
        at: cython.long
        for at in range(0, len(legs), 4):
            present: Swath = self.new if add else self.old
            absent: Swath = self.old if add else self.new
            present.place(ends[at], ends[at + 1], ends[at + 2], ends[at + 3])
            absent.clear()
            self.exchange()
            if keep:
                self.keep()

    def uncovered(self, legs: np.ndarray) -> np.ndarray:
        """The (x, y) of each uncovered cell within the radius of `legs`, shaped (m, 2)."""
        legs = checked(legs, float, -1, 4).reshape(-1)
        ends, swath = doubles(legs), self.new
        begin: cython.long = self.entries
        at: cython.long
        for at in range(0, len(legs), 4):
            swath.place(ends[at], ends[at + 1], ends[at + 2], ends[at + 3])
            self.reserve(swath.length)
            for row in range(swath.bottom, swath.top):
                swath.span(row)
                for cell in range(row * self.columns + swath.first, row * self.columns + swath.end):
                    if self.counts[cell] == 0:  # marked for now, so that it is listed once
                        self.counts[cell], self.journal[self.entries] = 1, cell
                        self.entries += 1
        found = np.empty(2 * (self.entries - begin))
        places = doubles(found)
        for at in range(self.entries - begin):
            cell = self.journal[begin + at]
            self.counts[cell] = 0
            places[2 * at], places[2 * at + 1] = cell % self.columns, cell // self.columns
        self.entries = begin
        return found.reshape(-1, 2)

    @cython.ccall
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        """Make the changes so far final."""
        self.entries, self.lost = 0, 0

    @cython.ccall
    @cython.exceptval(check=False)
    def undo(self) -> cython.void:
        """Take back all changes since the last `keep`."""
        for at in range(self.entries):
            self.counts[self.journal[at] >> 1] += 1 - 2 * (self.journal[at] & 1)
        self.keep()

    @cython.ccall
    @cython.exceptval(check=False)
    def free_share(
        self, x: cython.double, y: cython.double, dx: cython.double, dy: cython.double
    ) -> cython.double:
        """The share of the move by (dx, dy) from an allowed place that stays short of all walls."""
        share: cython.double = 1.0
        at: cython.long
        for at in range(0, 4 * self.wall_count, 4):
            before: cython.double = (self.walls[at + 1] - y) * dx - (self.walls[at] - x) * dy
            after: cython.double = (self.walls[at + 3] - y) * dx - (self.walls[at + 2] - x) * dy
            if before * after <= 0 and before != after:
                along: cython.double = before / (before - after)
                meet_x = self.walls[at] + along * (self.walls[at + 2] - self.walls[at]) - x
                meet_y = self.walls[at + 1] + along * (self.walls[at + 3] - self.walls[at + 1]) - y
                meet: cython.double = (meet_x * dx + meet_y * dy) / (dx * dx + dy * dy)
                if 0 <= meet <= 1:
                    share = min(share, max(meet - 1e-3 / _norm(dx, dy), 0.0))
        self.work += self.wall_count
        return share

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def reserve(self, length: cython.double) -> cython.int:
        """Make room in the journal for the cells of two swaths of this length."""
        most = min((length + 2 * self.radius + 2) * (2 * self.radius + 2), self.rows * self.columns)
        needed: cython.long = self.entries + 2 * cython.cast(cython.long, most) + 2
        if needed > self.capacity:
            self.capacity, self.journal_array = (
                2 * needed,
                np.resize(self.journal_array, 2 * needed),
            )
            self.journal = longs(self.journal_array)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def exchange(self) -> cython.int:
        """Replace the swath `old` by `new`. Only the cells in which they differ are touched."""
        old, new = self.old, self.new
        self.reserve(max(old.length, new.length))
        bottom: cython.long = min(old.bottom, new.bottom)
        top: cython.long = max(old.top, new.top)
        if old.length > 0 and new.length > 0 and fabs(old.dx * new.dy - old.dy * new.dx) < 1e-7:
            # If one end has slid along the leg, no row far from that end changes.
            one, other = old.y, new.y
            moved: cython.double = _norm(
                old.x + old.dx - new.x - new.dx, one + old.dy - other - new.dy
            )
            if old.x == new.x and one == other:
                one, other, moved = one + old.dy, other + new.dy, 0.0
            if moved < 1e-9:
                bottom = old.clip(ceil(min(one, other) - self.radius), self.rows)
                top = old.clip(floor(max(one, other) + self.radius) + 1, self.rows)
        for row in range(bottom, top):
            old.span(row)
            new.span(row)
            self.work += 12
            if self.sight_rows:
                self.count(old, row, old.first, old.end, 0)
                self.count(new, row, new.first, new.end, 1)
            elif old.first != new.first or old.end != new.end:
                self.count(old, row, old.first, min(old.end, new.first), 0)
                self.count(old, row, max(old.first, new.end), old.end, 0)
                self.count(new, row, new.first, min(new.end, old.first), 1)
                self.count(new, row, max(new.first, old.end), new.end, 1)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def count(
        self, swath: Swath, row: cython.long, first: cython.long, end: cython.long, up: cython.long
    ) -> cython.void:
        for column in range(first, end):
            cell: cython.long = row * self.columns + column
            count = self.counts[cell]
            self.work += 1
            if count < 500_000 and (not self.sight_rows or self.sees(swath, column, row)):
                self.counts[cell], self.journal[self.entries] = count + 2 * up - 1, 2 * cell + up
                self.entries += 1
                if count + up == 1:
                    self.lost += 1 - 2 * up

    @cython.cfunc
    @cython.exceptval(check=False)
    def sees(self, swath: Swath, column: cython.long, row: cython.long) -> cython.bint:
        """Whether the line from a cell to the nearest place on a leg is clear."""
        if not self.sight_rows:
            return True
        matrix = self.matrix
        share = _foot(column - swath.x, row - swath.y, swath.dx, swath.dy)
        to_x: cython.double = swath.x + share * swath.dx - column
        to_y: cython.double = swath.y + share * swath.dy - row
        dx, dy = matrix[0] * to_x + matrix[1] * to_y, matrix[3] * to_x + matrix[4] * to_y
        x: cython.double = matrix[0] * column + matrix[1] * row + matrix[2]
        y: cython.double = matrix[3] * column + matrix[4] * row + matrix[5]
        left: cython.double = max(fabs(dx), fabs(dy))
        dx, dy = dx / (left + 1e-18), dy / (left + 1e-18)
        while left > 0.75:  # the leg itself may graze a wall
            self.work += 4
            if not (0 <= x < self.sight_columns and 0 <= y < self.sight_rows):
                return False
            square = cython.cast(cython.long, y) * self.sight_columns + cython.cast(cython.long, x)
            if self.clearance[square] == 0:
                return False
            step: cython.double = max(self.clearance[square] - 1.0, 0.5)
            x, y, left = x + step * dx, y + step * dy, left - step
        return True


@cython.final
@cython.cclass
class LaneFitter:
    """Fits straight lanes to uncovered cells, as far as those are worth the time.

    Args:
        cover: what is covered.
        speed: in cells a second.
        ramp: the seconds in which the robot reaches that speed.
        turn: the seconds that a lane costs besides driving along it.

    Attributes:
        price: the seconds that a cell is worth.
    """

    price = cython.declare(cython.double, visibility="public")
    arrays: tuple
    cover: SwathCounts
    worth: cython.p_double  # of the cells in each bin along a line
    latest: cython.p_double  # the latest start of a lane that covers those cells
    earliest: cython.p_double  # and its earliest end
    crossings: cython.p_double
    bins: cython.long
    speed: cython.double
    ramp: cython.double
    turn: cython.double
    start: cython.double
    end: cython.double

    def __init__(
        self, cover: SwathCounts, speed: cython.double, ramp: cython.double, turn: cython.double
    ) -> None:
        self.cover, self.speed, self.ramp, self.turn, self.price = cover, speed, ramp, turn, 0.0
        self.bins = cover.rows + cover.columns + cover.wall_count + 4
        rows = np.zeros((4, self.bins))
        self.arrays = (rows,)
        self.worth, self.latest = doubles(rows[0]), doubles(rows[1])
        self.earliest, self.crossings = doubles(rows[2]), doubles(rows[3])

    def lay(
        self,
        cells: np.ndarray,
        angle: cython.double,
        first: cython.double,
        spacing: cython.double,
        count: cython.long,
    ) -> tuple:
        """Parallel lanes for `cells`, shaped (m, 2), and the seconds that they are worth, net.

        The lanes lie on `count` lines at an `angle`, `spacing` apart. The first is `first` to the
        left of the origin.
        """
        cells = checked(cells, float, -1, 2).reshape(-1)
        heads, links = np.full(count + 1, -1), np.empty(len(cells), int)
        places, head, link = doubles(cells), longs(heads), longs(links)
        c, s, radius = cos(angle), sin(angle), self.cover.radius
        gain: cython.double = 0.0
        lanes = []
        at: cython.long
        for at in range(0, len(cells), 2):
            across: cython.double = (places[at + 1] * c - places[at] * s - first) / spacing
            line = self.cover.new.clip(across + 0.5, count - 1)
            link[at], head[line] = head[line], at
        self.cover.work += 3 * len(cells)
        for line in range(count):
            if head[line] < 0:
                continue
            v: cython.double = first + line * spacing
            crossed = self._cross(c, s, v)
            stretch: cython.long
            for stretch in range(0, crossed - 1, 2):
                low: cython.double = self.crossings[stretch] + 1e-3
                high: cython.double = self.crossings[stretch + 1] - 1e-3
                size = self._empty(low, high)
                at = head[line] if size else -1
                while at >= 0:
                    u: cython.double = places[at] * c + places[at + 1] * s
                    if low - radius <= u <= high + radius:
                        aside: cython.double = places[at + 1] * c - places[at] * s - v
                        self._bin(u, aside, low, high, self.price)
                    at = link[at]
                begin: cython.long = 0
                while begin < size:
                    end = self._run_end(begin, size)
                    worth = self._best(begin, end, low, high)
                    if worth > 0:
                        gain += worth
                        x0, y0 = self.start * c - v * s, self.start * s + v * c
                        lanes.append((x0, y0, self.end * c - v * s, self.end * s + v * c))
                    begin = end
        return np.array(lanes).reshape(-1, 4), gain

    def refit(
        self, lanes: np.ndarray, near: np.ndarray, reach: cython.double, bid: cython.double
    ) -> np.ndarray:
        """Lengthen, shorten or drop each of the painted `lanes` that ends `near` some legs.

        A lane grows by at most `reach` at each end, and `bid`s so many seconds for each new cell.
        Returns the lanes as they now are painted.
        """
        lanes, near = np.array(checked(lanes, float, -1, 4)), checked(near, float, -1, 4)
        flat, flat_near, kept = lanes.reshape(-1), near.reshape(-1), np.ones(len(lanes), int)
        ends, legs, keeps = doubles(flat), doubles(flat_near), longs(kept)
        near_size: cython.long = len(flat_near)
        at: cython.long
        leg: cython.long
        for at in range(0, len(flat), 4):
            gap: cython.double = INFINITY
            for leg in range(0, near_size, 4):
                dx, dy = legs[leg + 2] - legs[leg], legs[leg + 3] - legs[leg + 1]
                gap = min(gap, _gap(ends[at] - legs[leg], ends[at + 1] - legs[leg + 1], dx, dy))
                gap = min(gap, _gap(ends[at + 2] - legs[leg], ends[at + 3] - legs[leg + 1], dx, dy))
            if gap <= 2.5 * self.cover.radius:
                keeps[at // 4] = self._refit(ends, at, reach, bid)
        return lanes[kept > 0]

    def seconds(self, lanes: np.ndarray) -> float:
        """A guess at the time for `lanes`, if each end leads on to one of its two nearest."""
        lanes = checked(lanes, float, -1, 4).reshape(-1)
        ends, width = doubles(lanes), 2 * self.cover.radius
        size: cython.long = len(lanes)
        usual = _leg_seconds(width, self.speed, self.ramp)
        total: cython.double = 0.0
        at: cython.long
        other: cython.long
        for at in range(0, size, 2):
            first: cython.double = 25 * width * width
            second: cython.double = first
            for other in range(0, size, 2):
                dx, dy = ends[at] - ends[other], ends[at + 1] - ends[other + 1]
                if dx * dx + dy * dy < second and other // 4 != at // 4:
                    first, second = min(first, dx * dx + dy * dy), max(first, dx * dx + dy * dy)
            length = _norm(ends[at] - ends[at ^ 2], ends[at + 1] - ends[(at ^ 2) + 1])
            total += _leg_seconds(length, self.speed, self.ramp) + self.turn - usual
            total += 0.65 * _leg_seconds(sqrt(first), self.speed, self.ramp)
            total += 0.35 * _leg_seconds(sqrt(second), self.speed, self.ramp)
        self.cover.work += size * size // 8
        return total / 2

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _refit(
        self, ends: cython.p_double, at: cython.long, reach: cython.double, bid: cython.double
    ) -> cython.int:
        """Refit the lane that begins at `ends[at]`, and return whether it stays."""
        cover, line, old = self.cover, self.cover.new, self.cover.old
        x, y = ends[at], ends[at + 1]
        old.place(x, y, ends[at + 2], ends[at + 3])
        c: cython.double = old.dx / old.length if old.length > 1e-9 else 1.0
        s: cython.double = old.dy / old.length if old.length > 1e-9 else 0.0
        low: cython.double = -reach * cover.free_share(x, y, -reach * c, -reach * s)
        high = old.length + reach * cover.free_share(x + old.dx, y + old.dy, reach * c, reach * s)
        line.place(x + low * c, y + low * s, x + high * c, y + high * s)
        size = self._empty(low, high)
        for row in range(line.bottom, line.top):
            line.span(row)
            old.span(row)
            cover.work += 12 + line.end - line.first
            for column in range(line.first, line.end):
                count = cover.counts[row * cover.columns + column]
                own: cython.bint = count == 1 and old.first <= column < old.end
                if (own or count == 0) and cover.sees(line, column, row):
                    u: cython.double = (column - x) * c + (row - y) * s
                    aside: cython.double = (row - y) * c - (column - x) * s
                    self._bin(u, aside, low, high, self.price if own else bid)
        if self._best(0, size, low, high) <= 0:
            line.clear()
            cover.exchange()
            return 0
        if fabs(self.start) > 0.3:  # one end at a time, so that few rows change
            ends[at], ends[at + 1] = x + self.start * c, y + self.start * s
            line.place(ends[at], ends[at + 1], ends[at + 2], ends[at + 3])
            cover.exchange()
        if _norm(x + self.end * c - ends[at + 2], y + self.end * s - ends[at + 3]) > 0.3:
            old.place(ends[at], ends[at + 1], ends[at + 2], ends[at + 3])
            ends[at + 2], ends[at + 3] = x + self.end * c, y + self.end * s
            line.place(ends[at], ends[at + 1], ends[at + 2], ends[at + 3])
            cover.exchange()
        return 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _cross(self, c: cython.double, s: cython.double, v: cython.double) -> cython.long:
        """List in order where the line `v` to the left of the origin crosses walls."""
        walls = self.cover.walls
        crossed: cython.long = 0
        at: cython.long
        for at in range(0, 4 * self.cover.wall_count, 4):
            before: cython.double = walls[at + 1] * c - walls[at] * s - v
            after: cython.double = walls[at + 3] * c - walls[at + 2] * s - v
            if (before > 0) != (after > 0):
                u: cython.double = walls[at] * c + walls[at + 1] * s
                u += before / (before - after) * (walls[at + 2] * c + walls[at + 3] * s - u)
                slot: cython.long = crossed
                while slot and self.crossings[slot - 1] > u:
                    self.crossings[slot] = self.crossings[slot - 1]
                    slot -= 1
                self.crossings[slot] = u
                crossed += 1
        self.cover.work += self.cover.wall_count
        return crossed

    @cython.cfunc
    @cython.exceptval(check=False)
    def _empty(self, low: cython.double, high: cython.double) -> cython.long:
        """Empty one bin for each cell's length of a stretch, and return how many those are."""
        size = self.cover.new.clip(floor(high - low) + 1, self.bins)
        for slot in range(size):
            self.worth[slot], self.latest[slot], self.earliest[slot] = 0.0, INFINITY, -INFINITY
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def _bin(
        self,
        u: cython.double,
        aside: cython.double,
        low: cython.double,
        high: cython.double,
        worth: cython.double,
    ) -> cython.void:
        """Note a cell, if a lane between `low` and `high` can cover it."""
        half: cython.double = self.cover.radius * self.cover.radius - aside * aside
        if half >= 0:
            half = sqrt(half)
            if u + half >= low and u - half <= high:
                slot = self.cover.new.clip(min(u, high) - low, self.bins - 1)
                self.worth[slot] += worth
                self.latest[slot] = min(self.latest[slot], u + half)
                self.earliest[slot] = max(self.earliest[slot], u - half)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _run_end(self, begin: cython.long, size: cython.long) -> cython.long:
        """The first full bin after a gap that takes longer to cross than a new lane costs."""
        last: cython.long = -1
        for slot in range(begin, size):
            if self.worth[slot] > 0:
                if last >= 0 and slot - last > (self.turn + self.ramp) * self.speed + 2:
                    return slot
                last = slot
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def _best(
        self, begin: cython.long, end: cython.long, low: cython.double, high: cython.double
    ) -> cython.double:
        """Set `start` and `end` to the best lane over some bins, and return its net worth."""
        best: cython.double = 0.0
        worth: cython.double = 0.0
        running: cython.double = -INFINITY
        collected: cython.double = 0.0
        since: cython.long = begin
        first: cython.long = 0
        last: cython.long = -1
        for slot in range(begin, end):
            running -= 1 / self.speed
            if running < 0:
                running, collected, since = 0.0, 0.0, slot
            running, collected = running + self.worth[slot], collected + self.worth[slot]
            if running > best:
                best, worth, first, last = running, collected, since, slot
        if last < 0:
            return 0.0
        self.start, self.end = INFINITY, -INFINITY
        for slot in range(first, last + 1):
            self.start = min(self.start, self.latest[slot] - 0.1)
            self.end = max(self.end, self.earliest[slot] + 0.1)
        if self.start > self.end - 0.1:  # one place will do; a stub keeps the lane's direction
            self.start = (self.start + self.end) / 2 - 0.05
            self.end = self.start + 0.1
        self.start, self.end = min(max(self.start, low), high), min(max(self.end, low), high)
        return worth - self.turn - _leg_seconds(self.end - self.start, self.speed, self.ramp)


@cython.final
@cython.cclass
class RoutePolisher:
    """Moves, drops and adds the corners of routes, to save time or to cover what is missed.

    Args:
        cover: has the routes' swaths painted.
        routes: each one's corners, shaped (k, 2) with k ≥ 2. The first corner stays.
        closed: whether the last corner stays too.
        motions: for each route, the speed in cells a second, the seconds to reach it, the seconds
            to turn a radian, and the seconds that a corner costs besides.
        seed: starts the random choices.
    """

    arrays: tuple
    cover: SwathCounts
    x: cython.p_double
    y: cython.p_double
    motions: cython.p_double
    weights: cython.p_double
    chain: cython.p_double  # the corners of a stretch as it is, and from 16 on as proposed
    before: cython.p_long  # −1 at the start of a route
    after: cython.p_long  # −1 at its end
    route: cython.p_long  # −1 for a slot that is spare
    spare: cython.p_long
    spares: cython.long
    slots: cython.long
    routes: cython.long
    proposed: cython.long
    state: cython.long
    closed: cython.bint
    price: cython.double
    temperature: cython.double

    def __init__(
        self,
        cover: SwathCounts,
        routes: list,
        closed: cython.bint,
        motions: np.ndarray,
        seed: cython.long,
    ) -> None:
        self.cover, self.closed, self.routes = cover, closed, len(routes)
        self.slots = 2 * sum(map(len, routes)) + 32
        motions, weights = checked(motions, float, self.routes, 4), np.ones(self.routes)
        places, links = np.zeros((2, self.slots)), np.full((4, self.slots), -1)
        chain = np.zeros(32)
        self.arrays = places, links, weights, motions, chain
        self.x, self.y, self.chain = doubles(places[0]), doubles(places[1]), doubles(chain)
        self.motions, self.weights = doubles(motions), doubles(weights)
        self.before, self.after = longs(links[0]), longs(links[1])
        self.route, self.spare = longs(links[2]), longs(links[3])
        self.spares, self.state = self.slots - self.routes, seed % 2147483646 + 1
        links[3, : self.spares] = np.arange(self.routes, self.slots)
        route: cython.long
        for route in range(self.routes):  # route r begins in slot r
            self.route[route], (self.x[route], self.y[route]) = route, routes[route][0]
            last = route
            for x, y in routes[route][1:].tolist():
                last = self._insert(last, x, y)

    def corners(self) -> list:
        """Each route as it is now."""
        routes = []
        slot: cython.long
        for first in range(self.routes):
            slot, corners = first, []
            while slot >= 0:
                corners.append((self.x[slot], self.y[slot]))
                slot = self.after[slot]
            routes.append(np.array(corners))
        return routes

    def polish(
        self,
        moves: cython.long,
        work: cython.long,
        missed: np.ndarray,
        price: cython.double,
        temperature: cython.double,
        weights: np.ndarray,
    ) -> None:
        """Try so many `moves`, or fewer if they visit `work` cells.

        Args:
            moves, work: the two limits.
            missed: the (x, y) of uncovered cells, shaped (m, 2).
            price: the seconds that a cell is worth.
            temperature: in seconds.
            weights: what a second of each route counts for.
        """
        missed = checked(missed, float, -1, 2).reshape(-1)
        places = doubles(missed)
        count: cython.long = len(missed) // 2
        self.arrays[2][:], self.price, self.temperature = weights, price, temperature
        work += self.cover.work
        while moves > 0 and self.cover.work < work:
            slot = self._below(self.slots)
            if self.route[slot] < 0:
                continue
            moves -= 1
            if count and self._random() < 0.2:
                slot = 2 * self._below(count)
                self._patch(places[slot], places[slot + 1])
            elif self._is_movable(slot):
                self._reshape(slot)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _random(self) -> cython.double:
        self.state = self.state * 48271 % 2147483647
        return self.state / 2147483647.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _below(self, count: cython.long) -> cython.long:
        return cython.cast(cython.long, self._random() * count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _step(self) -> cython.double:
        """A length of either sign, from a thirtieth of the radius to twice that."""
        return (2 * self._below(2) - 1) * 2 * self.cover.radius * exp(-4.1 * self._random())

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_movable(self, slot: cython.long) -> cython.bint:
        return slot >= 0 and self.before[slot] >= 0 and (self.after[slot] >= 0 or not self.closed)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _insert(self, last: cython.long, x: cython.double, y: cython.double) -> cython.long:
        self.spares -= 1
        slot, following = self.spare[self.spares], self.after[last]
        self.x[slot], self.y[slot], self.route[slot] = x, y, self.route[last]
        self.before[slot], self.after[slot], self.after[last] = last, following, slot
        if following >= 0:
            self.before[following] = slot
        return slot

    @cython.cfunc
    @cython.exceptval(check=False)
    def _propose(self, x: cython.double, y: cython.double) -> cython.void:
        self.chain[20 + 2 * self.proposed], self.chain[21 + 2 * self.proposed] = x, y
        self.proposed += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _propose_toward(
        self, x: cython.double, y: cython.double, to_x: cython.double, to_y: cython.double
    ) -> cython.void:
        """Propose the place on the way from an allowed one to another that the walls permit."""
        share = self.cover.free_share(x, y, to_x - x, to_y - y)
        self._propose(x + share * (to_x - x), y + share * (to_y - y))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _propose_slid(
        self, slot: cython.long, pivot: cython.long, by: cython.double
    ) -> cython.void:
        """Propose a corner that has moved away from a neighbour along the leg between them."""
        x, y = self.x[slot], self.y[slot]
        dx, dy = x - self.x[pivot], y - self.y[pivot]
        share: cython.double = max(by / (_norm(dx, dy) + 1e-9), -1.0)
        if share > 0:
            self._propose_toward(x, y, x + share * dx, y + share * dy)
        else:
            self._propose(x + share * dx, y + share * dy)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _reshape(self, slot: cython.long) -> cython.int:
        """Try another place for a corner or for two in a row, or try to do without one."""
        first, second = self.before[slot], self.after[slot]
        x, y, choice = self.x[slot], self.y[slot], self._random()
        self.proposed = 0
        if choice < 0.5 or not self._is_movable(second) or self.after[second] < 0:
            choice = self._random()
            if choice < 0.55:
                pivot = first if second < 0 or self._below(2) else second
                self._propose_slid(slot, pivot, self._step())
            elif choice < 0.88:
                self._propose_toward(x, y, x + self._step(), y + self._step())
            return self._try(first, second)
        last = self.after[second]
        if choice < 0.72:
            step = self._step()
            self._propose_slid(slot, first, step)
            self._propose_slid(second, last, step * (2.5 * self._random() - 1))
        elif choice < 0.8:
            dx, dy = self._step(), self._step()
            self._propose_toward(x, y, x + dx, y + dy)
            x, y = self.x[second], self.y[second]
            self._propose_toward(x, y, x + dx, y + dy)
        elif choice < 0.85:  # where the legs before and after the pair would meet
            dx, dy = x - self.x[first], y - self.y[first]
            ex, ey = self.x[second] - self.x[last], self.y[second] - self.y[last]
            if fabs(dx * ey - dy * ex) < 1e-6:
                return 0
            share = ((self.x[second] - x) * ey - (self.y[second] - y) * ex) / (dx * ey - dy * ex)
            self._propose_slid(slot, first, min(share * _norm(dx, dy), 8 * self.cover.radius))
        elif choice < 0.91:
            if self._below(2):
                self._propose_slid(slot, first, self._step())
            else:
                self._propose_slid(second, last, self._step())
        elif choice < 0.98:
            share = self._random()
            dx, dy = share * (self.x[second] - x), share * (self.y[second] - y)
            self._propose_toward(x, y, x + dx + self._step(), y + dy + self._step())
        return self._try(first, last)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _patch(self, x: cython.double, y: cython.double) -> cython.int:
        """Try a way to a place from which a missed cell is covered, from a leg that is near."""
        cover = self.cover
        if cover.counts[cython.cast(cython.long, y * cover.columns + x)] or self.spares < 3:
            return 0
        nearest: cython.double = INFINITY
        first: cython.long = -1
        for slot in range(self.slots):
            if self.route[slot] >= 0 and self.after[slot] >= 0:
                dx = self.x[self.after[slot]] - self.x[slot]
                dy = self.y[self.after[slot]] - self.y[slot]
                gap = _gap(x - self.x[slot], y - self.y[slot], dx, dy)
                if gap < nearest:
                    gap *= 1 + 2 * self._random()
                    if gap < nearest:
                        nearest, first = gap, slot
        cover.work += 2 * self.slots
        if first < 0:
            return 0
        last = self.after[first]
        dx, dy = self.x[last] - self.x[first], self.y[last] - self.y[first]
        share = _foot(x - self.x[first], y - self.y[first], dx, dy)
        foot_x, foot_y = self.x[first] + share * dx, self.y[first] + share * dy
        angle, away = 6.2832 * self._random(), cover.radius * sqrt(self._random())
        x, y, choice = x + away * cos(angle), y + away * sin(angle), self._random()
        corner = first if share < 0.5 else last
        self.proposed = 0
        if choice < 0.25 and self._is_movable(corner):
            self._propose_toward(self.x[corner], self.y[corner], x, y)
            return self._try(self.before[corner], self.after[corner])
        if choice < 0.85:  # a bend in this leg, or in the next one
            if choice < 0.45 and self.before[corner] >= 0 and self.after[corner] >= 0:
                first = self.before[corner] if corner == first else corner
            self._propose_toward(foot_x, foot_y, x, y)
            return self._try(first, self.after[first])
        if share > 0:  # there and back
            self._propose(foot_x, foot_y)
        self._propose_toward(foot_x, foot_y, x, y)
        if share < 1:
            self._propose(foot_x, foot_y)
        return self._try(first, last)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _try(self, first: cython.long, last: cython.long) -> cython.int:
        """Put the proposed corners between two others if that pays. `last` is −1 at an open end."""
        cover, chain = self.cover, self.chain
        old: cython.long = 2  # the index of the last corner of each stretch
        new: cython.long = 18 + 2 * self.proposed
        chain[2], chain[3] = self.x[first], self.y[first]
        chain[18], chain[19] = chain[2], chain[3]
        slot = self.after[first]
        while slot != last:
            old += 2
            chain[old], chain[old + 1], slot = self.x[slot], self.y[slot], self.after[slot]
        if last >= 0:
            old, new = old + 2, new + 2
            chain[old], chain[old + 1] = self.x[last], self.y[last]
            chain[new], chain[new + 1] = self.x[last], self.y[last]
        elif new == 18 and self.before[first] < 0:
            return 0
        at: cython.long
        for at in range(18, new, 2):
            dx, dy = chain[at + 2] - chain[at], chain[at + 3] - chain[at + 1]
            if cover.free_share(chain[at], chain[at + 1], dx, dy) < 1:
                return 0
        change = self._seconds(first, last, 16, new) - self._seconds(first, last, 0, old)
        legs: cython.long = max(old - 2, new - 18)
        for at in range(0, legs, 2):  # the first legs of both are paired, and so are the last
            self._place(cover.old, 2, old, at, legs)
            self._place(cover.new, 18, new, at, legs)
            cover.exchange()
        change = change * self.weights[self.route[first]] + self.price * cover.lost
        if change >= -self.temperature * log(self._random()):
            cover.undo()
            return 0
        cover.keep()
        slot = self.after[first]
        while slot != last:
            self.route[slot], self.spare[self.spares] = -1, slot
            self.spares, slot = self.spares + 1, self.after[slot]
        self.after[first] = last
        if last >= 0:
            self.before[last] = first
        for at in range(20, 20 + 2 * self.proposed, 2):
            first = self._insert(first, chain[at], chain[at + 1])
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _place(
        self, swath: Swath, begin: cython.long, end: cython.long, at: cython.long, legs: cython.long
    ) -> cython.void:
        at = end - 2 if at == legs - 2 else begin + at if begin + at < end - 2 else -1
        if at < begin:
            swath.clear()
        else:
            swath.place(self.chain[at], self.chain[at + 1], self.chain[at + 2], self.chain[at + 3])

    @cython.cfunc
    @cython.exceptval(check=False)
    def _seconds(
        self, first: cython.long, last: cython.long, begin: cython.long, end: cython.long
    ) -> cython.double:
        """The time for a stretch of the `chain`, with the legs before and after it."""
        chain, motions = self.chain, self.motions
        row: cython.long = 4 * self.route[first]
        slot = self.before[first] if self.before[first] >= 0 else first
        chain[begin], chain[begin + 1] = self.x[slot], self.y[slot]
        if last >= 0 and self.after[last] >= 0:
            end += 2
            chain[end], chain[end + 1] = self.x[self.after[last]], self.y[self.after[last]]
        total: cython.double = 0.0
        back_x: cython.double = 0.0
        back_y: cython.double = 0.0
        at: cython.long
        for at in range(begin, end, 2):
            dx, dy = chain[at + 2] - chain[at], chain[at + 3] - chain[at + 1]
            total += _leg_seconds(_norm(dx, dy), motions[row], motions[row + 1]) + motions[row + 3]
            if dx != 0 or dy != 0:
                if motions[row + 2] > 0 and (back_x != 0 or back_y != 0):
                    turn = atan2(back_x * dy - back_y * dx, back_x * dx + back_y * dy)
                    total += motions[row + 2] * fabs(turn)
                back_x, back_y = dx, dy
        return total
