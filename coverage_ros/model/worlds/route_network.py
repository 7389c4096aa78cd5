"""A network on which distance is measured along the edges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing.distances import RouteDistances, Stations
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds.network import Network
from coverage_ros.model.worlds.quadrature import Quadrature, points_along


@dataclass(frozen=True, eq=False)
class RouteNetwork(Network):
    """`distance: route`: a point is as far from a robot as the shortest way there.

    Attributes:
        costs: what each segment counts for, indexed [segment, direction]: first from its first
            vertex, then back. The way back along a one-way segment is infinite.
    """

    costs: Array

    @classmethod
    def over(cls, network: Network, costs: ArrayLike | None = None) -> "RouteNetwork":
        """The same segments, counting for their metres or for `costs`, shaped (s,) or (s, 2).

        Raises:
            InputError: unless there is a cost above 0 for each segment.
        """
        given = np.array(network.lengths if costs is None else costs, dtype=float)
        if given.shape not in (network.lengths.shape, network.segments.shape):
            raise InputError(f"give a length for each of {len(network.segments)} segments")
        both = np.column_stack([given, given]) if given.ndim == 1 else given
        both[network.one_way, 1] = 1.0
        if not (np.isfinite(both) & (both > 0)).all():
            raise InputError("every length must be finite and above 0")
        both[network.one_way, 1] = np.inf
        parts = network.vertices, network.segments, network.one_way, both
        world = cls(
            *parts, floor=network.floor, georeference=network.georeference, notes=network.notes
        )
        if cut_off := world.size - world.counted_size(()):
            note = f"no route from the main network reaches {cut_off:,.0f} m, which do not count"
            object.__setattr__(world, "notes", (*world.notes, note))
        return world

    @classmethod
    def from_edges(
        cls,
        vertices: ArrayLike,
        edges: Sequence[Sequence[int]],
        one_way: ArrayLike = False,
        lengths: Sequence[float | None] | None = None,
    ) -> "RouteNetwork":
        """Build a network from edges that may count for more or less than their metres.

        Args:
            vertices, edges, one_way: as for `Network.from_edges`.
            lengths: what each edge counts for; None for its metres.
        """
        network, places = (
            Network.from_edges(vertices, edges, one_way),
            np.reshape(vertices, (-1, 2)),
        )
        if lengths is None:
            return cls.over(network)
        paths = [places[list(edge)] for edge in edges]
        return cls.over(network, segment_costs(network, paths, one_way, lengths))

    @property
    def euclidean(self) -> bool:
        return False

    @property
    def routes(self) -> RouteDistances:
        """What measures its routes. Callers share it."""
        return _shared_routes(self)

    @property
    def diameter(self) -> float:
        """D, the longest route."""
        return self.routes.longest

    def distances(self, sources: Array, points: Array) -> Array:
        return self.routes.between(self.routes.locate(sources), self.routes.locate(points))

    def distances_to(self, points: Array) -> Callable[[Array], Array]:
        routes = self.routes
        measure = routes.towards(routes.locate(points))
        return lambda source: measure(routes.locate(source[None]), np.inf)[0]

    def counts(self, points: Array, robots: Sequence[Robot]) -> Mask:
        return self.contains(points) & self.routes.served[self.routes.locate(points).segments]

    def counted_size(self, robots: Sequence[Robot]) -> float:
        return float(self.lengths[self.routes.served].sum())

    def unreached(self, positions: Array) -> float:
        """The metres of the segments whose middles no route from any of `positions` reaches."""
        middles = Stations(np.arange(len(self.segments)), np.full(len(self.segments), 0.5))
        lengths = self.routes.between(self.routes.locate(positions), middles)
        return float(self.lengths[np.isinf(lengths).all(axis=0)].sum())

    def _of_pieces(self, rows: Indices, shares: Array) -> dict[str, Any]:
        return super()._of_pieces(rows, shares) | {"costs": self.costs[rows] * shares[:, None]}

    def lattice(self, spacing: float) -> Array:
        return points_along(self.edges[self.routes.served], spacing, 0.5)

    def quadrature(
        self, density: Density, spacing: float, robots: Sequence[Robot] = ()
    ) -> Quadrature:
        stations, lengths = self.routes.midpoints(spacing)
        points = self.place(*stations)
        return Quadrature(points, density.at(points) * lengths, lengths)


def segment_costs(
    network: Network, paths: Sequence[Array], one_way: ArrayLike, lengths: Sequence[float | None]
) -> Array:
    """The `costs` of a network's segments, from the edges that it was built of.

    An edge's length is shared among its segments by their metres. Of repeated edges the shortest
    counts, in each direction.

    Args:
        network: what the edges became.
        paths: the corners of each edge in metres, each shaped (k, 2).
        one_way: one flag, or one for each edge.
        lengths: what each edge counts for; None for its metres.

    Raises:
        InputError: unless there is one entry of `lengths` for each edge.
    """
    if len(lengths) != len(paths):
        raise InputError(f"there are {len(paths)} edges but {len(lengths)} lengths")
    counts = [len(path) - 1 for path in paths]
    edge = np.repeat(np.arange(len(paths)), counts)
    ends = np.vstack([np.hstack([path[:-1], path[1:]]) for path in paths])
    metres = np.linalg.norm(ends[:, 2:] - ends[:, :2], axis=1)
    edge, ends, metres = edge[metres > 0], ends[metres > 0], metres[metres > 0]
    given = np.array([np.nan if length is None else length for length in lengths])[edge]
    shares = np.where(np.isnan(given), metres, given * (metres / np.bincount(edge, metres)[edge]))

    directed = np.stack([network.edges, network.edges[:, ::-1]], axis=1).reshape(-1, 4)
    distinct, twin = np.unique(directed, axis=0, return_inverse=True)  # a bridge may hide a road
    tree, costs = KDTree(distinct), np.full(len(distinct), np.inf)
    two_way = ~np.broadcast_to(np.asarray(one_way, dtype=bool), len(paths))[edge]
    np.minimum.at(costs, tree.query(ends)[1], shares)
    np.minimum.at(costs, tree.query(np.roll(ends[two_way], 2, axis=1))[1], shares[two_way])
    return costs[twin].reshape(-1, 2)


@lru_cache(maxsize=4)
def _shared_routes(world: RouteNetwork) -> RouteDistances:
    return RouteDistances(world, world.costs)
