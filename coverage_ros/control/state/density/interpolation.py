"""From measured cells to a value and an uncertainty in every cell.

Both ways take arrays indexed [row, column], and work on the difference from the prior. Both have
the kernel k(d) = exp(−d²/2ℓ²), which is a product of one along x and one along y. Their cost
follows the size of the grid, never the number of measurements.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import ndtr

from coverage_ros.model.types import Array

_MOST_BASES = 18  # along one axis
_SMOOTHING = 0.3  # of the length; more would smear peaks into the gaps
_NUGGET = 0.02  # of the variance: what varies within a cell, or is too fine for the bases


def gaussian_process(
    residuals: Array, counts: Array, trust: Array, noise: float, length: float
) -> tuple[Array, Array]:
    """A Gaussian process of reduced rank, for single noisy numbers.

    The field is a sum of the kernel's leading eigenvectors with standard normal weights, so the
    posterior is that of a linear model with a few hundred weights. The kernel's height is the
    variance of what has been measured.

    Args:
        residuals: each cell's mean measurement, less the prior.
        counts: how many measurements that stands for.
        trust: the correlation between the field when it was measured and now.
        noise: the σ of one measurement.
        length: ℓ, in cells.

    Returns:
        The posterior mean, and the posterior variance as a share of the prior's.
    """
    (by_row, row_pairs), (by_column, column_pairs) = (_bases(n, length) for n in residuals.shape)
    m, n, known = by_row.shape[1], by_column.shape[1], trust > 1e-3
    height = max(float(np.mean(residuals[known] ** 2)), noise**2, 1e-300)
    weights = np.zeros(residuals.shape)
    weights[known] = 1 / (noise**2 / height / counts[known] + _NUGGET + 1 / trust[known] ** 2 - 1)

    precision = (row_pairs.T @ weights @ column_pairs).reshape(m, m, n, n).swapaxes(1, 2)
    identity = np.eye(m * n)
    factor = cho_factor(precision.reshape(m * n, -1) + identity, check_finite=False)
    covariance = cho_solve(factor, identity, check_finite=False)
    mean = covariance @ (by_row.T @ (weights * residuals) @ by_column).ravel()
    paired = covariance.reshape(m, n, m, n).swapaxes(1, 2).reshape(m * m, -1)
    before = np.outer((by_row**2).sum(axis=1), (by_column**2).sum(axis=1))
    left = row_pairs @ paired @ column_pairs.T / before
    return by_row @ mean.reshape(m, n) @ by_column.T, left.clip(0.0, 1.0)


def fill_gaps(residuals: Array, trust: Array, length: float) -> tuple[Array, Array]:
    """Keep measured patches as they are, and smooth them into the gaps between them.

    The uncertainty is what a Gaussian process would have left after its one most telling
    measurement, 1 − trust·k(d)². Arguments and results are as for `gaussian_process`.
    """
    by_row, by_column = (_kernel(count, _SMOOTHING * length) for count in residuals.shape)
    smooth = by_row @ (trust * residuals) @ by_column / (by_row @ trust @ by_column + 1e-12)
    known = _spread(_spread(trust, length).T, length).T
    return trust * residuals + (known - trust) * smooth, 1.0 - known


def without_noise_floor(means: Array, noise: float) -> Array:
    """The densities at which readings with this σ, never below 0, have these `means`.

    Where there is nothing, such readings average 0.4σ, which over a large world can outweigh all
    that there is. The mean of max(φ + ε, 0) is σ·(pdf(z) + z·cdf(z)) with z = φ/σ.
    """
    if not noise:
        return np.maximum(means, 0.0)
    z = np.linspace(0.0, 5.0, 101)
    floor = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)
    return np.maximum(means - noise * np.interp(means / noise, z + floor, floor), 0.0)


def _spread(trust: Array, length: float) -> Array:
    """The highest trust·k(d)² along each column."""
    known = trust.copy()
    for shift in range(1, min(int(2.2 * length) + 1, len(trust))):
        faded = trust * np.exp(-((shift / length) ** 2))
        np.maximum(known[shift:], faded[:-shift], out=known[shift:])
        np.maximum(known[:-shift], faded[shift:], out=known[:-shift])
    return known


@lru_cache(maxsize=8)
def _kernel(count: int, length: float) -> Array:
    cells = np.arange(count)
    kernel = np.exp(-0.5 * ((cells - cells[:, None]) / length) ** 2)
    return np.where(kernel > 1e-12, kernel, 0.0)


@lru_cache(maxsize=8)
def _bases(count: int, length: float) -> tuple[Array, Array]:
    """The kernel's scaled eigenvectors along one axis, and the products of each two of them."""
    variances, vectors = np.linalg.eigh(_kernel(count, length))
    kept = np.flatnonzero(variances > 0.01 * variances[-1])[-_MOST_BASES:]
    bases = vectors[:, kept] * np.sqrt(variances[kept])
    return bases, (bases[:, :, None] * bases[:, None]).reshape(count, -1)
