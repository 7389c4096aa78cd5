"""Which bodies touch. It shares no code with the controllers, so that it can judge them."""

from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import Area, OccupancyMap, World

_GRAZE = 1e-6  # metres of overlap that are put down to rounding


def touching_pairs(before: Array, after: Array, radii: Array) -> list[tuple[int, int]]:
    """The bodies that overlap at any moment of their straight moves from `before` to `after`."""
    if len(radii) < 2 or not radii.any():
        return []
    moves = after - before
    reach = 2 * (radii.max() + np.linalg.norm(moves, axis=1).max())
    first, second = KDTree(before).query_pairs(reach, output_type="ndarray").T
    offsets, drifts = before[second] - before[first], moves[second] - moves[first]
    when = -(offsets * drifts).sum(axis=1) / np.maximum((drifts**2).sum(axis=1), 1e-300)
    closest = np.linalg.norm(offsets + np.clip(when, 0, 1)[:, None] * drifts, axis=1)
    touching = closest < radii[first] + radii[second] - _GRAZE
    return sorted(zip(first[touching].tolist(), second[touching].tolist(), strict=True))


class Walls:
    """The boundary of an area, or the cells of a map that are not free. A network has none."""

    def __init__(self, world: World) -> None:
        self._world = world

    def touched(self, positions: Array, radii: Array) -> Mask:
        """Which bodies overlap a wall, or are beyond it."""
        world = self._world
        if not isinstance(world, Area | OccupancyMap):
            return np.zeros(len(radii), dtype=bool)
        outside = ~world.contains(positions, _GRAZE)
        if not radii.any():
            return outside
        return outside | (self._distances(positions) < radii - _GRAZE)

    def _distances(self, positions: Array) -> Array:
        world = self._world
        if not isinstance(world, OccupancyMap):
            return np.asarray(shapely.distance(self._boundary, shapely.points(positions)))
        places = world.to_grid(positions)
        centres = self._cells.data[self._cells.query(places, k=4)[1]]
        beyond = np.maximum(np.abs(centres - places[:, None]) - 0.5, 0.0)
        return np.linalg.norm(beyond, axis=2).min(axis=1) * world.resolution

    @cached_property
    def _boundary(self) -> shapely.Geometry:
        assert isinstance(self._world, Area)
        return self._world.shape.boundary

    @cached_property
    def _cells(self) -> KDTree:
        """The centres of the cells that border on free space, also just off the map."""
        assert isinstance(self._world, OccupancyMap)
        free = np.pad(self._world.free, 1)
        return KDTree(np.argwhere(ndimage.binary_dilation(free) & ~free)[:, ::-1] - 0.5)
