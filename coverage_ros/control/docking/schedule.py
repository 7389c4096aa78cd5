"""The dock schedule. Every robot works it out from the team's reports, so it needs no coordinator.

A battery runs down at a steady rate, so each robot has a deadline, at which it is down to its
reserve. The docks serve robots in the order of their deadlines. `latest_starts` goes back from the
last deadline and gives each robot the latest turn that leaves the later ones theirs. `turns` goes
forward, and says who gets which dock when. All times are seconds from now.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from coverage_ros.control.docking.messages import GOING, WAITING, WORKING, ChargeReport
from coverage_ros.control.docking.settings import SETTINGS
from coverage_ros.model.battery import Battery


class Need(NamedTuple):
    """One robot's need of a dock, as in its `ChargeReport`, which is `age` seconds old."""

    name: str
    charge: float
    battery: Battery
    ways: tuple[float, ...]
    state: str = WORKING
    dock: int | None = None
    ready: bool = False
    age: float = 0.0

    @classmethod
    def of(cls, report: ChargeReport, age: float) -> "Need":
        """The need that a `report` tells of."""
        rest = report.ways, report.state, report.dock, report.ready, age
        return cls(report.name, report.charge, report.battery, *rest)

    @property
    def deadline(self) -> float:
        """The time until it is down to its reserve, if it does not charge."""
        return (self.charge - self.battery.reserve) * self.battery.endurance - self.age

    def way(self, dock: int) -> float:
        """The time that it takes to a dock; infinite if it cannot use that."""
        return self.ways[dock] if dock < len(self.ways) and self.ways[dock] >= 0 else math.inf

    def stay(self, start: float) -> float:
        """How long it takes to fill the battery, if that begins at `start`."""
        return (1 - self.charge + start / self.battery.endurance) * self.battery.recharge


class Turn(NamedTuple):
    """A robot's time on a dock, and whether it is the `first` to get that dock from now on."""

    dock: int
    start: float
    end: float
    first: bool


def least_work(battery: Battery) -> float:
    """The seconds of work that are worth a trip to a dock and back."""
    return SETTINGS.least_use * (1 - battery.reserve) * battery.endurance


def load(batteries: Iterable[Battery], changeover: float) -> float:
    """How many docks the `batteries` keep busy on average, with `changeover` seconds each time."""
    return sum(
        (it.recharge + changeover / (1 - it.reserve)) / (it.endurance + it.recharge)
        for it in batteries
    )


def in_order(needs: Iterable[Need], tie: float) -> list[Need]:
    """By deadline, but by name where deadlines are within `tie` seconds, so that all agree."""
    groups: list[list[Need]] = []
    for need in sorted(needs, key=lambda need: need.deadline):
        if not groups or need.deadline > groups[-1][-1].deadline + tie:
            groups.append([])
        groups[-1].append(need)
    return [need for group in groups for need in sorted(group, key=lambda it: it.name)]


def latest_starts(
    needs: Sequence[Need], docks: int, changeover: float, *, briefly: bool = False
) -> list[float]:
    """The latest time at which each robot can begin to charge, if all are to keep their deadlines.

    Args:
        needs: the robots, as `in_order` gives them.
        docks: how many may charge at once.
        changeover: the seconds from one robot's end on a dock to the next one's start.
        briefly: whether each takes only enough for its `least_work`, instead of filling up.
    """
    taken_from, starts = [math.inf] * docks, []
    for need in reversed(needs):
        battery, dock = need.battery, taken_from.index(max(taken_from))
        end, ratio = taken_from[dock] - changeover, battery.recharge / battery.endurance
        start = end - ratio * least_work(battery) if briefly else (end - need.stay(0)) / (1 + ratio)
        taken_from[dock] = min(start, need.deadline)
        starts.append(taken_from[dock])
    return starts[::-1]


def turns(
    needs: Sequence[Need], free_at: Mapping[int, float], changeover: float
) -> dict[str, Turn]:
    """Each robot's turn by its name, if they take the docks in this order.

    Args:
        needs: the robots. One that has chosen a dock keeps to it, and the others take the soonest.
        free_at: for each dock that can be used, the time from which it is free.
        changeover: the seconds from one robot's end on a dock to the next one's start.
    """
    free_at, given = dict(free_at), dict[str, Turn]()
    for need in needs:
        starts = {dock: max(free, need.way(dock)) for dock, free in free_at.items()}
        dock = need.dock
        if dock is None or dock not in starts:
            # A dock that is free now is worth a little more way: the other may be left late.
            dock = min(
                starts, key=lambda it: starts[it] + changeover * (free_at[it] > 0), default=None
            )
        if dock is not None and (start := starts[dock]) < math.inf:
            first = all(turn.dock != dock for turn in given.values())
            given[need.name] = turn = Turn(dock, start, start + need.stay(start), first)
            free_at[dock] = turn.end + changeover
    return given


