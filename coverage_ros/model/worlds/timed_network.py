"""A network on which distance is travel time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from coverage_ros.model.routing import Disc, Router
from coverage_ros.model.routing.network import QuickestRouter
from coverage_ros.model.types import TOUCHING, Array, Indices
from coverage_ros.model.worlds.network import Network
from coverage_ros.model.worlds.route_network import RouteNetwork


@dataclass(frozen=True, eq=False)
class TimedNetwork(RouteNetwork):
    """`distance: time`: a point is as far from a robot as the seconds of the quickest way there.

    Its `costs` are seconds, so each segment has a speed in each direction. Robots take the quickest
    route and keep to those speeds. Build one with `over`, or with `from_edges` and seconds as the
    `lengths`.
    """

    in_seconds = True

    @cached_property
    def speeds(self) -> Array:
        """In m/s, indexed [segment, direction]. A one-way segment has its own speed both ways."""
        seconds = np.where(np.isinf(self.costs), self.costs[:, :1], self.costs)
        return self.lengths[:, None] / seconds

    @cached_property
    def lowest_speed_limit(self) -> float:
        return float(self.speeds.min())

    def speed_limits(self, corners: Array) -> Array:
        """A leg has the lowest speed of the segments that it runs along, or else the nearest's."""
        ends = np.stack([corners[:-1], corners[1:]], axis=1)
        spans = ends[:, 1] - ends[:, 0]
        limits = self._speeds_along(spans, self.locate(ends.mean(axis=1))[0])

        boxes = shapely.box(*(ends.min(axis=1) - TOUCHING).T, *(ends.max(axis=1) + TOUCHING).T)
        legs, segments = self.tree.query(boxes)
        first, last = self.edges[segments].swapaxes(0, 1) @ (1, 1j)
        lengths = self.lengths[segments]
        local = (ends[legs] @ (1, 1j) - first[:, None]) * (lengths / (last - first))[:, None]
        overlaps = np.ptp(local.real.clip(0.0, lengths[:, None]), axis=1)
        along = (overlaps > TOUCHING) & (np.abs(local.imag).max(axis=1) <= TOUCHING)
        np.minimum.at(limits, legs[along], self._speeds_along(spans[legs[along]], segments[along]))
        return limits

    def without(self, disc: Disc) -> Network:
        rest = super().without(disc)
        spans = rest.edges[:, 1] - rest.edges[:, 0]
        whole = self.locate(rest.edges.mean(axis=1))[0]
        speeds = np.column_stack([self._speeds_along(way * spans, whole) for way in (1, -1)])
        seconds = rest.lengths[:, None] / speeds
        seconds[rest.one_way, 1] = np.inf
        return TimedNetwork(rest.vertices, rest.segments, rest.one_way, seconds)

    def _speeds_along(self, spans: Array, segments: Indices) -> Array:
        """The speed on each of `segments`, in the direction that its row of `spans` points."""
        forward = self.edges[segments, 1] - self.edges[segments, 0]
        return self.speeds[segments, ((spans * forward).sum(axis=1) < 0).astype(np.intp)]

    def _build_router(self, radius: float, obey_one_way: bool) -> Router:
        return QuickestRouter(self, obey_one_way)
