"""Getting about on a floor plan, through its doors."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.geodesics.floor import Floor
from coverage_ros.model.geodesics.region import shrink
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.routing.base import Disc, Projection, Router
from coverage_ros.model.routing.polygon import PolygonRouter
from coverage_ros.model.routing.roadmaps import DenseRoadmap, Sampling
from coverage_ros.model.types import Array


class MapRouter(Router):
    """Keeps the whole body of a round robot on free cells.

    Args:
        world: the map.
        radius: the robot's, in metres.
        least_share: `project` avoids nooks that the robot would fit in but could not leave: those
            below this share of the largest space in their part of the map.

    Raises:
        InfeasibleError: if a robot of this `radius` does not fit in the map's largest part.
    """

    def __init__(self, world: Floor, radius: float, least_share: float) -> None:
        self._world, self._radius, self._least_share = world, radius, least_share
        self._largest = self._prepare(int(world.main_parts[0]))
        self._in_part = lru_cache(maxsize=64)(self._choose)

    def project(self, points: Array) -> Array:
        parts, nearest = self._world.locate(points)[0], np.empty(points.shape)
        for part in set(parts.tolist()):
            nearest[parts == part] = self._in_part(part).project(points[parts == part])
        return nearest

    def route(self, start: Array, goal: Array) -> Array | None:
        here, there = self._at(np.array([start, goal]))
        return here.route(start, goal) if here is there else None

    def travel(self, starts: Array, goals: Array) -> Array:
        lengths = np.full((len(starts), len(goals)), np.inf)
        origins, ends = self._at(starts), self._at(goals)
        for router in set(origins) & set(ends):
            rows, columns = ([each is router for each in side] for side in (origins, ends))
            lengths[np.ix_(rows, columns)] = router.travel(starts[rows], goals[columns])
        return lengths

    def approach(self, start: Array, goal: Array) -> Array:
        return self._at(start[None])[0].approach(start, goal)

    def approaches(self, starts: Array, goals: Array) -> Array:
        routers, nearest = self._at(starts), np.empty(goals.shape)
        for router in set(routers):
            rows = [each is router for each in routers]
            nearest[rows] = router.approaches(starts[rows], goals[rows])
        return nearest

    def room_at(self, start: Array) -> Room:
        return self._at(start[None])[0].room_at(start)

    def within_reach(self, start: Array) -> Projection | None:
        router = self._at(start[None])[0]
        return router.within_reach(start) or (router.project if self._world.parts > 1 else None)

    def advance(self, start: Array, end: Array) -> Array:
        return self._at(start[None])[0].advance(start, end)

    def avoiding(self, discs: Sequence[Disc], start: Array) -> Router:
        return self._at(start[None])[0].avoiding(discs, start)

    def roadmap(self, sampling: Sampling) -> DenseRoadmap:
        return self._at(sampling.stops[:1])[0].roadmap(sampling)

    def _at(self, points: Array) -> list[PolygonRouter]:
        return [self._in_part(part) for part in self._world.locate(points)[0].tolist()]

    def _choose(self, part: int) -> PolygonRouter:
        """The part's own router, or that of the largest part if the robot does not fit."""
        if part == self._world.main_parts[0]:
            return self._largest
        try:
            return self._prepare(part)
        except InfeasibleError:
            return self._largest

    def _prepare(self, part: int) -> PolygonRouter:
        room = self._world.room(part)
        allowed = shrink(room.shape, self._radius)
        return PolygonRouter(allowed, self._radius, room.roughness, self._least_share)
