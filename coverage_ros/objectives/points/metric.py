"""A fixed set of points, and how far they are from robots."""

import math
from functools import lru_cache

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import World

_CACHED_BYTES = 50e6  # of distances from recent positions
_COMPASS = np.exp(2j * np.pi * np.arange(8) / 8)[:, None].view(float)


class PointMetric:
    """The world's distances to `points`, which are in metres and shaped (m, 2).

    Attributes:
        rate: the most that a distance changes when a robot moves a metre.
        directed: whether the way back can be longer than the way there.
        noise: the length over which sampling the world by these points can pass for a gain.
    """

    def __init__(self, world: World, points: Array) -> None:
        self.world, self.points, self.rate, self.noise = world, points, 1.0, 0.0
        self.directed = False
        self._row = lru_cache(int(_CACHED_BYTES / 8 / (len(points) + 50)) + 1)(self._measure_one)

    def from_team(self, positions: Array) -> Array:
        """Indexed [robot, point]. Where distances are dear, robots that stay cost nothing."""
        if self.world.euclidean:
            return self.measure(positions)
        rows = [self._row(*place) for place in positions.tolist()]
        return np.reshape(rows, (len(positions), len(self.points)))

    def measure(
        self, sources: Array, which: Indices | None = None, limit: float = math.inf
    ) -> Array:
        """The distances from some sources, indexed [source, point].

        Args:
            sources: metres, shaped (k, 2).
            which: the points to measure to; by default all.
            limit: a longer distance may be given as infinite.
        """
        if which is None:
            return self.world.distances(sources, self.points)
        if self.world.euclidean:
            return self.world.distances(sources, self.points[which])
        return self.world.distances(sources, self.points)[:, which]  # a map prepares each set once

    def gradients(self, position: Array, which: Indices) -> Array:
        """The derivative of each distance by the robot's `position`, shaped (len(which), 2)."""
        if self.world.euclidean:
            away = position - self.points[which]
            return np.asarray(away / np.maximum(np.linalg.norm(away, axis=1), 1e-300)[:, None])
        step = max(1e-6 * math.dist(self.world.bounds[:2], self.world.bounds[2:]), 1e-4)
        lengths = self.measure(position + step * _COMPASS[::2], which)
        with np.errstate(invalid="ignore"):
            slopes = (lengths[:2] - lengths[2:]).T / (2 * step)
        return np.where(np.abs(slopes) <= 1.01 * self.rate, slopes, 0.0)  # more is a jump

    def around(self, position: Array, radii: Array) -> Array:
        """Places to try at about these `radii` in metres from `position`, shaped (k, 2)."""
        return (position + radii[:, None, None] * _COMPASS).reshape(-1, 2)

    def drivable(self, position: Array, places: Array) -> Array:
        """Those of `places` that a robot at `position` may set out for."""
        return places

    def _measure_one(self, x: float, y: float) -> Array:
        return np.asarray(self.measure(np.array([[x, y]]))[0])
