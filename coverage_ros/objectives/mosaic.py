"""A world cut into small tiles, on which density and cells are drawn."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from coverage_ros.model.types import Array, Bounds, Indices, Mask
from coverage_ros.model.worlds import Area, Network, OccupancyMap, World


@dataclass(frozen=True, eq=False)
class Tiles:
    """The squares of an upright grid whose centres lie in an area or a map.

    Attributes:
        corner: the grid's lower left corner.
        side: a square's side in metres.
        inside: which squares count, indexed [row, column]; row 0 is the bottom.
    """

    corner: Array
    side: float
    inside: Mask

    @property
    def bounds(self) -> Bounds:
        """The grid's outer edges."""
        (left, bottom), (rows, columns) = self.corner.tolist(), self.inside.shape
        return left, bottom, left + columns * self.side, bottom + rows * self.side

    @cached_property
    def points(self) -> Array:
        """The centre of each square that counts, row by row."""
        return self.corner + (np.argwhere(self.inside)[:, ::-1] + 0.5) * self.side

    def image(self, labels: Indices, outside: int) -> Indices:
        """Lay one label for each of `points` out on the grid."""
        image = np.full(self.inside.shape, outside)
        image[self.inside] = labels
        return image

    def borders(self, labels: Indices) -> Array:
        """The sides between squares with unlike labels, indexed [side, end, axis]."""
        grid = self.image(labels, 0)
        upright = (grid[:, 1:] != grid[:, :-1]) & self.inside[:, 1:] & self.inside[:, :-1]
        level = (grid[1:] != grid[:-1]) & self.inside[1:] & self.inside[:-1]
        return self.corner + self.side * grid_lines(upright, level, offset=1)


@dataclass(frozen=True, eq=False)
class Strokes:
    """Short pieces of a network's segments; `ends` is indexed [piece, end, axis]."""

    ends: Array

    @cached_property
    def points(self) -> Array:
        """The middle of each piece."""
        return self.ends.mean(axis=1)


def mosaic_of(world: World, detail: int) -> Tiles | Strokes:
    """Cut `world` so that about `detail` tiles or strokes span its longer side."""
    low, high = np.reshape(world.bounds, (2, 2))
    side = float((high - low).max()) / detail
    if isinstance(world, Network):
        counts = np.ceil(world.lengths / side).astype(np.intp)
        segments = np.repeat(np.arange(len(counts)), counts)
        steps = np.arange(len(segments)) - (np.cumsum(counts) - counts)[segments]
        ends = [world.place(segments, (steps + end) / counts[segments]) for end in (0, 1)]
        return Strokes(np.stack(ends, axis=1))
    columns, rows = (max(1, math.ceil(length / side - 1e-9)) for length in high - low)
    shape = rows, columns
    centres = Tiles(low, side, np.ones(shape, dtype=bool)).points
    if isinstance(world, Area):
        inside = shapely.contains_xy(world.shape, centres[:, 0], centres[:, 1])
        return Tiles(low, side, inside.reshape(shape))
    return Tiles(low, side, world.contains(centres, tolerance=0.0).reshape(shape))


def walls_of(world: World) -> Array:
    """The lines that draw the world itself, indexed [line, end, axis]."""
    if isinstance(world, OccupancyMap):
        free = np.pad(world.free, 1)
        upright, level = free[1:-1, 1:] != free[1:-1, :-1], free[1:, 1:-1] != free[:-1, 1:-1]
        return world.from_grid(grid_lines(upright, level, offset=0))
    assert isinstance(world, Area | Network)
    return world.edges


def grid_lines(upright: Mask, level: Mask, offset: int) -> Array:
    """Join marked sides of a grid's squares into long lines, as (column, row) pairs of ends.

    `upright[r, c]` marks the side of row r at x = c + offset, and `level[r, c]` that of column c
    at y = r + offset.
    """
    lines = []
    for marks, axes in ((level, slice(None)), (upright.T, slice(None, None, -1))):
        across, along = np.nonzero(np.diff(marks, axis=1, prepend=False, append=False))
        lines.append(np.column_stack([along, across + offset])[:, axes].reshape(-1, 2, 2))
    return np.concatenate(lines).astype(float)
