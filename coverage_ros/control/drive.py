"""From a wanted velocity to a command that the base can follow."""

import cmath
import math
from collections.abc import Callable

from coverage_ros.control.geometry import shorten, stopping_speed, unit
from coverage_ros.control.messages import Command
from coverage_ros.model.robot import Robot

SpeedLimit = Callable[[complex, float], float]
"""Cuts a speed in a direction down to what is safe."""

_BRAKING_SHARE = 0.8  # stops are planned with this share of the acceleration, to have some spare
_WIDEST_ARC = math.pi / 3  # a differential drive turns on the spot when it faces farther away


def attainable(robot: Robot, current: Command, wanted: Command, seconds: float) -> Command:
    """The velocity nearest to `wanted` that the robot's limits allow, `seconds` after `current`."""
    sideways = wanted.left if robot.drive == "holonomic" else 0.0
    velocity = shorten(complex(wanted.forward, sideways), robot.max_speed)
    if robot.max_acceleration is not None:
        before = complex(current.forward, current.left)
        velocity = before + shorten(velocity - before, robot.max_acceleration * seconds)
    turn = min(max(wanted.turn, -robot.max_turn_rate), robot.max_turn_rate)
    if robot.max_turn_acceleration is not None:
        change = robot.max_turn_acceleration * seconds
        turn = min(max(turn, current.turn - change), current.turn + change)
    return Command(velocity.real, velocity.imag, turn)


def chord(motion: Command, yaw: float, seconds: float) -> complex:
    """The mean velocity in the world's frame over `seconds` of `motion`, which is an arc."""
    half = motion.turn * seconds / 2
    shrink = math.sin(half) / half if half else 1.0
    return complex(motion.forward, motion.left) * cmath.rect(shrink, yaw + half)


class Drive:
    """A holonomic or differential base, and how it is moving by the commands so far.

    Attributes:
        braking: the deceleration to plan stops with, in m/s².
        motion: the velocity in the robot's frame.
        velocity: the same in the world's frame.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.braking = _BRAKING_SHARE * (robot.max_acceleration or math.inf)
        self.motion = Command()
        self.velocity = 0j

    def stop(self, yaw: float, tick: float) -> Command:
        """The zero command, under which the base brakes as hard as it can."""
        self._adopt(attainable(self._robot, self.motion, Command(), tick), yaw, tick)
        return Command()

    def steer(
        self, yaw: float, velocity: complex, limit: SpeedLimit, tick: float, reaction: float
    ) -> Command:
        """The command that comes nearest to `velocity`, in the world's frame, within `limit`."""
        if self._robot.drive == "differential":
            motion = self._differential(yaw, velocity, limit, tick, reaction)
        else:
            motion = self._holonomic(yaw, velocity, limit, tick)
        self._adopt(motion, yaw, tick)
        return motion

    def _holonomic(self, yaw: float, velocity: complex, limit: SpeedLimit, tick: float) -> Command:
        heading, direction = cmath.rect(1.0, yaw), unit(velocity)
        wanted = direction * limit(direction, abs(velocity)) / heading
        motion = attainable(self._robot, self.motion, Command(wanted.real, wanted.imag), tick)
        reached = complex(motion.forward, motion.left)
        lagging = abs(reached - wanted) > 1e-9
        if lagging and limit(unit(reached * heading), abs(reached)) < abs(reached) - 1e-9:
            return attainable(self._robot, self.motion, Command(), tick)
        return motion

    def _differential(
        self, yaw: float, velocity: complex, limit: SpeedLimit, tick: float, reaction: float
    ) -> Command:
        """Turn toward `velocity`, and drive forward once roughly facing it; never backward."""
        robot = self._robot
        error = cmath.phase(velocity / cmath.rect(1.0, yaw)) if velocity else 0.0
        braking = _BRAKING_SHARE * (robot.max_turn_acceleration or math.inf)
        turn = math.copysign(stopping_speed(abs(error), reaction, braking), error)
        turn = attainable(robot, self.motion, Command(turn=turn), tick).turn
        forward = abs(velocity) * max(1 - (error / _WIDEST_ARC) ** 2, 0.0)
        if forward:
            forward = limit(cmath.rect(1.0, yaw + turn * tick / 2), forward)
        return attainable(robot, self.motion, Command(forward, 0.0, turn), tick)

    def _adopt(self, motion: Command, yaw: float, tick: float) -> None:
        self.motion, self.velocity = motion, chord(motion, yaw, tick)
