"""Giving way where there is no room to pass: in a lane, a door or a narrow corridor."""

import math
from dataclasses import dataclass

import numpy as np

from coverage_ros.control.geometry import distance_to, length, to_array, to_places
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.control.safety import Neighbour
from coverage_ros.control.traffic import BERTH

_RINGS = np.outer([0.7, 1.4, 2, 3, 4.5, 7, 11, 18, 30], np.exp(2j * np.pi * np.arange(12) / 12))
_ROUTES_TRIED = 12
_LONGEST_REST = 16  # times the patience


@dataclass
class _Retreat:
    """For whom a robot gives way, the route by which it does, and when it stops waiting."""

    name: str
    keep: float
    way: list[complex]
    until: float


class GiveWay:
    """Takes a robot off the route of a blocked one, until that has gone by.

    A robot at rest gives way to any. Of two that are both blocked, the later in the fleet's order
    gives way, and the earlier only if that has not helped. Each time that a robot gives way to the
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
            if self._retreat is None:
                self._consider(fleet, index, others, stalled, now)
            else:
                self._review(self._retreat, fleet, stalled, now)
        return None if self._retreat is None else self._retreat.way[-1]

    def _consider(
        self, fleet: Fleet, index: int, others: list[Neighbour], stalled: float | None, now: float
    ) -> None:
        for other in others:
            turn = self._patience * (1 if other.row < index else 2.5)
            pressing = other.status == Status.BLOCKED and other.gap < other.keep
            if pressing and (stalled is None or stalled > turn):
                self._next_look = now + self._patience / 2
                position = complex(*fleet.poses[index, :2])
                if way := self._way_aside(position, other, others):
                    until = now + 5 * self._patience + 4 * length(way) / self._speed
                    self._retreat = _Retreat(fleet.names[other.row], other.keep, way, until)
                    return

    def _review(self, retreat: _Retreat, fleet: Fleet, stalled: float | None, now: float) -> None:
        self._next_look = now + self._patience / 4
        row = fleet.names.index(retreat.name)
        trying = fleet.alive[row] and fleet.statuses[row] in (Status.MOVING, Status.BLOCKED)
        if trying and now < retreat.until and (stalled or 0.0) < 3 * self._patience:
            route = self._route(complex(*fleet.poses[row, :2]), complex(*fleet.targets[row]))
            if any(distance_to(corner, route) < retreat.keep for corner in retreat.way):
                return
        again = retreat.name == self._last
        self._rest = min(2 * self._rest, _LONGEST_REST * self._patience) if again else 0.5
        self._retreat, self._last, self._next_look = None, retreat.name, now + self._rest

    def _way_aside(
        self, position: complex, blocked: Neighbour, others: list[Neighbour]
    ) -> list[complex] | None:
        """A route to the nearest place off the `blocked` robot's own, if this one is on that."""
        route, berth = self._route(blocked.place, blocked.target), BERTH * blocked.keep
        if distance_to(position, route) >= berth:
            return None
        around = position + blocked.keep * _RINGS.ravel()
        places = to_places(
            self._margins.routes.project(np.column_stack([around.real, around.imag]))
        )
        free = [
            place
            for place in dict.fromkeys(places)
            if distance_to(place, route) > berth
            and all(abs(place - other.place) > other.keep for other in others)
            and (abs(place - blocked.place) > abs(place - position))
        ]
        fixed = [blocked, *(other for other in others if other.status is None)]
        for place in sorted(free, key=lambda place: abs(place - position))[:_ROUTES_TRIED]:
            way = self._route(position, place)
            if len(way) > 1 and all(_passes(way, other) for other in fixed):
                return way
        return None

    def _route(self, start: complex, goal: complex) -> list[complex]:
        route = self._margins.routes.route(to_array(start), to_array(goal))
        return [start] if route is None else to_places(route)


def _passes(way: list[complex], other: Neighbour) -> bool:
    """Whether `way` keeps its distance from `other`, or at least comes no nearer."""
    return distance_to(other.place, way) > 0.95 * (other.keep + min(other.gap, 0.0))
