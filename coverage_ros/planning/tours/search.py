"""Share arcs among robots and put them in order, so that the last robot finishes early.

One tour of all arcs is annealed, split for the least makespan, and annealed again with moves
between the robots. So many arcs that their matrix would not fit are first divided by place.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coverage_ros.kernels.tours import TourAnnealer
from coverage_ros.model.motion import Motion, straightened
from coverage_ros.model.routing import Router
from coverage_ros.model.types import TOUCHING, Array, Indices
from coverage_ros.model.worlds import World
from coverage_ros.planning.tours.travel import Transits

NO_WAY = 1e8
"""The seconds that stand for a way that does not exist."""


class Arc(NamedTuple):
    """A stretch that some robot must drive from end to end.

    Attributes:
        corners: metres, shaped (k, 2). A point to visit has just one.
        one_way: whether it may be driven only from its first corner.
        urgency: the seconds of driving that it is worth to reach it one second earlier.
    """

    corners: Array
    one_way: bool = False
    urgency: float = 0.0


class Vehicle(NamedTuple):
    """A robot that takes a tour.

    Attributes:
        start: where it is, in metres.
        yaw: its heading there, in radians.
        finish: where it must end; anywhere if None.
    """

    motion: Motion
    start: Array
    yaw: float = 0.0
    finish: Array | None = None


@dataclass
class TourSearch:
    """Finds tours for robots that all can get to every arc.

    Attributes:
        world: may have speed limits.
        router: finds the ways between arcs.
        rng: the source of every random choice.
        deadline: the `time.monotonic` after which tours are no longer improved.
        moves: how many are tried for each arc. Twice as many gain about 0.1%.
        most_moves: and in all, for one matrix of travel times.
        most_entries: in those matrices, which bounds the memory at some 300 MB.
        stages: the steps in which the annealing cools.
        neighbours: how many close ends each end of an arc is tried next to.
    """

    world: World
    router: Router
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    deadline: float = math.inf
    moves: int = 8_000
    most_moves: int = 4_000_000
    most_entries: int = 2_000_000
    stages: int = 12
    neighbours: int = 10

    def routes(self, arcs: Sequence[Arc], vehicles: Sequence[Vehicle]) -> list[Array]:
        """Each vehicle's corners in metres, from its start along its arcs to its finish."""
        tours = self.tours(arcs, vehicles)
        return [self._drive(arcs, *pair) for pair in zip(tours, vehicles, strict=True)]

    def tours(self, arcs: Sequence[Arc], vehicles: Sequence[Vehicle]) -> list[Indices]:
        """Each vehicle's arcs in order: 2a for arc a, or 2a + 1 if it is driven backward."""
        if not arcs:
            return [np.empty(0, dtype=np.intp) for _ in vehicles]
        kinds = len({vehicle.motion for vehicle in vehicles})
        entries = (2 * len(arcs) + 2 * len(vehicles)) ** 2 * max(kinds / 8, 1)
        if entries > self.most_entries and len(arcs) > 1:
            return self._divide(arcs, vehicles)
        return self._anneal(arcs, vehicles)

    def _anneal(self, arcs: Sequence[Arc], vehicles: Sequence[Vehicle]) -> list[Indices]:
        motions = list(dict.fromkeys(vehicle.motion for vehicle in vehicles))
        kinds = np.array([motions.index(vehicle.motion) for vehicle in vehicles])
        travel, service = self.times(arcs, vehicles, motions)
        ends = 2 * len(arcs)
        near, heat = close_ends(travel[0, :ends, :ends], self.neighbours)
        urgency = np.array([arc.urgency for arc in arcs])
        moves = min(self.moves * len(arcs), self.most_moves, 200 * ends**2)

        first = travel[:1, : ends + 2, : ends + 2], service[:1], kinds[:1]
        alone = TourAnnealer(*first, near, urgency, self._seed())
        alone.begin([nearest_first(travel[0], service[0])])
        if len(vehicles) == 1:
            return self._cool(alone, moves, heat, 0)
        (tour,) = self._cool(alone, moves // 4, heat, 0)
        team = TourAnnealer(travel, service, kinds, near, urgency, self._seed())
        team.begin(split(tour, travel, service, kinds))
        return self._cool(team, moves, heat, 6)

    def _cool(self, tours: TourAnnealer, moves: int, heat: float, squarings: int) -> list[Indices]:
        """Anneal, while the longest tour counts for more and more."""
        for done in np.linspace(0, 1, self.stages).tolist():
            if time.monotonic() < self.deadline:
                sharpness = round(squarings * (0.4 + 0.6 * done))
                tours.anneal(moves // self.stages, 0.3 * heat * 0.03**done, sharpness)
        return tours.tours()

    def _seed(self) -> int:
        return int(self.rng.integers(2**30))

    def times(
        self, arcs: Sequence[Arc], vehicles: Sequence[Vehicle], motions: list[Motion]
    ) -> tuple[Array, Array]:
        """The `travel` and `service` of a `TourAnnealer`, with each of `motions` as a kind.

        Args:
            arcs: arc a gives the nodes 2a and 2a + 1. Against a one-way arc it takes `NO_WAY`
                seconds.
            vehicles: each gives two more nodes, its start and its finish.
            motions: the distinct ways in which those move.
        """
        places, outward = [], []
        for corners in (arc.corners for arc in arcs):
            inner = corners[[min(1, len(corners) - 1), max(len(corners) - 2, 0)]]
            places += [corners[0], corners[-1]]
            outward += list((corners[[0, -1]] - inner) @ (1, 1j))
        for _, start, yaw, finish in vehicles:
            places += [start, start if finish is None else finish]
            outward += [np.exp(1j * yaw), 0j]
        transits = Transits.between(np.array(places), np.array(outward), self.world, self.router)
        travel = np.array([transits.seconds(motion) for motion in motions])
        for number, vehicle in enumerate(vehicles):
            homeward = travel[:, :, 2 * (len(arcs) + number) + 1]
            homeward[np.isinf(homeward) | (vehicle.finish is None)] = 0.0
        service = np.array(
            [[motion.schedule(arc.corners, self.world)[-1] for arc in arcs] for motion in motions]
        ).repeat(2, axis=1)
        # A robot does not stop where one arc goes straight on into the next.
        ends = np.flatnonzero(np.array(outward[: 2 * len(arcs)]))
        straight = (transits.legs.sum(axis=0) + transits.angles)[np.ix_(ends, ends)] < TOUCHING
        one, other = ends[np.argwhere(straight).T]
        stops = np.array([[motion.ramp + motion.pause] for motion in motions])
        travel[:, one, other] = -np.minimum(stops, 0.29 * (service[:, one] + service[:, other]))
        service[:, 1::2][:, [arc.one_way for arc in arcs]] = NO_WAY
        return np.minimum(travel, NO_WAY), service

    def _divide(self, arcs: Sequence[Arc], vehicles: Sequence[Vehicle]) -> list[Indices]:
        """Halve the arcs across their longer extent: for half of the team each, or one by one."""
        middles = np.array([(arc.corners[0] + arc.corners[-1]) / 2 for arc in arcs])
        axis = int(np.ptp(middles, axis=0).argmax())
        order = np.argsort(middles[:, axis], kind="stable")

        def solve(chosen: Indices, team: Sequence[Vehicle]) -> list[Indices]:
            tours = self.tours([arcs[arc] for arc in chosen.tolist()], team)
            return [2 * chosen[tour // 2] + tour % 2 for tour in tours]

        if len(vehicles) == 1:
            (only,), halves = vehicles, np.array_split(order, 2)
            if only.start[axis] > middles[halves[1][0], axis]:
                halves.reverse()
            (first,) = solve(halves[0], [only._replace(finish=arcs[halves[1][0]].corners[0])])
            reached = arcs[first[-1] // 2].corners[first[-1] % 2 - 1]
            return [np.append(first, solve(halves[1], [only._replace(start=reached)])[0])]
        ranks = np.argsort([it.start[axis] for it in vehicles], kind="stable")
        team, half = [vehicles[rank] for rank in ranks], len(vehicles) // 2
        work = np.cumsum([team[0].motion.schedule(arcs[a].corners, self.world)[-1] for a in order])
        speeds = np.cumsum([vehicle.motion.speed for vehicle in team])
        cut = np.searchsorted(
            work + 1e-6 * np.arange(len(work)), work[-1] * speeds[half - 1] / speeds[-1]
        )
        tours = solve(order[:cut], team[:half]) + solve(order[cut:], team[half:])
        return [tours[place] for place in np.argsort(ranks)]

    def _drive(self, arcs: Sequence[Arc], tour: Indices, vehicle: Vehicle) -> Array:
        """The corners of a tour. What no way leads to is left out."""
        stretches = [arcs[end // 2].corners[:: 1 - 2 * (end % 2)] for end in tour.tolist()]
        if vehicle.finish is not None:
            stretches.append(vehicle.finish[None])
        parts = [vehicle.start[None]]
        for stretch in stretches:
            if (way := self.router.route(parts[-1][-1], stretch[0])) is not None:
                parts.append(np.vstack([way, stretch[1:]]))
        return straightened(np.vstack(parts))


def split(tour: Indices, travel: Array, service: Array, kinds: Indices) -> list[Indices]:
    """Cut one tour into a run for each robot, so that the longest is shortest.

    Robots take their runs in the order in which the tour passes their starts. The least makespan
    is found by bisection. The arguments are those of a `TourAnnealer`.

    Args:
        tour: the end by which each arc is entered, in order. It holds every arc.
        travel: the seconds from leaving one node to entering another, indexed [kind, from, to].
        service: the seconds along the arc that is entered by each end, indexed [kind, end].
        kinds: each robot's index into the first axis of those two.
    """
    starts = 2 * len(tour) + 2 * np.arange(len(kinds))
    order = np.argsort(travel[0][np.ix_(starts, tour)].argmin(axis=1), kind="stable").tolist()
    links = np.pad(travel[:, tour[:-1] ^ 1, tour[1:]], ((0, 0), (1, 0)))
    done = np.cumsum(service[:, tour] + links, axis=1)

    def cuts(limit: float) -> list[int]:
        found = [0]
        for robot in order:
            first, kind, start = found[-1], kinds[robot], starts[robot]
            if first < len(tour):
                entry = tour[first]
                lead = travel[kind, start, entry] + service[kind, entry] - done[kind, first]
                seconds = lead + done[kind, first:] + travel[kind, tour[first:] ^ 1, start + 1]
                first += int(np.flatnonzero(seconds <= limit).max(initial=-1)) + 1
            found.append(first)
        return found

    low, high = 0.0, 2 * float(done.max() + travel.max()) + 1
    while high - low > 1e-3 * high + 1e-9:
        middle = (low + high) / 2
        low, high = (low, middle) if cuts(middle)[-1] == len(tour) else (middle, high)
    runs = dict(zip(order, pairwise(cuts(high)), strict=True))
    return [tour[slice(*runs[robot])] for robot in range(len(kinds))]


def close_ends(travel: Array, count: int) -> tuple[Indices, float]:
    """The `near` of a `TourAnnealer` with `count` ranks, and the seconds at which to begin it.

    That temperature is near the cost of a poor choice of the next arc. `travel` is by ends.
    """
    arcs = np.arange(len(travel)) // 2
    gaps = np.where(arcs[:, None] == arcs, np.inf, np.minimum(travel, travel.T))
    near = np.argsort(gaps, axis=1, kind="stable")[:, : max(min(count, len(travel) - 2), 1)]
    usual = np.take_along_axis(gaps, near, axis=1)
    usual = usual[(usual > 0) & (usual < NO_WAY)]
    return near, float(np.median(usual)) if len(usual) else 0.0


def nearest_first(travel: Array, service: Array) -> Indices:
    """The first robot's tour, if it always takes the nearest arc that is left."""
    taken, at, tour = np.where(service < NO_WAY, 0.0, np.inf), len(service), []
    for _ in range(len(service) // 2):
        tour.append(end := int((travel[at, : len(service)] + taken).argmin()))
        taken[[end, end ^ 1]], at = np.inf, end ^ 1
    return np.array(tour)
