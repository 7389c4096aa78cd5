"""Simulated annealing of several robots' tours over arcs that can be driven either way.

Arc a has the ends 2a and 2a + 1. A tour lists the end by which it enters each arc, and leaves by
the other. With n arcs, robot r starts at the node 2n + 2r and finishes at the next.

Every move builds one or two tours out of pieces of the present ones. A piece is driven in one of
four modes: with each arc flipped or not, and in reverse order or not. Running sums for each mode
give the time of a piece at once, also where the way back differs from the way there (Vidal et al.,
"A unified solution framework for multi-attribute vehicle routing problems").
"""

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import doubles, log, longs
from coverage_ros.kernels.parts.random_numbers import RandomNumbers


@cython.final
@cython.cclass
class TourAnnealer:
    """Improves tours, so that the last robot finishes early.

    Args:
        travel: the seconds from leaving one node to entering another, indexed [kind, from, to].
        service: the seconds along the arc that is entered by each end, indexed [kind, end].
        kinds: each robot's kind.
        near: the ends that are closest to each end, indexed [end, rank].
        urgency: for each arc, what each second costs for which it waits.
        seed: starts the random choices.
    """

    arrays: tuple
    rng: RandomNumbers
    travel: cython.p_double
    service: cython.p_double
    urgency: cython.p_double
    arrival: cython.p_double  # by [kind, mode, arc], as are the next two
    waited: cython.p_double
    waiting: cython.p_double
    seconds: cython.p_double
    energy: cython.p_double
    kinds: cython.p_long
    near: cython.p_long
    order: cython.p_long  # by [robot, place]; two more rows hold tours that are being built
    sizes: cython.p_long
    owner: cython.p_long
    place: cython.p_long
    pieces: cython.p_long  # by [side, piece]: the tour, the first place, the end and the mode
    used: cython.p_long
    arcs: cython.long
    nodes: cython.long
    robots: cython.long
    kind_count: cython.long
    ranks: cython.long
    squarings: cython.long
    work: cython.long
    scale: cython.double
    duration: cython.double

    def __init__(
        self,
        travel: np.ndarray,
        service: np.ndarray,
        kinds: np.ndarray,
        near: np.ndarray,
        urgency: np.ndarray,
        seed: cython.long,
    ) -> None:
        self.arcs, self.robots, self.kind_count = len(urgency), len(kinds), len(travel)
        self.nodes, self.ranks = 2 * (self.arcs + self.robots), near.shape[1]
        travel = checked(travel, float, -1, self.nodes, self.nodes)
        service = checked(service, float, self.kind_count, 2 * self.arcs)
        kinds = indices(kinds, self.kind_count, -1)
        near = indices(near, 2 * self.arcs, 2 * self.arcs, -1)
        urgency = checked(urgency, float, -1)
        sums, totals = np.zeros((3, self.kind_count * 4 * self.arcs)), np.zeros((2, self.robots))
        order, sizes = np.zeros((self.robots + 2, self.arcs), int), np.zeros(self.robots, int)
        where, pieces, used = np.zeros((2, self.arcs), int), np.zeros(40, int), np.zeros(2, int)
        self.arrays = order, sizes, totals, travel, service, kinds, near, urgency, sums, where
        self.arrays += pieces, used
        self.travel, self.service = doubles(travel), doubles(service)
        self.urgency, self.arrival = doubles(urgency), doubles(sums[0])
        self.waited, self.waiting = doubles(sums[1]), doubles(sums[2])
        self.seconds, self.energy = doubles(totals[0]), doubles(totals[1])
        self.kinds, self.near, self.order = longs(kinds), longs(near), longs(order)
        self.sizes, self.owner, self.place = longs(sizes), longs(where[0]), longs(where[1])
        self.pieces, self.used = longs(pieces), longs(used)
        self.rng, self.scale, self.squarings, self.work = RandomNumbers(seed), 1.0, 0, 0

    def begin(self, tours: list) -> None:
        """Start from one array of ends for each robot. Together they hold each arc once."""
        arcs = np.sort(np.concatenate(tours) // 2)
        if len(tours) != self.robots or not np.array_equal(arcs, np.arange(self.arcs)):
            raise ValueError("expected a tour for each robot, and each arc once")
        robot: cython.long
        for robot in range(self.robots):
            self.sizes[robot] = len(tours[robot])
            self.arrays[0][robot, : self.sizes[robot]] = tours[robot]
            self._sum_up(robot)

    def tours(self) -> list:
        """The ends by which each robot enters its arcs, in order."""
        return [row[:size].copy() for row, size in zip(*self.arrays[:2], strict=False)]

    def anneal(
        self, moves: cython.long, temperature: cython.double, squarings: cython.long
    ) -> None:
        """Do about as much work as trying so many `moves` at a `temperature` in seconds.

        What is lowered is a sum over the tours of their times to the power 2 ** `squarings`.
        """
        robot: cython.long
        self.squarings, self.scale = squarings, max(self.arrays[2][0].max(), 1e-9)
        for robot in range(self.robots):
            self._sum_up(robot)
        self.work = 0
        while self.work < moves:
            self.work += 1
            self._try_move(temperature)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _length(self, most: cython.long) -> cython.long:
        """How many arcs a piece has: mostly few, and now and then all that it can."""
        share = 1.1 * self.rng.share()
        return min(most, 1 + cython.cast(cython.long, share * share * share * most))

    @cython.cfunc
    @cython.exceptval(check=False)
    def _try_move(self, temperature: cython.double) -> cython.void:
        """Bring a piece that ends at a random end next to a close end, or to a start or finish."""
        cut: cython.long
        end = self.rng.below(2 * self.arcs)
        tour, at = self.owner[end // 2], self.place[end // 2]
        if self.rng.below(self.arcs + self.robots) < self.robots:
            other, after = self.rng.below(self.robots), self.rng.below(2)
            cut = (1 - after) * self.sizes[other]
        else:
            close = self.near[end * self.ranks + self.rng.below(self.ranks)]
            other, cut = self.owner[close // 2], self.place[close // 2]
            after = self.order[other * self.arcs + cut] ^ close
            cut += after
        flip: cython.long = self.order[tour * self.arcs + at] ^ end ^ after ^ 1
        self.used[0], self.used[1] = 0, 0
        if other == tour and (at >= cut) == (after == 1) and self.rng.share() < 0.5:
            self._redo(tour, min(at, cut), max(at + 1, cut), 2 + flip)
        else:
            onward = self.rng.below(2)
            self._exchange(tour, at, onward, 2 * (onward ^ after) + flip, other, cut, after)
        if self.used[0] + self.used[1] == 0:
            return
        change = self._energy(0, tour) - self.energy[tour]
        if other != tour:
            change += self._energy(1, other) - self.energy[other]
        if change <= 0 or (
            change < 9 * temperature and change < -temperature * log(self.rng.share())
        ):
            size, other_size = self._build(0), self._build(1)
            self._adopt(0, tour, size)
            if other != tour:
                self._adopt(1, other, other_size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _redo(
        self, tour: cython.long, first: cython.long, end: cython.long, mode: cython.long
    ) -> cython.void:
        """Propose to drive a piece in another mode, where it is."""
        if mode % 2 == 1 or (mode == 2 and end - first > 1):
            self._add(0, tour, 0, first, 0)
            self._add(0, tour, first, end, mode)
            self._add(0, tour, end, self.sizes[tour], 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _exchange(
        self,
        tour: cython.long,
        at: cython.long,
        onward: cython.long,
        mode: cython.long,
        other: cython.long,
        cut: cython.long,
        after: cython.long,
    ) -> cython.void:
        """Propose to swap a piece that reaches from `at` for one beside `cut`, or for nothing."""
        size, other_size = self.sizes[tour], self.sizes[other]
        first: cython.long = at
        end: cython.long = at + 1
        low: cython.long = cut
        high: cython.long = cut
        if onward:
            end = at + self._length(size - at)
        else:
            first = end - self._length(end)
        if self.rng.below(2):
            if after:
                high += self._length(other_size - cut)
            else:
                low -= self._length(cut)
        other_mode = self.rng.below(4)
        if other != tour:
            self._add(0, tour, 0, first, 0)
            self._add(0, other, low, high, other_mode)
            self._add(0, tour, end, size, 0)
            self._add(1, other, 0, low, 0)
            self._add(1, tour, first, end, mode)
            self._add(1, other, high, other_size, 0)
        elif first <= cut <= end:
            self._redo(tour, first, end, mode)
        elif end <= low:
            self._add(0, tour, 0, first, 0)
            self._add(0, tour, low, high, other_mode)
            self._add(0, tour, end, low, 0)
            self._add(0, tour, first, end, mode)
            self._add(0, tour, high, size, 0)
        elif high <= first:
            self._add(0, tour, 0, low, 0)
            self._add(0, tour, first, end, mode)
            self._add(0, tour, high, first, 0)
            self._add(0, tour, low, high, other_mode)
            self._add(0, tour, end, size, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _add(
        self,
        side: cython.long,
        tour: cython.long,
        first: cython.long,
        end: cython.long,
        mode: cython.long,
    ) -> cython.void:
        if first < end:
            at: cython.long = 20 * side + 4 * self.used[side]
            self.pieces[at], self.pieces[at + 1] = tour, first
            self.pieces[at + 2], self.pieces[at + 3] = end, mode
            self.used[side] += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _energy(self, side: cython.long, robot: cython.long) -> cython.double:
        """What the proposed pieces cost `robot`. It also sets `duration`."""
        kind = self.kinds[robot]
        node: cython.long = 2 * (self.arcs + robot)
        time: cython.double = 0.0
        waited: cython.double = 0.0
        at: cython.long
        for at in range(20 * side, 20 * side + 4 * self.used[side], 4):
            row: cython.long = self.pieces[at] * self.arcs
            mode = self.pieces[at + 3]
            first: cython.long = self.order[row + self.pieces[at + 1]] ^ (mode & 1)
            last: cython.long = self.order[row + self.pieces[at + 2] - 1] ^ (mode & 1)
            if mode >= 2:
                first, last = last, first
            head: cython.long = (4 * kind + mode) * self.arcs + first // 2
            tail: cython.long = (4 * kind + mode) * self.arcs + last // 2
            time += self.travel[(kind * self.nodes + node) * self.nodes + first]
            time -= self.arrival[head]
            waited += self.waited[tail] - self.waited[head]
            waited += time * (self.waiting[tail] - self.waiting[head])
            time += self.arrival[tail]
            waited += time * self.urgency[last // 2]
            time += self.service[2 * kind * self.arcs + last]
            node = last ^ 1
        time += self.travel[(kind * self.nodes + node) * self.nodes + 2 * (self.arcs + robot) + 1]
        self.duration = time
        # Far above the longest tour the power goes on as a straight line, so as not to overflow.
        ratio: cython.double = min(time / self.scale, 1.25)
        power: cython.double = ratio
        exponent: cython.double = 1.0
        for _ in range(self.squarings):
            power, exponent = power * power, 2 * exponent
        beyond: cython.double = (time - ratio * self.scale) * power / 1.25
        plain: cython.double = min(2 / exponent, 0.5)  # keeps the shorter tours from wandering
        return waited + plain * time + (1 - plain) * (self.scale * power / exponent + beyond)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _build(self, side: cython.long) -> cython.long:
        """Write a proposed tour into its spare row, and return its size."""
        size: cython.long = 0
        at: cython.long
        step: cython.long
        for at in range(20 * side, 20 * side + 4 * self.used[side], 4):
            first, end, mode = self.pieces[at + 1], self.pieces[at + 2], self.pieces[at + 3]
            for step in range(end - first):
                place: cython.long = end - 1 - step if mode >= 2 else first + step
                entry: cython.long = self.order[self.pieces[at] * self.arcs + place] ^ (mode & 1)
                self.order[(self.robots + side) * self.arcs + size] = entry
                size += 1
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def _adopt(self, side: cython.long, robot: cython.long, size: cython.long) -> cython.void:
        spare: cython.long = (self.robots + side) * self.arcs
        for place in range(size):
            self.order[robot * self.arcs + place] = self.order[spare + place]
        self.sizes[robot] = size
        self._sum_up(robot)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _sum_up(self, robot: cython.long) -> cython.void:
        """Bring all that is derived from a tour up to date."""
        size = self.sizes[robot]
        row: cython.long = robot * self.arcs
        for place in range(size):
            self.owner[self.order[row + place] // 2] = robot
            self.place[self.order[row + place] // 2] = place
        table: cython.long
        for table in range(4 * self.kind_count):
            kind: cython.long = table // 4
            left: cython.long = 0
            time: cython.double = 0.0
            waited: cython.double = 0.0
            waiting: cython.double = 0.0
            for step in range(size):
                entry = self.order[row + (size - 1 - step if table & 2 else step)]
                entry ^= table & 1
                if step:
                    time += self.travel[(kind * self.nodes + left) * self.nodes + entry]
                at: cython.long = table * self.arcs + entry // 2
                self.arrival[at], self.waited[at], self.waiting[at] = time, waited, waiting
                waited += time * self.urgency[entry // 2]
                waiting += self.urgency[entry // 2]
                time += self.service[2 * kind * self.arcs + entry]
                left = entry ^ 1
        self.used[0] = 0
        self._add(0, robot, 0, size, 0)
        self.energy[robot] = self._energy(0, robot)
        self.seconds[robot] = self.duration
        self.work += size * self.kind_count // 8
