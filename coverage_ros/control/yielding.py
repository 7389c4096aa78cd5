"""Giving way where there is no room to pass: in a lane, a door or a narrow corridor."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coverage_ros.control.geometry import distance_to, dot, length, passes, route, to_places, unit
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.safety import Neighbour
from coverage_ros.control.traffic import BERTH

_RINGS = np.outer([0.8, 1.6, 2.2, 3, 4.5, 7, 11, 18, 30], np.exp(2j * np.pi * np.arange(12) / 12))
_ASIDE = 1.5  # times the least distance, which a refuge lies from the other's route
_ROUTES_TRIED = 16
_STANDOFF = 3.0  # times the patience, after which a robot gives way although it is not its turn
_LONGEST_REST = 16  # times the patience


class _Trip(NamedTuple):
    """Where a robot stands, and where it is heading."""

    place: complex
    target: complex

    @classmethod
    def of(cls, fleet: Fleet, row: int) -> "_Trip":
        return cls(complex(*fleet.poses[row, :2]), complex(*fleet.targets[row]))


@dataclass
class _Retreat:
    """For whom a robot gives way, from where to where, and when it stops waiting."""

    name: str
    keep: float
    origin: complex
    refuge: complex
    until: float


class GiveWay:
    """Takes a robot off the route of a blocked one, until that has gone by.

    A robot at rest gives way to any. Of two that are both blocked, the one with the shorter way
    aside does, and the other only if that has not helped. Each time that a robot gives way to the
    same one again it waits twice as long first, so a jam that cannot be cleared comes to rest.
    """

    def __init__(self, margins: Margins, speed: float) -> None:
        self._margins, self._speed = margins, speed
        self._patience = margins.scenario.control.patience
        self._retreat: _Retreat | None = None
        self._next_look = -math.inf
        self._last, self._rest = "", 0.0

    def refuge(
        self, fleet: Fleet, index: int, others: list[Neighbour], stalled: float | None, now: float
    ) -> complex | None:
        """Where robot `index` should wait; None if it may go its own way.

        `stalled` is how long it has made no headway, or None if it is at rest.
        """
        if now >= self._next_look:
            if self._retreat is not None:
                self._review(self._retreat, fleet, index, stalled, now)
            elif stalled is None or stalled > self._patience:
                self._consider(fleet, index, others, stalled, now)
        return None if self._retreat is None else self._retreat.refuge

    def _consider(
        self, fleet: Fleet, index: int, others: list[Neighbour], stalled: float | None, now: float
    ) -> None:
        for other in others:
            if other.status != Status.BLOCKED or other.gap >= other.keep:
                continue
            self._next_look = now + self._patience / 2
            mine, theirs = _Trip.of(fleet, index), _Trip.of(fleet, other.row)
            rest = [each for each in others if each is not other]
            way = self._way_aside(mine, theirs, other, rest)
            if way and stalled is not None and stalled < _STANDOFF * self._patience:
                rival = self._way_aside(theirs, mine, other, rest)
                favour = other.keep if other.row < index else -other.keep  # settles a near tie
                if rival and length(rival) + favour < length(way):
                    continue
            if way:
                until = now + 8 * self._patience + 4 * length(way) / self._speed
                self._retreat = _Retreat(fleet.names[other.row], other.keep, way[0], way[-1], until)
                return

    def _review(
        self, retreat: _Retreat, fleet: Fleet, index: int, stalled: float | None, now: float
    ) -> None:
        """End the retreat once the other no longer needs the way by which this robot goes home."""
        self._next_look = now + self._patience / 4
        row = fleet.names.index(retreat.name)
        hopeful = now < retreat.until and (stalled or 0.0) < 2 * _STANDOFF * self._patience
        if hopeful and fleet.alive[row]:
            theirs = self._route(*_Trip.of(fleet, row))
            home = self._route(_Trip.of(fleet, index).place, retreat.origin)
            if fleet.statuses[row] in (Status.HELD, Status.STOPPED):
                return
            if fleet.statuses[row] != Status.SETTLED:
                if _meet(home, theirs, retreat.keep):
                    return
            elif stalled is not None and not passes(home, theirs[0], retreat.keep):
                return  # it must go on round
        again = retreat.name == self._last
        self._rest = min(2 * self._rest, _LONGEST_REST * self._patience) if again else 0.5
        self._retreat, self._last, self._next_look = None, retreat.name, now + self._rest

    def _way_aside(
        self, mover: _Trip, passer: _Trip, pair: Neighbour, rest: list[Neighbour]
    ) -> list[complex]:
        """A route that takes `mover` off that of `passer`, if it is on that; else empty.

        A place from which it could not get home past the other, once that has arrived, is no use.
        `pair` is how the two must keep apart, and `rest` are the other robots nearby.
        """
        theirs, keep = self._route(*passer), pair.keep
        if not _obstructs(mover.place, theirs, pair):
            return []
        around = mover.place + keep * _RINGS.ravel()
        places = self._margins.routes.project(np.column_stack([around.real, around.imag]))
        free = [
            place
            for place in dict.fromkeys(to_places(places))
            if abs(place - passer.place) > abs(place - mover.place)
            and distance_to(place, theirs) > _ASIDE * keep
            and all(abs(place - other.place) > other.keep for other in rest)
        ]
        fixed = [(other.place, other.keep) for other in rest if other.status is None]
        home = min(keep, abs(mover.target - passer.target))
        best: list[complex] = []
        least = math.inf
        for place in sorted(free, key=lambda place: abs(place - mover.place))[:_ROUTES_TRIED]:
            if abs(place - mover.place) + abs(mover.target - place) >= least - keep:
                continue
            way = route(self._margins.routes, mover.place, place)
            if way and all(passes(way, *disc) for disc in [(passer.place, keep), *fixed]):
                back = route(self._margins.routes, place, mover.target)
                if back and passes(back, passer.target, home) and length(way + back) < least - keep:
                    best, least = way, length(way + back)
        return best

    def _route(self, start: complex, goal: complex) -> list[complex]:
        return route(self._margins.routes, start, goal) or [start, start]


def _meet(first: list[complex], second: list[complex], keep: float) -> bool:
    """Whether a corner of either route is within `keep` of the other."""
    pairs = (first, second), (second, first)
    return any(distance_to(corner, way) < keep for corners, way in pairs for corner in corners)


def _obstructs(place: complex, way: list[complex], pair: Neighbour) -> bool:
    """Whether a robot at `place` holds up one that sets out along `way`."""
    if distance_to(place, way) >= _ASIDE * pair.keep:
        return False
    outset = next((corner for corner in way if abs(corner - way[0]) > pair.keep / 4), way[-1])
    closing = dot(unit(outset - way[0]), unit(place - way[0])) + pair.spread
    return closing > 0 or not passes(way, place, BERTH * pair.keep)
