"""Lloyd steps on a large raster of which only patches change between steps."""

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.errors import InputError
from coverage_ros.kernels.polygons import PowerDiagram, RowSums
from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.starts import checked_positions
from coverage_ros.model.types import Array, Bounds
from coverage_ros.objectives.area.power import lines_per_row


class ChangingRaster:
    """A raster that is written patch by patch, and the centroids of Voronoi cells under it.

    Only the rows that were written to are summed again. The robots are alike and
    reliable, and the world is the raster's rectangle. For all else, use `density` in a scenario.

    Args:
        values: rows of pixels, none negative; row 0 is the top. They are copied.
        bounds: (x_min, y_min, x_max, y_max) of the outer edges, in metres.

    Raises:
        InputError: if either is not valid for a raster.
    """

    def __init__(self, values: ArrayLike, bounds: Bounds) -> None:
        term = RasterTerm(values=values, bounds=bounds)  # type: ignore[arg-type]
        self._shape, self._bounds = term.values.shape, term.bounds
        self._sums = RowSums(term.values.copy(), *term.pixel, 1.0)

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
        if not self._sums.write(row, column, patch):
            raise InputError("a patch's values must be finite and at least 0")

    def centroids(self, positions: ArrayLike) -> Array:
        """One Lloyd step from `positions`, in metres and shaped (n, 2). An empty cell's stays.

        Raises:
            InputError: unless each position is a finite [x, y].
        """
        places = checked_positions(positions, max(np.size(positions) // 2, 1))
        (left, bottom, right, top), count = self._bounds, len(places)
        lines = lines_per_row((right - left) * (top - bottom), top - bottom, self._shape[0], count)
        diagram = PowerDiagram(places - (left, bottom), np.zeros(count))
        mass, *moments = diagram.moments(self._sums, lines)
        held = mass > 1e-13 * mass.sum()
        places[held] = np.column_stack(moments)[held] / mass[held, None] + (left, bottom)
        return places
