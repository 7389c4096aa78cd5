"""Fit straight lanes to the cells that no swath covers, in the units of swaths.py."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import (
    INFINITY,
    cos,
    doubles,
    fabs,
    floor,
    longs,
    sin,
    sqrt,
)
from coverage_ros.kernels.parts.legs import leg_seconds, norm, segment_gap
from coverage_ros.kernels.parts.swath_counts import SwathCounts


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
                x, y = legs[leg], legs[leg + 1]
                dx, dy = legs[leg + 2] - x, legs[leg + 3] - y
                gap = min(gap, segment_gap(ends[at] - x, ends[at + 1] - y, dx, dy))
                gap = min(gap, segment_gap(ends[at + 2] - x, ends[at + 3] - y, dx, dy))
            if gap <= 2.5 * self.cover.radius:
                keeps[at // 4] = self._refit(ends, at, reach, bid)
        return lanes[kept > 0]

    def seconds(self, lanes: np.ndarray) -> float:
        """A guess at the time for `lanes`, if each end leads on to one of its two nearest."""
        lanes = checked(lanes, float, -1, 4).reshape(-1)
        ends, width = doubles(lanes), 2 * self.cover.radius
        size: cython.long = len(lanes)
        usual = leg_seconds(width, self.speed, self.ramp)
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
            length = norm(ends[at] - ends[at ^ 2], ends[at + 1] - ends[(at ^ 2) + 1])
            total += leg_seconds(length, self.speed, self.ramp) + self.turn - usual
            total += 0.65 * leg_seconds(sqrt(first), self.speed, self.ramp)
            total += 0.35 * leg_seconds(sqrt(second), self.speed, self.ramp)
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
        if norm(x + self.end * c - ends[at + 2], y + self.end * s - ends[at + 3]) > 0.3:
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
        return worth - self.turn - leg_seconds(self.end - self.start, self.speed, self.ramp)
