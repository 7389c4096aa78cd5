"""What routes need to know of a network."""

from typing import NamedTuple, Protocol

import numpy as np
import shapely
from scipy.sparse import csr_array

from coverage_ros.model.types import Array, Indices, Mask


class Disc(NamedTuple):
    """A circle that a robot's centre must stay out of, in metres."""

    x: float
    y: float
    radius: float


class Lanes(Protocol):
    """Straight segments that join at vertices. `Network` describes each member."""

    @property
    def vertices(self) -> Array: ...
    @property
    def segments(self) -> Indices: ...
    @property
    def one_way(self) -> Mask: ...
    @property
    def edges(self) -> Array: ...
    @property
    def lengths(self) -> Array: ...
    @property
    def tree(self) -> shapely.STRtree: ...
    def fractions(self, points: Array, segments: Indices) -> Array: ...
    def locate(self, points: Array) -> tuple[Indices, Array]: ...
    def place(self, segments: Indices, fractions: Array) -> Array: ...
    def project(self, points: Array) -> Array: ...
    def without(self, disc: Disc) -> "Lanes": ...


class TimedLanes(Lanes, Protocol):
    """Segments with a speed in each direction, as `TimedNetwork` describes them."""

    @property
    def speeds(self) -> Array: ...


def directed_graph(world: Lanes, costs: Array, one_way: Mask) -> csr_array:
    """What each segment costs where it may be driven, indexed [from vertex, to vertex].

    Args:
        world: the segments.
        costs: indexed [segment, direction]: first from its first vertex, then back.
        one_way: the segments that have no way back.
    """
    pairs = np.vstack([world.segments, world.segments[~one_way, ::-1]]).astype(np.int32)
    weights = np.append(costs[:, 0], costs[~one_way, 1])
    return csr_array((weights, tuple(pairs.T)), shape=(len(world.vertices),) * 2)
