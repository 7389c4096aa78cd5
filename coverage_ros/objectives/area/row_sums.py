"""Two ways to find the mass, and its moment, left of a place in a row of pixels.

Both take and give lengths in pixels, and agree to rounding.
"""

import numpy as np

from coverage_ros.model.types import Array, Indices

_BLOCK = 16  # pixels of a row
_MOMENTS = np.column_stack([np.ones(_BLOCK), np.arange(_BLOCK) + 0.5])
_HALF = _BLOCK // 2
# Row j marks the pixels of a half block that lie between its outer end and pixel j's left side.
_BETWEEN = np.vstack([np.tri(_HALF, k=-1), np.tri(_HALF, k=-1) - 1])


class PixelSums:
    """Running sums at every pixel: slow to make, and quick to look up."""

    def __init__(self, masses: Array) -> None:
        # Left of u, in the pixel that holds u, lie the mass a + c·u and the moment b + c·u²/2.
        rows, self._columns = masses.shape
        u = np.arange(self._columns)
        table = np.empty((rows, self._columns, 3))
        for row in range(0, rows, 64):
            c, sums = masses[row : row + 64], table[row : row + 64]
            sums[..., 0] = np.cumsum(c, axis=1) - c * (u + 1)
            sums[..., 1] = np.cumsum(c * (u + 0.5), axis=1) - c * ((u + 1) ** 2 / 2)
            sums[..., 2] = c
        self._table = table.reshape(-1, 3)

    def left_of(self, rows: Indices, u: Array) -> tuple[Array, Array]:
        """The mass and the moment left of each place `u` in its row."""
        pixels = rows * self._columns
        pixels += u.astype(np.intp)
        a, b, c = self._table.take(pixels, axis=0).T
        mass = c * u
        moment = mass * u
        moment *= 0.5
        moment += b
        mass += a
        return mass, moment


class BlockSums:
    """Running sums at every 16th pixel: quick to make and to change, and slower to look up."""

    def __init__(self, image: Array, scale: float) -> None:
        """Sum pixels whose masses are `scale` times `image`, which is not copied if it need not be.

        Row 0 of `image` is the top, as in a raster, while lookups count rows from the bottom.
        """
        spare = -image.shape[1] % _BLOCK
        self._image = np.ascontiguousarray(np.pad(image, [(0, 0), (0, spare)]) if spare else image)
        self._columns, self._scale = image.shape[1], scale
        rows, blocks = len(image), self._image.shape[1] // _BLOCK
        # For each block, the mass and its moment about the row's start, by [block, row].
        self._weights = _MOMENTS + np.outer(np.arange(blocks), [0, _BLOCK])[:, None]
        self._own = self._by_block() @ self._weights
        self._running = np.zeros((blocks + 1, rows, 2))
        self._stale = True

    @property
    def image(self) -> Array:
        """The pixels as they are now."""
        return self._image[:, : self._columns]

    @property
    def total(self) -> float:
        """The mass of all pixels."""
        return self._scale * float(self._sums()[-1, :, 0].sum())

    def write(self, row: int, column: int, values: Array) -> None:
        """Replace a patch of pixels, without a check.

        Args:
            row, column, values: as for `ChangingRaster.write`.
        """
        rows, end = slice(row, row + len(values)), column + values.shape[1]
        self._image[rows, column:end] = values
        blocks = slice(column // _BLOCK, -(-end // _BLOCK))
        np.matmul(self._by_block()[blocks, rows], self._weights[blocks], self._own[blocks, rows])
        self._stale = True

    def left_of(self, rows: Indices, u: Array) -> tuple[Array, Array]:
        """The mass and the moment left of each place `u` in its row."""
        (height, width), columns = self._image.shape, u.astype(np.intp)
        rows, left = height - 1 - rows, np.floor(u)
        own = rows * width + columns
        pixels = self._image.reshape(-1, _HALF).take(own // _HALF, axis=0)
        part = self._image.take(own) * (u - left)
        pixels *= _BETWEEN.take(columns & (_BLOCK - 1), axis=0)
        both = _MOMENTS[:_HALF].T @ pixels.T
        both[1] += both[0] * (columns & -_HALF) + part * (u + left) * 0.5
        both[0] += part
        nearest_end = (columns + _HALF) // _BLOCK * height + rows
        both += self._sums().reshape(-1, 2).take(nearest_end, axis=0).T
        both *= self._scale
        return both[0], both[1]

    def _by_block(self) -> Array:
        """A view of the pixels, by [block, row, column]."""
        return self._image.reshape(len(self._image), -1, _BLOCK).swapaxes(0, 1)

    def _sums(self) -> Array:
        """What lies left of each block. Adding whole rows is far quicker than `cumsum` here."""
        if self._stale:
            self._stale, before = False, self._running[0]
            for own, after in zip(self._own, self._running[1:], strict=True):
                before = np.add(before, own, after)
        return self._running
