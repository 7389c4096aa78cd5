"""The things in a simulated world that are not on its map."""

from collections.abc import Sequence

import numpy as np

from coverage_ros.model.settings.simulation import Obstacle
from coverage_ros.model.types import Array

_COURTESY = 0.3  # metres from a robot's body at which a walker waits


class Obstacles:
    """Discs that stand, or walk along their tracks.

    A walker waits for a robot that is in its way, and the rest of its track is put off by as long.

    Attributes:
        centres: shaped (k, 2).
        radii: shaped (k,).
    """

    def __init__(self, obstacles: Sequence[Obstacle]) -> None:
        self._obstacles, self._clocks, self._time = obstacles, np.zeros(len(obstacles)), 0.0
        self.centres = np.array([each.place_at(0.0) for each in obstacles]).reshape(-1, 2)
        self.radii = np.array([each.radius for each in obstacles])

    def advance(self, time: float, positions: Array, radii: Array) -> None:
        """Let them walk on, unless a robot is in their way.

        Args:
            time: the seconds from the start until which they walk.
            positions: the robots' centres in metres, shaped (n, 2).
            radii: the robots' radii in metres, shaped (n,).
        """
        seconds, self._time = time - self._time, time
        for index, obstacle in enumerate(self._obstacles):
            if not obstacle.track:
                continue
            onward = obstacle.place_at(self._clocks[index] + seconds)
            before, after = (
                np.linalg.norm(positions - place, axis=1) - radii - obstacle.radius
                for place in (self.centres[index], onward)
            )
            if not ((after < _COURTESY) & (after < before)).any():
                self._clocks[index] += seconds
                self.centres[index] = onward

    def touching(self, positions: Array, radii: Array) -> list[tuple[int, int]]:
        """Each robot and obstacle that overlap, by their indices."""
        distances = np.linalg.norm(positions[:, None] - self.centres, axis=2)
        robots, obstacles = np.nonzero(distances < radii[:, None] + self.radii)
        return list(zip(robots.tolist(), obstacles.tolist(), strict=True))
