"""The density over an area, tabulated so that a polygon's mass follows from its edges alone."""

import copy
import math
from functools import cached_property

import numpy as np
from scipy import ndimage

from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.area.pixels import pixel_layout, shares_inside
from coverage_ros.objectives.area.row_sums import BlockSums, PixelSums

_LARGE = 500_000  # pixels
_BATCH = 12_000  # crossings of an edge and a line that are looked up at once, to stay in the cache
_ROUNDING = 1e-13  # of the total mass


class MassTable:
    """Running sums of φ and xφ along rows of pixels, with φ = 0 outside the area.

    By Green's theorem, a polygon's mass and moments are sums over its edges of what lies to their
    left. So their cost follows the polygon's perimeter, not its area. Every place that this class
    takes or gives is in metres from `corner`, which keeps UTM coordinates harmless.

    Args:
        area, density: what to tabulate.
        detail: the widest pixel in metres, as far as memory allows.

    Attributes:
        corner: the lower left corner of the pixels.
        pixel: a pixel's width and height.
        extent: the width and height of them all.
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
        self.total = float(self._blocks.total if self.large else self._masses.sum())
        self.least = _ROUNDING * self.total

    @classmethod
    def of_blocks(cls, rectangle: Area, blocks: BlockSums) -> "MassTable":
        """A table for `left_of` alone, whose pixels fill `rectangle` and may change."""
        table, (low, high) = cls.__new__(cls), np.reshape(rectangle.bounds, (2, 2))
        table.corner, table.extent, table._shape = low, high - low, blocks.image.shape
        table.pixel, table.core = table.extent / table._shape[::-1], rectangle.size
        table._sums = blocks
        return table

    @property
    def large(self) -> bool:
        """Whether summing at every pixel takes longer than a few Lloyd steps."""
        return self._heights.size > _LARGE

    def in_blocks(self) -> "MassTable":
        """The same table, with sums that are quicker to make and slower to look up."""
        table = copy.copy(self)
        table._sums = self._blocks
        return table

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
        for stride in (5, 1) if self.large else (1,):  # a sample will do, if it finds the mass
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

    @cached_property
    def _blocks(self) -> BlockSums:
        heights = self._heights[::-1]
        return BlockSums(
            heights if self._inside is None else heights * self._inside[::-1], self._scale
        )

    @cached_property
    def _sums(self) -> PixelSums | BlockSums:
        return PixelSums(self._masses)

    def left_of(self, starts: Array, ends: Array, lines: int) -> Array:
        """The mass and its moments ∫ xφ and ∫ yφ to the left of each edge, shaped (3, m).

        They count as negative for an edge that runs down, so the sum over an anticlockwise polygon
        is what lies in it.

        Args:
            starts, ends: of the edges, in metres and shaped (m, 2).
            lines: each row's mass is taken to lie on so many level lines.
        """
        scale = np.array([1.0, lines]) / self.pixel
        (u0, v0), (u1, v1) = (starts * scale).T, (ends * scale).T
        levels = np.ceil(np.array([v0, v1]) - 0.5)
        first, last = np.minimum(np.maximum(levels, 0), self._shape[0] * lines).astype(np.intp)
        edges = np.flatnonzero((first != last) & (np.maximum(u0, u1) > 0))
        steps, u0, v0 = (last - first)[edges], u0[edges], v0[edges]
        lowest, counts = np.minimum(first, last)[edges], np.abs(steps)
        slopes = (u1[edges] - u0) / (v1[edges] - v0)
        entries = u0 + (lowest + 0.5 - v0) * slopes
        slopes[counts == 1] = 0.0  # not needed, and it may be huge

        sums = np.empty((3, len(edges)))
        size = _BATCH * len(edges) // max(counts.sum(), 1) + 1
        for some in (slice(begin, begin + size) for begin in range(0, len(edges), size)):
            parts = lowest[some], counts[some], entries[some], slopes[some]
            sums[0, some], sums[1, some], sums[2, some] = self._look_up(*parts, lines)
        sums[2] += sums[0] / 2
        sums[1:] /= scale[:, None]
        moments = np.zeros((3, len(starts)))
        moments[:, edges] = sums * (np.sign(steps) / lines)
        return moments

    def _look_up(
        self, lowest: Indices, counts: Indices, entries: Array, slopes: Array, lines: int
    ) -> list[Array]:
        """Sum over edges that cross `counts` lines from the `lowest` up, the first at `entries`.

        The sums are of the mass, of its moment in pixels, and of the mass times the line's number.
        """
        columns, offsets = self._shape[1], counts.cumsum() - counts
        line = (lowest - offsets).repeat(counts)
        line += np.arange(len(line))
        level = line.astype(float)
        u = slopes.repeat(counts)
        u *= level
        u += (entries - lowest * slopes).repeat(counts)
        u.clip(0.0, columns * (1.0 - 1e-15), out=u)
        mass, moment = self._sums.left_of(line // lines if lines > 1 else line, u)
        level *= mass
        return [np.add.reduceat(each, offsets) for each in (mass, moment, level)]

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
