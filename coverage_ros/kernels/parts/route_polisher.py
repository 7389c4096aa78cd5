"""Simulated annealing of the corners of a survey's routes, in the units of swaths.py."""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked
from coverage_ros.kernels.native import (
    INFINITY,
    atan2,
    cos,
    doubles,
    exp,
    fabs,
    log,
    longs,
    sin,
    sqrt,
)
from coverage_ros.kernels.parts.legs import foot, leg_seconds, norm, segment_gap
from coverage_ros.kernels.parts.random_numbers import RandomNumbers
from coverage_ros.kernels.parts.swath_counts import Swath, SwathCounts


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
    rng: RandomNumbers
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
        self.spares, self.rng = self.slots - self.routes, RandomNumbers(seed)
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
            slot = self.rng.below(self.slots)
            if self.route[slot] < 0:
                continue
            moves -= 1
            if count and self.rng.share() < 0.2:
                slot = 2 * self.rng.below(count)
                self._patch(places[slot], places[slot + 1])
            elif self._is_movable(slot):
                self._reshape(slot)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _step(self) -> cython.double:
        """A length of either sign, from a thirtieth of the radius to twice that."""
        return (2 * self.rng.below(2) - 1) * 2 * self.cover.radius * exp(-4.1 * self.rng.share())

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
        share: cython.double = max(by / (norm(dx, dy) + 1e-9), -1.0)
        if share > 0:
            self._propose_toward(x, y, x + share * dx, y + share * dy)
        else:
            self._propose(x + share * dx, y + share * dy)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _reshape(self, slot: cython.long) -> cython.int:
        """Try another place for a corner or for two in a row, or try to do without one."""
        first, second = self.before[slot], self.after[slot]
        x, y, choice = self.x[slot], self.y[slot], self.rng.share()
        self.proposed = 0
        if choice < 0.5 or not self._is_movable(second) or self.after[second] < 0:
            choice = self.rng.share()
            if choice < 0.55:
                pivot = first if second < 0 or self.rng.below(2) else second
                self._propose_slid(slot, pivot, self._step())
            elif choice < 0.88:
                self._propose_toward(x, y, x + self._step(), y + self._step())
            return self._try(first, second)
        last = self.after[second]
        if choice < 0.72:
            step = self._step()
            self._propose_slid(slot, first, step)
            self._propose_slid(second, last, step * (2.5 * self.rng.share() - 1))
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
            self._propose_slid(slot, first, min(share * norm(dx, dy), 8 * self.cover.radius))
        elif choice < 0.91:
            if self.rng.below(2):
                self._propose_slid(slot, first, self._step())
            else:
                self._propose_slid(second, last, self._step())
        elif choice < 0.98:
            share = self.rng.share()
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
                gap = segment_gap(x - self.x[slot], y - self.y[slot], dx, dy)
                if gap < nearest:
                    gap *= 1 + 2 * self.rng.share()
                    if gap < nearest:
                        nearest, first = gap, slot
        cover.work += 2 * self.slots
        if first < 0:
            return 0
        last = self.after[first]
        dx, dy = self.x[last] - self.x[first], self.y[last] - self.y[first]
        share = foot(x - self.x[first], y - self.y[first], dx, dy)
        foot_x, foot_y = self.x[first] + share * dx, self.y[first] + share * dy
        angle, away = 6.2832 * self.rng.share(), cover.radius * sqrt(self.rng.share())
        x, y, choice = x + away * cos(angle), y + away * sin(angle), self.rng.share()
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
        if change >= -self.temperature * log(self.rng.share()):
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
            total += leg_seconds(norm(dx, dy), motions[row], motions[row + 1]) + motions[row + 3]
            if dx != 0 or dy != 0:
                if motions[row + 2] > 0 and (back_x != 0 or back_y != 0):
                    turn = atan2(back_x * dy - back_y * dx, back_x * dx + back_y * dy)
                    total += motions[row + 2] * fabs(turn)
                back_x, back_y = dx, dy
        return total
