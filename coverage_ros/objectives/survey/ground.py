"""The places that a survey has to pass over, as small cells, and the swaths that cover them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from coverage_ros.errors import InfeasibleError, InputError, UnsupportedError
from coverage_ros.kernels.swaths import UNWANTED, SwathCounts
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.densities import UniformTerm
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.sight import Walls
from coverage_ros.model.ranges import ranges
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc, Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import Network, OccupancyMap, World
from coverage_ros.model.worlds.quadrature import SLANTED_AXES

_FINEST, _COARSEST = 10, 2  # cells to half a swath
_USUAL_CELLS, _MOST_CELLS = 3e6, 3e7  # the first gives way to the coarsest; the second is 1 GB
_NETWORK_CELLS = 2e5
_BATCH = 1 << 20  # cells whose density is computed at once
_NO_WALLS = np.empty((0, 4))


def half_swath(robot: Robot, scenario: Scenario) -> float:
    """The metres to either side of its track that a robot passes over.

    On a network, a sensor that has no range in straight metres passes over just what it drives.
    """
    world, reach = scenario.world, robot.sensor.reach
    if world.dimension == 2:
        return reach
    own = reach if world.euclidean and math.isfinite(reach) else 0.0
    return max(own, touching_distance(robot, scenario))


def touching_distance(robot: Robot, scenario: Scenario) -> float:
    """The metres within which a robot that drives over a place is sure to come to it."""
    return max(5e-4 * scenario.world.extent, 5 * Clearances.of(scenario, robot.radius).slack)


def cell_side(scenario: Scenario) -> float:
    """The metres from one cell to the next.

    Raises:
        UnsupportedError: if a sensor has no swath, or one that is too narrow for the world.
    """
    world = scenario.world
    for robot in scenario.robots:
        if not math.isfinite(half_swath(robot, scenario)):
            raise UnsupportedError(
                f"`objective: survey` needs the swath of {robot.name}; give it a `disk` sensor, "
                "or its sensor a `range`"
            )
    radius = min((half_swath(robot, scenario) for robot in scenario.robots), default=world.extent)
    if world.dimension == 1:
        return max(min(radius / _COARSEST, world.size / 1000), world.size / _NETWORK_CELLS)
    radius *= 1 - scenario.survey.overlap
    box = float(np.ptp(world.outline @ SLANTED_AXES.T, axis=0).prod())
    if radius < (least := _COARSEST * math.sqrt(box / _MOST_CELLS)):
        raise UnsupportedError(
            f"lanes that are {2 * radius:.3g} m apart are too many for this {world.kind}; it needs "
            f"a swath of {2.02 * least / (1 - scenario.survey.overlap):.3g} m or more, or else "
            "survey it in parts"
        )
    finest = min(radius / _FINEST, math.sqrt(world.size) / 100)
    return min(max(finest, math.sqrt(box / _USUAL_CELLS)), radius / _COARSEST)


class Obstructions(NamedTuple):
    """What the world lacks, but robots must keep clear of.

    Attributes:
        found: failed robots, and what lasers have seen.
        fixed: working robots that cannot move. The others also keep `min_distance` from those.
    """

    found: tuple[Disc, ...] = ()
    fixed: tuple[Disc, ...] = ()

    @classmethod
    def among(cls, robots: Sequence[Robot], places: Sequence[Array]) -> "Obstructions":
        """Those of `robots` that cannot move, each at its [x, y] in metres."""
        pairs = [(it, at) for it, at in zip(robots, places, strict=True) if not it.max_speed]
        return cls(fixed=tuple(Disc(at.item(0), at.item(1), it.radius) for it, at in pairs))

    def discs_for(self, robot: Robot, scenario: Scenario) -> list[Disc]:
        """What the body of `robot` must stay out of. Two points are never in each other's way."""
        apart = scenario.constraints.min_distance - robot.radius
        fixed = (disc._replace(radius=max(disc.radius, apart)) for disc in self.fixed)
        return [disc for disc in (*self.found, *fixed) if disc.radius + robot.radius > 0]


