"""The points of a floor plan that can be farthest from a team.

As in the plane, they are corners, points on a wall where two paths are equally long, and points
in the open where three are. Here two of those paths may be one robot's, round both sides of an
obstacle. Each such point lies at a stretch or triangle of the mesh whose places are reached by
different paths. Beyond its last bend b, a path's length is w + ‖q − b‖, which gives the point.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from coverage_ros.model.geodesics.walks import Walks
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.occupancy.mesh import Mesh
from coverage_ros.objectives.worst_case.farthest_points import dot

_NEWTON_STEPS = 3  # are enough, since each starts within a tile of its peak
_TIE = 2e-7  # metres; of equal peaks, that of more paths has the true gradient and must win
_STRAY = 2.0  # how far a peak may be from the nearest corner of its triangle, in sides of a tile


class Peaks(NamedTuple):
    """Points that are each equally far along one, two or three paths.

    Attributes:
        radii: the length of those paths in metres.
        robots: who walks each path, shaped (c, 3) and padded where there are fewer.
        pulls: the derivative of the radius by each path's robot, shaped (c, 3, 2).
    """

    radii: Array
    robots: Indices
    pulls: Array

    def gradient(self, chances: Array, count: int) -> Array:
        """The derivative of Σ chances·radii by the positions of `count` robots."""
        gradient = np.zeros((count, 2))
        np.add.at(gradient, self.robots, chances[:, None, None] * self.pulls)
        return gradient


def join(parts: Iterable[Peaks]) -> Peaks:
    """All the peaks of `parts`, in order."""
    return Peaks(*map(np.concatenate, zip(*parts, strict=True)))


class MeshPaths:
    """The shortest paths from some robots to every place of a mesh.

    Attributes:
        lengths: metres, indexed [robot, place].
        nearest, gaps: the nearest robot to each place, and the length of its path.
    """

    def __init__(self, mesh: Mesh, walks: list[Walks]) -> None:
        self.mesh = mesh
        self.lengths = np.array([each.lengths for each in walks])
        self.nearest, self.gaps = self.lengths.argmin(axis=0), self.lengths.min(axis=0)
        self._first = np.array([each.first for each in walks])
        self._last = np.array([each.last for each in walks])
        self._starts = np.array([each.start for each in walks])
        self._bends = np.vstack([mesh.room.roadmap.bends, self._starts])  # for straight paths

    def peaks(self, robots: Indices, places: Indices) -> tuple[Indices, Peaks]:
        """The peaks of the rows that have one, and which rows those are.

        Args:
            robots: the nearest working robot to each of `places`.
            places: single places, stretches or triangles, shaped (c, 1), (c, 2) or (c, 3).
        """
        last = self._last[robots, places]
        bends = np.where(last < 0, robots + len(self.mesh.room.roadmap.bends), last)
        paths = np.sort(bends * len(self._starts) + robots, axis=1)
        rows = np.flatnonzero((paths[:, 1:] != paths[:, :-1]).all(axis=1))
        robots, places, origins = robots[rows], places[rows], self._bends[bends[rows]]
        corners = self.mesh.points[places]
        before = self.lengths[robots, places] - _norm(corners - origins)
        with np.errstate(divide="ignore", invalid="ignore"):
            tops, weights = _MEETINGS[places.shape[1]](corners, origins, before)
            radii = (weights * (before + _norm(tops[:, None] - origins))).sum(axis=1)
        real = (weights >= 0).all(axis=1)
        if places.shape[1] == 3:
            real &= _norm(corners - tops[:, None]).min(axis=1) <= _STRAY * self.mesh.side
            real[real] = self.mesh.room.contains(tops[real])

        pulls = weights[real, :, None] * self._away(robots[real], places[real], tops[real])
        padding = (0, 0), (0, 3 - places.shape[1])
        padded = np.pad(robots[real], padding), np.pad(pulls, (*padding, (0, 0)))
        return rows[real], Peaks(radii[real] + _TIE * (places.shape[1] - 1), *padded)

    def _away(self, robots: Indices, places: Indices, tops: Array) -> Array:
        """The gradient of each path's length by its robot, if it ends at its row's top."""
        first = self._first[robots, places]
        waypoints = np.where(first[..., None] < 0, tops[:, None], self._bends[first])
        away = self._starts[robots] - waypoints
        return away / np.maximum(_norm(away), 1e-12)[..., None]


def _at_a_place(corners: Array, origins: Array, before: Array) -> tuple[Array, Array]:
    return corners[:, 0], np.ones(before.shape)


def _on_a_wall(corners: Array, origins: Array, before: Array) -> tuple[Array, Array]:
    """Where two paths are equally long on a stretch, and their weights λ."""
    along, fraction = corners[:, 1] - corners[:, 0], np.full(len(corners), 0.5)
    for _ in range(_NEWTON_STEPS):
        lengths, arrivals = _arrive(corners[:, 0] + fraction[:, None] * along, origins, before)
        rising, falling = dot(arrivals, along[:, None]).T
        fraction = np.clip(fraction + (lengths[:, 1] - lengths[:, 0]) / (rising - falling), 0, 1)
    weights = np.column_stack([-falling, rising]) / np.abs(rising - falling)[:, None]
    return corners[:, 0] + fraction[:, None] * along, weights


def _in_the_open(corners: Array, origins: Array, before: Array) -> tuple[Array, Array]:
    """Where three paths are equally long near a triangle, and their weights λ."""
    tops = corners.mean(axis=1)
    for _ in range(_NEWTON_STEPS):
        lengths, arrivals = _arrive(tops, origins, before)
        following, preceding = arrivals[:, [1, 2, 0]], arrivals[:, [2, 0, 1]]
        areas = following[..., 0] * preceding[..., 1] - following[..., 1] * preceding[..., 0]
        total = areas.sum(axis=1, keepdims=True)
        x, y = (lengths[..., None] * (following - preceding)).sum(axis=1).T
        tops = tops + np.column_stack([-y, x]) / total
    return tops, areas / total


def _arrive(tops: Array, origins: Array, before: Array) -> tuple[Array, Array]:
    """Each path's length to its row's top, and the direction in which it arrives."""
    legs = tops[:, None] - origins
    lengths = _norm(legs)
    return before + lengths, legs / lengths[..., None]


def _norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


_MEETINGS = {1: _at_a_place, 2: _on_a_wall, 3: _in_the_open}
