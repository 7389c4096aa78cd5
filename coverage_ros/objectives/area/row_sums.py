"""Two ways to find the mass, and its moment, left of a place in a row of pixels.

Both take and give lengths in pixels, and agree to rounding.
"""

import numpy as np
from numpy.typing import NDArray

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
        # For each block, the mass plus i times its moment about the row's start, by [block, row].
        self._weights = _MOMENTS + np.outer(np.arange(blocks), [0, _BLOCK])[:, None]
        self._own = self._weigh(self._image, 0)
        self._running = np.zeros((blocks + 1, rows), dtype=complex)
        self._stale = True

    @property
    def image(self) -> Array:
        """The pixels as they are now."""
        return self._image[:, : self._columns]

    @property
    def total(self) -> float:
        """The mass of all pixels."""
        return self._scale * float(self._sums()[-1].real.sum())

    def write(self, row: int, column: int, values: Array) -> None:
        """Replace the pixels from `row` down and from `column` to the right."""
        rows, end = slice(row, row + len(values)), column + values.shape[1]
        self._image[rows, column:end] = values
        first, last = column // _BLOCK, -(-end // _BLOCK)
        self._own[first:last, rows] = self._weigh(
            self._image[rows, first * _BLOCK : last * _BLOCK], first
        )
        self._stale = True

    def left_of(self, rows: Indices, u: Array) -> tuple[Array, Array]:
        """The mass and the moment left of each place `u` in its row."""
        (blocks, height), columns = self._own.shape, u.astype(np.intp)
        rows = height - 1 - rows
        own = rows * (blocks * _BLOCK) + columns
        pixels = self._image.reshape(-1, _HALF).take(own // _HALF, axis=0)
        part = self._image.take(own) * (u - columns)
        pixels *= _BETWEEN.take(columns & (_BLOCK - 1), axis=0)
        near, moment = _MOMENTS[:_HALF].T @ pixels.T
        at_end = self._sums().take((columns + _HALF) // _BLOCK * height + rows)
        moment += at_end.imag + near * (columns & -_HALF) + part * (u + columns) / 2
        return self._scale * (at_end.real + near + part), self._scale * moment

    def _weigh(self, pixels: Array, first: int) -> NDArray[np.complex128]:
        blocks = pixels.reshape(len(pixels), -1, _BLOCK).swapaxes(0, 1)
        return (blocks @ self._weights[first : first + len(blocks)]).view(complex)[..., 0]

    def _sums(self) -> NDArray[np.complex128]:
        """What lies left of each block. Adding whole rows is far quicker than `cumsum` here."""
        if self._stale:
            self._stale = False
            for before, own, after in zip(
                self._running, self._own, self._running[1:], strict=False
            ):
                np.add(before, own, out=after)
        return self._running
