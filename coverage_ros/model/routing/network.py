"""Getting about on a network: along its segments, and only the way that each allows."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components, dijkstra

from coverage_ros.model.routing.base import Disc, Projection, Router
from coverage_ros.model.routing.lanes import Lanes, TimedLanes, directed_graph
from coverage_ros.model.routing.roadmaps import DenseRoadmap, Sampling, sample_lanes
from coverage_ros.model.types import TOUCHING, Array, Indices

_DETOUR = 3.0  # a route is first looked for within this many times the straight distance


class _Located(NamedTuple):
    """Places on the network, with a row for each segment that one of them lies on.

    Attributes:
        places: shaped (m, 2).
        which: the place that each row is about. One at a vertex has several rows.
        segments: each row's segment.
        along: the metres from that segment's first vertex.
    """

    places: Array
    which: Indices
    segments: Indices
    along: Array


class NetworkRouter(Router):
    """Shortest paths along the segments. A robot's radius plays no part in them.

    Args:
        world: the segments.
        obey_one_way: whether one-way segments bind.
        paces: what a metre counts for, indexed [segment, direction]; 1 if absent.
    """

    on_lanes = True

    def __init__(self, world: Lanes, obey_one_way: bool = True, paces: Array | None = None) -> None:
        self._world, self._obey_one_way = world, obey_one_way
        self._one_way = world.one_way & obey_one_way
        self._paces = np.ones(world.segments.shape) if paces is None else paces
        self._least_pace = float(self._paces.min())
        self._graph = directed_graph(world, world.lengths[:, None] * self._paces, self._one_way)
        self._onto = lru_cache(maxsize=64)(self._restrict)

    @property
    def junctions(self) -> Array:
        return self._world.vertices[np.bincount(self._world.segments.ravel()) > 2]

    @property
    def directed(self) -> bool:
        return bool(self._one_way.any())

    def avoiding(self, discs: Sequence[Disc], start: Array) -> Router:
        world = self._world
        for disc in discs:
            world = world.without(disc)
        return type(self)(world, self._obey_one_way)

    def roadmap(self, sampling: Sampling) -> DenseRoadmap:
        return sample_lanes(self._world, self._one_way, sampling)

    def project(self, points: Array) -> Array:
        return self._world.project(points)

    def route(self, start: Array, goal: Array) -> Array | None:
        here, there = self._find(start[None]), self._find(goal[None])
        corners = self._corners(here, there)
        if corners is None:
            return None
        inner = np.vstack([here.places, corners])
        apart = np.hypot(*np.diff(inner, axis=0, prepend=start[None]).T) > TOUCHING
        apart &= np.hypot(*(inner - there.places).T) > TOUCHING
        return np.vstack([start, inner[apart], there.places])

    def travel(self, starts: Array, goals: Array) -> Array:
        lengths = np.full((len(starts), len(goals)), np.inf)
        there = self._find(goals)
        entries, last_legs = self._ends(there, leaving=False)
        for row, start in zip(lengths, starts, strict=True):
            here = self._find(start[None])
            by_vertices = (self._distances(here)[entries] + last_legs).min(axis=1)
            np.minimum.at(row, there.which, np.minimum(by_vertices, self._direct(here, there)))
            row += math.dist(start, here.places[0])
        return lengths

    def approach(self, start: Array, goal: Array) -> Array:
        world, here = self._world, self._find(start[None])
        entered = np.flatnonzero(np.isfinite(self._distances(here))[world.segments[:, 0]])
        segments = np.append(entered, here.segments)
        behind = self._one_way[here.segments] * here.along / world.lengths[here.segments]
        earliest = np.append(np.zeros(len(entered)), behind)
        places = world.place(segments, np.maximum(world.fractions(goal, segments), earliest))
        return places[np.hypot(*(places - goal).T).argmin()]

    def within_reach(self, start: Array) -> Projection | None:
        if self._strongly_connected:
            return None
        here = self._find(start[None])
        reached = np.isfinite(self._distances(here))
        if reached.all():
            return None
        # Of a one-way segment that nothing leads back to, only the rest lies ahead.
        first, second = self._world.segments[here.segments[0]]
        rest = reached[second] and not reached[first]
        return self._onto(reached.tobytes(), (*here.places[0], second) if rest else None)

    def advance(self, start: Array, end: Array) -> Array:
        leeway = math.dist(start, self.project(start[None])[0]) + TOUCHING
        move, tree = shapely.LineString([start, end]), self._world.tree
        near = tree.geometries[tree.query(move.buffer(2 * leeway))]
        lanes = shapely.union_all(shapely.buffer(near, leeway))
        outside = shapely.get_coordinates(move.difference(lanes))
        if not len(outside) or not move.length:
            return np.array(end, dtype=float)
        return outside[np.hypot(*(outside - start).T).argmin()]

    @cached_property
    def _strongly_connected(self) -> bool:
        return bool(connected_components(self._graph, connection="strong")[0] == 1)

    def _restrict(self, reached: bytes, rest: tuple[float, float, int] | None) -> Projection:
        """Onto the segments that leave the `reached` vertices, and from a place to a vertex."""
        world = self._world
        ends = world.edges[np.frombuffer(reached, dtype=bool)[world.segments[:, 0]]]
        pieces = list(np.asarray(shapely.linestrings(ends)))
        if rest is not None:  # a point if it has no length, since older GEOS mismeasures such lines
            pieces.append(shapely.MultiPoint([rest[:2], world.vertices[rest[2]]]).convex_hull)
        lanes = shapely.STRtree(pieces)

        def project(points: Array) -> Array:
            places = shapely.points(points)
            joins = shapely.shortest_line(lanes.geometries[lanes.nearest(places)], places)
            return shapely.get_coordinates(joins)[::2]

        return project

    def _find(self, points: Array) -> _Located:
        world, places = self._world, self.project(points)
        boxes = shapely.box(*(places - TOUCHING).T, *(places + TOUCHING).T)
        which, segments = world.tree.query(boxes, predicate="intersects")
        along = world.fractions(places[which], segments) * world.lengths[segments]
        return _Located(places, which, segments, along)

    def _ends(self, located: _Located, *, leaving: bool) -> tuple[Indices, Array]:
        """Both vertices of each row's segment, and the cost to or from them, if that is legal."""
        metres = np.column_stack(
            [located.along, self._world.lengths[located.segments] - located.along]
        )
        upstream = metres[:, 0 if leaving else 1]
        upstream[self._one_way[located.segments] & (upstream > TOUCHING)] = np.inf
        paces = self._paces[located.segments, :: -1 if leaving else 1]
        return self._world.segments[located.segments], metres * paces

    def _exits(self, here: _Located) -> tuple[Indices, Array]:
        """The vertices by which one place can be left, and the costs to them."""
        vertices, costs = self._ends(here, leaving=True)
        touching = costs <= TOUCHING * self._paces[here.segments, ::-1]
        usable = touching if touching.any() else np.isfinite(costs)
        vertices, first = np.unique(vertices[usable], return_index=True)
        return vertices, costs[usable][first]

    def _direct(self, here: _Located, there: _Located) -> Array:
        """The cost from one place to each row of `there`, without passing a vertex."""
        ahead = there.along - here.along[:, None]
        legal = (ahead >= -TOUCHING) | ~self._one_way[there.segments]
        shared = here.segments[:, None] == there.segments
        forward, backward = self._paces[there.segments].T
        costs = np.maximum(ahead * forward, -ahead * backward)
        return np.where(shared & legal, costs, np.inf).min(axis=0)

    def _distances(self, here: _Located) -> Array:
        """The cost from one place to every vertex."""
        exits, first_legs = self._exits(here)
        return (dijkstra(self._graph, indices=exits) + first_legs[:, None]).min(axis=0)

    def _corners(self, here: _Located, there: _Located) -> Array | None:
        """The vertices on a shortest path between two places; None if there is no path."""
        direct = float(self._direct(here, there).min())
        least = self._least_pace * math.dist(here.places[0], there.places[0])
        if direct <= least + TOUCHING:
            return np.empty((0, 2))
        exits, first_legs = self._exits(here)
        entries, last_legs = map(np.ravel, self._ends(there, leaving=False))
        for limit in min(_DETOUR * least, direct), direct:
            costs, previous = dijkstra(
                self._graph, indices=exits, limit=limit, return_predecessors=True
            )
            totals = first_legs[:, None] + costs[:, entries] + last_legs
            if totals.min() < limit - TOUCHING:
                way_out, way_in = np.unravel_index(totals.argmin(), totals.shape)
                path = [int(entries[way_in])]
                while path[-1] != exits[way_out]:
                    path.append(previous[way_out, path[-1]])
                return self._world.vertices[path[::-1]]
        return np.empty((0, 2)) if direct < math.inf else None


class QuickestRouter(NetworkRouter):
    """Routes that take the least time at the segments' speeds. `travel` stays in metres."""

    def __init__(self, world: TimedLanes, obey_one_way: bool = True) -> None:
        super().__init__(world, obey_one_way, 1 / world.speeds)
        self._shortest = NetworkRouter(world, obey_one_way)

    def travel(self, starts: Array, goals: Array) -> Array:
        return self._shortest.travel(starts, goals)
