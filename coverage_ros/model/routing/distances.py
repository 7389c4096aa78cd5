"""Distances along a network's segments, each with its own length in each direction."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra
from scipy.spatial import KDTree

from coverage_ros.model.ranges import ranges
from coverage_ros.model.routing.lanes import Lanes, directed_graph
from coverage_ros.model.types import TOUCHING, Array, Indices, Mask

_CACHED_BYTES = 100e6  # of distances from vertices
_EVERY_PAIR = 1_000  # up to this many vertices, the longest route is sought from each
_SWEEPS = 6
_FRAGMENTS = 0.1  # the largest share of a network that is left out as cut off


class Stations(NamedTuple):
    """Places on a network: a segment, and the fraction of the way from its first vertex."""

    segments: Indices
    fractions: Array

    def take(self, rows: Indices | Mask | slice) -> "Stations":
        """The places that `rows` selects."""
        return Stations(self.segments[rows], self.fractions[rows])


class RouteDistances:
    """Shortest routes, in the units of the `costs`, which are as those of a `RouteNetwork`."""

    def __init__(self, world: Lanes, costs: Array) -> None:
        self._world, self._costs, count = world, costs, len(world.vertices)
        self._graph = directed_graph(world, costs, np.isinf(costs[:, 1]))
        self._vertex_tree = KDTree(world.vertices)
        self._end_at = np.empty(count, dtype=np.intp)  # 2·segment + end, for one at each vertex
        self._end_at[world.segments.ravel()] = np.arange(world.segments.size)
        self._from_vertex = lru_cache(int(_CACHED_BYTES / 8 / count) + 2)(self._search)
        self._near_vertex = lru_cache(64)(self._search)

    def locate(self, points: Array) -> Stations:
        """The nearest place on the network to each of `points`, in metres and shaped (m, 2)."""
        gaps, vertices = self._vertex_tree.query(points, distance_upper_bound=TOUCHING)
        between = np.isinf(gaps)
        segments, ends = np.divmod(self._end_at[np.where(between, 0, vertices)], 2)
        fractions = ends.astype(float)
        if between.any():
            segments[between], fractions[between] = self._world.locate(points[between])
        return Stations(segments, fractions)

    def between(self, sources: Stations, targets: Stations, limit: float = math.inf) -> Array:
        """The length of each shortest route, indexed [source, target]; infinite if there is none.

        Args:
            sources: where the routes begin.
            targets: where they end.
            limit: a route that is longer may be given as infinite, which saves work.
        """
        return self.towards(targets)(sources, limit)

    def towards(self, targets: Stations) -> Callable[[Stations, float], Array]:
        """Prepare `between` for many calls: the result takes its `sources` and `limit`."""
        world = self._world
        first, second = np.ascontiguousarray(world.segments[targets.segments].T)
        forward, backward = self._costs[targets.segments].T
        from_first = _part(targets.fractions, forward)
        from_second = _part(1 - targets.fractions, backward)

        def measure(sources: Stations, limit: float) -> Array:
            lengths = np.empty((len(sources.segments), len(first)))
            for row, segment, fraction in zip(lengths, *sources, strict=True):
                reached = self._to_vertices(segment, fraction, limit)
                np.minimum(reached[first] + from_first, reached[second] + from_second, out=row)
                same = np.flatnonzero(targets.segments == segment)
                ahead = targets.fractions[same] - fraction
                ahead[np.abs(ahead) * world.lengths[segment] <= TOUCHING] = 0.0
                direct = _part(ahead, forward[same]) + _part(-ahead, backward[same])
                row[same] = np.minimum(row[same], direct)
            return lengths

        return measure

    def midpoints(self, spacing: float) -> tuple[Stations, Array]:
        """The middles of equal pieces of each segment that is `served`, and the pieces' lengths.

        No piece is longer than `spacing`. Both are in metres.
        """
        lengths = self._world.lengths
        counts = np.ceil(lengths / spacing - 1e-9).clip(1).astype(np.intp) * self.served
        segments, numbers = ranges(0, counts)
        pieces = counts[segments]
        return Stations(segments, (numbers + 0.5) / pieces), lengths[segments] / pieces

    def adjacent(self, place: Stations) -> Array:
        """The ends of one place's segment, and the vertices next to those, shaped (k, 2)."""
        segments = self._world.segments
        touching = np.isin(segments, segments[place.segments[0]]).any(axis=1)
        return self._world.vertices[np.unique(segments[touching])]

    @cached_property
    def served(self) -> Mask:
        """The segments that count: those that a route from the main network reaches.

        The main network is the largest set of vertices that can all reach each other. If it misses
        more than a tenth of the length, the rest is no accident, and every segment counts.
        """
        world = self._world
        labels = connected_components(self._graph, connection="strong")[1]
        hub = int((labels == np.bincount(labels).argmax()).argmax())
        reached = np.zeros(len(labels), dtype=bool)
        reached[breadth_first_order(self._graph, hub, return_predecessors=False)] = True
        served: Mask = reached[world.segments[:, 0]]
        return served | (world.lengths[~served].sum() > _FRAGMENTS * world.lengths.sum())

    @cached_property
    def longest(self) -> float:
        """D: the longest route that starts at a vertex, or on a one-way segment into one.

        On a large network it is sought from the outskirts only, where it nearly always begins.
        """
        world = self._world
        leading_in = np.zeros(len(world.vertices))
        np.maximum.at(leading_in, world.segments[world.one_way, 1], self._costs[world.one_way, 0])
        starts = np.unique(world.segments[self.served])
        if len(starts) > _EVERY_PAIR:
            compass = np.array([[1, 0], [1, 1], [0, 1], [-1, 1]]).T
            extents = world.vertices[starts] @ compass
            starts = starts[np.append(extents.argmin(axis=0), extents.argmax(axis=0))]
            for _ in range(_SWEEPS):
                starts = np.union1d(starts, self._farthest_from_ends(starts))
        return max(
            float(leading_in[start]) + self._eccentricity(start) for start in starts.tolist()
        )

    def _farthest_from_ends(self, starts: Indices) -> Indices:
        """For each of `starts`, the vertex from which its own farthest vertex is farthest."""
        ends = _finite([self._from_vertex(start) for start in starts.tolist()]).argmax(axis=1)
        return _finite(dijkstra(self._graph.T, indices=np.unique(ends))).argmax(axis=1)

    def _eccentricity(self, vertex: int) -> float:
        ends = self._from_vertex(vertex)[self._world.segments]
        return float(_finite(farthest_along(*ends.T, *self._costs.T)[0]).max())

    def _to_vertices(self, segment: int, fraction: float, limit: float) -> Array:
        (first, second), (forward, backward) = (
            self._world.segments[segment],
            self._costs[segment],
        )
        if fraction in (0.0, 1.0):
            exits = [(second if fraction else first, 0.0)]
        else:
            exits = [(first, fraction * backward), (second, (1 - fraction) * forward)]
        small = len(self._end_at) <= _EVERY_PAIR or limit == math.inf
        reached = [
            (self._from_vertex(int(vertex)) if small else self._near_vertex(int(vertex), limit))
            + cost
            for vertex, cost in exits
            if cost < math.inf
        ]
        return reached[0] if len(reached) == 1 else np.minimum(*reached)

    def _search(self, vertex: int, limit: float = math.inf) -> Array:
        lengths: Array = dijkstra(self._graph, indices=vertex, limit=limit)
        return lengths


def farthest_along(
    to_first: Array, to_second: Array, forward: Array, backward: Array
) -> tuple[Array, Array]:
    """The longest distance to any place on each segment, and the fraction along it of that place.

    Args:
        to_first: the distance to each segment's first end, which may be infinite.
        to_second: the same for its second end.
        forward: its length from first to second.
        backward: its length the other way; infinite if it is one-way.
    """
    with np.errstate(invalid="ignore"):
        meeting = (to_second + backward - to_first) / (forward + backward)
    fractions = np.clip(np.nan_to_num(meeting, nan=1.0), 0.0, 1.0)
    by_second = np.where(np.isinf(backward), np.inf, to_second + _part(1 - fractions, backward))
    return np.minimum(to_first + fractions * forward, by_second), fractions


def _part(fractions: Array, lengths: Array) -> Array:
    """The length of so much of a segment. None of it, or less, is 0 even against a one-way."""
    return np.multiply(fractions, lengths, out=np.zeros(len(lengths)), where=fractions > 0)


def _finite(lengths: Array | list[Array]) -> Array:
    return np.nan_to_num(lengths, posinf=0.0)
