"""The density over an area, tabulated so that a polygon's mass follows from its edges alone."""

import math
from functools import cached_property

import numpy as np
from scipy import ndimage

from coverage_ros.kernels.polygons import RowSums
from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.area.pixels import pixel_layout, shares_inside

_LARGE = 500_000  # pixels; of more, a sample gives the `core`
_ROUNDING = 1e-13  # of the total mass


class MassTable:
    """The density on pixels, with φ = 0 outside the area.

    Every place that this class takes or gives is in metres from `corner`, which keeps UTM
    coordinates harmless.

    Args:
        area, density: what to tabulate.
        detail: the widest pixel in metres, as far as memory allows.

    Attributes:
        corner: the lower left corner of the pixels.
        pixel: a pixel's width and height.
        extent: the width and height of them all.
        sums: give a polygon's mass, at a cost that follows its perimeter and not its area.
        total: ∫ φ.
        least: the mass below which a sum is only rounding.
    """

    def __init__(self, area: Area, density: Density, detail: float) -> None:
        self.corner, self.pixel, (columns, rows) = pixel_layout(area, density, detail)
        self.extent, self._shape = self.pixel * (columns, rows), (rows, columns)
        self._size, pixel_area = area.size, float(self.pixel.prod())
        self._inside: Array | None = None
        if raster := self._sole_raster(density):
            self._heights, self._scale = raster.values[::-1], raster.weight * pixel_area
        else:
            xs, ys = (self._lines(axis) + self.corner[axis] for axis in (0, 1))
            self._heights, self._scale = density.on_cells(xs, ys), pixel_area
        if abs(area.size / self.extent.prod() - 1) > 1e-12:
            self._inside = shares_inside(
                area, *self.corner.tolist(), *self.pixel.tolist(), rows, columns
            )
        heights = self._heights if self._inside is None else self._heights * self._inside
        self.sums = RowSums(heights[::-1], self.pixel[0], self.pixel[1], self._scale / pixel_area)
        self.total = self.sums.total
        self.least = _ROUNDING * self.total

    @cached_property
    def inertia(self) -> float:
        """∫ |q|² φ."""
        along_x, along_y = (_mean_squares(self._lines(axis)) for axis in (0, 1))
        return float(self._masses.sum(0) @ along_x + self._masses.sum(1) @ along_y)

    @cached_property
    def core(self) -> float:
        """The area in m² that a well-placed team spreads over, (∫ √φ)² / ∫ φ."""
        if not self.total:
            return self._size
        # A sample will do, if it finds the mass.
        for stride in (5, 1) if self._heights.size > _LARGE else (1,):
            sample = (slice(stride // 2, None, stride),) * 2
            inside = 1.0 if self._inside is None else self._inside[sample]
            roots = np.sqrt(self._heights[sample])
            mass = float(np.vdot(roots * inside, roots)) * stride**2 * self._scale
            if abs(mass / self.total - 1) < 0.02:
                break
        return (
            float((roots * inside).sum() * stride**2) ** 2 * self._scale * self.pixel.prod() / mass
        )

    def _sole_raster(self, density: Density) -> RasterTerm | None:
        """The density's only term, if its pixels are exactly the table's."""
        term, *others = density.terms or (None,)
        if others or type(term) is not RasterTerm or term.values.shape != self._shape:
            return None
        corners = np.append(self.corner, self.corner + self.extent)
        return term if np.abs(corners - term.bounds).max() < 1e-6 * self.pixel.min() else None

    def _lines(self, axis: int) -> Array:
        return np.arange(self._shape[1 - axis] + 1) * self.pixel[axis]

    @cached_property
    def _masses(self) -> Array:
        return self._heights * (self._scale if self._inside is None else self._inside * self._scale)

    def clearance(self, points: Array) -> Array:
        """A lower bound on the distance from each of `points` to any mass."""
        side, gaps = self._gaps
        inner = points.clip(0.0, self.extent * (1.0 - 1e-12))
        columns, rows = (inner / side).astype(np.intp).T
        return np.hypot(gaps[rows, columns], np.hypot(*(points - inner).T))

    def patch_side(self, count: int) -> float:
        """The side in metres of `count` `patches`, before it is rounded to pixels."""
        return math.sqrt(min(self._size, 4 * self.core) / count)

    def patches(self, count: int) -> tuple[Array, Array]:
        """The centroids and masses of about `count` equal squares that hold nearly all the mass."""
        masses = self._masses
        strides = self._strides(self.patch_side(count))
        xs = (np.arange(masses.shape[1]) + 0.5) * self.pixel[0]
        ys = (np.arange(masses.shape[0]) + 0.5)[:, None] * self.pixel[1]
        mass, *moments = (_pool(masses * factor, strides).ravel() for factor in (1.0, xs, ys))
        held = mass > 1e-6 * mass.max()
        return np.column_stack(moments)[held] / mass[held, None], mass[held]

    @cached_property
    def landmarks(self) -> tuple[Array, Array]:
        """A coarse set of `patches`."""
        return self.patches(2_000)

    @cached_property
    def support(self) -> float:
        """The area in m² that `clearance` cannot rule out, or the whole area's if that is less."""
        side, gaps = self._gaps
        return min(float(np.count_nonzero(gaps == 0.0) * side.prod()), self._size) or self._size

    @cached_property
    def _gaps(self) -> tuple[Array, Array]:
        """The size of coarse cells, and how far each is from those with mass."""
        strides = self._strides(max(math.sqrt(self.core) / 64, math.sqrt(self.extent.prod()) / 512))
        side, held = strides * self.pixel, _pool(self._masses, strides) > self.least
        near = ndimage.binary_dilation(held, np.ones((3, 3)))
        return side, ndimage.distance_transform_edt(~near, sampling=side[::-1])

    def _strides(self, side: float) -> Indices:
        return np.maximum(np.rint(side / self.pixel), 1).astype(np.intp)


def _mean_squares(edges: Array) -> Array:
    """The mean of x² between each two neighbouring `edges`."""
    return (edges[1:] ** 2 + edges[1:] * edges[:-1] + edges[:-1] ** 2) / 3


def _pool(image: Array, strides: Indices) -> Array:
    """Sums over boxes of `strides` columns and rows."""
    narrow = np.add.reduceat(image, np.arange(0, image.shape[1], strides[0]), axis=1)
    return np.add.reduceat(narrow, np.arange(0, len(image), strides[1]), axis=0)
