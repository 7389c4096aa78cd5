"""Where a world's metres lie on the Earth."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coverage_ros.model.types import Array


@dataclass(frozen=True)
class Georeference:
    """The projection of a world's coordinates, as any text that PROJ understands."""

    crs: str

    @classmethod
    def around(cls, lon: float, lat: float) -> "Georeference":
        """Local metres, x east and y north, with their origin at a place given in degrees."""
        return cls(f"+proj=aeqd +lon_0={lon:.7f} +lat_0={lat:.7f} +datum=WGS84 +units=m")

    def from_lonlat(self, lonlat: Array) -> Array:
        """Project (m, 2) WGS 84 degrees to the world's metres."""
        return self._transform(lonlat, "FORWARD")

    def to_lonlat(self, points: Array) -> Array:
        """Turn (m, 2) points of the world into WGS 84 degrees."""
        return self._transform(points, "INVERSE")

    def _transform(self, points: Array, direction: str) -> Array:
        first, second = np.reshape(points, (-1, 2)).T.tolist()
        return np.column_stack(self._transformer.transform(first, second, direction=direction))

    @cached_property
    def _transformer(self) -> Any:
        from pyproj import Transformer  # slow to import, and few worlds need it

        return Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)
