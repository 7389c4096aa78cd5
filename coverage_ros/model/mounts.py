"""Places on walls, for `sites: walls`."""

from functools import lru_cache

import numpy as np
import shapely

from coverage_ros.errors import InputError
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import World

_BRACKET = 0.03  # metres from a wall to a sensor without a `radius`, so that it sees along it
_PLAY = 1.5  # times its usual distance from a wall, within which a sensor is on it, as at a corner
_CORNER_SHARE = 1 / 3  # of the places, at most, since a scanned wall has a corner at every cell


class WallMounts:
    """Where on a world's walls a sensor can be mounted. Get one from `wall_mounts`.

    A sensor stands off its wall by its `radius`, and by 3 cm at least.

    Raises:
        InputError: if the world has no walls.
    """

    def __init__(self, world: World) -> None:
        walls = world.walls
        if not len(walls):
            raise InputError(f"`sites: walls` needs walls, and this {world.kind} has none")
        self._world, self._starts = world, walls[:, 0]
        self._lengths = np.linalg.norm(walls[:, 1] - walls[:, 0], axis=1)
        self._along = (walls[:, 1] - walls[:, 0]) / self._lengths[:, None]
        self._inward = self._along[:, ::-1] * (-1, 1)
        self._tree = shapely.STRtree(np.asarray(shapely.linestrings(walls)))

    def places(self, most: int, radius: float, rng: np.random.Generator) -> Array:
        """Places in the corners and evenly along the walls, in random order and shaped (m, 2).

        Args:
            most: how many there may be.
            radius: that of the sensor's body, in metres.
            rng: shifts and shuffles them.
        """
        gap, count = self._gap(radius), len(self._lengths)
        # A hollow corner's place lies short of the wall's end, and a jutting one's beyond it.
        corners = self._beside(np.tile(np.arange(count), 2), np.repeat([gap, -gap], count), gap)
        corners = corners[self._fit(corners, gap)]
        corners = rng.permutation(corners)[: int(_CORNER_SHARE * most)]
        ends = np.cumsum(self._lengths)
        step = max(ends[-1] / (most - len(corners)), gap)
        metres = np.arange(rng.random() * min(step, ends[-1]), ends[-1], step)
        walls = np.searchsorted(ends, metres)
        along = self._beside(walls, metres - (ends - self._lengths)[walls], gap)
        return rng.permutation(np.vstack([corners, along[self._fit(along, gap)]]))

    def project(self, points: Array, radius: float) -> Array:
        """The place on the nearest wall to each of `points`, for a body of `radius` metres."""
        gap, walls = self._gap(radius), np.asarray(self._tree.nearest(shapely.points(points)))
        metres = ((points - self._starts[walls]) * self._along[walls]).sum(axis=1)
        places = self._beside(walls, metres.clip(-gap, self._lengths[walls] + gap), gap)
        return self._world.project(places)

    def holds(self, points: Array, radius: float, tolerance: float = 0.0) -> Mask:
        """Which of `points` are on a wall, for a body of `radius`, give or take `tolerance`.

        All are in metres, and `points` is shaped (m, 2).
        """
        return self._distances(points) <= _PLAY * self._gap(radius) + tolerance

    def _gap(self, radius: float) -> float:
        return max(radius, min(_BRACKET, self._world.extent / 200))

    def _beside(self, walls: Indices, metres: Array, gap: float) -> Array:
        return (
            self._starts[walls] + metres[:, None] * self._along[walls] + gap * self._inward[walls]
        )

    def _fit(self, points: Array, gap: float) -> Mask:
        return self._world.contains(points, 0.0) & (self._distances(points) > 0.99 * gap)

    def _distances(self, points: Array) -> Array:
        found = self._tree.query_nearest(
            shapely.points(points), return_distance=True, all_matches=False
        )
        return np.asarray(found[1])


wall_mounts = lru_cache(maxsize=4)(WallMounts)
