"""A floor plan, in which walls block both robots and sensors."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from coverage_ros.errors import InputError
from coverage_ros.kernels.grids import LabelledGrid
from coverage_ros.model.densities import Density
from coverage_ros.model.fields import read_only
from coverage_ros.model.geodesics.floor import part_outline
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.walks import Destinations, longest_walk
from coverage_ros.model.ranges import runs_of
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Router
from coverage_ros.model.routing.occupancy import MapRouter
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.visibility import GridOccluders, Occluders
from coverage_ros.model.worlds.base import NOTHING_LEFT, World
from coverage_ros.model.worlds.display import Drawing, FloorImage, grid_lines
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.model.worlds.tiling import cut_tiles

FREE, OCCUPIED, UNKNOWN = 0, 100, -1

MAIN_SHARE = 0.05
"""A main part of a map has at least this share of the largest part's area."""

_CRUMB = 1.0  # m²; a smaller part that is not a main one is taken for noise
_ROUGHNESS = 1.01  # cells; enough to straighten a wall at any angle
_FEW_CORNERS = 1_000  # a part with no more keeps them all, and its distances are exact
_GRAZE = 1e-3  # cells by which a keep-out zone may reach into a cell through rounding alone
_BATCH = 1 << 16  # places whose paths are prepared at once


