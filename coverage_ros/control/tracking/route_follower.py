"""Driving a given route corner by corner, for any behaviour that has one."""

import cmath
import math

import numpy as np

from coverage_ros.control.geometry import dot, to_places, unit
from coverage_ros.control.messages import Status
from coverage_ros.control.view import View
from coverage_ros.model.robot import Robot
from coverage_ros.model.types import Array

_FACING = 0.3  # radians off its next leg at which a robot sets off; it then strays very little
_BLOCKED, _LATE = 4.0, 15.0  # times `control.patience`, after which a waypoint is passed over


class RouteFollower:
    """Gives the target that keeps a robot on a route. The controller does the rest.

    Long legs have waypoints, so that a robot that has swerved soon comes back. One that cannot be
    reached is passed over. A differential drive turns on the spot at each corner.

    Args:
        robot: the one that drives.
        corners: metres, shaped (k, 2). The robot is taken to be at the first.
        spacing: the most metres from one waypoint to the next.
        precision: how many metres short of a corner the robot may turn, if noise allows no less.
        goes_on: whether another route follows, so that the robot need not come to rest at the end.

    Attributes:
        finished: whether the robot is at the last corner, or as near as it gets.
        onward: whether the route goes on from the target, for `Behavior.onward`.
    """

    def __init__(
        self,
        robot: Robot,
        corners: Array,
        spacing: float = math.inf,
        precision: float = 0.0,
        *,
        goes_on: bool = False,
    ) -> None:
        self._robot, self._precision, self._goes_on = robot, precision, goes_on
        first, *others = to_places(corners)
        self._places, self._is_corner = [first], [True]
        for corner in others:
            count = max(math.ceil(abs(corner - self._places[-1]) / spacing), 1)
            self._places += np.linspace(self._places[-1], corner, count + 1)[1:].tolist()
            self._is_corner += [False] * (count - 1) + [True]
        self._along = np.append(0.0, np.cumsum(np.abs(np.diff(self._places)))).tolist()
        self._next, self.finished, self.onward = 0, not others, False
        self._advance()

    @property
    def passed(self) -> float:
        """The metres of the route up to the last waypoint that is behind the robot."""
        return float(self._along[self._next if self.finished else self._next - 1])

    def target(self, view: View) -> tuple[float, ...]:
        """Where to head in this tick, as `Behavior.propose` gives it."""
        at, last = view.situation, len(self._places) - 1
        if not self.finished and self._is_hopeless(view):
            self._advance()
        while (self._next < last or self._goes_on) and not self.finished and self._is_reached(view):
            self._advance()
        place = self._places[self._next]
        self.onward = self._next < last or self._goes_on
        bearing = cmath.phase(place - at.position)
        askew = abs(math.remainder(bearing - at.yaw, math.tau)) > _FACING
        self._turning &= askew and abs(place - at.position) > 4 * at.margins.slack
        if self._turning:
            self.onward, self._seconds = False, 0.0
            return at.position.real, at.position.imag, bearing
        self._seconds += at.margins.tick
        return place.real, place.imag

    def _advance(self) -> None:
        self.finished = self.finished or self._next == len(self._places) - 1
        turns = self._robot.drive == "differential" and self._is_corner[self._next]
        self._turning, self._seconds, self._blocked = turns and not self.finished, 0.0, 0.0
        self._next += not self.finished

    def _is_reached(self, view: View) -> bool:
        at, place = view.situation, self._places[self._next]
        margins, way = at.margins, place - at.position
        ahead = dot(way, unit(place - self._places[self._next - 1]))
        reach = max(margins.slack, 0.0 if margins.routes.on_lanes else self._precision)
        if not self._is_corner[self._next]:  # so early that the robot need not brake for it
            reach += 1.5 * margins.stopping_distance(self._robot.max_speed)
        return ahead <= reach and abs(way) <= 3 * reach

    def _is_hopeless(self, view: View) -> bool:
        """Whether the robot has come to rest for the waypoint, or has tried for too long."""
        margins = view.situation.margins
        if not self._seconds:  # its status is not yet about this waypoint
            return False
        self._blocked = self._blocked + margins.tick if view.status == Status.BLOCKED else 0.0
        speed = min(self._robot.max_speed, margins.world.lowest_speed_limit)
        way = self._along[self._next] - self._along[self._next - 1] + margins.span
        patience = margins.control.patience
        late = self._seconds > _LATE * patience + 2 * way / speed
        return view.status == Status.SETTLED or self._blocked > _BLOCKED * patience or late
