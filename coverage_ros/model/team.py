"""Robots at known places: what objectives score."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.model.robot import Robot, Sites
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.starts import checked_positions
from coverage_ros.model.types import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Team:
    """Zero or more robots, in order: where two sense equally well, the earlier one counts.

    Attributes:
        positions: metres, shaped (n, 2).
        sensors: each robot's sensor.
        reliabilities: the chance that each works, independently of the others.
        radii: the radius of each body in metres.
        fixed: which are installed, so that a plan leaves them where they are; by default none.
        yaws: each one's heading in radians from the x axis; by default 0.
        locked: whose headings a plan leaves as they are; by default nobody's.
        sites: the `sites` of each robot's own, or None; by default none has any.
    """

    positions: Array
    sensors: tuple[Sensor, ...]
    reliabilities: Array
    radii: Array
    fixed: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    yaws: Array = field(default_factory=lambda: np.zeros(0))
    locked: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    sites: tuple[Sites | None, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.fixed):
            object.__setattr__(self, "fixed", np.zeros(len(self.sensors), dtype=bool))
        if not len(self.yaws):
            object.__setattr__(self, "yaws", np.zeros(len(self.sensors)))
        if not len(self.locked):
            object.__setattr__(self, "locked", np.zeros(len(self.sensors), dtype=bool))
        if not self.sites:
            object.__setattr__(self, "sites", (None,) * len(self.sensors))

    @classmethod
    def of(cls, robots: Sequence[Robot], poses: ArrayLike) -> "Team":
        """The team of `robots` at `poses`: [x, y] in metres, or [x, y, yaw] with radians.

        Without a yaw, each has its own `yaw`. One with a `start` and `max_speed: 0` is `fixed`.
        """
        rows = np.asarray(poses, dtype=float).reshape(len(robots), -1 if len(robots) else 2)
        own = np.array([robot.yaw for robot in robots], dtype=float)
        return cls(
            np.ascontiguousarray(rows[:, :2]),
            tuple(robot.sensor for robot in robots),
            np.array([robot.reliability for robot in robots], dtype=float),
            np.array([robot.radius for robot in robots], dtype=float),
            np.array([robot.installed for robot in robots], dtype=bool),
            np.where(np.isnan(rows[:, 2]), own, rows[:, 2]) if rows.shape[1] == 3 else own,
            np.array([robot.keeps_yaw for robot in robots], dtype=bool),
            tuple(robot.sites for robot in robots),
        )

    def __len__(self) -> int:
        return len(self.sensors)

    @property
    def reliable(self) -> bool:
        """Whether every robot is sure to work."""
        return bool((self.reliabilities == 1.0).all())

    @property
    def poses(self) -> Array:
        """Each robot's [x, y, yaw], shaped (n, 3)."""
        return np.column_stack([self.positions, self.yaws])

    @property
    def steerable(self) -> Mask:
        """Whose headings matter and may be chosen, shaped (n,)."""
        return np.array([sensor.directional for sensor in self.sensors], dtype=bool) & ~self.locked

    def at_goals(self, robots: Sequence[Robot | None]) -> "Team":
        """The team with each robot that has a `goal` installed there, facing its `goal_yaw`.

        Args:
            robots: what the scenario says of each, in the team's order; None if it says nothing.
        """
        poses, fixed, locked = self.poses, self.fixed.copy(), self.locked.copy()
        for index, robot in enumerate(robots):
            if robot is not None and robot.goal is not None:
                poses[index, :2], fixed[index] = robot.goal, True
                if robot.goal_yaw is not None and robot.max_turn_rate:
                    poses[index, 2], locked[index] = robot.goal_yaw, True
        positions, yaws = poses[:, :2].copy(), poses[:, 2].copy()
        return replace(self, positions=positions, yaws=yaws, fixed=fixed, locked=locked)

    def at(self, positions: Array) -> "Team":
        """The same robots at other places."""
        return replace(self, positions=positions)

    def facing(self, yaws: Array) -> "Team":
        """The same robots with other headings, in radians and shaped (n,)."""
        return replace(self, yaws=yaws)

    def subset(self, which: Indices | Mask) -> "Team":
        """The robots that `which` selects."""
        kept = np.arange(len(self))[which]
        sensors = tuple(self.sensors[index] for index in kept.tolist())
        others = self.reliabilities[kept], self.radii[kept], self.fixed[kept], self.yaws[kept]
        sites = tuple(self.sites[index] for index in kept.tolist())
        return Team(self.positions[kept], sensors, *others, self.locked[kept], sites)

    def all_working(self) -> "Team":
        """The same team if none of it could fail."""
        return replace(self, reliabilities=np.ones(len(self)))


def any_limited_view(robots: Sequence[Robot]) -> bool:
    """Whether the sensor of any of `robots` needs a line of sight, or has a field of view."""
    return any(robot.sensor.limited_view for robot in robots)


def checked_poses(poses: ArrayLike, count: int, name: str = "positions") -> Array:
    """A caller's `poses` as an array shaped (count, 2), or with yaws (count, 3).

    Args:
        poses: rows of [x, y] in metres, or of [x, y, yaw] with radians.
        count: how many robots there are.
        name: what the caller calls the argument.

    Raises:
        InputError: about `name`, unless there is one finite place or pose for each robot.
    """
    with suppress(TypeError, ValueError):
        rows = np.array(poses, dtype=float)
        if rows.shape == (count, 3) and np.isfinite(rows).all():
            return rows
    return checked_positions(poses, count, name)
