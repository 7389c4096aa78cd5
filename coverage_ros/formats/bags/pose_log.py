"""The team's poses in a bag, moment by moment."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from coverage_ros.model.types import Array, Mask
from coverage_ros.simulation.spool import Spool


class PoseFrame(NamedTuple):
    """Where the named robots were at one moment, by the sender's clock and by the recorder's."""

    stamp: float
    recorded: float
    names: tuple[str, ...]
    poses: Array
    alive: Mask


class PoseLog:
    """Frames in the order of their recording. Those of a long run lie on disk."""

    def __init__(self, frames: Iterable[PoseFrame] = ()) -> None:
        self._times = Spool((2,))
        self._stretches: list[tuple[tuple[str, ...], Spool, Spool]] = []  # of one roster each
        for frame in frames:
            self.append(frame)

    def __len__(self) -> int:
        return len(self._times)

    def append(self, frame: PoseFrame) -> None:
        """Add the next frame."""
        if not self._stretches or self._stretches[-1][0] != frame.names:
            count = len(frame.names)
            self._stretches.append((frame.names, Spool((count, 3)), Spool((count,), bool)))
        _, poses, alive = self._stretches[-1]
        self._times.append(frame[:2])
        poses.append(frame.poses)
        alive.append(frame.alive)

    @property
    def stamps(self) -> Array:
        """Each frame's seconds by the sender's clock."""
        return self._times.array()[:, 0]

    @property
    def recorded(self) -> Array:
        """Each frame's seconds by the recorder's clock, which are made never to go back."""
        return np.maximum.accumulate(self._times.array()[:, 1])

    @property
    def rosters(self) -> list[tuple[str, ...]]:
        """The names in the frames, each time that they change."""
        return [names for names, _, _ in self._stretches]

    def tracks(self, names: tuple[str, ...]) -> tuple[Array, Mask]:
        """Poses and liveness by frame and robot. One missing from a frame stays where it was."""
        poses, alive = Spool((len(names), 3)), Spool((len(names),), bool)
        now = np.full((len(names), 3), np.nan)
        for roster, their_poses, their_alive in self._stretches:
            known = np.flatnonzero([name in names for name in roster])
            columns = np.array([names.index(roster[index]) for index in known], dtype=np.intp)
            works = np.zeros(len(names), dtype=bool)
            for pose, up in zip(their_poses.array(), their_alive.array(), strict=True):
                now[columns], works[columns] = pose[known], up[known]
                poses.append(now)
                alive.append(works)
        return poses.array(), alive.array()
