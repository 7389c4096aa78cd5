"""Getting about in polygons: what areas and maps have in common."""

from functools import cache

import numpy as np
import shapely

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.navigation.base import Navigator
from coverage_ros.model.paths.region import SKIN, Region, shrink
from coverage_ros.model.paths.roadmap import Roadmap
from coverage_ros.model.types import Array, Indices


class PolygonNavigator(Navigator):
    """Exact shortest paths for the centre of a robot that must stay in `allowed`.

    Raises:
        InfeasibleError: if `allowed` is empty, since a robot of this `radius` fits nowhere.
    """

    def __init__(self, allowed: shapely.Geometry, radius: float) -> None:
        parts = [part for part in shapely.get_parts(allowed) if not shrink(part, SKIN).is_empty]
        if not parts:
            raise InfeasibleError(
                f"a robot of radius {radius:g} m fits nowhere in the world; "
                "check the radius and the world's scale"
            )
        self._region = Region(shapely.MultiPolygon(parts))
        self._parts = shapely.STRtree(parts)
        self._roadmap = cache(lambda part: Roadmap(parts[part]))

    def project(self, points: Array) -> Array:
        return self._region.project(points)

    def route(self, start: Array, goal: Array) -> Array | None:
        roadmap, anchor = self._enter(start)
        end = self.project(goal[None])
        bends = roadmap.path(anchor, end[0]) if roadmap.contains(end)[0] else None
        return None if bends is None else np.concatenate([start[None], bends, end])

    def travel(self, starts: Array, goals: Array) -> Array:
        lengths = np.full((len(starts), len(goals)), np.inf)
        for row, start in enumerate(starts):
            for column, goal in enumerate(goals):
                if (route := self.route(start, goal)) is not None:
                    lengths[row, column] = np.hypot(*np.diff(route, axis=0).T).sum()
        return lengths

    def approach(self, start: Array, goal: Array) -> Array:
        return self._enter(start)[0].project(goal[None])[0]

    def advance(self, start: Array, end: Array) -> Array:
        roadmap, anchor = self._enter(start)
        stray = np.hypot(*(start - anchor))
        if stray:
            landing = roadmap.project(end[None])[0]
            if np.hypot(*(end - landing)) <= stray + 1e-12 and roadmap.in_sight(anchor, landing):
                return np.array(end, dtype=float)
        fraction = roadmap.walls.free_fraction(anchor, end + (anchor - start), SKIN)
        return np.array(end, dtype=float) if fraction == 1.0 else start + fraction * (end - start)

    def _enter(self, point: Array) -> tuple[Roadmap, Array]:
        """The part that `point` is in or nearest to, and its nearest place there."""
        inside = self._region.project(point[None])
        return self._roadmap(int(self._part_of(inside)[0])), inside[0]

    def _part_of(self, inside: Array) -> Indices:
        """The number of the part that holds each of these allowed places."""
        parts = np.zeros(len(inside), dtype=np.intp)
        if len(self._parts) > 1:
            points, boxes = self._parts.query(shapely.points(inside))
            for part in set(boxes.tolist()):
                near = points[boxes == part]
                parts[near[self._roadmap(part).contains(inside[near])]] = part
        return parts
