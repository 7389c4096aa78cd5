"""What routes, sight and tiles need to know of an occupancy map."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from coverage_ros.kernels.grids import LabelledGrid
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.tracing import trace
from coverage_ros.model.types import Array, Indices


class Floor(Protocol):
    """A grid whose free cells form numbered parts. `OccupancyMap` describes each member."""

    @property
    def resolution(self) -> float: ...
    @property
    def labels(self) -> NDArray[np.int32]: ...
    @property
    def grid(self) -> LabelledGrid: ...
    @property
    def parts(self) -> int: ...
    @property
    def main_parts(self) -> Indices: ...
    @property
    def room(self) -> Callable[[int], Room]: ...
    def locate(self, points: Array) -> tuple[Indices, Array]: ...
    def to_grid(self, points: Array) -> Array: ...
    def from_grid(self, places: Array) -> Array: ...


def part_outline(floor: Floor, part: int, box: tuple[slice, slice]) -> shapely.Polygon:
    """One part of a floor as a polygon in metres.

    Args:
        floor: the grid.
        part: its label.
        box: the rows and columns that hold it.
    """
    corner = np.array([box[1].start, box[0].start])
    outline = trace(floor.labels[box] == part)
    return shapely.transform(outline, lambda places: floor.from_grid(places + corner))
