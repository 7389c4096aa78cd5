"""Split the visits into groups, and the robots among those, so that the longest wait is least.

Each group has one closed tour, along which its robots are evenly spaced. That family holds both
the single cycle and the partition, and its best is within twice the optimum (Afshani et al., "On
cyclic solutions to the min-max latency multi-robot patrolling problem"). The search starts from
each of those two, and deals out a few neighbouring groups anew, again and again.
"""

import math
import time
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.patrol.gaps import Looks, periodic_gaps
from coverage_ros.planning.patrol.meetings import cannot_share
from coverage_ros.planning.patrol.task import Kind, PatrolTask, Visit
from coverage_ros.planning.tours.loops import anneal_loops, loop_seconds, shortest_loop
from coverage_ros.planning.tours.search import NO_WAY, Arc, TourSearch

Crew = tuple[int, ...]
"""The robots of one group, each by the number of its kind."""

_OVERHEAD = 6_000  # moves that take as long as setting up one regrouping
_MOST_POOLED = 3  # groups that are dealt out anew at once


class Group(NamedTuple):
    """Some visits, and the robots that make them.

    Attributes:
        tour: the end by which each visit is entered, in order.
        rounds: the same for a whole period, in which urgent visits may come several times.
        useful: how many of the `crew` have room on the tour.
        lateness: the largest ratio of a visit's wait to its `revisit`.
        worst: the longest wait of a visit in seconds, times its weight.
        waiting: the sum of those waits, times the masses of the visits' places.
    """

    crew: Crew
    tour: Indices
    rounds: Indices
    useful: int
    lateness: float
    worst: float
    waiting: float


def _worst(groups: Sequence[Group]) -> float:
    return max(group.worst for group in groups)