class Ground(ABC):
    """A scenario's world as cells. Arrays about them all have the shape of `wanted`.

    A record of a survey is such an array of whole numbers: 0 where a wanted cell is still to be
    passed over, and else the label of the first track that did.

    Attributes:
        side: the metres from one cell to the next.
        wanted: the cells that count: those of the world where the density is above 0.
    """

    wanted: Mask

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.side = scenario, cell_side(scenario)

    @abstractmethod
    def stamp(self, record: Indices, legs: Array, robot: Robot, label: int = 1) -> None:
        """Note in a record what a robot passes over.

        Args:
            record: is changed in place, and only in cells that are still 0.
            legs: rows of (x0, y0, x1, y1), in metres. A leg of no length is a look from one place.
            robot: its sensor sets the width of the swath.
            label: what those cells are set to; above 0.
        """

    @abstractmethod
    def reachable(self, robot: Robot, start: Array, obstacles: Obstructions) -> Mask:
        """The wanted cells that `robot` can pass over from `start`, clear of the `obstacles`."""

    @abstractmethod
    def cells_at(self, points: Array) -> Indices:
        """The flat index of the nearest cell to each of `points`, in metres and shaped (m, 2)."""

    @abstractmethod
    def places(self, cells: Indices) -> Array:
        """Where the cells with these flat indices lie, in metres."""

    @abstractmethod
    def sizes(self, cells: Mask) -> Array:
        """The m², or on a network the metres, of each of some cells."""

    def size_of(self, cells: Mask) -> float:
        """The sum of their `sizes`."""
        return float(self.sizes(cells).sum())

    def without_slivers(self, cells: Mask) -> Mask:
        """`cells` less the rim of each patch, so that nothing is left of a thin one."""
        return cells

    def new_record(self, left: Mask | None = None) -> Indices:
        """A record in which the cells `left`, by default all wanted ones, are still to be done."""
        return np.where(self.wanted if left is None else left, 0, UNWANTED)

    def share_of(self, cells: Mask) -> float:
        """How much of what is wanted lies in `cells`, from 0 to 1; 1 if nothing is wanted."""
        whole = self.size_of(self.wanted)
        return self.size_of(cells & self.wanted) / whole if whole else 1.0

    def router_of(self, robot: Robot) -> Router:
        """What finds the routes that `robot` drives."""
        scenario = self.scenario
        clearance = Clearances.of(scenario, robot.radius).route_clearance
        return scenario.world.router(clearance, scenario.control.obey_one_way)

    def _seen_from(self, robot: Robot, place: Array) -> Mask:
        record = self.new_record()
        self.stamp(record, np.tile(place, 2)[None], robot)
        return record == 1


