"""The cells of a swath, and how many swaths cover each cell, in the units of swaths.py."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import (
    INFINITY,
    ceil,
    doubles,
    fabs,
    floor,
    longs,
    sqrt,
)
from coverage_ros.kernels.parts.legs import foot, norm

UNWANTED = 1_000_000
"""The count of a cell that need not be covered. No cell that need be ever gets half as high."""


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
        """Put the leg from (`x0`, `y0`) to (`x1`, `y1`), and find the rows that its swath meets."""
        self.x, self.y, self.dx, self.dy = x0, y0, x1 - x0, y1 - y0
        self.length = norm(self.dx, self.dy)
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
        """Add swaths to the counts, or take them away.

        Args:
            legs: rows of (x0, y0, x1, y1), in cells.
            add: false to take away swaths that were added before.
            keep: whether to make this final, and with it all earlier changes.
        """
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
        """The share of a move by (dx, dy) from the allowed (x, y) that stays short of all walls."""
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
                    share = min(share, max(meet - 1e-3 / norm(dx, dy), 0.0))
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
            moved: cython.double = norm(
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
        """Change the counts of the wanted cells in part of a row, and note that in the journal.

        Args:
            swath: only cells that are in sight of its leg change.
            row: must lie on the lattice.
            first, end: the columns, of which `end` is left out.
            up: 1 to add the swath, or 0 to take it away.
        """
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
        """Whether the cell at `column` and `row` sees the nearest place on the leg of `swath`."""
        if not self.sight_rows:
            return True
        matrix = self.matrix
        share = foot(column - swath.x, row - swath.y, swath.dx, swath.dy)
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