@dataclass(frozen=True, eq=False)
class OccupancyMap(World):
    """The free cells of a grid, laid out as in `nav_msgs/OccupancyGrid`.

    Cells join along their sides, not at their corners. Distances are walking distances.

    Attributes:
        cells: FREE, OCCUPIED or UNKNOWN, indexed [row, column]; row 0 is the bottom.
        resolution: the side of a cell in metres.
        origin: the (x, y, yaw) of the outer corner of cell [0, 0].
        keepout: the OCCUPIED cells that stop robots but not sight, if there are any.
    """

    kind = "map"
    has_solid_walls = True
    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    keepout: Mask | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", read_only(self.cells, np.int8))
        if not (np.isfinite([*self.origin, self.resolution]).all() and self.resolution > 0):
            raise InputError("a map needs a finite origin and a resolution above 0")
        if not self.free.any():
            raise InputError("the map has no free cell; check its thresholds and `negate`")

    @cached_property
    def free(self) -> Mask:
        """Which cells belong to the world."""
        return self.cells == FREE

    def to_grid(self, points: Array) -> Array:
        """Turn metres into (column, row), in which cell [0, 0] spans 0 to 1."""
        return (points - self.origin[:2]) @ self._rotation / self.resolution

    def from_grid(self, places: Array) -> Array:
        """Turn (column, row) into metres."""
        return places * self.resolution @ self._rotation.T + self.origin[:2]

    @cached_property
    def size(self) -> float:
        return float(self.free.sum()) * self.resolution**2

    @cached_property
    def parts(self) -> int:
        return len(self.part_sizes) - 1

    @cached_property
    def labels(self) -> NDArray[np.int32]:
        """The part that each cell is in, counted from 1; 0 if it is not free."""
        return ndimage.label(self.free)[0]

    @cached_property
    def grid(self) -> LabelledGrid:
        """The `labels` at their places in the world."""
        return LabelledGrid(self.labels, self.resolution, tuple(self.origin))

    @cached_property
    def part_sizes(self) -> Array:
        """The area of each part in m², by its label."""
        _, lengths, parts = self._runs
        return np.bincount(parts, lengths).astype(float) * self.resolution**2

    @cached_property
    def main_parts(self) -> Indices:
        """The parts that are large enough to be meant for covering, largest first."""
        sizes = self.part_sizes
        main = np.flatnonzero(sizes >= MAIN_SHARE * sizes.max())
        return main[np.argsort(-sizes[main], kind="stable")]

    @cached_property
    def diameter(self) -> float:
        """D, the longest walking distance within a main part."""
        return max(longest_walk(self.room(part)) for part in self.main_parts.tolist())

    @cached_property
    def centroid(self) -> Array:
        counts = [np.count_nonzero(self.free, axis=axis) for axis in (0, 1)]
        means = [np.average(np.arange(len(count)), weights=count) for count in counts]
        return self.from_grid(np.array(means) + 0.5)

    @cached_property
    def outline(self) -> Array:
        rows, free = np.flatnonzero(self.free.any(axis=1)), self.free
        sides = free.argmax(axis=1)[rows], free.shape[1] - free[:, ::-1].argmax(axis=1)[rows]
        corners = [np.column_stack([side, rows + up]) for side in sides for up in (0.0, 1.0)]
        return self.from_grid(np.vstack(corners))

    @property
    def euclidean(self) -> bool:
        return False

    @cached_property
    def occluders(self) -> Occluders:
        if self.keepout is None:
            return GridOccluders(self)
        cells = np.where(self.keepout, np.int8(FREE), self.cells)
        return GridOccluders(OccupancyMap(cells, self.resolution, self.origin))

    def excluding(self, shape: BaseGeometry) -> "OccupancyMap":
        """Every free cell that `shape` reaches into becomes a `keepout` cell."""
        on_grid = shapely.transform(shape, self.to_grid)
        rows, columns = np.nonzero(self.free)
        near = shapely.contains_xy(on_grid.buffer(1.0), columns + 0.5, rows + 0.5)
        rows, columns = rows[near], columns[near]
        met = shapely.contains_xy(on_grid, columns + 0.5, rows + 0.5)
        low = np.array([columns[~met], rows[~met]]) + _GRAZE
        met[~met] = shapely.intersects(on_grid, shapely.box(*low, *low + 1 - 2 * _GRAZE))
        taken = np.zeros_like(self.free)
        taken[rows[met], columns[met]] = True
        if not (self.free & ~taken).any():
            raise InputError(NOTHING_LEFT)
        keepout = taken if self.keepout is None else taken | self.keepout
        return replace(self, cells=np.where(taken, np.int8(OCCUPIED), self.cells), keepout=keepout)

    def project(self, points: Array) -> Array:
        nearest = np.array(points, dtype=float)
        blocked = self.grid.labels_at(points) == 0
        if blocked.any():
            nearest[blocked] = self._snap(points[blocked], self._border)
        return nearest

    @cached_property
    def edges(self) -> Array:
        free = np.pad(self.free, 1)
        upright, level = free[1:-1, 1:] != free[1:-1, :-1], free[1:, 1:-1] != free[:-1, 1:-1]
        return self.from_grid(grid_lines(upright, level, offset=0))

    @cached_property
    def walls(self) -> Array:
        """The sides between free cells and solid ones. Unknown ground holds no sensor."""
        free, solid, sides = np.pad(self.free, 1), self._solid_cells, []
        for before, after, turned in (free, solid, False), (solid, free, True):
            upright, level = (
                before[1:-1, :-1] & after[1:-1, 1:],
                after[:-1, 1:-1] & before[1:, 1:-1],
            )
            sides.append(grid_lines(upright, level, offset=0)[:, :: -1 if turned else 1])
        return self.from_grid(np.concatenate(sides))

    def solid(self, points: Array) -> Mask:
        columns, rows = (self.to_grid(points) + 1).T
        height, width = self._solid_cells.shape
        return self._solid_cells[
            rows.clip(0, height - 1).astype(np.intp), columns.clip(0, width - 1).astype(np.intp)
        ]

    def guarded(self, point: Array, reach: float) -> bool:
        return bool(self._keepout_cells.query(self.to_grid(point))[0] * self.resolution > reach)

    def counted_parts(self, robots: Sequence[Robot]) -> list[int]:
        """The labels of the parts that an objective is taken over.

        They are those in which a robot has its `start`. Robots without one add the other main
        parts, largest first, one each. No placement changes the choice, so values can be compared.
        """
        starts = [robot.start for robot in robots if robot.start is not None]
        parts = sorted(set(self.locate(np.reshape(starts, (-1, 2)))[0].tolist()))
        others = [part for part in self.main_parts.tolist() if part not in parts]
        return parts + others[: len(robots) - len(starts)] or others[:1]

    def counts(self, points: Array, robots: Sequence[Robot]) -> Mask:
        return np.isin(self.grid.labels_at(points), self.counted_parts(robots))

    def counted_size(self, robots: Sequence[Robot]) -> float:
        return float(self.part_sizes[self.counted_parts(robots)].sum())

    def unreached(self, positions: Array) -> float:
        return float(np.delete(self.part_sizes, self.locate(positions)[0]).sum())

    def sample(self, count: int, rng: np.random.Generator, robots: Sequence[Robot] = ()) -> Array:
        """Points drawn uniformly from the floor, in metres and shaped (count, 2).

        Args:
            count: how many are wanted.
            rng: draws them.
            robots: their starts decide the `counted_parts`. Without any, all `main_parts` count.
        """
        firsts, lengths, parts = self._runs
        chosen = np.isin(parts, self.counted_parts(robots) if robots else self.main_parts)
        ends = (lengths * chosen).cumsum()
        drawn = rng.choice(ends[-1], count)
        runs = ends.searchsorted(drawn, side="right")
        cells = firsts[runs] + lengths[runs] - (ends[runs] - drawn)
        rows, columns = np.divmod(cells, self.free.shape[1])
        return self.from_grid(np.column_stack([columns, rows]) + rng.random((count, 2)))

    def lattice(self, spacing: float) -> Array:
        stride = max(int(spacing / self.resolution), 1)
        cells = np.argwhere(self.free[stride // 2 :: stride, stride // 2 :: stride])
        return self.from_grid(cells[:, ::-1].astype(float) * stride + (stride // 2 + 0.5))

    def quadrature(
        self, density: Density, spacing: float, robots: Sequence[Robot] = ()
    ) -> Quadrature:
        parts = [cut_tiles(self, part, spacing, density) for part in self.counted_parts(robots)]
        return Quadrature(*map(np.concatenate, zip(*parts, strict=True)))

    def clearance(self, points: Array) -> Array:
        return np.where(self.grid.labels_at(points), self._edge_tree.distances(points), 0.0)

    def drawing(self) -> Drawing:
        rows, columns = self.cells.shape
        frame = np.array([[0, 0], [columns, 0], [columns, rows], [0, rows], [0, 0]])
        image = FloorImage(self.cells, self.resolution, self.origin)
        return Drawing(rings=(self.from_grid(frame),), image=image)

    def locate(self, points: Array) -> tuple[Indices, Array]:
        """The part that each point is in, and its place there.

        A point that is not on a free cell moves to the nearest part that is more than noise.
        """
        parts, places = self.grid.labels_at(points), np.array(points, dtype=float)
        if np.count_nonzero(parts) < len(parts):
            blocked = parts == 0
            places[blocked] = self._snap(points[blocked], self._main_border)
            parts[blocked] = self.grid.labels_at(places[blocked])
        return parts, places

    def distances(self, sources: Array, points: Array) -> Array:
        """The walking distance from each source to each point; infinite between two parts."""
        lengths = np.full((len(sources), len(points)), np.inf)
        for rows, starts, columns, destinations in self._by_part(sources, points):
            for row, start in zip(rows, starts, strict=True):
                lengths[row, columns] = destinations.walks(start).lengths
        return lengths

    def nearest(self, sources: Array, points: Array) -> tuple[Indices, Array]:
        nearest, lengths = np.zeros(len(points), dtype=np.intp), np.full(len(points), np.inf)
        for rows, starts, columns, destinations in self._by_part(sources, points):
            found, lengths[columns], _ = destinations.nearest(starts)
            nearest[columns] = rows[found]
        return nearest, lengths

    def distances_to(self, points: Array) -> Callable[[Array], Array]:
        parts, places = self.locate(points)
        prepared = lru_cache(16)(lambda part: Destinations(self.room(part), places[parts == part]))

        def from_source(source: Array) -> Array:
            (part,), (start,) = self.locate(source[None])
            lengths, there = np.full(len(points), np.inf), parts == part
            if there.any():
                lengths[there] = prepared(int(part)).walks(start).lengths
            return lengths

        return from_source

    @cached_property
    def room(self) -> Callable[[int], Room]:
        """Gives a part as a polygon, by its label."""
        boxes = ndimage.find_objects(self.labels)

        @lru_cache(maxsize=64)
        def room(part: int) -> Room:
            shape = part_outline(self, part, boxes[part - 1])
            rough = shapely.get_num_coordinates(shape) > _FEW_CORNERS
            return Room(shape, _ROUGHNESS * self.resolution if rough else 0.0)

        return room

    def _build_router(self, radius: float, obey_one_way: bool) -> Router:
        return MapRouter(self, radius, MAIN_SHARE)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the caches out of a copy or a pickle."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _by_part(
        self, sources: Array, points: Array
    ) -> Iterator[tuple[Indices, Array, Indices, Destinations]]:
        """The numbers and places of the sources in a part, and the same for points there."""
        source_parts, sources = self.locate(sources)
        parts, points = self._located(np.asarray(points, dtype=float).tobytes())
        for part in sorted(set(source_parts.tolist())):
            rows, there = np.flatnonzero(source_parts == part), np.flatnonzero(parts == part)
            for first in range(0, len(there), _BATCH):
                columns = there[first : first + _BATCH]
                destinations = self._destinations(part, points.take(columns, axis=0).tobytes())
                yield rows, sources[rows], columns, destinations

    @cached_property
    def _located(self) -> Callable[[bytes], tuple[Indices, Array]]:
        return lru_cache(2)(lambda points: self.locate(np.frombuffer(points).reshape(-1, 2)))

    @cached_property
    def _destinations(self) -> Callable[[int, bytes], Destinations]:
        """Planners and plots ask about the same points again and again."""

        @lru_cache(maxsize=4)
        def destinations(part: int, points: bytes) -> Destinations:
            return Destinations(self.room(part), np.frombuffer(points).reshape(-1, 2))

        return destinations

    def _holds(self, points: Array) -> Mask:
        return self.grid.labels_at(points) > 0

    def _snap(self, points: Array, cells: KDTree) -> Array:
        """The nearest place to each point within the nearest of `cells`."""
        places = self.to_grid(points)
        centres = cells.data[cells.query(places)[1]]
        return self.from_grid(np.clip(places, centres - 0.4999999, centres + 0.4999999))

    @cached_property
    def _rotation(self) -> Array:
        cos, sin = np.cos(self.origin[2]), np.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])

    @cached_property
    def _solid_cells(self) -> Mask:
        """The occupied cells that are no keep-out zone, with an empty rim for all beyond it."""
        occupied = self.cells == OCCUPIED
        return np.pad(occupied if self.keepout is None else occupied & ~self.keepout, 1)

    @cached_property
    def _keepout_cells(self) -> KDTree:
        """The centres of the keep-out cells that border on free space, as (column, row)."""
        zones = False if self.keepout is None else self.keepout
        return KDTree(np.argwhere(zones & ndimage.binary_dilation(self.free))[:, ::-1] + 0.5)

    @cached_property
    def _runs(self) -> tuple[Indices, Indices, Indices]:
        """Each unbroken row of free cells: the flat index of its first, its length, its part."""
        labels = self.labels.ravel()
        firsts, lengths = runs_of(labels)
        free = labels[firsts] > 0
        return firsts[free], lengths[free], labels[firsts[free]].astype(np.intp)

    @cached_property
    def _border(self) -> KDTree:
        """The centres of the free cells that touch one that is not, as (column, row)."""
        return KDTree(np.argwhere(self.free & ~ndimage.binary_erosion(self.free))[:, ::-1] + 0.5)

    @cached_property
    def _main_border(self) -> KDTree:
        """The `_border` without the parts that are noise."""
        columns, rows = self._border.data.astype(np.intp).T
        least = min(_CRUMB, self.part_sizes[self.main_parts[-1]])
        return KDTree(self._border.data[self.part_sizes[self.labels[rows, columns]] >= least])