class FloorGround(Ground):
    """An area or a map, as a lattice whose rows are slanted, so that no lane runs along them."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        world = scenario.world
        outline = world.outline @ SLANTED_AXES.T
        self._corner = outline.min(axis=0) - self.side
        columns, rows = (np.ptp(outline, axis=0) / self.side).astype(int) + 3
        self.shape = int(rows), int(columns)
        self.wanted = self.inside(world.edges.reshape(-1, 4))
        partly = world.counted_size(scenario.robots) < world.size * (1 - 1e-9)
        level = any(isinstance(it, UniformTerm) and it.value > 0 for it in scenario.density.terms)
        if partly or not level:
            cells = np.flatnonzero(self.wanted)
            for some in np.split(cells, range(_BATCH, len(cells), _BATCH)):
                points = self.places(some)
                counts = world.counts(points, scenario.robots) if partly else True
                self.wanted.flat[some] = counts & (scenario.density.at(points) > 0)
        self.within_reach = lru_cache(16)(self._within_reach)
        self._detours: dict[tuple[object, ...], Router] = {}  # round the last obstacles
        self._obstacles = Obstructions()

    def to_cells(self, metres: Array) -> Array:
        """Places or legs of the world in the lattice's (column, row)."""
        turned = np.reshape(metres, (-1, 2)) @ SLANTED_AXES.T
        return ((turned - self._corner) / self.side).reshape(np.shape(metres))

    def to_metres(self, cells: Array) -> Array:
        """The inverse of `to_cells`."""
        turned = np.reshape(cells, (-1, 2)) * self.side + self._corner
        return (turned @ SLANTED_AXES).reshape(np.shape(cells))

    def places(self, cells: Indices) -> Array:
        return self.to_metres(np.column_stack(np.divmod(cells, self.shape[1])[::-1]))

    def cells_at(self, points: Array) -> Indices:
        columns, rows = np.rint(self.to_cells(points)).astype(np.intp).T
        return np.asarray(np.ravel_multi_index((rows, columns), self.shape, mode="clip"))

    def sizes(self, cells: Mask) -> Array:
        return np.broadcast_to(self.side**2, int(np.count_nonzero(cells)))

    def without_slivers(self, cells: Mask) -> Mask:
        return np.asarray(ndimage.binary_erosion(cells))

    def inside(self, walls: Array) -> Mask:
        """The cells within closed rings of `walls`, which are rows of (x0, y0, x1, y1)."""
        x0, y0, x1, y1 = self.to_cells(walls).T
        first, end = np.sort(np.ceil([y0, y1]).astype(np.intp).clip(0, self.shape[0]), axis=0)
        wall, rows = ranges(first, end - first)
        cuts = x0[wall] + (rows - y0[wall]) * (x1 - x0)[wall] / (y1 - y0)[wall]
        toggles = np.zeros(self.shape, dtype=bool)
        np.logical_xor.at(
            toggles, (rows, np.ceil(cuts).astype(np.intp).clip(0, self.shape[1] - 1)), True
        )
        return np.logical_xor.accumulate(toggles, axis=1)

    def counter(
        self, counts: Indices, radius: float, blocked: bool, walls: Array, stride: int = 1
    ) -> SwathCounts:
        """What counts swaths on every `stride`-th row and column, in units of those.

        Args:
            counts: a record of those cells.
            radius: half a swath, in metres.
            blocked: whether walls block the sensor.
            walls: bound where the robot may be, as rows of (x0, y0, x1, y1) in metres.
            stride: 1 for all cells.
        """
        sight = (self._sight[0], self._sight[1] * (stride, stride, 1)) if blocked else None
        return SwathCounts(
            counts, radius / self.side / stride, self.to_cells(walls) / stride, sight
        )

    def is_blocked(self, robot: Robot) -> bool:
        """Whether walls cut the swath of `robot` short. Those of a map always do."""
        return self.scenario.world.has_solid_walls or robot.sensor.line_of_sight

    def stamp(self, record: Indices, legs: Array, robot: Robot, label: int = 1) -> None:
        radius = half_swath(robot, self.scenario)
        self._stamp(record, legs, radius, self.is_blocked(robot), label)

    def reachable(self, robot: Robot, start: Array, obstacles: Obstructions) -> Mask:
        if not robot.max_speed:
            return self._seen_from(robot, start)
        room = self.router_round(obstacles, robot, start).room_at(start)
        return self.within_reach(room, half_swath(robot, self.scenario), self.is_blocked(robot))

    def router_round(self, obstacles: Obstructions, robot: Robot, start: Array) -> Router:
        """What finds routes that avoid `obstacles`. Like robots in one room get the same."""
        router, discs = self.router_of(robot), obstacles.discs_for(robot, self.scenario)
        if not discs:
            return router
        if obstacles != self._obstacles:
            self._obstacles, self._detours = obstacles, {}
        if (key := (router, router.room_at(start), robot.radius)) not in self._detours:
            gaps = Clearances.of(self.scenario, robot.radius)
            more = max(gaps.radius + gaps.body, gaps.obstacle_distance) + 2 * gaps.slack
            discs = [Disc(x, y, 1.02 * (radius + more)) for x, y, radius in discs]
            with suppress(InfeasibleError):  # it is shut in, and will say so
                router = router.avoiding(discs, start)
            self._detours[key] = router
        return self._detours[key]

    def _within_reach(self, room: Room, radius: float, blocked: bool) -> Mask:
        """The wanted cells that a swath can cover from somewhere in `room`."""
        walls = legs_along(room.roadmap.walls)
        record = self.new_record(self.wanted & ~self.inside(walls))
        self._stamp(record, walls, radius, blocked, 1)
        return self.wanted & (record > 0)

    def _stamp(
        self, record: Indices, legs: Array, radius: float, blocked: bool, label: int
    ) -> None:
        if blocked:  # what is hidden from one part of a leg may be seen from another
            legs = in_pieces(legs, radius / 2)
        self.counter(record, radius, blocked, _NO_WALLS).stamp(self.to_cells(legs), label)

    @cached_property
    def _sight(self) -> tuple[Indices, Array]:
        """The `sight` of a `SwathCounts`. Keep-out zones block none."""
        world: World = self.scenario.world
        basis = np.array([[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]])
        if isinstance(world, OccupancyMap):
            clear = world.free if world.keepout is None else world.free | world.keepout
            basis = world.to_grid(self.to_metres(basis))
        else:
            clear, basis = self.inside(world.whole.edges.reshape(-1, 4)), basis + 0.5
        distances = ndimage.distance_transform_cdt(np.pad(clear, 1)).astype(int)
        return distances, np.column_stack([*(basis[:2] - basis[2]), basis[2] + 1])


