"""Giving way where there is no room to pass: in a lane, a door or a narrow corridor."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coverage_ros.control.geometry import (
    distance_to,
    dot,
    length,
    passes,
    route,
    to_places,
    to_rows,
    unit,
)
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.state.neighbours import Neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.traffic.progress_checker import HALTED, Progress, deadline
from coverage_ros.control.traffic.settings import TRAFFIC

# Where refuges are looked for, in least distances: densely nearby, and more thinly farther off.
_RINGS = np.outer([0.8, 1.6, 2.2, 3, 4.5, 7, 11, 18, 30], np.exp(2j * np.pi * np.arange(12) / 12))


class _Trip(NamedTuple):
    """Where a robot stands, and where it is heading."""

    place: complex
    target: complex

    @classmethod
    def of(cls, fleet: Fleet, row: int) -> "_Trip":
        return cls(complex(*fleet.poses[row, :2]), complex(*fleet.targets[row]))


@dataclass
class _Retreat:
    """For whom a robot gives way, from where, and when it stops waiting."""

    name: str
    keep: float
    origin: complex
    until: float


class GiveWay:
    """Takes a robot off the route of a blocked one, until that has gone by.

    A robot at rest gives way to any. Of two that are both blocked, the one with the shorter way
    aside does, and the other only if that has not helped.
    """

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._retreat: _Retreat | None = None
        self._next_look = -math.inf

    def refuge(self, progress: Progress, at: Situation) -> complex | None:
        """Where the robot should go and wait, if a blocked peer needs its place."""
        fleet, patience = at.fleet, at.margins.control.patience
        if at.now < self._next_look or not (progress.arrived or progress.stalled > patience):
            return None
        for other in at.neighbours:
            if other.status != Status.BLOCKED or other.gap >= other.keep:
                continue
            self._next_look = at.now + patience / 2
            mine, theirs = _Trip.of(fleet, at.row), _Trip.of(fleet, other.row)
            way = _way_aside(mine, theirs, other, at)
            if way and not progress.arrived and progress.stalled < TRAFFIC.standoff * patience:
                rival = _way_aside(theirs, mine, other, at)
                favour = other.keep if other.row < at.row else -other.keep  # settles a near tie
                if rival and length(rival) + favour < length(way):
                    continue
            if way:
                until = deadline(length(way), self._speed, at)
                self._retreat = _Retreat(fleet.names[other.row], other.keep, way[0], until)
                return way[-1]
        return None

    def is_over(self, progress: Progress, at: Situation) -> bool:
        """Whether the robot may leave the last `refuge`."""
        retreat, patience = self._retreat, at.margins.control.patience
        assert retreat is not None
        if at.now < self._next_look:
            return False
        self._next_look = at.now + patience / 4
        hopeful = at.now < retreat.until and progress.stalled < 2 * TRAFFIC.standoff * patience
        return not (hopeful and _is_needed(retreat, progress, at))


def _is_needed(retreat: _Retreat, progress: Progress, at: Situation) -> bool:
    """Whether the other robot still needs the way by which this one would go back."""
    fleet, row = at.fleet, at.fleet.names.index(retreat.name)
    if not fleet.alive[row]:
        return False
    if fleet.statuses[row] in HALTED:
        return True
    theirs, home = _route(*_Trip.of(fleet, row), at), _route(at.position, retreat.origin, at)
    if fleet.statuses[row] != Status.SETTLED:
        return _meet(home, theirs, retreat.keep)
    return not progress.arrived and not passes(home, theirs[0], retreat.keep)  # it must go round


def _way_aside(mover: _Trip, passer: _Trip, pair: Neighbour, at: Situation) -> list[complex]:
    """A route that takes `mover` off that of `passer`, if it is on that; else empty.

    A place from which it could not get home past the other, once that has arrived, is no use.
    `pair` is how the two must keep apart.
    """
    theirs, keep = _route(*passer, at), pair.keep
    rest = [other for other in at.neighbours if other is not pair]
    if not _obstructs(mover.place, theirs, pair):
        return []
    around = mover.place + keep * _RINGS.ravel()
    places = at.margins.routes.project(to_rows(around))
    free = [
        place
        for place in dict.fromkeys(to_places(places))
        if abs(place - passer.place) > abs(place - mover.place)
        and distance_to(place, theirs) > TRAFFIC.refuge_distance * keep
        and all(abs(place - other.place) > other.keep for other in rest)
    ]
    fixed = [(other.place, other.keep) for other in rest if other.silent]
    home = min(keep, abs(mover.target - passer.target))
    best: list[complex] = []
    least = math.inf
    for place in sorted(free, key=lambda place: abs(place - mover.place))[: TRAFFIC.tries]:
        if abs(place - mover.place) + abs(mover.target - place) >= least - keep:
            continue
        way = route(at.margins.routes, mover.place, place)
        if way and all(passes(way, *disc) for disc in [(passer.place, keep), *fixed]):
            back = route(at.margins.routes, place, mover.target)
            if back and passes(back, passer.target, home) and length(way + back) < least - keep:
                best, least = way, length(way + back)
    return best


def _route(start: complex, goal: complex, at: Situation) -> list[complex]:
    return route(at.margins.routes, start, goal) or [start, start]


def _meet(first: list[complex], second: list[complex], keep: float) -> bool:
    """Whether a corner of either route is within `keep` of the other."""
    pairs = (first, second), (second, first)
    return any(distance_to(corner, way) < keep for corners, way in pairs for corner in corners)


def _obstructs(place: complex, way: list[complex], pair: Neighbour) -> bool:
    """Whether a robot at `place` holds up one that sets out along `way`."""
    if distance_to(place, way) >= TRAFFIC.refuge_distance * pair.keep:
        return False
    outset = next((corner for corner in way if abs(corner - way[0]) > pair.keep / 4), way[-1])
    closing = dot(unit(outset - way[0]), unit(place - way[0])) + pair.spread
    return closing > 0 or not passes(way, place, TRAFFIC.passing_distance * pair.keep)
