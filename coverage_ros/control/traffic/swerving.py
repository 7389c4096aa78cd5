"""Steering round what is close ahead, and stopping beside what stands on the goal.

Teammates are known by their messages, and everything else by the laser's returns.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from coverage_ros.control.filters import speed_limits
from coverage_ros.control.geometry import Places, dot, free_distance, unit
from coverage_ros.control.messages import CELL
from coverage_ros.control.state.neighbours import Neighbour
from coverage_ros.control.state.obstacle_map import from_teammates
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic.passing import occupant, passing_distance
from coverage_ros.control.traffic.settings import TRAFFIC
from coverage_ros.model.types import Array

_ANGLES = TRAFFIC.swerve_step * np.arange(1, round(TRAFFIC.widest_swerve / TRAFFIC.swerve_step) + 1)
_LEFT_FIRST = sorted(
    np.append(-_ANGLES, _ANGLES).tolist(), key=lambda a: abs(a) + TRAFFIC.side_bias * (a < 0)
)


class Swerve:
    """Turns a velocity as little as gives a clear way: to the right by habit.

    Once it has chosen a side, it keeps to that until the way ahead is clear.
    """

    def __init__(self) -> None:
        self._side = -1.0  # 1 is left

    def velocity(
        self, wanted: complex, route: Route, robots: Sequence[Neighbour], at: Situation
    ) -> complex:
        """Return the velocity to drive at. It is `wanted` if that is clear, or if nothing is.

        Args:
            wanted: the velocity along the route, as x + iy in m/s.
            route: what is left of the route.
            robots: the teammates to steer round.
            at: what the robot knows.
        """
        if not wanted or not (robots or at.laser) or at.margins.routes.on_lanes:
            return wanted
        ahead = _Surroundings(wanted, route, robots, at)
        if ahead.is_clear():
            self._side = -1.0
            return wanted
        best, most = 0.0, ahead.step / 4
        angles = [self._side * angle for angle in _LEFT_FIRST]
        for angle, direction in islice(ahead.openings(angles), TRAFFIC.wall_checks):
            room = free_distance(at.margins.walls, at.position, direction, ahead.step)
            if room >= 0.99 * ahead.step:
                self._side = math.copysign(1.0, angle)
                return abs(wanted) * direction
            if room > most:
                best, most = angle, room
        if not best:
            self._side = -self._side
        return wanted * cmath.rect(1.0, best)


class _Surroundings:
    """The teammates and the returns that are in reach of one tick's swerve.

    Attributes:
        step: the metres for which a swerve should also be clear of the map's walls.
    """

    def __init__(
        self, wanted: complex, route: Route, robots: Sequence[Neighbour], at: Situation
    ) -> None:
        self._route, self._at = route, at
        self._straight, self._speed = unit(wanted), abs(wanted)
        self._distance, keep = abs(route.aim - at.position), at.obstacle_distance
        self._discs = [(other, passing_distance(other, route.aim, at.position)) for other in robots]
        self._reach = min(route.remaining, 2 * keep + at.margins.stopping_distance(self._speed))
        self._points = returns(at, keep + TRAFFIC.laser_leeway + self._reach) / self._straight
        self.step = min(self._distance, min((other.keep for other in robots), default=keep) / 2)

    def is_clear(self) -> bool:
        """Whether the robot can drive straight on."""
        if len(self._points):
            free = _free_distances(self._points, np.zeros(1), self._at.obstacle_distance).item()
            if free < min(self._reach, self._distance):
                return False
        return self._passes_robots(self._straight)

    def openings(self, angles: list[float]) -> Iterator[tuple[float, complex]]:
        """Those `angles` from the route in which the way is clear, each with its direction.

        They keep their order, but any that a return shuts farther on come last.
        """
        at, limits = self._at, None
        if len(self._points):
            keep = at.obstacle_distance + TRAFFIC.laser_leeway
            shares = _free_distances(self._points, np.array(angles), keep) / self._reach
            order = np.argsort(shares < 1, kind="stable")
            angles = [angles[index] for index in order[shares[order] >= 1 / 3]]
            # With a narrower laser, the limits forbid what the robot has yet to turn to.
            limits = speed_limits(at, self._route, ()) if at.laser and at.laser.all_round else None
        for angle in angles:
            direction = self._straight * cmath.rect(1.0, angle)
            if self._passes_robots(direction) and not (
                limits and limits.cap(direction, self._speed) < TRAFFIC.crawl * self._speed
            ):
                yield angle, direction

    def _passes_robots(self, direction: complex) -> bool:
        """Whether the next stretch keeps out of every teammate's disc, or leads out of it."""
        for other, radius in self._discs:
            offset = (other.place - self._at.position) / direction
            if abs(offset) < radius:
                depth = (radius - abs(offset)) / ((TRAFFIC.passing_distance - 1) * other.keep)
                if dot(direction, other.bearing) > -other.spread * min(depth, 1.0):
                    return False
            elif offset.real > 0:
                nearest = min(offset.real, self._distance, 2 * other.keep)
                if abs(offset - nearest) < radius - 1e-9:
                    return False
        return True


def stop_short(route: Route, goal: complex, resting: bool, at: Situation) -> Route:
    """Return `route`, ended as near as is allowed if a robot or an obstacle is on its end.

    Args:
        route: what is left of the route.
        goal: where the robot's behaviour wants it, as x + iy in metres.
        resting: whether it is at rest. Beside an obstacle it then stays, unless it can get nearer
            the goal by more than the cell to which obstacles are known.
        at: what it knows.
    """
    if not route.top_speed:  # it has no length, so the robot stands or turns where it is
        return route
    end, way, remaining = route.end, route.end - at.position, route.remaining
    other = occupant(end, at) if route.aim == end and not at.margins.routes.on_lanes else None
    if other is not None and abs(end - other.place) < other.keep:
        aim = other.place + unit(end - other.place - other.bearing * other.keep / 10) * other.keep
        return route._replace(aim=aim, remaining=abs(aim - at.position))
    if at.laser and route.aim == end and way and remaining:
        keep = at.obstacle_distance + TRAFFIC.laser_leeway
        points = returns(at, abs(way) + keep)
        points = points[np.abs(points - way) < keep]
        points = points[~from_teammates(points + at.position, at)] / unit(way)
        free = _free_distances(points, np.zeros(1), keep + TRAFFIC.laser_leeway).item()
        remaining = min(remaining, free)
    beside = remaining < route.remaining or (at.margins.detours and abs(end - goal) > at.tolerance)
    if resting and beside and min(remaining, abs(at.position - goal) - abs(end - goal)) < CELL:
        remaining = 0.0
    return route if remaining == route.remaining else route._replace(remaining=remaining)


def returns(at: Situation, within: float) -> Places:
    """Return the laser's points `within` so many metres, as offsets along the world's axes."""
    if at.laser is None:
        return np.empty(0, dtype=complex)
    points = at.laser.points
    return points[np.abs(points) < within] * cmath.rect(1.0, at.yaw)


def _free_distances(points: Places, angles: Array, radius: float) -> Array:
    """How far a disc about the origin can go at each of `angles` before it meets `points`."""
    local = points * np.exp(-1j * angles)[:, None]
    half_chord = np.sqrt(np.maximum(radius**2 - local.imag**2, 0.0))
    met = (half_chord > 0) & (local.real > 0)
    distances = np.where(met, np.maximum(local.real - half_chord, 0.0), np.inf)
    return distances.min(axis=1, initial=np.inf)
