"""A region of the plane."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from coverage_ros.errors import InputError
from coverage_ros.model.geodesics.region import shrink
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Router
from coverage_ros.model.routing.polygon import PolygonRouter
from coverage_ros.model.types import TOUCHING, Array, Mask
from coverage_ros.model.visibility import Occluders, PolygonOccluders
from coverage_ros.model.worlds.base import NOTHING_LEFT, World
from coverage_ros.model.worlds.display import Drawing
from coverage_ros.model.worlds.quadrature import points_inside

_SLIVER = 1e-7  # the share of an area that rounding may leave along the edge of a keep-out zone


@dataclass(frozen=True, eq=False)
class Area(World):
    """One or more polygons, which may have holes.

    Attributes:
        in_sight: the shape whose edges block sight, if keep-out zones make that more than `shape`.

    Raises:
        InputError: if `shape` crosses itself or encloses nothing.
    """

    kind = "area"
    shape: shapely.Polygon | shapely.MultiPolygon
    in_sight: BaseGeometry | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if not self.shape.is_valid:
            reason = shapely.is_valid_reason(self.shape).replace("[", " at [").lower()
            raise InputError(f"the area is not a simple polygon ({reason}); list corners in order")
        if not self.shape.area > 0:
            raise InputError("the area encloses nothing; give three corners that are not in a row")
        shapely.prepare(self.shape)

    @classmethod
    def from_rings(cls, boundary: ArrayLike, holes: Iterable[ArrayLike] = ()) -> "Area":
        """The area inside `boundary` and outside each hole.

        Args:
            boundary: its corners in order, in metres, shaped (k, 2).
            holes: the corners of each hole, likewise.

        Raises:
            InputError: if a ring has under three corners or crosses itself.
        """
        outer, *inner = rings = [np.asarray(ring, dtype=float) for ring in (boundary, *holes)]
        if any(ring.ndim != 2 or len(ring) < 3 or not np.isfinite(ring).all() for ring in rings):
            raise InputError("a boundary or hole needs three or more finite [x, y] corners")
        return cls(shapely.Polygon(outer, inner))

    @cached_property
    def polygons(self) -> list[shapely.Polygon]:
        """The parts, with boundaries anticlockwise and holes clockwise."""
        return [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(self.shape)]

    @cached_property
    def rings(self) -> list[Array]:
        """Every boundary and hole, closed, with the area on its left."""
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(self.polygons)]

    @cached_property
    def edges(self) -> Array:
        """Every side, indexed [side, end, axis], with the area on its left."""
        sides = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in self.rings])
        return sides[(sides[:, 0] != sides[:, 1]).any(axis=1)]

    @cached_property
    def convex(self) -> bool:
        """Whether every straight line between two of its points stays inside."""
        return bool(self.shape.convex_hull.area - self.shape.area <= 1e-9 * self.shape.area)

    @property
    def size(self) -> float:
        return float(self.shape.area)

    @property
    def parts(self) -> int:
        return len(self.polygons)

    @cached_property
    def centroid(self) -> Array:
        return shapely.get_coordinates(self.shape.centroid)[0]

    @cached_property
    def outline(self) -> Array:
        return shapely.get_coordinates(self.shape)

    @cached_property
    def footprint(self) -> shapely.Polygon | shapely.MultiPolygon:
        return self.shape

    @cached_property
    def occluders(self) -> Occluders:
        return PolygonOccluders(self.in_sight or self.shape)

    @cached_property
    def walls(self) -> Array:
        if self.in_sight is None:
            return self.edges
        gaps = shapely.distance(self.in_sight.boundary, shapely.points(self.edges.mean(axis=1)))
        return self.edges[gaps <= TOUCHING]

    def excluding(self, shape: BaseGeometry) -> "Area":
        parts = shapely.get_parts(self.shape.difference(shape))
        parts = parts[shapely.area(parts) > _SLIVER * self.size]
        if not len(parts):
            raise InputError(NOTHING_LEFT)
        left = parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))
        return replace(self, shape=left, in_sight=self.in_sight or self.shape)

    def project(self, points: Array) -> Array:
        nearest = np.array(points, dtype=float)
        outside = ~self._holds(nearest)
        if outside.any():
            lines = shapely.shortest_line(self.shape, shapely.points(nearest[outside]))
            nearest[outside] = shapely.get_coordinates(lines)[::2]
        return nearest

    def sample(self, count: int, rng: np.random.Generator, robots: Sequence[Robot] = ()) -> Array:
        areas = shapely.area(self.polygons)
        chosen = rng.choice(len(areas), count, p=areas / areas.sum())
        points = np.empty((count, 2))
        for part in np.unique(chosen):
            here = chosen == part
            points[here] = _sample_polygon(self.polygons[part], int(here.sum()), rng)
        return points

    def lattice(self, spacing: float) -> Array:
        middle = np.reshape(self.bounds, (2, 2)).mean(axis=0)
        return middle + points_inside(self.edges - middle, spacing, np.full(2, 0.5))

    def clearance(self, points: Array) -> Array:
        return self._edge_tree.distances(points)

    def drawing(self) -> Drawing:
        return Drawing(rings=tuple(self.rings))

    def _holds(self, points: Array) -> Mask:
        return np.asarray(shapely.intersects_xy(self.shape, points[:, 0], points[:, 1]))

    def _build_router(self, radius: float, obey_one_way: bool) -> Router:
        return PolygonRouter(shrink(self.shape, radius), radius)


def _sample_polygon(polygon: shapely.Polygon, count: int, rng: np.random.Generator) -> Array:
    """Draw from the polygon's bounding box until `count` points have fallen inside."""
    batch = min(int(1.5 * count * polygon.envelope.area / polygon.area) + 8, 1_000_000)
    inside = np.empty((0, 2))
    while len(inside) < count:
        points = rng.uniform(polygon.bounds[:2], polygon.bounds[2:], (batch, 2))
        inside = np.vstack([inside, points[shapely.contains_xy(polygon, *points.T)]])
    return inside[:count]
