"""Exact shortest paths inside one polygon, on its reduced visibility graph."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from coverage_ros.model.geodesics.buckets import Buckets
from coverage_ros.model.geodesics.region import SKIN, Region
from coverage_ros.model.geodesics.sight import VisibilityPolygon
from coverage_ros.model.types import Array, Indices, Mask

_MANY_BENDS = 4_000  # with more, it pays to dismiss the hidden ones by the bucket
_TABULATED = 1_500  # up to this many bends, the lengths between them are kept: 18 MB
_RECENT_GOALS = 128


class Roadmap(Region):
    """A polygon with holes. A shortest path in it bends only round corners that jut in.

    The graph of those corners is built when a path first needs to bend.

    Attributes:
        jutting: which corners of the walls jut in.
        bends: those corners, each moved a `SKIN` inside, shaped (v, 2).
    """

    def __init__(self, shape: shapely.Polygon) -> None:
        super().__init__(shape)
        walls = self.walls
        outward = np.array([walls.dx, walls.dy]) / np.hypot(walls.dx, walls.dy)
        inward = outward[:, walls.before]
        self.jutting = jutting = inward[0] * outward[1] - inward[1] * outward[0] < -1e-9
        self._inward, self._outward = inward[:, jutting], outward[:, jutting]
        away = self._inward - self._outward
        self.bends = walls.corners[jutting] + SKIN * (away / np.hypot(*away)).T
        self._x, self._y = np.ascontiguousarray(self.bends.T)
        self._numbers = np.arange(len(self.bends))
        self._toward = lru_cache(_RECENT_GOALS)(self._spread_from)

    def prepare(self) -> None:
        """Build the graph now, so that no later path has to wait for it."""
        _ = self._graph

    def path(self, start: Array, goal: Array) -> Array | None:
        """The bends of the shortest path between two points of the polygon, without its ends."""
        if self.walls.in_sight(start, goal):
            return np.empty((0, 2))
        lengths, previous = self._toward(*goal.tolist())
        first = self.tangents(self.walls.view(start))
        totals = self._steps(start, first) + lengths[first]
        if not np.isfinite(totals).any():
            return None
        chain = [int(first[totals.argmin()])]
        while previous[chain[-1]] < len(self.bends):
            chain.append(int(previous[chain[-1]]))
        bends = self.bends[chain]
        return bends[1:] if np.hypot(*(bends[0] - start)) < SKIN / 4 else bends

    def tangents(self, view: VisibilityPolygon) -> Indices:
        """The bends that a shortest path from the eye can reach first."""
        many = len(self.bends) > _MANY_BENDS
        tried = view.candidates(self._buckets) if many else slice(None)
        dx, dy = self._x[tried] - view.eye[0], self._y[tried] - view.eye[1]
        grazed = np.flatnonzero(self.grazes(tried, dx, dy))
        return self._numbers[tried][grazed[view.sees(dx[grazed], dy[grazed])]]

    def grazes(self, bend: int | slice | Indices, dx: Array, dy: Array) -> Mask:
        """Whether a line through a bend has both of its walls on one side.

        Args:
            bend: its number, or several.
            dx, dy: the line's direction, in metres.
        """
        before = self._inward[0][bend] * dy - self._inward[1][bend] * dx
        after = self._outward[0][bend] * dy - self._outward[1][bend] * dx
        return (np.minimum(before, after) <= 4 * SKIN) & (np.maximum(before, after) >= -4 * SKIN)

    def spread(self, view: VisibilityPolygon, start: Array) -> tuple[Array, Indices]:
        """The length of the shortest path from `start` to each bend, and the bend before it.

        `view` is taken at or close to `start`, which has the number after the last bend.
        """
        starts, ends, lengths = self._graph
        first, count = self.tangents(view), len(self.bends)
        graph = csr_array(
            (
                np.concatenate([lengths, self._steps(start, first)]),
                np.concatenate([ends, first], dtype=np.int32),
                np.concatenate([starts, [len(ends) + len(first)]], dtype=np.int32),
            ),
            shape=(count + 1, count + 1),
        )
        distances, previous = dijkstra(graph, indices=count, return_predecessors=True)
        return distances[:count], previous[:count]

    def reach(self, view: VisibilityPolygon, start: Array) -> tuple[Array, Indices]:
        """As `spread`, but with the first bend on each path, in place of the one before its end."""
        if len(self.bends) > _TABULATED or not len(first := self.tangents(view)):
            lengths, previous = self.spread(view, start)
            return lengths, _roots(previous)
        totals = self._from_bends(first) + self._steps(start, first)[:, None]
        lengths = totals.min(axis=0)
        return lengths, first[(totals == lengths).argmax(axis=0)]

    def _spread_from(self, x: float, y: float) -> tuple[Array, Indices]:
        """A robot that strays from its route asks for the same goal again, so these are kept."""
        goal = np.array([x, y])
        return self.spread(self.walls.view(goal), goal)

    def _from_bends(self, bends: Indices) -> Array:
        """The shortest paths from `bends` to all bends. Each row is worked out only once."""
        graph, table, known = self._table
        if len(new := bends[~known[bends]]):
            table[new] = dijkstra(graph, indices=new)
            known[new] = True
        return table[bends]

    def _steps(self, start: Array, bends: Indices) -> Array:
        """The distance to each of `bends`; never 0, which a sparse graph takes for no edge."""
        return np.hypot(*(self.bends[bends] - start).T) + 1e-300

    @cached_property
    def _table(self) -> tuple[csr_array, Array, Mask]:
        """The graph, room for the lengths between all bends, and which rows are filled in."""
        (starts, ends, lengths), shape = self._graph, (len(self.bends),) * 2
        graph = csr_array((lengths, ends.astype(np.int32), starts.astype(np.int32)), shape=shape)
        return graph, np.empty(shape), np.zeros(len(self.bends), dtype=bool)

    @cached_property
    def _buckets(self) -> Buckets:
        return Buckets.of_points(self.bends)

    @cached_property
    def views(self) -> list[VisibilityPolygon]:
        """What is seen from each bend."""
        return [self.walls.view(bend) for bend in self.bends]

    @cached_property
    def _graph(self) -> tuple[Indices, Indices, Array]:
        """The lines that graze a bend at both ends, as the three arrays of a CSR matrix."""
        ends, lengths = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for bend, view in enumerate(self.views):
            others = self.tangents(view)
            useful = self.grazes(bend, *(self.bends[others] - view.eye).T) & (others != bend)
            ends.append(others[useful])
            lengths.append(self._steps(view.eye, others[useful]))
        return np.cumsum([len(row) for row in ends]), np.concatenate(ends), np.concatenate(lengths)


def _roots(previous: Indices) -> Indices:
    """The first bend on the path to each bend; found by doubling the steps back."""
    is_root = (previous < 0) | (previous == len(previous))
    roots = np.where(is_root, np.arange(len(previous)), previous)
    while not is_root[roots].all():
        roots = roots[roots]
    return roots
