"""Smooth surrogates of the worst case, whose gradient moves all robots and not just three."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds.quadrature import points_along, points_inside
from coverage_ros.objectives.worst_case.geometry import LocalGeometry
from coverage_ros.objectives.worst_case.sampling import depth_for
from coverage_ros.objectives.worst_case.voronoi import voronoi_corners

_PROBES_PER_ROBOT = 24
_FEWEST_PROBES = 2000
_SAMPLES = 2048  # sets of failures in each call; a multiple of 64 bits
_NEGLECTED = 0.01  # the chance of a hole, anywhere, that is deeper than the probes look
_ONES = np.array([byte.bit_count() for byte in range(256)], dtype=np.uint8)

Bits = NDArray[np.uint64]


def soft_worst_case(
    geometry: LocalGeometry, positions: Array, softness: float
) -> tuple[float, Array]:
    """The all-working cost and its gradient, with the maximum softened to T·log Σ exp(r/T).

    Args:
        geometry: the world.
        positions: metres, shaped (n, 2) like the gradient.
        softness: T, in metres.
    """
    points = positions - geometry.origin
    farthest = voronoi_corners(geometry, points)
    top = float(farthest.radii.max())
    weights = np.exp((farthest.radii - top) / softness)
    total = float(weights.sum())
    return top + softness * math.log(total), farthest.gradient(points, weights / total)


class SampledSurrogate:
    """The expected cost over thousands of sets of failures at once, on a lattice of probes.

    A probe is at least as far from a working robot as its k-th nearest one, whenever the k − 1
    nearer ones are down. With one bit for each set of failures that is a chain of ANDs, and the
    farthest probe of each set falls out of one running OR. No diagram is drawn for any set.

    Args:
        geometry, size: the world, and its area in m² or its length in metres.
        reliabilities: the chance that each robot works, shaped (n,).
    """

    def __init__(self, geometry: LocalGeometry, size: float, reliabilities: Array) -> None:
        self._geometry, self._reliabilities = geometry, reliabilities
        count = len(reliabilities)
        per_probe = size / max(_PROBES_PER_ROBOT * count, _FEWEST_PROBES)
        self._gap = math.sqrt(per_probe) if geometry.solid else per_probe
        self.depth = depth_for(reliabilities, _NEGLECTED / (4 * count))

    def __call__(
        self, positions: Array, softness: float, rng: np.random.Generator
    ) -> tuple[float, Array]:
        """The cost and its gradient on fresh samples. It reads a little low, as probes miss peaks.

        Sets of failures that expose nothing worse count with the `soft_worst_case`.
        """
        floor, floor_gradient = soft_worst_case(self._geometry, positions, softness)
        points, probes = positions - self._geometry.origin, self._probes(rng)
        radii, nearest = KDTree(points).query(probes, range(1, self.depth + 1))
        down = rng.random((len(points), _SAMPLES), np.float32) >= self._reliabilities[:, None]
        bits = np.packbits(down, axis=1).view(np.uint64)

        probe, rank, exposed = _exposures(bits, nearest, radii > floor)
        radius, robot = radii[probe, rank], nearest[probe, rank]
        chances = _first_exposed(exposed, np.argsort(-radius))
        unharmed = 1.0 - float(chances.sum())
        gradient = unharmed * floor_gradient
        np.add.at(gradient, robot, (chances / radius)[:, None] * (points[robot] - probes[probe]))
        return unharmed * floor + float(chances @ radius), gradient

    def _probes(self, rng: np.random.Generator) -> Array:
        """Evenly spaced points, shifted at random, along the edges and over the inside."""
        geometry, gap = self._geometry, self._gap
        on_edges = points_along(geometry.edges, gap / 2.0 if geometry.solid else gap, rng.random())
        probes = [on_edges, rng.permutation(geometry.tips)[: len(on_edges)]]
        if geometry.solid:
            probes.append(points_inside(geometry.edges, gap, rng.random(2)))
        return np.vstack(probes)


def _exposures(down: Bits, nearest: Indices, relevant: Mask) -> tuple[Indices, Indices, Bits]:
    """Each `relevant` probe and rank, with the sets in which all the nearer robots are down."""
    alive, exposed = np.arange(len(nearest)), down[nearest[:, 0]]
    found = [(alive[:0], alive[:0], exposed[:0])]
    for rank in range(1, nearest.shape[1]):
        some = exposed.any(axis=1)
        alive, exposed = alive[some], exposed[some]
        kept = relevant[alive, rank]
        found.append((alive[kept], np.full(kept.sum(), rank), exposed[kept]))
        exposed &= down[nearest[alive, rank]]
    probes, ranks, sets = map(np.concatenate, zip(*found, strict=True))
    return probes, ranks, sets


def _first_exposed(exposed: Bits, order: Indices) -> Array:
    """The share of the sets in which each row is the first, in `order`, to be exposed."""
    fresh = np.bitwise_or.accumulate(exposed[order], axis=0)
    fresh[1:] ^= fresh[:-1].copy()
    rows, words = np.nonzero(fresh)
    ones = _ONES[fresh[rows, words].view(np.uint8)].reshape(-1, 8).sum(axis=1)
    return np.bincount(order[rows], ones, len(order)) / _SAMPLES
