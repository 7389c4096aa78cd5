"""Lloyd steps on a large raster of which only patches change between steps."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.sensors import QuadraticSensor
from coverage_ros.model.starts import checked_positions
from coverage_ros.model.types import Array, Bounds
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.area.masses import MassTable
from coverage_ros.objectives.area.power import PowerCells
from coverage_ros.objectives.area.row_sums import BlockSums

_INFINITY = int(np.float64(np.inf).view(np.uint64))


class ChangingRaster:
    """A raster that is written patch by patch, and the centroids of Voronoi cells under it.

    A write costs as much as its patch, not as the whole raster. The robots are alike and
    reliable, and the world is the raster's rectangle. For all else, use `density` in a scenario.

    Args:
        values: rows of pixels, none negative; row 0 is the top. They are copied.
        bounds: (x_min, y_min, x_max, y_max) of the outer edges, in metres.

    Raises:
        InputError: if either is not valid for a raster.
    """

    def __init__(self, values: ArrayLike, bounds: Bounds) -> None:
        term = RasterTerm(values=values, bounds=bounds)  # type: ignore[arg-type]
        self._shape = term.values.shape
        self._bounds = left, bottom, right, top = term.bounds
        world = Area.from_rings([[left, bottom], [right, bottom], [right, top], [left, top]])
        self._sums = BlockSums(term.values.copy(), term.pixel[0] * term.pixel[1])
        self._table = table = MassTable.of_blocks(world, self._sums)
        self._cells = cache(lambda count: PowerCells(table, (QuadraticSensor(),) * count, count))

    @property
    def density(self) -> Density:
        """A copy of the raster as it is now."""
        return Density((RasterTerm(values=self._sums.image, bounds=self._bounds),))

    def write(self, row: int, column: int, values: ArrayLike) -> None:
        """Replace a patch of pixels.

        Args:
            row, column: its top left pixel.
            values: its rows of pixels.

        Raises:
            InputError: if they do not fit, or one is negative or not finite.
        """
        patch, (rows, columns) = np.asarray(values, dtype=float), self._shape
        if patch.ndim != 2 or not patch.size:
            raise InputError(f"a patch needs rows and columns, not the shape {patch.shape}")
        if not (0 <= row <= rows - len(patch) and 0 <= column <= columns - patch.shape[1]):
            raise InputError(f"a patch of {patch.shape} at ({row}, {column}) leaves the raster")
        # As unsigned integers, negative numbers and NaN lie above infinity: one pass finds them.
        bits = patch.view(np.uint64)
        doubtful = bits.item(bits.argmax()) >= _INFINITY  # quicker to call than `max`
        if doubtful and not (patch.min() >= 0 and patch.max() < np.inf):  # −0.0 is valid
            raise InputError("a patch's values must be finite and at least 0")
        self._sums.write(row, column, patch)

    def centroids(self, positions: ArrayLike) -> Array:
        """One Lloyd step from `positions`, in metres and shaped (n, 2). An empty cell's stays.

        Raises:
            InputError: unless each position is a finite [x, y].
        """
        places = checked_positions(positions, max(np.size(positions) // 2, 1))
        mass, *moments = self._cells(len(places)).all_moments(places - self._table.corner)
        held = mass > 1e-13 * self._sums.total
        places[held] = np.column_stack(moments)[held] / mass[held, None] + self._table.corner
        return places
