"""Exact shortest paths inside one polygon, on its reduced visibility graph."""

from functools import cached_property, lru_cache

import numpy as np
import shapely

from coverage_ros.kernels.sight import BendGraph, Origin, SegmentTree, VisibilityPolygon
from coverage_ros.model.geodesics.region import SKIN, Region
from coverage_ros.model.types import Array, Indices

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
        while previous[chain[-1]] >= 0:
            chain.append(int(previous[chain[-1]]))
        bends = self.bends[chain]
        return bends[1:] if np.hypot(*(bends[0] - start)) < SKIN / 4 else bends

    def tangents(self, view: VisibilityPolygon) -> Indices:
        """The bends that a shortest path from the eye can reach first."""
        return np.sort(view.tangents(self._tree, self._sides, None, _GRAZE))

    def onward(self, bend: int, points: SegmentTree) -> Indices:
        """The `points` that a shortest path can go straight to, once it has rounded a `bend`."""
        return self._views[bend].tangents(points, None, self._sides[bend], _GRAZE)

    def origin(self, view: VisibilityPolygon, start: Array) -> Origin:
        """The shortest paths from `start` to all bends. `view` is taken at or close to it."""
        first, (x, y) = self.tangents(view), start.tolist()
        return Origin(x, y, view, *self._graph.reach(first, self._steps(start, first)))

    def from_nearest(
        self, views: list[VisibilityPolygon], starts: Array
    ) -> tuple[Array, Indices, Indices]:
        """For each bend, the shortest path from any of `starts`, at which the `views` are taken.

        Returns:
            Its metres, the first start with so short a path, and the first bend on it.
        """
        seen = [self.tangents(view) for view in views]
        sources, firsts = (
            np.repeat(np.arange(len(seen)), list(map(len, seen))),
            np.concatenate(seen),
        )
        steps = np.hypot(*(self.bends[firsts] - starts[sources]).T)
        lengths, _, step = self._graph.search(firsts, steps)
        return lengths, np.append(sources, 0)[step], np.append(firsts, 0)[step]

    def _spread_from(self, x: float, y: float) -> tuple[Array, Indices]:
        """The length of the shortest path from a goal to each bend, and the bend before it or −1.

        A robot that strays from its route asks for the same goal again, so these are kept.
        """
        goal = np.array([x, y])
        first = self.tangents(self.walls.view(goal))
        lengths, previous, _ = self._graph.search(first, self._steps(goal, first))
        return lengths, previous

    def _steps(self, start: Array, bends: Indices) -> Array:
        """The distance to each of `bends`."""
        return np.abs(self._complex_bends.take(bends) - complex(*start.tolist()))

    @cached_property
    def _tree(self) -> SegmentTree:
        return SegmentTree(self.bends, self.bends)

    @cached_property
    def _views(self) -> list[VisibilityPolygon]:
        """What is seen from each bend."""
        return [self.walls.view(bend) for bend in self.bends]

    @cached_property
    def _graph(self) -> BendGraph:
        """The lines that graze a bend at both ends."""
        ends, lengths = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for bend, view in enumerate(self._views):
            others = np.sort(view.tangents(self._tree, self._sides, self._sides[bend], _GRAZE))
            ends.append(others[others != bend])
            lengths.append(self._steps(view.eye, ends[-1]))
        begins, few = np.cumsum([len(row) for row in ends]), len(self.bends) <= _TABULATED
        return BendGraph(begins, np.concatenate(ends), np.concatenate(lengths), few)