class Schedule:
    """The schedule as one robot sees it.

    Args:
        own: that robot's need.
        others: those of the working robots that can use any of its docks.
        holders: for each dock that it can use, the name of the other robot that has it, if any.
        changeover: the seconds from one robot's end on a dock to the next one's start.
        tie: the seconds within which two robots may disagree on a deadline.
    """

    def __init__(
        self,
        own: Need,
        others: Sequence[Need],
        holders: Mapping[int, str | None],
        changeover: float,
        tie: float,
    ) -> None:
        self._own, self._others, self._changeover, self._tie = own, others, changeover, tie
        by_name = {need.name: need for need in others}
        self._on_docks = {dock: by_name[name] for dock, name in holders.items() if name in by_name}
        self._free_at = {
            dock: 0.0 if name is None else changeover for dock, name in holders.items()
        }
        for dock, need in self._on_docks.items():
            self._free_at[dock] += need.way(dock) + need.stay(need.way(dock))
        self._unserved = [need for need in others if need.name not in holders.values()]
        self._waiting = [need for need in self._unserved if need.state == WAITING]

    def turn(self) -> Turn | None:
        """The robot's turn among those that wait, if it joins them.

        It wins a tie, so that no two wait for each other. The claims then decide.
        """
        own = self._own
        ahead = [need for need in self._waiting if need.deadline < own.deadline - self._tie]
        choice = own._replace(dock=None)
        queue = [*in_order(ahead, self._tie), choice]
        best = turns(queue, self._free_at, self._changeover).get(own.name)
        kept = turns([*queue[:-1], own], self._free_at, self._changeover).get(own.name)
        if best is None or kept is None:
            return best
        sooner = best.start < kept.start - self._changeover
        return best if sooner or (best.first and not self._free_at[best.dock]) else kept

    def must_leave(self, way: float) -> bool:
        """Whether, `way` seconds from a dock, it can wait no longer even if all charge briefly."""
        needs = in_order([*self._unserved, self._own], self._tie)
        starts = self._last_chances(needs)
        if not self._own.ready:  # having just charged, it would only loop
            starts = [need.deadline for need in needs]
        notice = self._changeover + SETTINGS.period if self._on_docks else 0.0  # to make way
        return starts[needs.index(self._own)] <= max(way, notice)

    def is_ahead_of_holder(self, dock: int) -> bool:
        """Whether the robot would get to `dock` before the one that has it, and be in its way."""
        holder = self._on_docks.get(dock)
        return (
            holder is not None and holder.state == GOING and holder.way(dock) > self._own.way(dock)
        )

    def should_leave(self) -> bool:
        """Whether it leaves early, so that all can fill up with as few away at once as may be."""
        if not self._own.ready or (turn := self.turn()) is None:
            return False
        way, docks = self._own.way(turn.dock), len(self._free_at)
        batteries = (need.battery for need in (self._own, *self._others))
        enough = min(math.ceil(load(batteries, self._changeover) / SETTINGS.occupancy), docks)
        return turn.start <= way and any(self._is_due(way, count) for count in {enough, docks})

    def must_make_way(self, dock: int) -> bool:
        """Whether the robot, which is on `dock`, leaves it unfilled to one that cannot wait."""
        needs = in_order(self._unserved, self._tie)
        starts = self._last_chances(needs)
        return any(
            start <= self._changeover and need.way(dock) <= 2 * self._changeover
            for need, start in zip(needs, starts, strict=True)
            if need.state == WAITING and need.dock == dock
            if can_spare(self._own, need)
        )

    def _last_chances(self, needs: Sequence[Need]) -> list[float]:
        return latest_starts(needs, max(len(self._free_at), 1), self._changeover, briefly=True)

    def _is_due(self, way: float, at_once: int) -> bool:
        """Whether its turn has come, if no more than `at_once` robots are to charge together."""
        needs = in_order([*self._unserved, self._own], self._tie)
        starts, place = latest_starts(needs, at_once, self._changeover), needs.index(self._own)
        charging = sum(self._free_at[dock] > way for dock in self._on_docks)
        leaving = sum(
            need.ready and start <= min(map(need.way, self._free_at))
            for need, start in zip(needs[:place], starts, strict=False)
            if need.state == WORKING
        )
        return starts[place] <= way and charging + len(self._waiting) + leaving < at_once


def can_spare(own: Need, other: Need) -> bool:
    """Whether a robot has charged enough to leave its dock to the `other`."""
    return own.deadline >= max(other.deadline, 0.0) + least_work(own.battery)
