"""What blocks a line of sight."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from coverage_ros.kernels.sight import VisibilityPolygon
from coverage_ros.model.geodesics.floor import Floor, part_outline
from coverage_ros.model.geodesics.region import SKIN, Region, shrink
from coverage_ros.model.geodesics.roadmap import Roadmap
from coverage_ros.model.geodesics.sight import Walls
from coverage_ros.model.types import Array, Indices, Mask

_WITHIN_CELL = 1e-3  # cells; more than `trace` lets obstacles grow
_HAIR = 1e-5  # of an area's extent
_FEW = 6  # lines of sight, which are faster followed one by one than by a sweep


class Occluders(ABC):
    """The walls of a world, as sight and radio meet them.

    Places are in metres. One that is on a wall, or in it, counts as the nearest place just clear
    of it.
    """

    @abstractmethod
    def enter(self, points: Array) -> tuple[Indices, Array]:
        """The enclosure that each of `points`, shaped (m, 2), is in, and its place there."""

    @abstractmethod
    def walls(self, enclosure: int) -> Walls:
        """The walls round one enclosure. Nothing beyond them can be seen from it."""

    @abstractmethod
    def shape(self, enclosure: int) -> BaseGeometry:
        """What lies within those walls."""

    def stand_off(self, points: Array) -> Array:
        """`points`, shaped (m, 2), moved a hair off the walls, where no rounding sways the view."""
        left, bottom, right, top = self.shape(0).bounds
        return self.padded(_HAIR * max(right - left, top - bottom)).enter(points)[1]

    def padded(self, metres: float) -> "Occluders":
        """The same walls, thicker by `metres` on every side."""
        return _padded(self, metres) if metres else self

    def view(self, eye: Array, reach: float = math.inf) -> VisibilityPolygon:
        """What is seen from `eye`, shaped (2,), as far as `reach` metres."""
        (enclosure,), (eye,) = self.enter(eye[None])
        return self.walls(int(enclosure)).view(eye, reach)

    def advance(self, start: Array, end: Array) -> Array:
        """Where the straight move from `start` to `end`, each shaped (2,), meets a wall or ends."""
        (enclosure,), (start,) = self.enter(start[None])
        return start + self.walls(int(enclosure)).free_fraction(start, end, 1e-4) * (end - start)

    def in_sight(self, eyes: Array, points: Array, reach: float = math.inf) -> Mask:
        """Whether each eye sees each point, indexed [eye, point].

        Args:
            eyes, points: metres, shaped (k, 2) and (m, 2).
            reach: the metres beyond which nothing is seen.
        """
        (enclosures, eyes), (theirs, points) = self.enter(eyes), self.enter(points)
        seen = np.zeros((len(eyes), len(points)), dtype=bool)
        for row, (enclosure, eye) in enumerate(zip(enclosures.tolist(), eyes, strict=True)):
            walls, (dx, dy) = self.walls(enclosure), (points - eye).T
            near = np.flatnonzero((theirs == enclosure) & (np.hypot(dx, dy) <= reach + 1e-3))
            if len(near) > _FEW:
                seen[row, near] = walls.view(eye, reach + 1e-3).sees(dx[near], dy[near])
            else:
                seen[row, near] = [walls.in_sight(eye, point) for point in points[near]]
        return seen


class PolygonOccluders(Occluders):
    """The boundaries and holes of an area."""

    def __init__(self, shape: BaseGeometry) -> None:
        self._shape, self._walls, self._inside = shape, Walls(shape), Region(shrink(shape, SKIN))
        self._bends = KDTree(np.vstack([Roadmap(p).bends for p in shapely.get_parts(shape)]))

    def enter(self, points: Array) -> tuple[Indices, Array]:
        places, outside = np.array(points, dtype=float), ~self._inside.contains(points)
        if outside.any():
            places[outside] = self._inside.onto_walls(places[outside])
            # From a corner that juts in, both of its sides can be seen along.
            gaps, bends = self._bends.query(places, distance_upper_bound=4 * SKIN)
            on_corner = outside & np.isfinite(gaps)
            places[on_corner] = self._bends.data[bends[on_corner]]
        return np.zeros(len(points), dtype=np.intp), places

    def walls(self, enclosure: int) -> Walls:
        return self._walls

    def shape(self, enclosure: int) -> BaseGeometry:
        return self._shape


class GridOccluders(Occluders):
    """The cells of a map that are not free. Two that touch at a corner let nothing through."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._boxes = floor, ndimage.find_objects(floor.labels)
        self._traced: Callable[[int], Walls] = lru_cache(64)(lambda part: Walls(self.shape(part)))

    def enter(self, points: Array, margin: float = _WITHIN_CELL) -> tuple[Indices, Array]:
        parts, places = self._floor.locate(points)
        return parts, self._floor.grid.inset(places, margin)

    def stand_off(self, points: Array) -> Array:
        return self.enter(points, 10 * _WITHIN_CELL)[1]

    def walls(self, enclosure: int) -> Walls:
        return self._traced(enclosure)

    def shape(self, enclosure: int) -> BaseGeometry:
        return part_outline(self._floor, enclosure, self._boxes[enclosure - 1])


class _Padded(Occluders):
    """Other occluders with thicker walls. An enclosure that would vanish stays as it is."""

    def __init__(self, plain: Occluders, metres: float) -> None:
        @lru_cache(64)
        def narrowed(enclosure: int) -> PolygonOccluders:
            shape = plain.shape(enclosure)
            return PolygonOccluders(shape if (less := shrink(shape, metres)).is_empty else less)

        self._plain, self._narrowed = plain, narrowed

    def enter(self, points: Array) -> tuple[Indices, Array]:
        enclosures, places = self._plain.enter(points)
        for enclosure in set(enclosures.tolist()):
            there = enclosures == enclosure
            places[there] = self._narrowed(enclosure).enter(places[there])[1]
        return enclosures, places

    def walls(self, enclosure: int) -> Walls:
        return self._narrowed(enclosure).walls(0)

    def shape(self, enclosure: int) -> BaseGeometry:
        return self._narrowed(enclosure).shape(0)


_padded = lru_cache(8)(_Padded)
