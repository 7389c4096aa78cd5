"""What can be seen from a point among walls."""

import math
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.kernels.sight import SegmentTree, VisibilityPolygon
from coverage_ros.model.types import Array, Indices


class Walls:
    """The rings of some polygons, with the inside on their left.

    Attributes:
        x, y: the corners; wall k runs from corner k to corner `after[k]`.
        before, after: each corner's neighbours on its ring.
        ring: which ring each corner is on; a polygon's boundary comes before its holes.
    """

    def __init__(self, shape: BaseGeometry) -> None:
        rings, polygon = shapely.get_rings(shapely.get_parts(shape), return_index=True)
        outer = np.diff(polygon, prepend=-1) > 0
        backward = shapely.is_ccw(rings) != outer
        rings[backward] = shapely.reverse(rings[backward])
        points, ring = shapely.get_coordinates(rings, return_index=True)
        begins = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
        self.x, self.y = np.ascontiguousarray(points[:-1][begins].T)
        self.ring = ring[:-1][begins]
        self.before, self.after = ring_neighbours(self.ring)
        self.dx, self.dy = self.x[self.after] - self.x, self.y[self.after] - self.y

    @cached_property
    def corners(self) -> Array:
        """Where each wall begins, shaped (k, 2)."""
        return np.column_stack([self.x, self.y])

    def nearest(self, points: Array) -> Indices:
        """The nearest wall to each of `points`."""
        return self._tree.nearest(points)

    def foot(self, points: Array, wall: Indices) -> Array:
        """The nearest place to each of `points` on its own `wall`."""
        return nearest_on_segments(points, self.corners[wall], self.corners[self.after[wall]])

    def free_fraction(self, start: Array, end: Array, margin: float = 0.0) -> float:
        """The share of a straight move that stays inside.

        Args:
            start, end: metres, each shaped (2,). The start is inside.
            margin: a move that meets a wall stops so many metres short of it.
        """
        (x, y), (dx, dy) = start.tolist(), (end - start).tolist()
        return self._tree.free_fraction(x, y, dx, dy, margin)

    def in_sight(self, start: Array, end: Array) -> bool:
        """Whether the straight line from `start`, which is inside, to `end` stays inside."""
        return self.free_fraction(start, end) == 1.0

    def view(self, eye: Array, reach: float = math.inf) -> VisibilityPolygon:
        """What is seen from `eye`, which is inside. Walls beyond `reach` metres may be left out."""
        return VisibilityPolygon(self._tree, eye, reach)

    @cached_property
    def _tree(self) -> SegmentTree:
        return SegmentTree(self.corners, self.corners[self.after])


def nearest_on_segments(points: Array, starts: Array, ends: Array) -> Array:
    """The nearest place to each point on its own segment.

    Args:
        points, starts, ends: the points and their segments, in metres and each shaped (m, 2).
    """
    along = ends - starts
    fractions = ((points - starts) * along).sum(axis=1) / (along * along).sum(axis=1)
    return starts + fractions.clip(0.0, 1.0)[:, None] * along


def ring_neighbours(ring: Indices) -> tuple[Indices, Indices]:
    """The index before and after each corner, given the sorted number of the ring it is on."""
    before, after = np.arange(len(ring)) - 1, np.arange(len(ring)) + 1
    first = np.flatnonzero(np.diff(ring, prepend=-1))
    last = np.flatnonzero(np.diff(ring, append=-1))
    before[first], after[last] = last, first
    return before, after
