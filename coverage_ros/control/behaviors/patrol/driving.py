"""Driving one loop, from stop to stop, for ever."""

import math
from collections.abc import Collection

import numpy as np

from coverage_ros.control.behaviors.patrol.spacing import Spacing
from coverage_ros.control.geometry import length, route, to_array, to_places, to_rows
from coverage_ros.control.state.neighbours import least_distance
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.route_follower import RouteFollower
from coverage_ros.control.view import View
from coverage_ros.model.robot import Robot
from coverage_ros.planning.patrol.loops import Loop
from coverage_ros.planning.patrol.settings import PatrolEffort

_NEAREST = 6  # stops to which the real way is measured, when a robot joins from anywhere
_AT_ONCE = 3  # stops that a robot may pass in one tick
_AIMED = PatrolEffort.aim / 2  # radians from a stop's heading at which the robot has looked


class LoopDriver:
    """Gives the targets that take a robot round a loop. At each stop it looks, stays and waits.

    Args:
        robot: the one that drives.
        loop: its route.
        waypoints: the most metres from one waypoint to the next.

    Attributes:
        spacing: keeps the robot's distance from the others on the loop.
        onward: whether the robot goes on from the target, for `Behavior.onward`.
        stop: the one that it is at, or is heading for.
        departed: when it last left a stop, in seconds.
    """

    def __init__(self, robot: Robot, loop: Loop, waypoints: float) -> None:
        self._robot, self.loop, self._waypoints = robot, loop, waypoints
        self.spacing, self.onward, self.departed = Spacing(robot.name, loop), False, -math.inf
        self._places = to_places(loop.corners[list(loop.stops)])
        self._follower: RouteFollower | None = None
        self.stop = 0
        self._seconds: float | None = None  # since it left the one before; None off the loop
        self._turned = self._stayed = 0.0  # seconds at this stop

    def join(self, at: Situation, stop: int | None = None) -> None:
        """Head for a `stop` from wherever the robot is; by default for the nearest."""
        gaps = np.abs(np.array(self._places) - at.position)
        tried = np.argsort(gaps)[:_NEAREST].tolist() if stop is None else [stop % len(gaps)]
        ways = {each: route(at.margins.routes, at.position, self._places[each]) for each in tried}
        self.stop = min(tried, key=lambda each: length(ways[each]) if ways[each] else math.inf)
        way = ways[self.stop][:-1] or [at.position]
        self._follow(to_rows([*way, self._places[self.stop]]), None)

    def resume(self, at: Situation) -> None:
        """Head on for the same stop, after a short interruption."""
        self.join(at, self.stop)

    def target(self, view: View, others: Collection[str]) -> tuple[float, ...]:
        """Where to head in this tick, if some `others` share the loop."""
        at = view.situation
        for _ in range(_AT_ONCE):
            if (follower := self._follower) is not None:
                target, self.onward = follower.target(view), follower.onward
                if not follower.finished:
                    break
                self._follower = None
            if (staying := self._stay(at, others)) is not None:
                target, self.onward = staying, False
                break
            self._leave(at)
        else:
            target, self.onward = (at.position.real, at.position.imag), False
        if self._seconds is not None:
            self._seconds += at.margins.tick
        return target

    def _stay(self, at: Situation, others: Collection[str]) -> tuple[float, ...] | None:
        """The target at a stop; None once the robot is to go on."""
        loop, stop, margins = self.loop, self.stop, at.margins
        heading = loop.headings[stop] if self._robot.sensor.directional else None
        shut_off = heading is None and not self._is_there(at)  # so its status goes on telling why
        place = self._places[stop] if loop.stands or shut_off else at.position
        target = (*to_array(place).tolist(), *(() if heading is None else (heading,)))
        if loop.stands:
            return target
        if heading is not None and not self._stayed:
            longest = margins.control.patience + 2 * math.tau / (self._robot.max_turn_rate or 1.0)
            if abs(math.remainder(heading - at.yaw, math.tau)) > _AIMED and self._turned < longest:
                self._turned += margins.tick
                return target
        if self._stayed < loop.dwells[stop] - margins.tick / 2:
            self._stayed += margins.tick
            return target
        if self._seconds is not None:
            self.spacing.time_leg(stop - 1, self._seconds, margins.control.patience)
            self._seconds = None
        return None if self.spacing.may_leave(stop, at.now + margins.tick / 2, others) else target

    def _leave(self, at: Situation) -> None:
        """Set off for the next stop. One that the robot could not get near is not told as seen."""
        stop = self.stop
        if there := self._is_there(at):
            self.spacing.leave(stop, at.now)
            self.departed = at.now
        self.stop = (stop + 1) % len(self._places)
        self._follow(self.loop.way_from(stop), 0.0 if there else None)

    def _is_there(self, at: Situation) -> bool:
        """Whether the robot is at its stop, or as near as other bodies on that may let it."""
        radius = self._robot.radius
        near = 3 * least_distance(radius, radius, at.margins) + 10 * at.margins.slack
        return abs(self._places[self.stop] - at.position) <= near

    def _follow(self, corners: np.ndarray, seconds: float | None) -> None:
        self._follower = RouteFollower(self._robot, corners, self._waypoints, goes_on=True)
        self._seconds, self._turned, self._stayed = seconds, 0.0, 0.0
