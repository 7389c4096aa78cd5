"""Going another way when a robot that will not move fills a door or a lane."""

import math
from bisect import bisect
from contextlib import suppress

from coverage_ros.control.geometry import passes, route, to_array
from coverage_ros.control.state.neighbours import Neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.errors import CoverageError
from coverage_ros.model.routing import Disc, Router

_ROOM = 1.2  # times the least distance, which a detour keeps from an obstacle
_RETRY = 4.0  # times the patience, between two searches for a way round a jam


class DetourPlanner:
    """Remembers the robots that have stopped this one, and finds a way round them.

    The way is given as waypoints, each at the end of an ordinary shortest route, so that peers can
    still tell where the robot will drive.
    """

    def __init__(self) -> None:
        self._immobile: dict[str, Disc] = {}
        self._jam: list[Disc] = []
        self._router: Router | None = None
        self._next_jam = -math.inf

    @property
    def prepared(self) -> bool:
        """Whether `waypoint` is quick. Otherwise it takes about a second on a large map."""
        return self._router is not None

    def notice_immobile(self, at: Situation) -> bool:
        """Remember the failed and fixed robots around. True if one of them is new.

        One that is not close counts too, since others may be queueing before it.
        """
        self.forget_the_moving(at)
        fleet = at.fleet
        new = {
            fleet.names[other.row]: _disc(other, _ROOM * other.keep)
            for other in at.neighbours
            if (other.silent or not fleet.max_speeds[other.row])
            and fleet.names[other.row] not in self._immobile
        }
        if new:
            self._immobile, self._router = self._immobile | new, None
        return bool(new)

    def notice_jam(self, at: Situation) -> bool:
        """Count the working robots close by too, until `finish`. True if there are any."""
        if at.now < self._next_jam:
            return False
        self._next_jam = at.now + _RETRY * at.margins.control.patience
        jam = [
            _disc(other, min(_ROOM * other.keep, abs(other.place - at.position)))
            for other in _close(at)
            if not other.silent
        ]
        if jam:
            self._jam, self._router = jam, None
        return bool(jam)

    def forget_the_moving(self, at: Situation) -> None:
        """Start afresh once an obstacle works again, or has moved since it was noticed."""
        fleet = at.fleet
        for name, (x, y, radius) in self._immobile.items():
            row = fleet.names.index(name)
            works = fleet.alive[row] and fleet.max_speeds[row] > 0
            if works or math.dist(fleet.poses[row, :2], (x, y)) > radius / 4:
                self._immobile, self._router = {}, None
                return

    def finish(self) -> None:
        """Forget what counted for one detour only."""
        self._jam, self._router = [], None

    def may_help(self, at: Situation, goal: complex) -> bool:
        """Whether there are obstacles, and `goal` is clear of them."""
        discs = self._discs
        return bool(discs) and all(abs(goal - complex(x, y)) >= radius for x, y, radius in discs)

    def is_shut(self, at: Situation, place: complex) -> bool:
        """Whether an obstacle is on the shortest route to `place`."""
        way = route(at.margins.routes, at.position, place)
        return not way or not all(passes(way, complex(x, y), r) for x, y, r in self._discs)

    def waypoint(self, at: Situation, goal: complex) -> complex | None:
        """The last corner of the way round to which the shortest route is open; None if no way."""
        if self._router is None:
            with suppress(CoverageError):  # the obstacles leave nothing of the world
                self._router = at.margins.routes.avoiding(self._discs, to_array(at.position))
        corners = route(self._router, at.position, goal)[1:] if self._router else []
        first_shut = bisect(corners, False, key=lambda corner: self.is_shut(at, corner))
        return corners[max(first_shut - 1, 0)] if corners else None

    @property
    def _discs(self) -> list[Disc]:
        return [*self._immobile.values(), *self._jam]


def _close(at: Situation) -> list[Neighbour]:
    return [other for other in at.neighbours if other.gap < other.keep / 2]


def _disc(other: Neighbour, radius: float) -> Disc:
    return Disc(other.place.real, other.place.imag, radius)
