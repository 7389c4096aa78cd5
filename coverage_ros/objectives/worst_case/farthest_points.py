"""The three kinds of point that can be farthest from a team (Broekema, Proposition 2.1)."""

from typing import NamedTuple

import numpy as np

from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.worst_case.geometry import LocalGeometry

_SLACK = 1e-9  # of a weight, or of a fraction along an edge


class FarthestCandidates(NamedTuple):
    """Points of the world, each equally far from the one, two or three robots that define it.

    Attributes:
        places: shaped (c, 2).
        radii: the distance from each to its robots.
        robots: those robots, shaped (c, 3), with the first repeated where there are fewer.
        weights: λ, shaped (c, 3). As a robot at p moves, so does the point s, and the radius r
            has the derivative λ·(p − s)/r.
    """

    places: Array
    radii: Array
    robots: Indices
    weights: Array

    def only(self, which: Indices | Mask) -> "FarthestCandidates":
        """The points that `which` selects."""
        return FarthestCandidates(
            self.places[which], self.radii[which], self.robots[which], self.weights[which]
        )

    def peaks(self) -> Mask:
        """Which points lie between their robots. From any other, a step leads farther away."""
        first, second, third = self.weights.T
        return np.minimum(np.minimum(first, second), third) >= -_SLACK

    def gradient(self, points: Array, chances: Array) -> Array:
        """The derivative of Σ chances·radii by the robots' `points`."""
        scale = self.weights * (chances / np.maximum(self.radii, 1e-300))[:, None]
        pulls = (points[self.robots] - self.places[:, None]) * scale[:, :, None]
        slots = 2 * self.robots[:, :, None] + np.arange(2)
        return np.bincount(slots.ravel(), pulls.ravel(), points.size).reshape(-1, 2).astype(float)


def join(*parts: FarthestCandidates) -> FarthestCandidates:
    """All the points of `parts`, in order."""
    places, radii, robots, weights = map(np.concatenate, zip(*parts, strict=True))
    return FarthestCandidates(places, radii, robots, weights)


def dot(first: Array, second: Array) -> Array:
    """The dot products of plane vectors along the last axis."""
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def circumcentres(points: Array, triples: Indices) -> FarthestCandidates:
    """W₁: the centre of the circle through each triple; NaN if the three are in a row."""
    origin = points[triples[:, 0]]
    u, v = points[triples[:, 1]] - origin, points[triples[:, 2]] - origin
    uu, uv, vv = dot(u, u), dot(u, v), dot(v, v)
    area = u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
    area[area == 0.0] = np.nan
    offsets = np.column_stack([v[:, 1] * uu - u[:, 1] * vv, u[:, 0] * vv - v[:, 0] * uu])
    offsets /= 2.0 * area[:, None]
    second, third = vv * (uu - uv) / (2.0 * area**2), uu * (vv - uv) / (2.0 * area**2)
    weights = np.column_stack([1.0 - second - third, second, third])
    return FarthestCandidates(origin + offsets, np.sqrt(dot(offsets, offsets)), triples, weights)


def crossings(
    geometry: LocalGeometry, points: Array, pairs: Indices, edges: Indices
) -> FarthestCandidates:
    """W₂: where the bisector of each pair meets the edge listed with it, if it does.

    Args:
        geometry, points: the world, and the robots in its frame, shaped (n, 2).
        pairs, edges: the numbers of two robots and of an edge, shaped (c, 2) and (c,).
    """
    start = geometry.edges[edges, 0]
    along = geometry.edges[edges, 1] - start
    first, second = points[pairs[:, 0]] - start, points[pairs[:, 1]] - start
    apart = dot(second - first, along)
    apart[apart == 0.0] = np.nan
    fraction = dot(second - first, first + second) / (2.0 * apart)
    offsets = np.clip(fraction, 0.0, 1.0)[:, None] * along
    to_first, to_second = first - offsets, second - offsets
    radii = np.sqrt(np.minimum(dot(to_first, to_first), dot(to_second, to_second)))
    share = dot(to_second, along) / apart
    weights = np.column_stack([share, 1.0 - share, np.zeros(len(share))])
    farthest = FarthestCandidates(start + offsets, radii, pairs[:, [0, 1, 0]], weights)
    return farthest.only(np.flatnonzero(np.abs(fraction - 0.5) <= 0.5 + _SLACK))


def corners(
    geometry: LocalGeometry, points: Array, tips: Indices, robots: Indices
) -> FarthestCandidates:
    """W₃: each of the world's `tips`, as seen from the robot listed with it.

    Args:
        geometry, points: the world, and the robots in its frame, shaped (n, 2).
        tips, robots: the numbers of a tip and of a robot, each shaped (c,).
    """
    places = geometry.tips[tips]
    offsets = points[robots] - places
    weights = np.zeros((len(tips), 3))
    weights[:, 0] = 1.0
    return FarthestCandidates(
        places, np.sqrt(dot(offsets, offsets)), robots[:, None].repeat(3, 1), weights
    )
