"""From a wanted velocity to a command that the base can follow."""

import cmath
import math

from coverage_ros.control.filters import SpeedLimits
from coverage_ros.control.geometry import shorten, stopping_speed, unit
from coverage_ros.control.margins import BRAKING_SHARE, Margins
from coverage_ros.control.messages import Command
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.robot import Robot

_WIDEST_ARC = math.pi / 3  # a differential drive turns on the spot when it faces farther away


def attainable(robot: Robot, current: Command, wanted: Command, seconds: float) -> Command:
    """Return the velocity nearest to `wanted` that a base can reach.

    Args:
        robot: has the drive, and the limits on speed and acceleration.
        current: how it is moving now, in its own frame.
        wanted: how it should move.
        seconds: the time that it has for the change.
    """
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
    """Return the mean velocity along an arc, as x + iy in m/s in the world's frame.

    Args:
        motion: the velocity in the robot's own frame.
        yaw: its heading at the start, in radians.
        seconds: how long it moves so.
    """
    half = motion.turn * seconds / 2
    shrink = math.sin(half) / half if half else 1.0
    return complex(motion.forward, motion.left) * cmath.rect(shrink, yaw + half)


class Drive:
    """A holonomic or differential base, and how it is moving by the commands so far.

    Attributes:
        motion: the velocity in the robot's frame.
        velocity: the same in the world's frame.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self.motion = Command()
        self.velocity = 0j

    def steer(
        self, velocity: complex, heading: float | None, limits: SpeedLimits, at: Situation
    ) -> Command:
        """The command within `limits` that comes nearest to `velocity`, in the world's frame.

        A holonomic base whose laser does not see all round turns to face its way, like a
        differential one.

        Args:
            velocity: as x + iy in m/s; 0 to stand.
            heading: the yaw in radians to turn to while it stands, if any.
            limits: those of the safety filters.
            at: what the robot knows.
        """
        if not velocity:
            return self.stand(at.yaw, heading, at.margins)
        if self._robot.drive == "differential" or (at.laser and not at.laser.all_round):
            motion = self._differential(at.yaw, velocity, limits, at.margins)
        else:
            motion = self._holonomic(at.yaw, velocity, limits, at.margins.tick)
        self._adopt(motion, at.yaw, at.margins.tick)
        return motion

    def stand(self, yaw: float, heading: float | None, margins: Margins) -> Command:
        """Return the zero command, which brakes hard, or once the base stands, one that turns it.

        Args:
            yaw: its heading in radians.
            heading: the one to turn to, if any. A turn while it still rolls would bend its way.
            margins: its allowances.
        """
        braking = attainable(self._robot, self.motion, Command(), margins.tick)
        if heading is None or math.hypot(braking.forward, braking.left) > 1e-9:
            self._adopt(braking, yaw, margins.tick)
            return Command()
        motion = self._turn(math.remainder(heading - yaw, math.tau), margins)
        self._adopt(motion, yaw, margins.tick)
        return motion

    def _holonomic(
        self, yaw: float, velocity: complex, limits: SpeedLimits, tick: float
    ) -> Command:
        spin = self.motion.turn and attainable(self._robot, self.motion, Command(), tick).turn
        # A turn that it cannot stop at once bends its way, so it aims by its mean heading.
        heading, direction = cmath.rect(1.0, yaw + spin * tick / 2), unit(velocity)
        wanted = direction * limits.cap(direction, abs(velocity)) / heading
        motion = attainable(self._robot, self.motion, Command(wanted.real, wanted.imag), tick)
        reached = complex(motion.forward, motion.left)
        lagging = abs(reached - wanted) > 1e-9
        if lagging and limits.cap(unit(reached * heading), abs(reached)) < abs(reached) - 1e-9:
            return attainable(self._robot, self.motion, Command(), tick)
        return motion

    def _differential(
        self, yaw: float, velocity: complex, limits: SpeedLimits, margins: Margins
    ) -> Command:
        """Turn toward `velocity`, and drive forward once roughly facing it; never backward."""
        error = cmath.phase(velocity / cmath.rect(1.0, yaw))
        turn = self._turn(error, margins).turn
        forward = abs(velocity) * max(1 - (error / _WIDEST_ARC) ** 2, 0.0)
        direction = cmath.rect(1.0, yaw + turn * margins.tick / 2)
        forward = limits.cap(direction, forward)
        motion = attainable(self._robot, self.motion, Command(forward, 0.0, turn), margins.tick)
        if (speed := motion.forward) > forward + 1e-9:
            # It cannot brake that hard, and a turn meanwhile could carry it out of bounds.
            safe = limits.bounds.cap(direction, speed)
            strays = margins.routes.on_lanes and abs(error) >= _WIDEST_ARC
            if strays or (
                safe < speed - 1e-9 and safe <= limits.bounds.cap(cmath.rect(1.0, yaw), speed)
            ):
                return attainable(self._robot, self.motion, Command(forward), margins.tick)
        return motion

    def _turn(self, angle: float, margins: Margins) -> Command:
        """Brake, and turn as fast as still allows a stop after `angle` radians."""
        braking = BRAKING_SHARE * (self._robot.max_turn_acceleration or math.inf)
        turn = math.copysign(stopping_speed(abs(angle), margins.reaction, braking), angle)
        return attainable(self._robot, self.motion, Command(turn=turn), margins.tick)

    def _adopt(self, motion: Command, yaw: float, tick: float) -> None:
        self.motion, self.velocity = motion, chord(motion, yaw, tick)
