"""Polygons, prepared for finding the nearest place inside them."""

from functools import cached_property, partial

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from coverage_ros.model.geodesics.sight import Walls
from coverage_ros.model.types import Array, Mask

SKIN = 2.0**-22
"""How far inside the walls paths and projections keep, in metres, so that rounding is harmless."""

_MANY_CORNERS = 1_000


def shrink(shape: BaseGeometry, distance: float) -> BaseGeometry:
    """The points of `shape` at least `distance` from its edge, less slivers round its corners."""
    if not distance or shape.is_empty:
        return shape
    corner = np.array(shape.bounds[:2])
    local = shapely.transform(shape, lambda points: points - corner)
    # A bevel that touches the circle round a corner is never too close, unlike an arc's chords.
    limit = 1.03 if distance > SKIN else 5.0
    grow = partial(shapely.buffer, join_style="mitre", mitre_limit=limit)
    if distance > SKIN and shapely.get_num_coordinates(shape) > _MANY_CORNERS:
        pieces = []  # GEOS is several times faster with one ring at a time
        for part in shapely.get_parts(local):
            filled = np.asarray(shapely.polygons(shapely.get_rings(part)))
            holes = np.asarray(grow(filled[1:], distance))
            pieces.append(grow(filled[0], -distance) - _union(holes))
        shrunk = shapely.union_all(pieces)
    else:
        shrunk = grow(local, -distance)
    return shapely.transform(shrunk, lambda points: points + corner)


def _union(polygons: NDArray[np.object_]) -> shapely.MultiPolygon:
    """GEOS's union is slow even for polygons that are far apart, so those are left out of it."""
    crowded = np.bincount(shapely.STRtree(polygons).query(polygons)[0], minlength=len(polygons)) > 1
    joined = shapely.union_all(polygons[crowded])
    return shapely.MultiPolygon(list(shapely.get_parts([*polygons[~crowded], joined])))


class Region:
    """One or more polygons. Every query is safe from several threads at once."""

    def __init__(self, shape: BaseGeometry) -> None:
        self.shape = shape
        shapely.prepare(shape)
        self.contains(np.repeat(shapely.get_coordinates(shape.point_on_surface()), 2, axis=0))

    @cached_property
    def walls(self) -> Walls:
        """The outline."""
        return Walls(self.shape)

    @cached_property
    def _inner_walls(self) -> Walls:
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
            nearest[~inside] = self.onto_walls(nearest[~inside])
        return nearest

    def onto_walls(self, points: Array) -> Array:
        """The nearest place to each of `points` that is a `SKIN` inside the walls."""
        return self._inner_walls.foot(points, self._inner_walls.nearest(points))
