"""Points along a network, and the routes to them."""

import math

import numpy as np

from coverage_ros.model.routing.distances import Stations
from coverage_ros.model.types import TOUCHING, Array, Indices
from coverage_ros.model.worlds import RouteNetwork
from coverage_ros.objectives.points.metric import PointMetric

_DETOUR = 1.5  # a driving robot goes only where the way is at most this many times the way back


class RouteMetric(PointMetric):
    """Route distances to fixed places on a network.

    Args:
        world, stations: the network and the places.
        spacing: the metres between them, if they are samples.
    """

    def __init__(self, world: RouteNetwork, stations: Stations, spacing: float = 0.0) -> None:
        super().__init__(world, world.place(*stations))
        self._routes, self._stations = world.routes, stations
        rates = world.costs / world.lengths[:, None]
        self.rate, self.directed = float(rates[np.isfinite(rates)].max()), bool(world.one_way.any())
        self.noise = spacing * float(np.median(rates[:, 0])) * self.directed

    def measure(
        self, sources: Array, which: Indices | None = None, limit: float = math.inf
    ) -> Array:
        targets = self._stations if which is None else self._stations.take(which)
        return self._routes.between(self._routes.locate(sources), targets, limit)

    def around(self, position: Array, radii: Array) -> Array:
        """The vertices nearby, where optima tend to be, and places on the way to them."""
        offsets = self._routes.adjacent(self._routes.locate(position[None])) - position
        lengths = np.maximum(np.linalg.norm(offsets, axis=1), TOUCHING)
        shares = np.vstack([np.ones(len(offsets)), np.minimum(radii[:, None] / lengths, 1.0)])
        places = position + (shares[:, :, None] * offsets).reshape(-1, 2)
        if radii.max() > lengths.min():
            return np.vstack([places, super().around(position, radii)])
        return places

    def drivable(self, position: Array, places: Array) -> Array:
        here, there = self._routes.locate(position[None]), self._routes.locate(places)
        ways = self._routes.between(here, there)[0]
        open_ = np.isfinite(ways)
        if self.directed and open_.any():
            limit = 2.0 ** math.ceil(math.log2(ways[open_].max() + TOUCHING))  # so it recurs
            backs = self._routes.between(there, here, limit)[:, 0]
            open_ &= ways <= _DETOUR * backs + TOUCHING
        return places[open_]
