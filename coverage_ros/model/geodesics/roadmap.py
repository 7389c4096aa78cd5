"""Exact shortest paths inside one polygon, on its reduced visibility graph."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from coverage_ros.kernels.sight import SegmentTree, VisibilityPolygon, through_first_bends
from coverage_ros.model.geodesics.region import SKIN, Region
from coverage_ros.model.types import Array, Indices, Mask

_GRAZE = 4 * SKIN  # metres by which a line may miss grazing a bend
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
        self._sides = np.ascontiguousarray(np.vstack([inward, outward]).T[jutting])
        away = inward[:, jutting] - outward[:, jutting]
        self.bends = walls.corners[jutting] + SKIN * (away / np.hypot(*away)).T
        self._complex_bends = self.bends @ np.array([1, 1j])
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
        return np.sort(view.tangents(self._tree, self._sides, None, _GRAZE))

    def onward(self, bend: int, points: SegmentTree) -> Indices:
        """The `points` that a shortest path can go straight to, once it has rounded a `bend`."""
        return self._views[bend].tangents(points, None, self._sides[bend], _GRAZE)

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
        graph, table, known = self._table
        if len(new := first[~known[first]]):
            table[new], known[new] = dijkstra(graph, indices=new), True
        return through_first_bends(table, first, self._steps(start, first))

    def _spread_from(self, x: float, y: float) -> tuple[Array, Indices]:
        """A robot that strays from its route asks for the same goal again, so these are kept."""
        goal = np.array([x, y])
        return self.spread(self.walls.view(goal), goal)

    def _steps(self, start: Array, bends: Indices) -> Array:
        """The distance to each of `bends`; never 0, which a sparse graph takes for no edge."""
        return np.abs(self._complex_bends.take(bends) - complex(*start.tolist())) + 1e-300

    @cached_property
    def _table(self) -> tuple[csr_array, Array, Mask]:
        """The graph, room for the lengths between all bends, and which rows are filled in."""
        (starts, ends, lengths), shape = self._graph, (len(self.bends),) * 2
        graph = csr_array((lengths, ends.astype(np.int32), starts.astype(np.int32)), shape=shape)
        return graph, np.empty(shape), np.zeros(len(self.bends), dtype=bool)

    @cached_property
    def _tree(self) -> SegmentTree:
        return SegmentTree(self.bends, self.bends)

    @cached_property
    def _views(self) -> list[VisibilityPolygon]:
        """What is seen from each bend."""
        return [self.walls.view(bend) for bend in self.bends]

    @cached_property
    def _graph(self) -> tuple[Indices, Indices, Array]:
        """The lines that graze a bend at both ends, as the three arrays of a CSR matrix."""
        ends, lengths = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for bend, view in enumerate(self._views):
            others = np.sort(view.tangents(self._tree, self._sides, self._sides[bend], _GRAZE))
            ends.append(others[others != bend])
            lengths.append(self._steps(view.eye, ends[-1]))
        return np.cumsum([len(row) for row in ends]), np.concatenate(ends), np.concatenate(lengths)


def _roots(previous: Indices) -> Indices:
    """The first bend on the path to each bend; found by doubling the steps back."""
    is_root = (previous < 0) | (previous == len(previous))
    roots = np.where(is_root, np.arange(len(previous)), previous)
    while not is_root[roots].all():
        roots = roots[roots]
    return roots
