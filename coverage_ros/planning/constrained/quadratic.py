"""The small quadratic programme that gives the multipliers of linearised constraints."""

import numpy as np
import scipy
from scipy.linalg import solve_triangular

from coverage_ros.model.types import Array

_GIVE = 1e-7  # constraints yield by this share, so that those in conflict still have an answer


def multipliers(coupling: Array, excess: Array) -> Array:
    """The λ ≥ 0 that minimises ½λᵀKλ − λᵀb, for a positive semi-definite `coupling` K.

    Each constraint is broken by its `excess` b less Kλ. At the answer none is broken, and only
    those that are just met have a multiplier. K is shaped (m, m), and b and λ are shaped (m,).
    """
    if not (excess > 0).any():
        return np.zeros(len(excess))
    diagonal = coupling.diagonal()
    scales = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    lower = np.linalg.cholesky(coupling * scales * scales[:, None] + _GIVE * np.eye(len(excess)))
    target = solve_triangular(lower, excess * scales, lower=True, check_finite=False)
    size = np.abs(excess * scales).max()
    try:
        scaled, _ = scipy.optimize.nnls(lower.T, target / size, maxiter=30 * len(excess))
        return scales * size * scaled
    except RuntimeError:  # SciPy before 1.15 can cycle; meet each constraint by itself instead
        return np.maximum(excess, 0.0) * scales**2 / 2
