"""A world in the forms that are drawn, whether by Matplotlib, the report's page or RViz."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coverage_ros.kernels.polygons import chains
from coverage_ros.model.types import Array, Bounds, Indices, Mask

_NO_LINES = np.empty((0, 2, 2))
_BLOCK = 4  # squares along the side of a block


class FloorImage(NamedTuple):
    """A picture of a floor: the `cells`, `resolution` and `origin` of an `OccupancyMap`."""

    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float]


class Drawing(NamedTuple):
    """The layers that show a world. Lines are in metres, indexed [line, end, axis].

    Attributes:
        rings: closed rings with the world on their left. What is outside them is hidden.
        image: shows walls and unknown ground. Without one, the rings are the walls.
        lanes: the lines that robots keep to.
        one_way: those of the lanes that may be driven only from their first end.
    """

    rings: tuple[Array, ...] = ()
    image: FloorImage | None = None
    lanes: Array = _NO_LINES
    one_way: Array = _NO_LINES


@dataclass(frozen=True, eq=False)
class DisplayGrid:
    """The squares of an upright grid whose centres lie in an area or a map.

    Attributes:
        corner: the grid's lower left corner.
        side: a square's side in metres.
        inside: which squares count, indexed [row, column]; row 0 is the bottom.
    """

    corner: Array
    side: float
    inside: Mask

    @classmethod
    def over(cls, bounds: Bounds, side: float) -> "DisplayGrid":
        """A grid that covers `bounds`, in which every square counts."""
        low, high = np.reshape(bounds, (2, 2))
        columns, rows = (max(1, math.ceil(length / side - 1e-9)) for length in high - low)
        return cls(low, side, np.ones((rows, columns), dtype=bool))

    @property
    def bounds(self) -> Bounds:
        """The grid's outer edges."""
        (left, bottom), (rows, columns) = self.corner.tolist(), self.inside.shape
        return left, bottom, left + columns * self.side, bottom + rows * self.side

    @cached_property
    def points(self) -> Array:
        """The centre of each square that counts, row by row."""
        return self.corner + (np.column_stack(np.nonzero(self.inside)[::-1]) + 0.5) * self.side

    def image(self, labels: Indices, outside: int) -> Indices:
        """Lay one label for each of `points` out on the grid."""
        image = np.full(self.inside.shape, outside)
        image[self.inside] = labels
        return image

    def borders(self, labels: Indices) -> tuple[Array, Indices]:
        """The lines between squares with unlike labels: each corner on them, and its line."""
        grid, inside = self.image(labels, 0), self.inside
        sides = np.zeros((len(grid) + 1, grid.shape[1] + 1, 2), dtype=bool)
        sides[1:-1, :-1, 0] = (grid[1:] != grid[:-1]) & inside[1:] & inside[:-1]
        sides[:-1, 1:-1, 1] = (grid[:, 1:] != grid[:, :-1]) & inside[:, 1:] & inside[:, :-1]
        corners, lines = chains(sides)
        return self.corner + self.side * corners, lines

    def labelled(self, label: Callable[[Array], Indices], centres: Array) -> Indices:
        """A label for each of `points`, without asking for those deep within a region.

        The grid is cut into small blocks. One whose corners all have one label takes that whole.

        Args:
            label: gives the labels of some points.
            centres: places in metres round which a region may be smaller than a block.
        """
        corners, blocks = self._blocks
        inside, coarse = corners >= 0, np.zeros(corners.shape, np.intp)
        coarse[inside] = label(self.points.take(corners[inside], axis=0))
        first, settled = coarse[:-1, :-1], inside[:-1, :-1].copy()
        for other in np.s_[1:, :-1], np.s_[:-1, 1:], np.s_[1:, 1:]:
            settled &= inside[other] & (coarse[other] == first)
        for column, row in np.floor((centres - self.corner) / (_BLOCK * self.side)).tolist():
            if -1 <= row <= len(first) and -1 <= column <= first.shape[1]:
                rows, columns = (slice(max(int(at) - 1, 0), int(at) + 2) for at in (row, column))
                settled[rows, columns] = False
        labels, rest = first.take(blocks), np.flatnonzero(~settled.take(blocks))
        labels[rest] = label(self.points.take(rest, axis=0))
        return labels

    @cached_property
    def _blocks(self) -> tuple[Indices, Indices]:
        """The number of the point at each corner of the blocks or −1, and each point's block."""
        numbers = self.image(np.arange(len(self.points)), -1)
        corners = np.pad(numbers[::_BLOCK, ::_BLOCK], (0, 1), constant_values=-1)
        rows, columns = np.nonzero(self.inside)
        return corners, rows // _BLOCK * (corners.shape[1] - 1) + columns // _BLOCK


@dataclass(frozen=True, eq=False)
class DisplaySegments:
    """Short pieces of a network's segments; `ends` is indexed [piece, end, axis]."""

    ends: Array

    @cached_property
    def points(self) -> Array:
        """The middle of each piece."""
        return self.ends.mean(axis=1)

    def runs(self, labels: Indices) -> tuple[Array, Indices]:
        """The pieces joined wherever they go straight on with the same label: ends, and labels."""
        spans = self.ends[:, 1] - self.ends[:, 0]
        onward = np.isclose(spans[1:], spans[:-1]) & (self.ends[1:, 0] == self.ends[:-1, 1])
        breaks = ~onward.all(axis=1) | (labels[1:] != labels[:-1])
        first, last = np.append(True, breaks), np.append(breaks, True)
        return np.stack([self.ends[first, 0], self.ends[last, 1]], axis=1), labels[first]


Display = DisplayGrid | DisplaySegments
"""A world cut into small pieces, on which density and cells are drawn."""


def grid_lines(upright: Mask, level: Mask, offset: int) -> Array:
    """Join marked sides of a grid's squares into long lines, as (column, row) pairs of ends.

    Args:
        upright: [r, c] marks the side of row r at x = c + offset.
        level: [r, c] marks the side of column c at y = r + offset.
        offset: in squares.
    """
    lines = []
    for marks, axes in ((level, slice(None)), (upright.T, slice(None, None, -1))):
        across, along = np.nonzero(np.diff(marks, axis=1, prepend=False, append=False))
        lines.append(np.column_stack([along, across + offset])[:, axes].reshape(-1, 2, 2))
    return np.concatenate(lines).astype(float)
