"""Getting about in polygons: what areas and maps have in common."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.geodesics.region import SKIN, Region, shrink
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.walks import Destinations
from coverage_ros.model.routing.base import Disc, Projection, Router
from coverage_ros.model.routing.roadmaps import DenseRoadmap, Sampling, sample_floor
from coverage_ros.model.types import Array, Indices


class PolygonRouter(Router):
    """Shortest paths for the centre of a robot that must stay in some polygons.

    Args:
        allowed: the polygons, in metres.
        radius: the robot's in metres, by which they have been shrunk already.
        roughness: as for a `Room`.
        least_share: `project` passes over the pieces that are below this share of the largest,
            though a robot that is in one can move about there.

    Raises:
        InfeasibleError: if `allowed` is empty, since a robot of this `radius` fits nowhere.
    """

    def __init__(
        self,
        allowed: BaseGeometry,
        radius: float,
        roughness: float = 0.0,
        least_share: float = 0.0,
    ) -> None:
        parts = [
            part
            for part in shapely.get_parts(shrink(allowed, SKIN))
            if part.area > 4 * SKIN * part.length
        ]
        if not parts:
            raise InfeasibleError(
                f"a robot of radius {radius:g} m fits nowhere in the world; "
                "check the radius and the world's scale"
            )
        self._allowed, self._radius, self._roughness = allowed, radius, roughness
        self._region = Region(shapely.MultiPolygon(parts))
        least = least_share * max(part.area for part in parts)
        self._roomy = Region(shapely.MultiPolygon([part for part in parts if part.area >= least]))
        self._parts = shapely.STRtree(parts)
        self._room = cache(lambda part: Room(parts[part], roughness))

    def project(self, points: Array) -> Array:
        return self._roomy.project(points)

    def route(self, start: Array, goal: Array) -> Array | None:
        room, anchor = self._enter(start)
        room.roadmap.prepare()  # for the first route, while the robot is still at rest
        end = goal[None]
        if not room.contains(end)[0]:
            end = self.project(end)
            if not room.contains(end)[0]:
                return None
        bends = room.path(anchor, end[0])
        return None if bends is None else np.concatenate([start[None], bends, end])

    def travel(self, starts: Array, goals: Array) -> Array:
        lengths = np.full((len(starts), len(goals)), np.inf)
        anchors, ends = self._region.project(starts), self.project(goals)
        start_parts, end_parts = self._part_of(anchors), self._part_of(ends)
        for part in np.intersect1d(start_parts, end_parts).tolist():
            columns = end_parts == part
            destinations = Destinations(self._room(part), ends[columns])
            for row in np.flatnonzero(start_parts == part):
                stray = np.hypot(*(starts[row] - anchors[row]))
                lengths[row, columns] = stray + destinations.walks(anchors[row]).lengths
        return lengths

    def approach(self, start: Array, goal: Array) -> Array:
        return self.approaches(start[None], goal[None])[0]

    def approaches(self, starts: Array, goals: Array) -> Array:
        parts, nearest = self._part_of(self._region.project(starts)), np.empty(goals.shape)
        for part in set(parts.tolist()):
            nearest[parts == part] = self._room(part).project(goals[parts == part])
        return nearest

    def room_at(self, start: Array) -> Room:
        return self._enter(start)[0]

    def within_reach(self, start: Array) -> Projection | None:
        return self._enter(start)[0].project if len(self._parts) > 1 else None

    def advance(self, start: Array, end: Array) -> Array:
        room, anchor = self._enter(start)
        stray = np.hypot(*(start - anchor))
        if stray:
            landing = room.project(end[None])[0]
            if np.hypot(*(end - landing)) <= stray + 1e-12 and room.walls.in_sight(anchor, landing):
                return np.array(end, dtype=float)
        fraction = room.walls.free_fraction(anchor, end + (anchor - start), SKIN)
        return np.array(end, dtype=float) if fraction == 1.0 else start + fraction * (end - start)

    def avoiding(self, discs: Sequence[Disc], start: Array) -> Router:
        covered = shapely.union_all([shapely.Point(x, y).buffer(r, 4) for x, y, r in discs])
        rest = shapely.difference(self._allowed, covered)
        return PolygonRouter(rest, self._radius, self._roughness)

    def roadmap(self, sampling: Sampling) -> DenseRoadmap:
        return sample_floor(self._allowed, sampling)

    def _enter(self, point: Array) -> tuple[Room, Array]:
        """The part that `point` is in or nearest to, and its nearest place there."""
        inside = self._region.project(point[None])
        return self._room(int(self._part_of(inside)[0])), inside[0]

    def _part_of(self, inside: Array) -> Indices:
        """The number of the part that holds each of these allowed places."""
        parts = np.zeros(len(inside), dtype=np.intp)
        if len(self._parts) > 1:
            points, boxes = self._parts.query(shapely.points(inside))
            for part in set(boxes.tolist()):
                near = points[boxes == part]
                parts[near[self._room(part).contains(inside[near])]] = part
        return parts
