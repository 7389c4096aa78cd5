"""What robots and the coordinator tell each other, as plain values. msg/ mirrors them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask, Point

CELL = 0.1
"""The side in metres of the square cells in which obstacles are told."""


class Pose(NamedTuple):
    """A place and heading in the world's frame: metres and radians."""

    x: float
    y: float
    yaw: float = 0.0


class PoseFix(NamedTuple):
    """What a robot's pose source reports.

    Attributes:
        pose: in the world's frame.
        sigma: the σ in metres that it claims along its worst axis.
        odometry: what odometry reads at the same moment, if the source is a localizer on top of
            that. Otherwise the source is taken to measure the pose itself.
    """

    pose: Pose
    sigma: float = 0.0
    odometry: Pose | None = None


class Command(NamedTuple):
    """A velocity in the robot's own frame: m/s and rad/s. `Command()` stops it."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep of a laser, as in `sensor_msgs/LaserScan`, in metres, radians and seconds.

    Attributes:
        ranges: shaped (n,). -inf is something too near to measure. Any other value outside
            `range_min` to `range_max`, such as 0, inf or NaN, is no return.
        angle_increment: from one ray to the next; negative for a clockwise sweep.
        time_increment: from one ray to the next; negative if the last ray is the oldest.
        mount: where the laser is on the robot.
    """

    ranges: Array
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    time_increment: float = 0.0
    mount: Pose = Pose(0.0, 0.0)  # noqa: RUF009, since a Pose cannot change


class ObstacleReport(NamedTuple):
    """What a robot has lately found of lasting obstacles: the centres of cells, as x + iy."""

    name: str
    occupied: frozenset[complex]
    cleared: frozenset[complex]


class Hold(IntEnum):
    """Whether the team may move."""

    RUNNING = 0
    HELD = 1
    PAUSED = 2
    EMERGENCY = 3


class Status(IntEnum):
    """What a robot is doing."""

    MOVING = 0
    SETTLED = 1
    BLOCKED = 2
    HELD = 3
    STOPPED = 4


@dataclass(frozen=True)
class RobotState:
    """What one robot says about itself each tick.

    Attributes:
        instance: tells apart two controllers that use one name.
        target: where it is heading.
        reason: why it is blocked, held or stopped.
    """

    name: str
    instance: int
    pose: Pose
    target: Point
    status: Status
    sensor: Sensor
    reliability: float
    radius: float
    max_speed: float
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Fleet:
    """The last state of many robots, as one array for each field of `RobotState`.

    Attributes:
        poses: (x, y, yaw), shaped (n, 3).
        ages: the seconds since each was heard.
        alive: false for a robot that has gone silent. It still stands where it was last heard.
    """

    names: tuple[str, ...]
    instances: Indices
    poses: Array
    targets: Array
    statuses: Indices
    sensors: tuple[Sensor, ...]
    reliabilities: Array
    radii: Array
    max_speeds: Array
    ages: Array
    alive: Mask

    @classmethod
    def of(cls, states: Sequence[RobotState], ages: Array, alive: Mask) -> "Fleet":
        """Gather single states.

        Args:
            states: one for each of n robots.
            ages: the seconds since each was heard, shaped (n,).
            alive: which have not gone silent, shaped (n,).
        """
        return cls(
            names=tuple(state.name for state in states),
            instances=np.array([state.instance for state in states], dtype=np.intp),
            poses=np.array([state.pose for state in states], dtype=float).reshape(-1, 3),
            targets=np.array([state.target for state in states], dtype=float).reshape(-1, 2),
            statuses=np.array([state.status for state in states], dtype=np.intp),
            sensors=tuple(state.sensor for state in states),
            reliabilities=np.array([state.reliability for state in states], dtype=float),
            radii=np.array([state.radius for state in states], dtype=float),
            max_speeds=np.array([state.max_speed for state in states], dtype=float),
            ages=ages,
            alive=alive,
        )

    @property
    def team(self) -> Team:
        """All of these robots, alive or not."""
        return Team(
            self.poses[:, :2], self.sensors, self.reliabilities, self.radii, yaws=self.poses[:, 2]
        )


@dataclass(frozen=True, eq=False)
class Goals:
    """Where the coordinator sends each named robot.

    Attributes:
        positions: metres, shaped (n, 2).
        yaws: the headings in radians for sensors with a `fov`, shaped (n,); None if there are none.
    """

    names: tuple[str, ...]
    positions: Array
    yaws: Array | None = None

    @classmethod
    def of(cls, names: tuple[str, ...], rows: Array) -> "Goals":
        """The goals in `rows` of [x, y] or [x, y, yaw]."""
        return cls(names, rows[:, :2], rows[:, 2] if rows.shape[1] == 3 else None)

    @property
    def rows(self) -> Array:
        """The inverse of `of`."""
        return self.positions if self.yaws is None else np.column_stack([self.positions, self.yaws])

    def equals(self, other: "Goals") -> bool:
        """Whether both send the same robots to the same places and headings."""
        return self.names == other.names and np.array_equal(self.rows, other.rows)


@dataclass(frozen=True)
class Event:
    """Something that happened, at `time` seconds.

    The simulator tells `fail`, `recover`, `flat` and `collision`. The coordinator tells `charging`,
    `charged`, `battery`, `joined`, `lost`, `back`, `duplicate`, `unreachable`, `planned`,
    `infeasible`, `jammed`, `density`, `finished` for a survey, `shortfall` for a patrol and, if one
    of its services breaks down, `service`. An operator's orders are told as `order`, `hotspot`,
    `keepout`, `removed` and `refused`.
    """

    time: float
    kind: str
    robot: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Metrics:
    """How the team is doing. A figure that does not apply is NaN.

    Attributes:
        value: the objective of the robots that are alive: expected, if they can fail.
        realized: the same, given that all of them are working.
        alive: how many those are.
        settled: whether all of them have come to rest at their targets.
        closest: the least distance between two of them, in metres.
        longest_link: the least radio range that would connect them, in metres.
        algebraic_connectivity: the second eigenvalue of their radio graph's Laplacian.
    """

    value: float
    realized: float
    alive: int
    settled: bool
    closest: float
    longest_link: float
    algebraic_connectivity: float


class Claim(NamedTuple):
    """A robot's hold on one thing, such as a site, a dock or a piece of work.

    Attributes:
        holder: the robot that has it.
        kind: what sort of thing it is. A robot holds at most one of each kind.
        item: which one. It is empty if the holder has released its claim.
        pose: where the holder will stand.
        on_duty: false if the holder covers nothing meanwhile, so that the others fill in for it.
        revision: above that of every claim that its author had heard, as in Lamport's clocks.
        author: the robot that made it: the holder, or one that trades with it.
    """

    holder: str
    kind: str
    item: str
    pose: Pose
    on_duty: bool
    revision: int
    author: str

    @property
    def version(self) -> tuple[int, str]:
        """Puts any two claims into the same order for every listener."""
        return self.revision, self.author


class Claims(NamedTuple):
    """The claims that the robot called `name` tells of, or the coordinator if that is empty."""

    name: str
    claims: tuple[Claim, ...]
