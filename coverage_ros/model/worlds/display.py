"""A world in the forms that are drawn, whether by Matplotlib, the report's page or RViz."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coverage_ros.model.types import Array, Bounds, Indices, Mask

_NO_LINES = np.empty((0, 2, 2))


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

    def borders(self, labels: Indices) -> Array:
        """The sides between squares with unlike labels, indexed [side, end, axis]."""
        grid = self.image(labels, 0)
        upright = (grid[:, 1:] != grid[:, :-1]) & self.inside[:, 1:] & self.inside[:, :-1]
        level = (grid[1:] != grid[:-1]) & self.inside[1:] & self.inside[:-1]
        return self.corner + self.side * grid_lines(upright, level, offset=1)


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
