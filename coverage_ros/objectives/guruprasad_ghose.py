"""The law of Guruprasad and Ghose, *Coverage Optimization using Generalized Voronoi Partition*.

Robot i at pᵢ senses a point q with quality fᵢ(rᵢ), where rᵢ = |q − pᵢ|. Its generalized Voronoi
cell Vᵢ is where no other robot senses better (`ranking.py`). Equations have the paper's numbers.

    H = Σᵢ ∫_Vᵢ fᵢ(rᵢ) φ(q) dq                         (4) `ProfileTable.integrate`
    φ̃ᵢ = −2 φ ∂fᵢ/∂(rᵢ²)
    ∂H/∂pᵢ = ∫_Vᵢ φ̃ᵢ (q − pᵢ) dq = M̃ᵢ (C̃ᵢ − pᵢ)         (6) `ProfileTable.integrate`, `centroid`
    ṗᵢ = uᵢ = −k (pᵢ − C̃ᵢ)                              (7), (8) `control_law`

So dH/dt = k Σᵢ M̃ᵢ |C̃ᵢ − pᵢ|² ≥ 0, and the robots converge to their centroids (Theorem 1).
`kernels/ranks.py` has the sums. `area/law.py` adds what a robot does where the paper is silent.
"""

from typing import TypeVar

import numpy as np

from coverage_ros.model.types import Array

Vector = TypeVar("Vector", Array, complex, float)


def centroid(position: Array, gradient: Array, mass: Array | float) -> Array:
    """C̃ = p + (∂H/∂p) / M̃ in metres, from (6). For an empty cell it is p.

    Args:
        position: p in metres, shaped (2,) or (n, 2).
        gradient: ∂H/∂p, shaped alike.
        mass: M̃, one for each position.
    """
    return position + gradient / np.where(np.greater(mass, 0.0), mass, np.inf)[..., None]


def control_law(position: Vector, centroid: Vector, gain: float) -> Vector:
    """Equation (8): the velocity u = −k (p − C̃) in m/s.

    Args:
        position, centroid: p and C̃ in metres, in the plane or along a route.
        gain: k, per second.
    """
    return -gain * (position - centroid)
