"""From measured patches to a value and an uncertainty in every cell.

Arrays are indexed [row, column], and hold the difference from the prior. The kernel
k(d) = exp(−d²/2ℓ²) is a product of one along x and one along y, so the cost follows the size of
the grid, never the number of measurements.
"""

from functools import lru_cache

import numpy as np

from coverage_ros.model.types import Array

_SMOOTHING = 0.3  # of the length; more would smear peaks into the gaps


def fill_gaps(residuals: Array, trust: Array, length: float) -> tuple[Array, Array]:
    """Keep measured patches as they are, and smooth them into the gaps between them.

    The uncertainty is what a Gaussian process would have left after its one most telling
    measurement, 1 − trust·k(d)². The results are as for `gaussian_process`.

    Args:
        residuals: each cell's mean measurement, less the prior.
        trust: the correlation between the field when it was measured and now.
        length: ℓ, in cells.
    """
    near = _SMOOTHING * length
    smooth = pool(trust * residuals, near) / (pool(trust, near) + 1e-12)
    known = _spread(_spread(trust, length).T, length).T
    return trust * residuals + (known - trust) * smooth, 1.0 - known


def pool(image: Array, length: float) -> Array:
    """For each cell, the sum of k(d)·`image` over all cells, with ℓ = `length` cells."""
    return kernel(image.shape[0], length) @ image @ kernel(image.shape[1], length)


def _spread(trust: Array, length: float) -> Array:
    """The highest trust·k(d)² along each column."""
    known = trust.copy()
    for shift in range(1, min(int(2.2 * length) + 1, len(trust))):
        faded = trust * np.exp(-((shift / length) ** 2))
        np.maximum(known[shift:], faded[:-shift], out=known[shift:])
        np.maximum(known[:-shift], faded[shift:], out=known[:-shift])
    return known


@lru_cache(maxsize=8)
def kernel(count: int, length: float) -> Array:
    """k between each two of `count` cells in a row, for ℓ = `length` cells. Do not change it."""
    cells = np.arange(count)
    values = np.exp(-0.5 * ((cells - cells[:, None]) / length) ** 2)
    return np.where(values > 1e-12, values, 0.0)
