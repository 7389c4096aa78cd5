"""Polygons, prepared for finding the nearest place inside them."""

from functools import cached_property

import numpy as np
import shapely

from coverage_ros.model.paths.sight import Walls
from coverage_ros.model.types import Array, Indices, Mask

SKIN = 1e-6
"""How far inside the walls paths and projections keep, in metres, so that rounding is harmless."""


def shrink(shape: shapely.Geometry, distance: float) -> shapely.Geometry:
    """The points of `shape` at least `distance` from its edge, less slivers round its corners."""
    if not distance or shape.is_empty:
        return shape
    corner = np.array(shape.bounds[:2])
    local = shapely.transform(shape, lambda points: points - corner)
    shrunk = local.buffer(-distance, join_style="mitre", mitre_limit=1.05)
    return shapely.transform(shrunk, lambda points: points + corner)


class Region:
    """One or more polygons. Every query is safe from several threads at once."""

    def __init__(self, shape: shapely.Geometry) -> None:
        self.shape = shape
        shapely.prepare(shape)
        self.contains(np.repeat(shapely.get_coordinates(shape.point_on_surface()), 2, axis=0))

    @cached_property
    def rim(self) -> Walls:
        """The outline, a `SKIN` inside the true one."""
        return Walls(shrink(self.shape, SKIN))

    def contains(self, points: Array) -> Mask:
        """Which of `points` lie strictly inside. The first use builds GEOS's index."""
        return shapely.contains_xy(self.shape, points[:, 0], points[:, 1])

    def project(self, points: Array) -> Array:
        """The nearest place strictly inside to each of `points`."""
        nearest = np.array(points, dtype=float)
        inside = self.contains(nearest)
        if not inside.all():
            nearest[~inside] = self._on_rim(nearest[~inside])
        return nearest

    def _on_rim(self, points: Array) -> Array:
        rim = self.rim
        wall: Indices = self._tree.nearest(shapely.points(points))
        x, y, dx, dy = rim.x[wall], rim.y[wall], rim.dx[wall], rim.dy[wall]
        along = ((points[:, 0] - x) * dx + (points[:, 1] - y) * dy) / (dx * dx + dy * dy)
        along = along.clip(0.0, 1.0)
        return np.column_stack([x + along * dx, y + along * dy])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        corners = self.rim.corners
        return shapely.STRtree(shapely.linestrings(np.stack([corners, corners[self.rim.after]], 1)))
