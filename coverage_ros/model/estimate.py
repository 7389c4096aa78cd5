"""The grid on which a density is learned, and what is known of the density at one moment."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.settings.estimation import EstimationSettings
from coverage_ros.model.types import Array, Bounds, Indices, Mask
from coverage_ros.model.worlds import World
from coverage_ros.model.worlds.display import DisplayGrid

MOST_CELLS = 65_536
"""A cell's number must fit into the 16 bits that messages give it."""

_USUAL_CELLS, _MOST_BY_DEFAULT = 4_096, 16_384
_CERTAIN = 0.005  # an uncertainty that a message rounds to 0 per cent


@dataclass(frozen=True, eq=False)
class EstimateGrid:
    """Square cells over a world's bounds, numbered row by row from the lower left.

    Attributes:
        squares: the grid, with the cells that hold some of the world marked as inside.
        cells: the numbers of those, ascending.
        points: a place of the world in each of them, near its centre, shaped (m, 2).
    """

    world: World
    squares: DisplayGrid
    cells: Indices
    points: Array

    @property
    def size(self) -> int:
        """How many cells there are, in the world or not."""
        return self.squares.inside.size

    @property
    def shape(self) -> tuple[int, ...]:
        """The rows and columns."""
        return self.squares.inside.shape

    @cached_property
    def centres(self) -> tuple[Array, Array]:
        """The x of each column's centre and the y of each row's, in metres."""
        (left, bottom), (rows, columns) = self.squares.corner, self.shape
        side = self.squares.side
        return left + (np.arange(columns) + 0.5) * side, bottom + (np.arange(rows) + 0.5) * side

    def locate(self, points: Array) -> Indices:
        """The number of the cell that is nearest to each of `points`, shaped (m, 2)."""
        return _locate(self.squares, points)

    def holds(self, points: Array) -> Mask:
        """Which of `points`, which must be finite, lie in the world or within a quarter cell."""
        tolerance, (low, high) = self.squares.side / 4, np.reshape(self.world.bounds, (2, 2))
        held = ((points >= low - tolerance) & (points <= high + tolerance)).all(axis=1)
        doubtful = held & ~self.squares.inside.ravel()[self.locate(points)]
        if doubtful.any():
            held[doubtful] = self.world.contains(points[doubtful], tolerance)
        return held


def grid_for(world: World, settings: EstimationSettings) -> EstimateGrid:
    """The grid that every node makes of the same world and settings.

    Raises:
        InputError: if `estimation.resolution` asks for too many cells.
    """
    left, bottom, right, top = world.bounds
    box = max((right - left) * (top - bottom), world.extent**2 / 16)
    side = min(math.sqrt(box / _USUAL_CELLS), settings.footprint / 2 or math.inf)
    side = settings.resolution or max(side, math.sqrt(box / _MOST_BY_DEFAULT))
    if math.ceil((right - left) / side) * max(math.ceil((top - bottom) / side), 1) > MOST_CELLS:
        raise InputError(
            f"`estimation.resolution: {side:g}` cuts this world into more than {MOST_CELLS:,} "
            f"cells; use {1.1 * math.sqrt(box / MOST_CELLS):.2g} or more"
        )
    return _grid(world, side)


@lru_cache(maxsize=4)
def _grid(world: World, side: float) -> EstimateGrid:
    full = DisplayGrid.over(world.bounds, side)
    centres = full.points
    points = np.vstack([centres[world.contains(centres)], world.lattice(side / 3)])
    if not len(points):
        points = world.project(world.centroid[None])
    numbers = _locate(full, points)
    nearest_first = np.argsort(np.linalg.norm(points - centres[numbers], axis=1), kind="stable")
    cells, first = np.unique(numbers[nearest_first], return_index=True)
    inside = np.isin(np.arange(full.inside.size), cells).reshape(full.inside.shape)
    squares = DisplayGrid(full.corner, side, inside)
    return EstimateGrid(world, squares, cells, points[nearest_first[first]])


def _locate(squares: DisplayGrid, points: Array) -> Indices:
    rows, columns = squares.inside.shape
    places = (points - squares.corner) / squares.side
    column, row = np.clip(places, 0, (columns - 1, rows - 1)).astype(np.intp).T
    return row * columns + column


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a robot or the coordinator believes the density to be. Row 0 is the bottom.

    Attributes:
        bounds: the outer edges of the square cells, in metres.
        values: the expected density in each cell, indexed [row, column].
        uncertainty: the share of the prior's variance that is left in each cell: 1 where nothing
            is known, and near 0 where it has just been measured.
        measured: which cells have ever been measured. Without it, those without uncertainty count.
    """

    bounds: Bounds
    values: Array
    uncertainty: Array
    measured: Mask | None = None

    @cached_property
    def density(self) -> Density:
        """The `values` as a density."""
        return Density((RasterTerm(values=self.values[::-1], bounds=self.bounds),))

    @property
    def explored(self) -> Mask:
        """Which cells have been measured, as opposed to inferred from their surroundings."""
        return self.uncertainty < _CERTAIN if self.measured is None else self.measured

    def explored_share(self, grid: EstimateGrid) -> float:
        """How much of the world has been measured, from 0 to 1."""
        return self._mean(self.explored.astype(float), grid)

    def inferred_share(self, grid: EstimateGrid) -> float:
        """How much more of it is known by inference: each cell counts by its certainty."""
        return self._mean((1 - self.uncertainty) * ~self.explored, grid)

    def _mean(self, image: Array, grid: EstimateGrid) -> float:
        return float(RasterTerm(values=image[::-1], bounds=self.bounds).at(grid.points).mean())
