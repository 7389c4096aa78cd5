"""How long a robot takes over a route, if it stops at each corner."""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import TOUCHING, Array
from coverage_ros.model.worlds import World


class Motion(NamedTuple):
    """What a robot's limits mean for its time.

    Attributes:
        speed: its top speed in m/s.
        ramp: the seconds in which it reaches that from rest.
        turning: the seconds to turn by a radian; 0 if it need not face its way.
        pause: the seconds that it loses at each corner, in stopping and starting a turn.
    """

    speed: float
    ramp: float = 0.0
    turning: float = 0.0
    pause: float = 0.0

    @classmethod
    def of(cls, robot: Robot, scenario: Scenario) -> "Motion":
        """The motion of `robot` under the controller of `scenario`."""
        ramp = robot.max_speed / (robot.max_acceleration or math.inf)
        if robot.drive == "holonomic" or not robot.max_turn_rate:
            return cls(robot.max_speed, ramp)
        return cls.of_turning(robot, scenario)._replace(ramp=ramp)

    @classmethod
    def of_turning(cls, robot: Robot, scenario: Scenario) -> "Motion":
        """Just what it costs `robot`, which can turn, to do so on the spot."""
        spin_up = robot.max_turn_rate / (robot.max_turn_acceleration or math.inf)
        reaction = 2 / scenario.control.rate + 3 * scenario.control.command_delay
        return cls(robot.max_speed, 0.0, 1 / robot.max_turn_rate, reaction + spin_up)

    def leg_seconds(self, metres: Array, limits: Array | float = math.inf) -> Array:
        """The time for straight legs from rest to rest, under speed `limits` in m/s."""
        speed = np.minimum(self.speed, limits)
        cruise, ramp = metres / speed, self.ramp * speed / self.speed
        driving = np.where(cruise >= ramp, cruise + ramp, 2 * np.sqrt(np.fmin(cruise, ramp) * ramp))
        return driving + self.pause * (metres > TOUCHING)

    def schedule(self, corners: Array, world: World, yaw: float | None = None) -> Array:
        """The seconds after which each of `corners`, shaped (k, 2), is reached.

        Args:
            corners: a route in metres.
            world: may have speed limits.
            yaw: the robot's heading at the start, in radians; that of the first leg if absent.
        """
        legs = np.diff(corners @ (1, 1j))
        if not (len(legs) and self.speed):
            return np.zeros(len(corners))
        before = np.append(0 if yaw is None else np.exp(1j * yaw), legs[:-1])
        seconds = self.leg_seconds(np.abs(legs), world.speed_limits(corners))
        return np.append(0.0, np.cumsum(seconds + self.turning * turn_between(before, legs)))


def turn_between(one: np.ndarray, other: np.ndarray) -> Array:
    """The radians between directions that are given as x + iy; 0 if either has none."""
    return np.abs(np.angle(one.conj() * other + 0.0))


def legs_of(corners: Array) -> Array:
    """A route's legs as rows of (x0, y0, x1, y1). A single corner is one leg of length 0."""
    return np.hstack([corners[:-1], corners[1:]] if len(corners) > 1 else [corners, corners])


def straightened(corners: Array) -> Array:
    """A route without the corners that are repeated, or at which it goes straight on."""
    last = corners[-1]
    corners = corners[np.append(True, np.abs(np.diff(corners @ (1, 1j))) > TOUCHING)]
    corners[1:][-1:] = last  # so that a route that is closed stays exactly so
    legs = np.diff(corners @ (1, 1j))
    needed = np.ones(len(corners), dtype=bool)
    needed[1:-1] = turn_between(legs[:-1], legs[1:]) > 1e-9
    return corners[needed]
