"""One connected polygon with rough walls, and the paths in it."""

from functools import cached_property, lru_cache

import numpy as np
import shapely

from coverage_ros.kernels.sight import Origin, VisibilityPolygon
from coverage_ros.model.geodesics.recesses import fill_recesses
from coverage_ros.model.geodesics.region import SKIN, Region, shrink
from coverage_ros.model.geodesics.roadmap import Roadmap
from coverage_ros.model.geodesics.specks import find_specks
from coverage_ros.model.types import Array, Indices

_SPECK = 2.9  # times the roughness: the diagonal of two cells by two
_FEW_SPECKS = 100  # no more than these cost little, and stay
_RECENT_STARTS = 256


class Room(Region):
    """A polygon whose paths are found with its recesses, up to `roughness` metres deep, filled.

    That leaves a fraction of a map's corners, and changes only paths that end in a recess.
    """

    def __init__(self, shape: shapely.Polygon, roughness: float = 0.0) -> None:
        super().__init__(shape)
        self.roughness = roughness
        self.view = lru_cache(_RECENT_STARTS)(self._view)
        self.origin = lru_cache(_RECENT_STARTS)(self._origin)

    @cached_property
    def roadmap(self) -> Roadmap:
        """The polygon without its recesses."""
        corners, rings = self.walls.corners[self._kept], self.walls.ring[self._kept]
        shell, *holes = np.asarray(shapely.linearrings(corners, indices=rings))
        return Roadmap(shapely.Polygon(shell, holes))

    @cached_property
    def without_specks(self) -> "Room":
        """The room for measuring walks, not for driving: if it has many specks, they are gone."""
        if not self.roughness:
            return self
        specks = find_specks(self.shape, _SPECK * self.roughness)
        if specks.sum() <= _FEW_SPECKS:
            return self
        rings = shapely.get_rings(self.shape)
        cleared = Room(shapely.Polygon(rings[0], rings[1:][~specks].tolist()), self.roughness)
        cleared.without_specks = cleared
        return cleared

    def entries(self, points: Array) -> Array:
        """Where each point joins the roadmap: itself, or for one in a recess, its foot on the lid.

        The lid is that of the nearest wall. The nearest lid might be behind a thin wall.
        """
        entries = np.array(points, dtype=float)
        recessed = ~self._clear.contains(points)
        if recessed.any():
            wall = self.walls.nearest(points[recessed])
            feet = self.roadmap.walls.foot(points[recessed], self._lids[wall])
            entries[recessed] = self.roadmap.onto_walls(feet)
        return entries

    def path(self, start: Array, goal: Array) -> Array | None:
        """The bends of a shortest path between two points of the room, without its ends."""
        if self.walls.in_sight(start, goal):
            return np.empty((0, 2))
        entry, exit_ = self.entries(np.array([start, goal]))
        bends = self.roadmap.path(entry, exit_)
        if bends is None:
            return None
        onward = self._leave(start, entry, bends[0] if len(bends) else exit_)
        bends = np.concatenate([onward, bends])
        return np.concatenate([bends, self._leave(goal, exit_, [start, *bends][-1])[::-1]])

    def _view(self, x: float, y: float) -> VisibilityPolygon:
        """What is seen from where a start joins the roadmap."""
        return self.roadmap.walls.view(self.entries(np.array([[x, y]]))[0])

    def _origin(self, x: float, y: float) -> Origin:
        """The shortest paths from a start to all bends."""
        return self.roadmap.origin(self.view(x, y), np.array([x, y]))

    def _leave(self, point: Array, entry: Array, onward: Array) -> Array:
        """The bends that take `point` out of its recess, to where `onward` is in sight."""
        if (point == entry).all() or self.walls.in_sight(point, onward):
            return np.empty((0, 2))
        if self.walls.in_sight(point, entry):
            return entry[None]
        nearby = shapely.Point(point).buffer(6 * self.roughness, cap_style="square") & self.shape
        piece = min(shapely.get_parts(nearby), key=shapely.Point(point).distance)
        bends = Roadmap(piece).path(point, entry)
        return entry[None] if bends is None else np.vstack([bends, entry])

    @cached_property
    def _clear(self) -> Region:
        """The roadmap less its very edge. A place may lie on a lid, where no bend sees it."""
        return Region(shrink(self.roadmap.shape, SKIN / 2))

    @cached_property
    def _kept(self) -> Indices:
        if not self.roughness:
            return np.arange(len(self.walls.ring))
        return fill_recesses(self.walls, self.roughness)

    @cached_property
    def _lids(self) -> Indices:
        """The wall of the roadmap that stands for each true wall."""
        rings = self.walls.ring[self._kept]
        lids = np.searchsorted(self._kept, np.arange(len(self.walls.ring)), side="right") - 1
        wrapped = (lids < 0) | (rings[lids] != self.walls.ring)
        lids[wrapped] = self.roadmap.walls.before[lids[wrapped] + 1]
        return lids
