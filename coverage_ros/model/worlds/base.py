"""What every world offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from coverage_ros.kernels.ranks import nearest_sources
from coverage_ros.kernels.sight import SegmentTree
from coverage_ros.model.densities import Density
from coverage_ros.model.georeference import Georeference
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Router
from coverage_ros.model.types import Array, Bounds, Indices, Mask
from coverage_ros.model.visibility import Occluders
from coverage_ros.model.worlds.display import Display, DisplayGrid, Drawing
from coverage_ros.model.worlds.quadrature import Quadrature

NOTHING_LEFT = "the keep-out zones leave nothing of the world"

_FEW_SOURCES = 150  # so few are compared faster than a tree of them is searched


@dataclass(frozen=True, eq=False, kw_only=True)
class World(ABC):
    """The place to cover, in metres. Coordinates may be as large as UTM's.

    A world answers for its own shape, distance, routes, quadrature and drawing, so that other code
    need not know its kind. Where a method takes `robots`, their starts decide which parts of a
    map count; all of an area or a network does.

    Attributes:
        dimension: 2 for a surface and 1 for lines, so that `size` is in metres to this power.
        has_solid_walls: whether it knows where real walls are. An area's edge may be a mere line.
        in_seconds: whether `distances`, and so sensors' radii and the `worst_case`, are seconds of
            travel and not metres.
        georeference: where the world lies on the Earth, if that is known.
        notes: what was odd about the source, in words for the user.
        yaw_unstated: whether it is from a map whose origin has a yaw, and the scenario does not
            say whether to obey that. Nav2 ignores it, so real robots may be in another frame.
        uncut, cut_out: the world that a scenario's keep-out zones were cut out of, and their
            shapes, if it has any.
    """

    kind: ClassVar[str]
    dimension: ClassVar[int] = 2
    has_solid_walls: ClassVar[bool] = False
    in_seconds: ClassVar[bool] = False
    georeference: Georeference | None = None
    notes: tuple[str, ...] = ()
    yaw_unstated: bool = False
    uncut: "World | None" = field(default=None, repr=False)
    cut_out: tuple[BaseGeometry, ...] = field(default=(), repr=False)

    @property
    @abstractmethod
    def size(self) -> float:
        """The area in m², or the length in m."""

    @property
    @abstractmethod
    def parts(self) -> int:
        """How many pieces there are that do not touch each other."""

    @property
    @abstractmethod
    def centroid(self) -> Array:
        """The mean of the world's points, which may lie outside it."""

    @property
    @abstractmethod
    def outline(self) -> Array:
        """Points, shaped (m, 2), that have the same convex hull as the world."""

    @property
    @abstractmethod
    def edges(self) -> Array:
        """The walls, or a network's segments, in metres, indexed [edge, end, axis]."""

    @abstractmethod
    def project(self, points: Array) -> Array:
        """The world's nearest point to each of `points`, shaped (m, 2)."""

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator, robots: Sequence[Robot] = ()) -> Array:
        """Points drawn uniformly from the parts that count, shaped (count, 2).

        Args:
            count: how many are wanted.
            rng: draws them.
            robots: their starts decide which parts of a map count.
        """

    @abstractmethod
    def lattice(self, spacing: float) -> Array:
        """Points about `spacing` metres apart, shaped (m, 2), that each stand for a like share."""

    @abstractmethod
    def clearance(self, points: Array) -> Array:
        """The metres from each of `points`, shaped (m, 2), to the nearest wall, if there is one."""

    @abstractmethod
    def drawing(self) -> Drawing:
        """The layers that show the world."""

    @abstractmethod
    def excluding(self, shape: BaseGeometry) -> "World":
        """The world less what lies in `shape`, which then stops robots but blocks no sight.

        Raises:
            InputError: if nothing is left.
        """

    @property
    def whole(self) -> "World":
        """The world before a scenario's keep-out zones were cut out of it."""
        return self.uncut or self

    @property
    def unit(self) -> str:
        """The unit of `size`."""
        return "m" if self.dimension == 1 else "m²"

    @property
    def distance_unit(self) -> str:
        """The unit of `distances`."""
        return "s" if self.in_seconds else "m"

    @property
    def senses_along_edges(self) -> bool:
        """Whether a sensor reaches along a network's edges, so that its range is no circle."""
        return self.dimension == 1 and not self.euclidean

    @property
    def lowest_speed_limit(self) -> float:
        """The lowest of all `speed_limits`, in m/s."""
        return math.inf

    @property
    def euclidean(self) -> bool:
        """Whether `distances` are straight lines, rather than the lengths of paths."""
        return True

    @property
    def occluders(self) -> Occluders | None:
        """The walls that block a line of sight, if the world has any."""
        return None

    @property
    def walls(self) -> Array:
        """The `edges` that a sensor can be mounted on, each with the world on its left."""
        return np.empty((0, 2, 2))

    @cached_property
    def footprint(self) -> BaseGeometry:
        """A shape that holds the world and that a lattice may fill: by default its convex hull."""
        return shapely.LineString(self.outline).convex_hull

    @cached_property
    def bounds(self) -> Bounds:
        """The smallest upright rectangle around the world."""
        (left, bottom), (right, top) = self.outline.min(axis=0), self.outline.max(axis=0)
        return float(left), float(bottom), float(right), float(top)

    @property
    def extent(self) -> float:
        """The longer side of the `bounds`, in metres."""
        left, bottom, right, top = self.bounds
        return max(right - left, top - bottom)

    @cached_property
    def diameter(self) -> float:
        """D, the largest distance between two of the world's points."""
        hull = shapely.get_coordinates(shapely.LineString(self.outline).convex_hull)
        blocks = np.array_split(hull, len(hull) // 256 + 1)
        return max(float(cdist(block, hull).max()) for block in blocks)

    def contains(self, points: Array, tolerance: float = 1e-6) -> Mask:
        """Which of `points` lie within `tolerance` metres of the world."""
        return np.linalg.norm(self.project(points) - points, axis=1) <= tolerance

    def solid(self, points: Array) -> Mask:
        """Which of `points`, shaped (m, 2), are known to be inside a wall that a laser sees."""
        return np.zeros(len(points), dtype=bool)

    def guarded(self, point: Array, reach: float) -> bool:
        """Whether a laser sees all that a robot must keep out of, within `reach` metres of `point`.

        It cannot see a keep-out zone, nor an edge that may be a mere line on the floor.
        """
        return False

    def counts(self, points: Array, robots: Sequence[Robot]) -> Mask:
        """Which of `points`, shaped (m, 2), an objective is taken over."""
        return self._holds(points)

    def counted_size(self, robots: Sequence[Robot]) -> float:
        """The `size` of what an objective is taken over."""
        return self.size

    def unreached(self, positions: Array) -> float | None:
        """The `size` of what walls part from all `positions`; None if walls stop no sensor."""
        return None

    def quadrature(
        self, density: Density, spacing: float, robots: Sequence[Robot] = ()
    ) -> Quadrature:
        """Weighted points in the parts that count.

        Args:
            density: weighs them.
            spacing: about how many metres they are apart.
            robots: their starts decide which parts of a map count.
        """
        points = self.lattice(spacing)
        masses = density.at(points) * self.size / max(len(points), 1)
        return Quadrature(points, masses, np.full(len(points), spacing))

    def display(self, detail: int) -> Display:
        """The world cut so that about `detail` pieces span its longer side."""
        grid = DisplayGrid.over(self.bounds, self.extent / detail)
        return replace(grid, inside=self._holds(grid.points).reshape(grid.inside.shape))

    @cached_property
    def _edge_tree(self) -> SegmentTree:
        return SegmentTree(self.edges[:, 0], self.edges[:, 1])

    def nearest(self, sources: Array, points: Array) -> tuple[Indices, Array]:
        """The first of the nearest `sources` to each of `points`, and its distance in metres."""
        if not self.euclidean:
            distances = self.distances(sources, points)
            return distances.argmin(axis=0), distances.min(axis=0)
        if len(sources) <= _FEW_SOURCES:
            return nearest_sources(sources, points)
        distinct, first = np.unique(sources, axis=0, return_index=True)
        distances, nearest = KDTree(distinct).query(points)
        return first[nearest], distances

    def distances(self, sources: Array, points: Array) -> Array:
        """The sensing distance in metres, indexed [source, point]; infinite if walls part them.

        Args:
            sources: metres, shaped (n, 2).
            points: metres, shaped (m, 2).
        """
        return cdist(sources, points)

    def distances_to(self, points: Array) -> Callable[[Array], Array]:
        """Prepare for many sources: gives the `distances` to `points` from one, shaped (2,)."""
        return lambda source: self.distances(source[None], points)[0]

    def router(self, radius: float = 0.0, obey_one_way: bool = True) -> Router:
        """What finds routes for a round robot of this `radius` in metres. Callers share it.

        Raises:
            InfeasibleError: if such a robot fits nowhere.
        """
        return _shared_router(self, radius, obey_one_way)

    def speed_limits(self, corners: Array) -> Array:
        """The m/s allowed on each leg between `corners`, shaped (m, 2); infinite if unlimited."""
        return np.full(len(corners) - 1, np.inf)

    def travel_time(self, corners: Array, max_speed: float = math.inf) -> float:
        """The seconds that a route takes at the `speed_limits`, with no time lost at its corners.

        Args:
            corners: metres, shaped (m, 2), as a router's `route` gives them.
            max_speed: the vehicle's own top speed in m/s.
        """
        metres = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        return float((metres / np.minimum(self.speed_limits(corners), max_speed)).sum())

    def _holds(self, points: Array) -> Mask:
        """`contains` with no tolerance. Override it where that needs no projection."""
        return self.contains(points, tolerance=0.0)

    @abstractmethod
    def _build_router(self, radius: float, obey_one_way: bool) -> Router: ...


@lru_cache(maxsize=16)
def _shared_router(world: World, radius: float, obey_one_way: bool) -> Router:
    return world._build_router(radius, obey_one_way)
