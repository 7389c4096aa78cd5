"""A floor plan, in which walls block both robots and sensors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from coverage_ros.errors import InputError
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds.base import World

FREE, OCCUPIED, UNKNOWN = 0, 100, -1


@dataclass(frozen=True, eq=False)
class OccupancyMap(World):
    """The free cells of a grid, laid out as in `nav_msgs/OccupancyGrid`.

    Attributes:
        cells: FREE, OCCUPIED or UNKNOWN, indexed [row, column]; row 0 is the bottom.
        resolution: the side of a cell in metres.
        origin: the (x, y, yaw) of the outer corner of cell [0, 0].
    """

    kind = "map"
    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        if not (np.isfinite([*self.origin, self.resolution]).all() and self.resolution > 0):
            raise InputError("a map needs a finite origin and a resolution above 0")
        if not self.free.any():
            raise InputError("the map has no free cell; check its thresholds and `negate`")

    @cached_property
    def free(self) -> Mask:
        """Which cells belong to the world."""
        return self.cells == FREE

    def to_grid(self, points: Array) -> Array:
        """Turn metres into (column, row), in which cell [0, 0] spans 0 to 1."""
        return (points - self.origin[:2]) @ self._rotation / self.resolution

    def from_grid(self, places: Array) -> Array:
        """Turn (column, row) into metres."""
        return places * self.resolution @ self._rotation.T + self.origin[:2]

    @cached_property
    def size(self) -> float:
        return float(self.free.sum()) * self.resolution**2

    @cached_property
    def parts(self) -> int:
        return int(ndimage.label(self.free)[1])

    @cached_property
    def centroid(self) -> Array:
        return self.from_grid(np.argwhere(self.free).mean(axis=0)[::-1] + 0.5)

    @cached_property
    def outline(self) -> Array:
        corners = self._rim.data[:, None] + [[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]]
        return self.from_grid(corners.reshape(-1, 2))

    def project(self, points: Array) -> Array:
        places = self.to_grid(points)
        inside = ((places >= 0) & (places < self.free.shape[::-1])).all(axis=1)
        inside[inside] = self.free[tuple(places[inside].astype(np.intp).T[::-1])]
        nearest = np.array(points, dtype=float)
        if not inside.all():
            centres = self._rim.data[self._rim.query(places[~inside])[1]]
            within = np.clip(places[~inside], centres - 0.4999999, centres + 0.4999999)
            nearest[~inside] = self.from_grid(within)
        return nearest

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        rows, columns = np.divmod(rng.choice(np.flatnonzero(self.free), count), self.free.shape[1])
        return self.from_grid(np.column_stack([columns, rows]) + rng.random((count, 2)))

    @cached_property
    def _rotation(self) -> Array:
        cos, sin = np.cos(self.origin[2]), np.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])

    @cached_property
    def _rim(self) -> KDTree:
        """The centres of the free cells that touch one that is not, as (column, row)."""
        return KDTree(np.argwhere(self.free & ~ndimage.binary_erosion(self.free))[:, ::-1] + 0.5)
