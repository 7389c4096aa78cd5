"""Multi-agent path finding for round robots on a dense roadmap, where a body covers many vertices.

One robot moves at a time, so a move need only keep clear of robots that stand.
"""

import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from coverage_ros.control.geometry import to_array, to_rows
from coverage_ros.control.state.neighbours import MOST_SPREAD
from coverage_ros.control.traffic.jams.settings import WEIGHTS
from coverage_ros.model.routing.roadmaps import DenseRoadmap
from coverage_ros.model.types import Array, Indices, Mask

T = TypeVar("T")

Work = Generator[float, None, T]
"""A computation in slices. It yields the work of each, in the vertices of `SearchSettings`."""

GONE = -1
"""The vertex of a robot that has left the roadmap by its exit."""

Placement = tuple[int, ...]
"""Each robot's vertex."""

_FAR = 1e12  # metres; a finite limit lets Dijkstra's search pass over shut edges


class Body(NamedTuple):
    """A robot that stands at `place`, x + iy, and the least distance in metres to keep from it."""

    place: complex
    keep: float


class Paths(NamedTuple):
    """Shortest paths from one vertex, or to it: the metres, and the next vertex toward it."""

    metres: Array
    toward: Indices

    def to_root(self, vertex: int) -> list[int]:
        """The vertices from `vertex` to the one that the search began at."""
        path = [vertex]
        while (vertex := self.toward.item(vertex)) >= 0:
            path.append(vertex)
        return path

    @property
    def effort(self) -> float:
        """The work of the search and of what is done with it, in vertices."""
        return WEIGHTS.paths + int(np.isfinite(self.metres).sum())


class Space:
    """A roadmap, and which of its edges the robots that stand on it shut.

    Attributes:
        places: each vertex as x + iy.
    """

    def __init__(self, roadmap: DenseRoadmap, cushion: float, obstacles: Iterable[Body]) -> None:
        self.floor, self.places = roadmap.floor, roadmap.places @ np.array([1, 1j])
        self._cushion, self._vertices = cushion, KDTree(roadmap.places)
        edges = roadmap.edges[np.argsort(roadmap.edges[:, 0], kind="stable")]
        self._tails, self._steps = self.places[edges[:, 0]], np.diff(self.places[edges])[:, 0]
        self._lengths = np.abs(self._steps) + 1e-9
        self._longest = float(self._lengths.max(initial=0.0))
        self._edges, self._by_head = edges, np.argsort(edges[:, 1], kind="stable")
        self._forward, self._backward = self._graph(edges), self._graph(edges[self._by_head, ::-1])
        self._shut: dict[Body, Indices] = {}
        self._weights = self._lengths
        self._weights = self._weights_among(obstacles)

    def paths(self, vertex: int, bodies: Iterable[Body] = (), *, inward: bool = False) -> Paths:
        """Return the shortest paths between one vertex and all others.

        Args:
            vertex: that one.
            bodies: the robots to keep clear of.
            inward: whether the paths lead to it, and not from it.
        """
        graph, weights = self._backward if inward else self._forward, self._weights_among(bodies)
        graph.data = weights[self._by_head] if inward else weights
        return Paths(*dijkstra(graph, indices=vertex, limit=_FAR, return_predecessors=True))

    def parts(self, body: Body) -> Indices:
        """A label for each vertex, equal for those that `body` does not part."""
        clear = np.abs(self.places - body.place) > 0.75 * body.keep
        edges = self._edges[clear[self._edges].all(axis=1) & np.isfinite(self._weights)]
        return connected_components(self._graph(edges), directed=False)[1]

    def far_ends(self, paths: Paths, count: int, apart: float) -> Iterator[int]:
        """Yield the vertices at which paths end far from each other, the farthest first.

        Args:
            paths: from one vertex.
            count: the most to yield.
            apart: the least metres from each to the ways to those before it.
        """
        reached = np.flatnonzero(np.isfinite(paths.metres))
        remote, places = paths.metres[reached], self.places[reached]
        for _ in range(count):
            yield (end := reached.item(remote.argmax()))
            way = self.places[paths.to_root(end)[::2]]
            remote = np.minimum(remote, np.abs(places[:, None] - way).min(axis=1))
            if remote.max() < apart:
                return

    def nearest(self, places: Sequence[complex]) -> Indices:
        """The vertex nearest to each of `places`."""
        return self._vertices.query(to_rows(places))[1]

    def hems_in(self, body: Body, paths: Paths) -> float:
        """The metres of `paths` to the nearest edge that `body` shuts."""
        return float(paths.metres[self._edges[self._shut_by(body), 0]].min(initial=math.inf))

    def zone(self, way: Array, keep: float) -> Mask:
        """The vertices at which a robot would hinder one that drives through the points `way`."""
        radius = 1.03 * (keep + self._cushion)  # a little more, for the gaps between the points
        tree = KDTree(to_rows(way))
        return np.isfinite(tree.query(self._vertices.data, distance_upper_bound=radius)[0])

    def way(self, path: Sequence[int]) -> Array:
        """The places of a path's vertices, and those halfway between them."""
        places = self.places[path]
        return np.append(places, (places[1:] + places[:-1]) / 2)

    def _graph(self, edges: Indices) -> csr_array:
        """A matrix whose entries are in the order of `edges`, which are sorted by their tails."""
        count = len(self.places)
        rows = np.searchsorted(edges[:, 0], np.arange(count + 1)).astype(np.int32)
        return csr_array((np.ones(len(edges)), edges[:, 1].astype(np.int32), rows), (count, count))

    def _weights_among(self, bodies: Iterable[Body]) -> Array:
        weights = self._weights.copy()
        for body in bodies:
            weights[self._shut_by(body)] = math.inf
        return weights

    def _shut_by(self, body: Body) -> Indices:
        if body not in self._shut:
            reach, rows = body.keep + self._cushion + self._longest, self._forward.indptr
            near = np.zeros(len(self.places), dtype=bool)
            near[self._vertices.query_ball_point(to_array(body.place), reach)] = True
            edges = np.flatnonzero(np.repeat(near, np.diff(rows)))
            is_open = passable(self._tails[edges], self._steps[edges], body, self._cushion)
            self._shut[body] = edges[~is_open]
        return self._shut[body]


