"""Robots do not hit the walls of their world, nor leave its lanes."""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.control.filters.base import SpeedLimit
from coverage_ros.control.geometry import clearances, dot, free_distance, to_array, unit
from coverage_ros.control.margins import Margins
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.path_follower import Route


def wall_limit(at: Situation, route: Route) -> SpeedLimit:
    """The limit that keeps a robot on `route` inside its world."""
    if at.margins.routes.on_lanes:
        return LaneLimit(at.position, route.corners[0], route.corner, at.margins)
    clear = unit(route.corner - at.position) if route.aim == route.corner else 0j
    return WallLimit(at.position, clear, at.margins)


class WallLimit(NamedTuple):
    """The velocities from which a robot stops short of the walls.

    Attributes:
        clear: the direction of its route, which keeps off the walls by itself; 0 if it has left it.
    """

    position: complex
    clear: complex
    margins: Margins

    def cap(self, direction: complex, speed: float) -> float:
        margins = self.margins
        distance, askew = margins.stopping_distance(speed), abs(direction - self.clear)
        if askew * max(distance, 5 * margins.slack) < margins.slack / 10:  # it is on its route
            return speed
        room = free_distance(margins.walls, self.position, direction, distance)
        return min(speed, margins.stopping_speed(self._room_for_body(direction * room)))

    def _room_for_body(self, move: complex) -> float:
        """The metres of `move` that leave the body half of its gap, if that is too small already.

        Between two walls, a move toward the allowed places can still close in on one of them.
        """
        world, radius, wall = self.margins.world, self.margins.radius, self.margins.wall
        if not radius or world.clearance(to_array(self.position)[None]).item() >= radius + wall:
            return abs(move)
        shares = np.linspace(0.0, 1.0, 16) ** 2  # closest together where the robot is
        gaps = clearances(world, self.position, move, shares)
        too_near = gaps < min(gaps[0], (gaps[0] + radius) / 2) - 1e-9
        return abs(move) * (shares.item(too_near.argmax() - 1) if too_near.any() else 1.0)


class LaneLimit(NamedTuple):
    """The velocities at which a robot stays within its slack of the lane from `start` to `end`."""

    position: complex
    start: complex
    end: complex
    margins: Margins

    def cap(self, direction: complex, speed: float) -> float:
        if dot(direction, self.end - self.position) <= 0:
            return 0.0
        back = unit(self.end - self.start).conjugate()
        offset, drift = ((self.position - self.end) * back).imag, (direction * back).imag
        if abs(drift) < 1e-9:
            return speed
        room = (self.margins.slack - offset * math.copysign(1.0, drift)) / abs(drift)
        return min(speed, self.margins.stopping_speed(room))
