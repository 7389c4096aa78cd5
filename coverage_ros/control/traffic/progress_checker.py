"""Whether a robot has arrived, is getting on, or is stalled."""

import math
from typing import NamedTuple

from coverage_ros.control.geometry import dot, unit
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic.settings import TRAFFIC
from coverage_ros.model.robot import Robot

HALTED = Status.HELD, Status.STOPPED
"""The statuses of a robot that works, but takes no part in traffic."""


class Progress(NamedTuple):
    """How a robot is getting on along its route.

    Attributes:
        arrived: whether it is at the end.
        stalled: the seconds for which it has tried to move and got nowhere.
        blocked: whether that is longer than its patience, and than turning about would take.
        stride: the metres that count as getting somewhere.
        longest_wait: the seconds after which an attempt that gets nowhere has failed.
    """

    arrived: bool = False
    stalled: float = 0.0
    blocked: bool = False
    stride: float = 0.0
    longest_wait: float = math.inf


class ProgressChecker:
    """Times how long a robot has been trying to move without getting anywhere.

    Ticks in which it is held or stopped neither count nor clear the count.
    """

    def __init__(self, robot: Robot) -> None:
        spin_up = robot.max_turn_rate / (robot.max_turn_acceleration or math.inf)
        turns = robot.drive == "differential" and robot.max_turn_rate
        self._turning = math.pi / robot.max_turn_rate + spin_up if turns else 0.0
        self._position: complex | None = None
        self._gained = self._seconds = 0.0
        self._arrived = False

    def reset(self) -> None:
        """Start the count afresh, since the robot now heads for something else."""
        self._position = None

    def check(self, route: Route, at: Situation) -> Progress:
        """Take in one tick. Progress is an eighth of the way that its patience would allow.

        A robot that has arrived sets off again only at twice the tolerance, so noise leaves it be.
        """
        margins, tolerance = at.margins, at.tolerance
        self._arrived = route.remaining <= tolerance * (2 if self._arrived else 1)
        if self._arrived:
            self.reset()
            return Progress(arrived=True)
        velocity, patience = route.velocity(margins), margins.control.patience
        stride = min(abs(velocity) * patience / 8, max(margins.radius, tolerance))
        if self._position is not None:
            gain = dot(at.position - self._position, unit(velocity))
            self._gained = max(self._gained + gain, -stride)
            self._seconds += margins.tick
        if self._position is None or self._gained >= stride:
            self._gained = self._seconds = 0.0
        self._position = at.position
        blocked = self._seconds > patience + self._turning
        longest_wait = TRAFFIC.retry * patience + self._turning
        return Progress(False, self._seconds, blocked, stride, longest_wait)


def deadline(metres: float, speed: float, at: Situation) -> float:
    """Return the time by which a manoeuvre that begins now must be over.

    Args:
        metres: how far it leads.
        speed: the robot's top speed in m/s, of which it is taken to make a quarter.
        at: what the robot knows.
    """
    speed = min(speed, at.margins.world.lowest_speed_limit)
    return at.now + 2 * TRAFFIC.retry * at.margins.control.patience + 4 * metres / speed
