"""What can be seen from a point among walls."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.model.geodesics.buckets import Buckets
from coverage_ros.model.types import Array, Bounds, Indices, Mask

_SAME_BEARING = 1e-11  # radians; closer bearings differ by rounding alone
_TURNS = 2 * np.pi * np.array([[-1.0], [0.0], [1.0]])
_MANY_WALLS = 2_000  # with more, it pays to find out first which ones the nearest hide
_NEAREST_BUCKETS = 12


@dataclass(frozen=True, eq=False)
class VisibilityPolygon:
    """The visibility polygon of `eye`, as sectors that each end at one wall.

    Attributes:
        bearings: where each sector begins, ascending. The last one wraps round.
        horizon: the w for which a sector's wall is w·(q − eye) = 1, indexed [axis, sector].
            It is 0 for a sector with no wall within reach.
    """

    eye: Array
    bearings: Array
    horizon: Array

    @property
    def extent(self) -> Array:
        """The offsets from the eye of both ends of each sector's wall, indexed [axis, end]."""
        angles = np.concatenate([self.bearings, self.bearings[1:], self.bearings[:1]])
        rays = np.array([np.cos(angles), np.sin(angles)])
        horizons = np.concatenate([self.horizon, self.horizon], axis=1)
        return rays / np.maximum((horizons * rays).sum(axis=0), 1e-9)

    def depths(self, angles: Array) -> Array:
        """The metres to the wall along each of `angles`, in radians; huge if there is none."""
        dx, dy = np.cos(angles), np.sin(angles)
        return 1.0 / np.maximum(self._nearness(dx, dy), 1e-12)

    @cached_property
    def bounds(self) -> Bounds:
        """An upright rectangle around all that is in sight."""
        if not self.horizon.any(axis=0).all():
            return -math.inf, -math.inf, math.inf, math.inf
        extent = self.extent
        low, high = extent.min(axis=1) - 1e-3, extent.max(axis=1) + 1e-3
        (left, bottom), (right, top) = (self.eye + low).tolist(), (self.eye + high).tolist()
        return left, bottom, right, top

    def candidates(self, buckets: Buckets) -> Indices:
        """The items of those `buckets` that are not wholly hidden, so all that are seen."""
        dx, dy = buckets.x - self.eye[0], buckets.y - self.eye[1]
        apart = np.sqrt(dx * dx + dy * dy)
        middles, halves = (
            np.arctan2(dy, dx),
            np.arcsin(buckets.radii / np.fmax(apart, buckets.radii)),
        )
        bearings, farthest = self._three_turns
        spans = np.empty(2 * len(apart), dtype=np.intp)
        spans[0::2] = bearings.searchsorted(middles - halves) - 1
        spans[1::2] = bearings.searchsorted(middles + halves, side="right")
        return buckets.members(np.maximum.reduceat(farthest, spans)[::2] >= apart - buckets.radii)

    @cached_property
    def _three_turns(self) -> tuple[Array, Array]:
        """Where each sector begins and how far it reaches, also a turn before and a turn after."""
        angles = np.append(self.bearings, self.bearings[0] + 2 * np.pi)
        (wx, wy), cos, sin = self.horizon, np.cos(angles), np.sin(angles)
        nearness = np.minimum(wx * cos[:-1] + wy * sin[:-1], wx * cos[1:] + wy * sin[1:])
        far = 1.0 / np.maximum(nearness, 1e-12)
        bearings = (self.bearings + _TURNS).ravel()
        return np.append(-np.inf, bearings), np.concatenate([far[-1:], far, far, far, far[:1]])

    def sees(self, dx: Array, dy: Array) -> Mask:
        """Which of the points at these offsets from the eye are in sight."""
        return self._nearness(dx, dy) < 1.0

    def _nearness(self, dx: Array, dy: Array) -> Array:
        """Each offset's length, as a share of the way to the wall in its direction."""
        sector = np.searchsorted(self.bearings, _bearings(dx, dy), side="right") - 1
        return self.horizon[0][sector] * dx + self.horizon[1][sector] * dy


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
        rings = np.where(shapely.is_ccw(rings) == outer, rings, shapely.reverse(rings))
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
        return np.asarray(self._tree.nearest(shapely.points(points)))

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
        left, bottom, right, top = self._boxes
        beside = (right >= x + min(dx, 0)) & (left <= x + max(dx, 0))
        near = (beside & (top >= y + min(dy, 0)) & (bottom <= y + max(dy, 0))).nonzero()[0]
        if not len(near):
            return 1.0
        ends = np.array([near, self.after[near]])
        side = (self.y[ends] - y) * dx - (self.x[ends] - x) * dy
        fraction, exits = 1.0, near[(side[0] <= 0) & (side[1] >= 0)]
        for wall in exits.tolist():
            along_x, along_y = self.dx.item(wall), self.dy.item(wall)
            gap = (self.x.item(wall) - x) * along_y - (self.y.item(wall) - y) * along_x
            closing = dx * along_y - dy * along_x
            if closing > 0 and 0 <= gap <= closing:
                short = gap - margin * (along_x**2 + along_y**2) ** 0.5
                fraction = min(fraction, max(short / closing, 0.0))
        return fraction

    def in_sight(self, start: Array, end: Array) -> bool:
        """Whether the straight line from `start`, which is inside, to `end` stays inside."""
        return self.free_fraction(start, end) == 1.0

    def view(self, eye: Array, reach: float = math.inf) -> VisibilityPolygon:
        """What is seen from `eye`, which is inside. Walls beyond `reach` metres may be left out."""
        if len(self.x) <= _MANY_WALLS or reach < math.inf:
            facing, gaps = self._facing(eye, reach)
            if len(self.x) <= _MANY_WALLS or len(facing) <= _MANY_WALLS / 2:
                return self._sweep(eye, facing, gaps)
        gaps = self._buckets.gaps(eye)
        near = min(np.partition(gaps, _NEAREST_BUCKETS)[_NEAREST_BUCKETS], reach)
        view = self._sweep(eye, *self._facing(eye, reach, self._buckets.members(gaps <= near)))
        if near == reach:
            return view
        return self._sweep(eye, *self._facing(eye, reach, view.candidates(self._buckets)))

    def _sweep(self, eye: Array, facing: Indices, gaps: Array) -> VisibilityPolygon:
        """An angular sweep over the walls that are `_facing` the eye, done all at once.

        The corners' bearings cut the plane into sectors. No two walls cross within a sector, so
        the wall that is nearest along its middle is nearest throughout.
        """
        if not len(facing):
            return VisibilityPolygon(eye, np.array([-np.pi]), np.zeros((2, 1)))
        ends = np.concatenate([facing, self.after[facing]])
        bearings, rank = _distinct(_bearings(self.x[ends] - eye[0], self.y[ends] - eye[1]))
        first, last = rank[: len(facing)], rank[len(facing) :]
        middles = (bearings + np.append(bearings[1:], bearings[0] + 2 * np.pi)) / 2

        horizons = np.zeros((2, len(facing) + 1))  # the last stands for no wall
        horizons[:, :-1] = self.dy[facing] / gaps, -self.dx[facing] / gaps
        (wx, wy), spans = horizons, (last - first) % len(bearings)
        wall = np.repeat(np.arange(len(facing)), spans)
        sector = np.arange(len(wall)) + (first - np.cumsum(spans) + spans)[wall]
        sector[sector >= len(bearings)] -= len(bearings)

        nearness = wx[wall] * np.cos(middles)[sector] + wy[wall] * np.sin(middles)[sector]
        greatest = np.full(len(bearings), -np.inf)
        np.maximum.at(greatest, sector, nearness)
        front = np.flatnonzero(nearness == greatest[sector])
        nearest = np.full(len(bearings), len(facing))
        nearest[sector[front]] = wall[front]
        changes = np.flatnonzero(np.append(True, nearest[1:] != nearest[:-1]))
        return VisibilityPolygon(eye, bearings[changes], horizons.take(nearest[changes], axis=1))

    def _facing(
        self, eye: Array, reach: float, among: Indices | None = None
    ) -> tuple[Indices, Array]:
        """The walls within `reach` that face the `eye`, of all or from `among` some.

        Also gives each one's distance from the eye, as a line, times its length.
        """
        tried = slice(None) if among is None else among
        x, y = self.x[tried] - eye[0], self.y[tried] - eye[1]
        dx, dy = self.dx[tried], self.dy[tried]
        gaps = x * dy - y * dx
        facing = gaps > 0
        if reach < math.inf:
            facing &= np.abs(x + dx / 2) < reach + np.abs(dx) / 2
            facing &= np.abs(y + dy / 2) < reach + np.abs(dy) / 2
        walls = np.flatnonzero(facing)
        return walls if among is None else among[walls], gaps[walls]

    @cached_property
    def _boxes(self) -> tuple[Array, ...]:
        """The left, bottom, right and top of each wall, with room for rounding."""
        ends = np.array([[self.x, self.y], [self.x[self.after], self.y[self.after]]])
        return *(ends.min(axis=0) - 1e-6), *(ends.max(axis=0) + 1e-6)

    @cached_property
    def _buckets(self) -> Buckets:
        return Buckets(np.stack([self.corners, self.corners[self.after]]))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        ends = np.stack([self.corners, self.corners[self.after]], axis=1)
        return shapely.STRtree(np.asarray(shapely.linestrings(ends)))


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


def _bearings(dx: Array, dy: Array) -> Array:
    """The angle of each offset, with due west always at −π."""
    angles = np.arctan2(dy, dx)
    angles[angles > np.pi - _SAME_BEARING] = -np.pi
    return angles


def _distinct(angles: Array) -> tuple[Array, Indices]:
    """The distinct `angles` in ascending order, and the place of each among them."""
    order = np.argsort(angles)
    ascending = angles[order]
    new = np.append(True, ascending[1:] - ascending[:-1] > _SAME_BEARING)
    rank = np.empty(len(angles), dtype=np.intp)
    rank[order] = np.cumsum(new) - 1
    return ascending[new], rank
