"""Why a robot does what it does: a code for programs, with a message for people."""

import re
from enum import Enum, auto
from typing import NamedTuple

from coverage_ros.control.messages import Status


class Cause(Enum):
    """The reason for a status. Code branches on this, and never on a message."""

    NONE = auto()
    NO_WORLD = auto()
    NO_POSE = auto()
    STALE_POSE = auto()
    INVALID_POSE = auto()
    LOST = auto()
    MISLOCATED = auto()
    NO_SCAN = auto()
    STALE_SCAN = auto()
    INTERLOCK = auto()
    TEAM_HELD = auto()
    DUPLICATE_NAME = auto()
    LISTENING = auto()
    RELAY_LOST = auto()
    CUT_OFF = auto()
    NO_GOAL = auto()
    LAW_FAILED = auto()
    GIVING_WAY = auto()
    JOINT_PLAN = auto()
    JAMMED = auto()
    OUT_OF_REACH = auto()
    GAVE_UP = auto()
    ROBOT_IN_THE_WAY = auto()
    OBSTACLE_IN_THE_WAY = auto()
    BLIND = auto()
    SLIPPING = auto()
    REROUTING = auto()
    SHUT_IN = auto()
    RADIO_LINK = auto()
    NO_PROGRESS = auto()
    DOCKED = auto()
    HANDED_OVER = auto()
    DOCKING_FAILED = auto()
    OUT_FOR_SERVICE = auto()
    IN_KEEPOUT = auto()


class Report(NamedTuple):
    """What a robot is doing, and why."""

    status: Status
    cause: Cause = Cause.NONE
    message: str = ""


class Halt(Exception):
    """Raised by any stage of a tick that finds that the robot must stay where it is in that tick.

    Attributes:
        heading: the yaw in radians that an installed sensor turns to meanwhile.
    """

    def __init__(
        self,
        status: Status,
        cause: Cause = Cause.NONE,
        message: str = "",
        heading: float | None = None,
    ) -> None:
        super().__init__(message)
        self.report, self.heading = Report(status, cause, message), heading


def without_figures(message: str) -> str:
    """A message without its measured numbers, by which to tell whether it says anything new."""
    return re.sub(r"-?\d+(\.\d+|%)", "", message)
