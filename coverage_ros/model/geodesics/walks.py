"""Walking distances from anywhere to many fixed places."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coverage_ros.kernels.sight import LastLegs, SegmentTree
from coverage_ros.model.geodesics.roadmap import Roadmap
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.types import Array, Indices


class Walks(NamedTuple):
    """The shortest paths from `start` to some places.

    Attributes:
        lengths: metres.
        first, last: the bends at which each path first and last turns; −1 if it is straight.
    """

    start: Array
    lengths: Array
    first: NDArray[np.int32]
    last: NDArray[np.int32]


class Destinations:
    """Places in a room, each with the bends from which a shortest path can arrive.

    Attributes:
        room: the room `without_specks`.
        legs: from those bends to the places.
    """

    def __init__(self, room: Room, points: Array) -> None:
        room = room.without_specks
        self.room, self.points = room, points
        entries, bends = room.entries(points), room.roadmap.bends
        self.legs = LastLegs(points, entries, bends, _pairs(room.roadmap, entries))
        self._corners = np.vstack([bends, points[:1]])

    def walks(self, start: Array, only: Indices | None = None) -> Walks:
        """The shortest path to each place from `start`, which is in the room.

        If `only` some places are wanted, the lengths to the others are NaN.
        """
        return Walks(start, *self.legs.walks(self.room.origin(*start.tolist()), only))

    def nearest(self, starts: Array) -> tuple[Indices, Array, Indices]:
        """For each place, the shortest path from any of `starts`, which are shaped (k, 2).

        It takes little longer than the `walks` from one of them.

        Returns:
            The first start with so short a path, its metres, and its first bend or −1.
        """
        views = [self.room.view(x, y) for x, y in starts.tolist()]
        to_bends, origins, firsts = self.room.roadmap.from_nearest(views, starts)
        lengths, sources, last = self.legs.nearest(starts, views, to_bends, origins)
        return sources, lengths, np.append(firsts, -1).take(last)

    def waypoints(self, walks: Walks, places: Indices) -> Array:
        """The point that the path to each of `places` makes for first."""
        return self.heading_for(walks.first[places], self.points.take(places, axis=0))

    def heading_for(self, firsts: Indices | NDArray[np.int32], ends: Array) -> Array:
        """The points that some paths make for: their first bends, or for −1, their `ends`."""
        return np.where((firsts < 0)[:, None], ends, self._corners.take(firsts, axis=0))

    def departures(self, walks: Walks, places: Indices) -> Array:
        """The direction in which each path sets out: minus its length's gradient by `start`."""
        return _unit(self.waypoints(walks, places) - walks.start)


def _pairs(roadmap: Roadmap, entries: Array) -> tuple[Indices, Indices]:
    """The number of a place, and of a bend from which a shortest path can arrive there."""
    by_place = 6 * len(entries) < len(roadmap.bends)
    if by_place:
        lists = [roadmap.tangents(roadmap.walls.view(eye)) for eye in entries]
    else:
        tree = SegmentTree(entries, entries)
        lists = [roadmap.onward(bend, tree) for bend in range(len(roadmap.bends))]
    owners = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    members = np.concatenate([owners[:0], *lists])
    return (owners, members) if by_place else (members, owners)


def longest_walk(room: Room, sweeps: int = 12) -> float:
    """The room's diameter, from below: the longest walk between the corners that were tried.

    Each sweep sets out from the corner that is farthest from all earlier starts, goes to the
    corner farthest from there, and then on to the farthest from that. A walk to a corner that juts
    in can go on round it, so those are not tried.
    """
    room = room.without_specks
    roadmap = room.roadmap
    ends = Destinations(room, roadmap.onto_walls(roadmap.walls.corners[~roadmap.jutting]))
    apart, longest = np.full(len(ends.points), np.inf), 0.0
    for _ in range(sweeps):
        corner = apart.argmax()
        for _ in range(3):
            lengths = np.nan_to_num(ends.walks(ends.points[corner]).lengths, posinf=0.0)
            apart, corner = np.minimum(apart, lengths), lengths.argmax()
            longest = max(longest, float(lengths[corner]))
    return longest


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.hypot(vectors[:, 0], vectors[:, 1]), 1e-12)[:, None]