class GroupSearch:
    """Finds groups for a team.

    Args:
        task: the patrol.
        kinds: of the robots that move.
        visits: one or more.
    """

    def __init__(self, task: PatrolTask, kinds: Sequence[Kind], visits: Sequence[Visit]) -> None:
        self._task, self._kinds, self._effort, watch = task, kinds, task.effort, task.watch
        self._rng = np.random.default_rng(task.scenario.seed)
        self._able = np.array([[n in visit.able for visit in visits] for n in range(len(kinds))])
        owned = [visit.places for visit in visits]
        least = task.effort.least_priority
        self._weights = np.array([task.weights[it].max(initial=least) for it in owned])
        self._revisits = np.array([watch.revisits[it].min(initial=math.inf) for it in owned])
        self._revisits *= task.effort.punctuality
        self._masses = np.array([watch.masses[it].sum() for it in owned])
        self._still = np.array([len(visit.poses) == 1 for visit in visits])
        self._tables = [
            self._table(kind, visits, it) for kind, it in zip(kinds, self._able, strict=True)
        ]
        self._slowest = lru_cache(8)(self._slowest_of)

    def rank(self, groups: Sequence[Group]) -> tuple[int, float]:
        """How good some groups are together; less is better."""
        return self._effort.rank(max(group.lateness for group in groups), _worst(groups))

    def cycles(self, team: Crew) -> list[Group]:
        """As few groups as can be: one, unless some robots cannot make all visits."""
        left = np.ones(len(self._weights), dtype=bool)
        tours: list[Indices] = []
        crews: list[Crew] = []
        for kind in sorted(set(team), key=lambda kind: self._able[kind].sum()):
            own, visits = (kind,) * team.count(kind), np.flatnonzero(left & self._able[kind])
            fits = [n for n, tour in enumerate(tours) if self._able[kind, tour // 2].all()]
            if len(visits):
                left[visits] = False
                crews, tours = [*crews, own], [*tours, self._shortest(own, visits)]
            elif fits:
                crews[fits[0]] += own
        return list(map(self._scored, crews, tours))

    def partition(self, cycles: Sequence[Group]) -> list[Group]:
        """The same visits with a tour for each robot, as far as there are enough visits."""
        groups = []
        for cycle in cycles:
            count = min(len(cycle.crew), len(cycle.tour))
            crews = [cycle.crew[first::count] for first in range(count)]
            groups += self._cut(crews, cycle.tour) or [cycle]
        return groups

    def improved(self, groups: Sequence[Group]) -> list[Group]:
        """Better groups, as far as the budgets allow. The last steps go to the mean wait."""
        groups, effort, work = list(groups), self._effort, 0
        robots = sum(len(group.crew) for group in groups)
        steps = effort.regroupings * len(self._weights) * min(robots - 1, 3) // 3
        for step in range(steps):
            done = max(step / steps, work / effort.work)
            if done >= 1 or time.monotonic() >= self._task.deadline or not _worst(groups):
                break
            chosen = self._neighbourhood(groups)
            old, rest = (
                [groups[n] for n in chosen],
                [g for n, g in enumerate(groups) if n not in chosen],
            )
            work += _OVERHEAD + 2 * effort.regroup_moves * sum(len(group.tour) for group in old)
            new, worst = self._dealt(old), _worst(groups)
            for warmth in (1.0, 0.3) if new else ():
                new = self._annealed(new, worst, warmth)
                if self._merit(rest + new, done) <= self._merit(groups, done):
                    groups = rest + new
        return groups

    def _merit(self, groups: Sequence[Group], done: float) -> tuple[float, ...]:
        """The `rank`, and then what makes room for a better one or, at the end, the mean wait."""
        pressure = sum(len(group.crew) * group.worst**4 for group in groups)
        return *self.rank(groups), pressure if done < 0.85 else sum(
            group.waiting for group in groups
        )

    def _table(self, kind: Kind, visits: Sequence[Visit], able: Mask) -> tuple[Array, Array]:
        """A kind's travel and service times, by the ends of all visits."""
        own, ends = [it for it, can in zip(visits, able, strict=True) if can], able.repeat(2)
        travel, service = np.full((len(ends),) * 2, NO_WAY), np.full(len(ends), NO_WAY)
        if own:
            search = TourSearch(self._task.scenario.world, kind.territory.router)
            times = search.times(
                [Arc(it.poses[:, :2], it.one_way) for it in own], [], [kind.motion]
            )
            quarter_turn = math.pi / 2 / kind.robot.max_turn_rate if kind.sight.fov else 0.0
            halts = [
                it.dwells.sum() + quarter_turn * np.isfinite(it.poses[:, 2]).sum() for it in own
            ]
            travel[np.ix_(ends, ends)], service[ends] = (
                times[0][0],
                times[1][0] + np.repeat(halts, 2),
            )
        return travel, service

    def _times(self, crew: Crew) -> tuple[Array, Array]:
        """A crew keeps the pace of its slowest."""
        return self._slowest(frozenset(crew))

    def _slowest_of(self, kinds: frozenset[int]) -> tuple[Array, Array]:
        travel, service = zip(*(self._tables[kind] for kind in kinds), strict=True)
        return np.max(travel, axis=0), np.max(service, axis=0)

    def _shortest(self, crew: Crew, visits: Indices) -> Indices:
        ends, (travel, service) = _ends_of(visits), self._times(crew)
        times = travel[np.ix_(ends, ends)], service[ends]
        tries = 3 if len(visits) * self._effort.tour_moves < self._effort.work / 4 else 1
        loops = [shortest_loop(*times, self._rng, self._effort.tour_moves) for _ in range(tries)]
        return ends[min(loops, key=lambda loop: loop_seconds(loop, *times))]

    def _scored(self, crew: Crew, tour: Indices) -> Group:
        """The group that drives `tour`, with as many rounds of its urgent visits as is best."""
        best = self._with_rounds(crew, tour, tour)
        urgencies = self._urgencies(tour, 1.5 * best.worst)
        for least in np.unique(urgencies)[:0:-1][:3].tolist():
            shift, last = int(urgencies.argmax()), None
            turned, urgent = np.roll(tour, -shift), np.roll(urgencies, -shift) >= least
            shares = self._shares(crew, turned[~urgent])
            for count in range(2, min(self._effort.most_rounds, len(shares)) + 1):
                if math.gcd(count, best.useful) > 1:  # two robots would come at the same moments
                    continue
                parts = np.full(len(tour), -1)
                parts[~urgent] = count * shares
                rounds = [turned[urgent | (parts == part)] for part in np.unique(parts[~urgent])]
                group = self._with_rounds(crew, tour, np.concatenate(rounds))
                if (
                    last is not None
                    and last.lateness <= 1
                    and self.rank([group]) > self.rank([last])
                ):
                    break
                last, best = group, min(best, group, key=lambda it: self.rank([it]))
        return best

    def _with_rounds(self, crew: Crew, tour: Indices, rounds: Indices) -> Group:
        (travel, service), visits = self._times(crew), tour // 2
        steps = service[rounds] + travel[rounds ^ 1, np.roll(rounds, -1)]
        period = 0.0 if len(tour) == 1 and self._still[visits[0]] else float(steps.sum())
        kinds = [self._kinds[kind] for kind in set(crew)]
        room = self._effort.headroom * max(it.robot.radius / it.motion.speed for it in kinds)
        useful = int(np.clip(period / max(room, 1e-6), 1, len(crew)))
        waits = np.full(len(tour), period / useful)
        if len(rounds) > len(tour) and period > 0:
            times = np.cumsum(steps) - steps
            gaps = periodic_gaps(
                len(self._weights), Looks(rounds // 2, times, times), period / useful
            )
            waits = gaps.worst[visits]
        lateness, worst = (
            (waits / self._revisits[visits]).max(),
            (waits * self._weights[visits]).max(),
        )
        return Group(crew, tour, rounds, useful, lateness, worst, waits @ self._masses[visits])

    def _urgencies(self, ends: Indices, worst: float) -> Array:
        """What a second's wait of each visit counts for, if the longest weighted one is `worst`."""
        return np.maximum(self._weights[ends // 2], worst / self._revisits[ends // 2])

    def _shares(self, crew: Crew, tour: Indices) -> Array:
        """How much of a tour's time has passed in the middle of each visit, from 0 to below 1."""
        travel, service = self._times(crew)
        steps = np.minimum(service[tour] + travel[np.roll(tour, 1) ^ 1, tour], NO_WAY / 1e4)
        steps = np.maximum(np.append(service[tour[0]] % NO_WAY, steps[1:]), 0.0) + 1e-6
        return np.asarray((np.cumsum(steps) - steps / 2) / steps.sum())

    def _neighbourhood(self, groups: Sequence[Group]) -> list[int]:
        """A few groups that lie close together. Often the first is the worst."""
        rng, numbers = self._rng, range(len(groups))
        worst = max(numbers, key=lambda number: self.rank([groups[number]]))
        chosen = [worst if rng.random() < 0.6 else int(rng.integers(len(groups)))]
        for _ in range(min(int(rng.integers(1, _MOST_POOLED)), len(groups) - 1)):
            last = groups[chosen[-1]]
            near = self._times(last.crew)[0][last.tour].min(axis=0)
            others = sorted(set(numbers) - set(chosen), key=lambda n: near[groups[n].tour].min())
            chosen.append(others[(rng.geometric(0.45) - 1) % len(others)])
        return chosen

    def _dealt(self, groups: Sequence[Group]) -> list[Group]:
        """The same groups, or other ones of their robots and visits; none if those do not fit."""
        rng = self._rng
        if len(groups) > 1 and rng.random() < 0.3:
            return list(groups)
        robots = rng.permutation([kind for group in groups for kind in group.crew])
        robots = np.sort(robots)[:: rng.choice([1, -1])] if rng.random() < 0.7 else robots
        tour = np.concatenate([group.tour for group in groups])
        count = int(rng.integers(min(len(robots), len(tour), _MOST_POOLED + 1))) + 1
        bounds = np.sort(rng.choice(len(robots) - 1, count - 1, replace=False)) + 1
        crews = [tuple(crew.tolist()) for crew in np.split(robots, bounds)]
        if any(cannot_share(self._task, [self._kinds[n] for n in crew]) for crew in crews):
            return []
        tour = self._merged(groups)
        urgencies = self._urgencies(tour, _worst(groups))
        if count > 1 and np.ptp(urgencies) and rng.random() < 0.5:
            urgent = urgencies >= rng.choice(np.unique(urgencies)[1:])
            parts = self._cut(crews[:1], tour[urgent]), self._cut(crews[1:], tour[~urgent])
            return parts[0] + parts[1] if all(parts) else []
        return self._cut(crews, np.roll(tour, rng.integers(len(tour))))

    def _merged(self, groups: Sequence[Group]) -> Indices:
        """One tour of all groups' visits. Each joins the earlier ones where they come nearest."""
        tour = groups[0].tour
        for group in groups[1:]:
            gaps = self._times(group.crew)[0][np.ix_(tour ^ 1, group.tour)]
            after, first = np.unravel_index(gaps.argmin(), gaps.shape)
            tour = np.insert(tour, after + 1, np.roll(group.tour, -first))
        return tour

    def _cut(self, crews: Sequence[Crew], tour: Indices) -> list[Group]:
        """A run of `tour` for each crew, by its pace; none if one would have nothing to do."""
        paces = [len(crew) * min(self._kinds[n].motion.speed for n in crew) for crew in crews]
        parts = np.searchsorted(np.cumsum(paces) / sum(paces), self._shares(crews[0], tour))
        steps = np.arange(len(crews))  # each run is given at least one visit
        firsts = np.maximum.accumulate(np.searchsorted(parts, steps) - steps)
        firsts = np.minimum(firsts, len(tour) - len(crews)) + steps
        parts = np.searchsorted(firsts, np.arange(len(tour)), side="right") - 1
        able = np.array([self._able[list(crew)][:, tour // 2].all(axis=0) for crew in crews])
        parts = np.where(able[parts, np.arange(len(tour))], parts, able.argmax(axis=0))
        if not able.any(axis=0).all() or len(set(parts.tolist())) < len(crews):
            return []
        return [self._scored(crew, tour[parts == part]) for part, crew in enumerate(crews)]

    def _annealed(self, groups: Sequence[Group], worst: float, warmth: float) -> list[Group]:
        """Let groups trade visits. Each one's seconds count for what they cost it at present."""
        ends = _ends_of(np.sort(np.concatenate([group.tour for group in groups]) // 2))
        urgencies, travels, services = self._urgencies(ends, worst), [], []
        for group in groups:
            travel, service = self._times(group.crew)
            urgency = self._urgencies(group.tour, worst).max()
            price = urgency / len(group.crew)
            if len(group.rounds) > len(group.tour):
                seconds = max(loop_seconds(group.tour, travel, service), 1e-9)
                price = max(group.worst, worst * group.lateness, 1e-9) / seconds
            travel, service = travel[np.ix_(ends, ends)], service[ends]
            barred = (urgencies > urgency) | (service >= NO_WAY)
            travels.append(np.where(travel < NO_WAY, price * travel, NO_WAY))
            services.append(np.where(barred, NO_WAY, price * service))
        loops = [np.searchsorted(ends, group.tour) for group in groups]
        times, moves = (np.array(travels), np.array(services)), self._effort.regroup_moves
        loops = anneal_loops(loops, *times, self._rng, moves, warmth)
        if not all(map(len, loops)):
            return list(groups)
        return [self._scored(it.crew, ends[loop]) for it, loop in zip(groups, loops, strict=True)]


def _ends_of(visits: Indices) -> Indices:
    return np.asarray(2 * visits[:, None] + np.arange(2)).ravel()
