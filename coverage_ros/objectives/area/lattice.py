"""Small square tiles of the density, in blocks that are weighed when they are first needed."""

import math

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds.quadrature import SLANTED_AXES
from coverage_ros.objectives.area.masses import MassTable

BLOCK = 8
"""A block has this many tiles along each side."""

_BRANCH = 4  # a box has this many smaller boxes along each side
_CHILDREN = np.argwhere(np.ones((_BRANCH, _BRANCH)))
_CORNERS = np.stack(np.meshgrid(*[np.arange(BLOCK + 1)] * 2, indexing="ij"), axis=-1)
_LINES_PER_TILE = 8  # level lines across a tile, on which its mass is summed
_BATCH = 64  # blocks weighed at once
_MOST_KEPT = 60_000  # blocks, at 1.6 kB each
_MOST_LISTED = 2_000  # boxes of one level


class Lattice:
    """Tiles of one `side` in metres, in a tree of boxes whose level 0 is the blocks.

    Borders between cells are often level, upright or diagonal. One that ran along a row of tiles
    would hand over the whole row at once, so the rows are slanted.

    A box is named by its column and row among those of its level.

    Attributes:
        listed: the boxes that hold any mass, for each level that has few of them.
    """

    def __init__(self, table: MassTable, side: float) -> None:
        self._table, self.side = table, side
        outline = (np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * table.extent) @ SLANTED_AXES.T
        self._origin = outline.min(axis=0) @ SLANTED_AXES
        self._lines = math.ceil(_LINES_PER_TILE * table.pixel[1] / side)
        self._blocks: dict[int, Array | None] = {}

        level = max(math.ceil(math.log(np.ptp(outline, axis=0).max() / side / BLOCK, _BRANCH)), 0)
        self.listed = {level: np.zeros((1, 2), dtype=np.intp)}
        while level and len(self.listed[level]) <= _MOST_LISTED:
            self.listed[level - 1] = self.split(self.listed[level], level)[0]
            level -= 1

    def circles(self, boxes: Indices, level: int) -> tuple[Array, float]:
        """The centres of `boxes`, and the radius around each that holds all of it."""
        width = self.side * BLOCK * _BRANCH**level
        return self._origin + (boxes + 0.5) @ (width * SLANTED_AXES), width / math.sqrt(2.0)

    def split(self, boxes: Indices, level: int) -> tuple[Indices, Indices]:
        """The boxes one level down that may hold mass, and which of `boxes` each lies in."""
        children = (boxes[:, None] * _BRANCH + _CHILDREN).reshape(-1, 2)
        centres, radius = self.circles(children, level - 1)
        held = np.flatnonzero(self._table.clearance(centres) <= radius)
        return children[held], held // len(_CHILDREN)

    def tiles(self, blocks: Indices) -> list[Array | None]:
        """The tiles of each block, indexed [x y or mass, tile]; None for one without mass."""
        if len(self._blocks) > _MOST_KEPT + len(blocks):
            self._blocks = {}
        known, keys = self._blocks, (blocks[:, 0] << 32 | blocks[:, 1]).tolist()
        missing = [place for place, key in enumerate(keys) if key not in known]
        for first in range(0, len(missing), _BATCH):
            batch = missing[first : first + _BATCH]
            for place, tiles in zip(batch, self._weigh(blocks[batch]), strict=True):
                known[keys[place]] = tiles.copy() if tiles[2].any() else None
        return [known[key] for key in keys]

    def _weigh(self, blocks: Indices) -> Array:
        table = self._table
        corners = self._origin + (blocks[:, None, None] * BLOCK + _CORNERS) @ (
            self.side * SLANTED_AXES
        )

        def left_of(starts: Array, ends: Array) -> Array:
            moments = table.sums.left_of(starts.reshape(-1, 2), ends.reshape(-1, 2), self._lines)
            return moments.reshape(3, *starts.shape[:-1])

        along = left_of(corners[:, :-1], corners[:, 1:])
        across = left_of(corners[:, :, :-1], corners[:, :, 1:])
        mass, *moments = np.diff(across, axis=2) - np.diff(along, axis=3)
        held = mass > table.least
        centres = np.moveaxis(corners[:, 1:, 1:] + corners[:, :-1, :-1], -1, 0) / 2
        centroids = np.divide(moments, mass, out=centres, where=held)
        return np.stack([*centroids, mass * held], axis=1).reshape(len(blocks), 3, -1)