class NetworkGround(Ground):
    """A network, as short pieces of its segments.

    Attributes:
        segments: the one that each piece is on.
        ends: of each piece in metres, indexed [piece, end, axis].
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        world = scenario.world
        assert isinstance(world, Network)
        self.network, counts = world, np.ceil(world.lengths / self.side).astype(np.intp)
        self.segments, _ = ranges(0, counts)
        self.ends = in_pieces(world.edges.reshape(-1, 4), self.side).reshape(-1, 2, 2)
        self._lengths, middles = (world.lengths / counts)[self.segments], self.ends.mean(axis=1)
        self._tree, self.wanted = KDTree(middles), scenario.density.at(middles) > 0
        self._without = lru_cache(8)(self._cut_by)

    def stamp(self, record: Indices, legs: Array, robot: Robot, label: int = 1) -> None:
        radius = half_swath(robot, self.scenario)
        if len(legs):
            samples = np.vstack([in_pieces(legs, radius / 3)[:, :2], legs[:, 2:]])
            cells = np.concatenate(self._tree.query_ball_point(samples, radius)).astype(np.intp)
            record[cells[record[cells] == 0]] = label

    def reachable(self, robot: Robot, start: Array, obstacles: Obstructions) -> Mask:
        if not robot.max_speed:
            return self._seen_from(robot, start)
        return self.wanted & self.lanes_round(obstacles, robot, start)[1]

    def lanes_round(
        self, obstacles: Obstructions, robot: Robot, start: Array
    ) -> tuple[Network, Mask]:
        """The network that `obstacles` leave to a robot, and the pieces that are `drivable`."""
        gaps, discs = (
            Clearances.of(self.scenario, robot.radius),
            obstacles.discs_for(robot, self.scenario),
        )
        grown = (Disc(x, y, radius + gaps.radius + 2 * gaps.body) for x, y, radius in discs)
        network, open_, segments = self._without(tuple(grown))
        obey = self.scenario.control.obey_one_way
        return network, open_ & drivable(network, start, obey)[segments]

    def _cut_by(self, discs: tuple[Disc, ...]) -> tuple[Network, Mask, Indices]:
        """The network less `discs`, which pieces it still has, and its segment for each."""
        network = self.network
        if not discs:
            return network, np.ones(len(self.ends), dtype=bool), self.segments
        for disc in discs:
            with suppress(InputError):  # it would leave no edge, and the robots will say so
                network = network.without(disc)
        open_ = network.contains(self.ends[:, 0]) & network.contains(self.ends[:, 1])
        return network, open_, network.locate(self.ends.mean(axis=1))[0]

    def cells_at(self, points: Array) -> Indices:
        return np.asarray(self._tree.query(points)[1])

    def places(self, cells: Indices) -> Array:
        return np.asarray(self._tree.data[cells])

    def sizes(self, cells: Mask) -> Array:
        return np.asarray(self._lengths[cells])


def drivable(network: Network, start: Array, obey_one_way: bool) -> Mask:
    """The segments that a robot can get to from `start`, and then to every other of them.

    Where one-way edges allow several such sets, it is the longest.

    Args:
        network: the answer has one flag for each of its segments.
        start: [x, y] in metres, which is taken to the nearest segment.
        obey_one_way: if false, the answer is the whole connected part that the robot is on.
    """
    graph = network.graph(obey_one_way)
    labels = connected_components(graph, connection="strong")[1]
    first, second = labels[network.segments].T
    (segment,), (fraction,) = network.locate(start[None])
    vertex = network.segments[segment, int(fraction > 1e-9)]
    reached = labels[breadth_first_order(graph, vertex, return_predecessors=False)]
    lengths = np.bincount(first, network.lengths * (first == second), labels.max() + 1)
    best = reached[lengths[reached].argmax()]
    return np.asarray((first == best) & (second == best))


@lru_cache(maxsize=2)
def ground_of(scenario: Scenario) -> Ground:
    """The scenario's ground, prepared once for all who ask."""
    return NetworkGround(scenario) if scenario.world.dimension == 1 else FloorGround(scenario)


def reachable_by(
    ground: Ground, robots: Sequence[Robot], starts: Sequence[Array], obstacles: Obstructions
) -> Mask:
    """The wanted cells that some robot can pass over, shaped like `ground.wanted`.

    Args:
        ground: the scenario's world as cells.
        robots: one that cannot move counts for what it senses where it stands.
        starts: the [x, y] in metres from which each sets out.
        obstacles: what they must keep clear of.
    """
    reached = np.zeros_like(ground.wanted)
    for robot, start in zip(robots, starts, strict=True):
        reached |= ground.reachable(robot, start, obstacles)
    return reached


def legs_along(walls: Walls | BaseGeometry) -> Array:
    """The sides of some polygons as rows of (x0, y0, x1, y1), with the inside on their left."""
    walls = walls if isinstance(walls, Walls) else Walls(walls)
    return np.hstack([walls.corners, walls.corners[walls.after]])


def in_pieces(legs: Array, longest: float) -> Array:
    """Each of `legs` cut into equal ones of at most `longest` metres."""
    spans = legs[:, 2:] - legs[:, :2]
    counts = np.maximum(np.ceil(np.linalg.norm(spans, axis=1) / longest), 1).astype(np.intp)
    leg, step = ranges(0, counts)
    ends = [legs[leg, :2] + ((step + end) / counts[leg])[:, None] * spans[leg] for end in (0, 1)]
    return np.hstack(ends)