def passable(tails: Array | complex, steps: Array, body: Body, cushion: float) -> Mask:
    """Which straight `steps` from `tails` keep a cushion from `body`, or lead out of it.

    The nearer a robot is, the more directly the collision filter lets it leave.

    Args:
        tails: where the steps begin, as x + iy in metres; one for all, or shaped (m,).
        steps: from there to their ends, likewise and shaped (m,).
        body: the robot that stands.
        cushion: the metres to leave beyond the least distance.
    """
    lengths, offsets = np.abs(steps) + 1e-12, body.place - tails
    distances, along = np.abs(offsets), (offsets * steps.conj()).real / lengths
    closest = np.abs(offsets - steps / lengths * np.clip(along, 0.0, lengths))
    steepest = np.clip((distances - body.keep) / cushion, 0.0, MOST_SPREAD) - MOST_SPREAD
    leaves = along <= (steepest + 0.02) * distances
    return (closest >= body.keep + cushion) | leaves | (body.keep == 0)


class Agent(NamedTuple):
    """One robot of a problem.

    Attributes:
        homeward: the shortest paths to its goal, with no other agent in the way.
        exits: whether the goal is where its route leaves the roadmap, so that it is gone there.
        cut_off: whether obstacles keep it far from its real goal, so that it is home anywhere.
    """

    space: Space
    start: int
    goal: int
    homeward: Paths
    exits: bool
    cut_off: bool = False


class Step(NamedTuple):
    """A move of one agent along the vertices `path`."""

    agent: int
    path: list[int]


class JamProblem:
    """Agents that must each get to their goal.

    Attributes:
        keeps: the least distance between each two, in metres.
        cushion: what moves leave beyond that.
        separation: the largest sum of the two, which is the problem's scale.
    """

    def __init__(self, agents: Sequence[Agent], keeps: Array, cushion: float) -> None:
        self.agents, self.keeps, self.cushion = agents, keeps, cushion
        self.separation = float(keeps.max()) + cushion
        self.start: Placement = tuple(agent.start for agent in agents)
        self._parts: dict[tuple[Space, Body], Indices] = {}
        self._routes: dict[tuple[int, int], Array] = {}

    def is_home(self, index: int, vertex: int) -> bool:
        """Whether an agent is gone, or so near its goal that it needs no plan for the rest."""
        agent = self.agents[index]
        if agent.exits:
            return vertex == GONE
        return agent.homeward.metres.item(vertex) < self.separation / 2

    def after(self, placement: Placement, index: int, vertex: int) -> Placement:
        """Return the placement after one move.

        Args:
            placement: the one before it.
            index: the agent that moves.
            vertex: where to. At its exit it is gone.
        """
        agent = self.agents[index]
        vertex = GONE if agent.exits and vertex == agent.goal else vertex
        return (*placement[:index], vertex, *placement[index + 1 :])

    def places(self, placement: Placement) -> Array:
        """Where each agent stands, as x + iy; infinite if it is gone."""
        pairs = zip(self.agents, placement, strict=True)
        return np.array([math.inf if v == GONE else a.space.places.item(v) for a, v in pairs])

    def bodies(self, placement: Placement, mover: int) -> dict[int, Body]:
        """The agents that `mover` must keep clear of."""
        places, keeps = self.places(placement).tolist(), self.keeps[mover].tolist()
        others = (i for i, vertex in enumerate(placement) if i != mover and vertex != GONE)
        return {index: Body(places[index], keeps[index]) for index in others}

    def parts(self, index: int, other: int) -> Indices:
        """How the roadmap of agent `index` falls apart once agent `other` is home."""
        space, agent = self.agents[index].space, self.agents[other]
        body = Body(agent.space.places.item(agent.goal), self.keeps.item(index, other))
        if (space, body) not in self._parts:
            self._parts[space, body] = space.parts(body)
        return self._parts[space, body]

    def route(self, index: int, vertex: int) -> Array:
        """Points along an agent's shortest way home from `vertex`."""
        if (index, vertex) not in self._routes:
            agent = self.agents[index]
            self._routes[index, vertex] = agent.space.way(agent.homeward.to_root(vertex))
        return self._routes[index, vertex]

    def on_route(self, index: int, vertex: int, places: Array) -> Mask:
        """Return which of the others hinder an agent on its way home, shaped (n,).

        Args:
            index: that agent.
            vertex: where it sets out from.
            places: where each agent stands, as x + iy in metres and shaped (n,).
        """
        distances = np.abs(places[:, None] - self.route(index, vertex))
        limits = np.minimum(self.keeps[index] + self.cushion, distances[:, 0] - 1e-9)
        hinders = distances.min(axis=1) < limits
        hinders[index] = False
        return hinders
