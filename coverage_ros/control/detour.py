"""Going another way when a robot that will not move fills a door or a lane."""

import math
from bisect import bisect
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from coverage_ros.control.geometry import passes, route, to_array
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet
from coverage_ros.control.safety import Neighbour
from coverage_ros.errors import CoverageError
from coverage_ros.model.navigation import Navigator
from coverage_ros.model.navigation.network import NetworkNavigator
from coverage_ros.model.navigation.polygon import PolygonNavigator
from coverage_ros.model.paths.region import shrink
from coverage_ros.model.worlds import Area, Network, OccupancyMap

_ROOM = 1.2  # times the least distance, which a detour keeps from an obstacle
_REVIEW = 0.5  # seconds between two choices of a waypoint
_RETRY = 4.0  # times the patience, between two searches for a way round a jam
_STUB = 1e-6  # the share of a segment that is too short to keep


class _Obstacle(NamedTuple):
    """A disc that the robot's centre must stay out of."""

    place: complex
    radius: float


class Detour:
    """Leads a robot round the failed and fixed robots that have stopped it, or round a jam.

    The way is given as waypoints, each at the end of an ordinary shortest route, so that peers can
    still tell where the robot will drive. It keeps to the goal that the robot had when it was
    stopped, since a target from its cell would change as it left and draw it back.

    Attributes:
        halted: whether the base must stand still in this tick, since the next one searches for a
            way round. On a large map that takes about a second.
    """

    def __init__(self, margins: Margins) -> None:
        self._margins = margins
        self._obstacles: dict[str, _Obstacle] = {}
        self._jam: list[_Obstacle] = []
        self._navigator: Navigator | None = None
        self._goal: complex | None = None
        self._waypoint: complex | None = None
        self.halted = False
        self._reached: complex | None = None
        self._next_review = self._next_jam = -math.inf

    def note(self, fleet: Fleet, others: list[Neighbour], position: complex, goal: complex) -> None:
        """For a stalled robot: look for a way round those of `others` that are new obstacles."""
        self._forget_the_living(fleet)
        new = {
            fleet.names[other.row]: _Obstacle(other.place, _ROOM * other.keep)
            for other in others
            if other.gap < other.keep / 2
            and (other.status is None or not fleet.max_speeds[other.row])
            and fleet.names[other.row] not in self._obstacles
        }
        if new:
            self._obstacles |= new
            self._navigator = None
            self.begin(goal if self._goal is None else self._goal)

    def note_jam(
        self, others: list[Neighbour], position: complex, goal: complex, now: float
    ) -> None:
        """Look for a way round the working robots nearby too. They count for this detour only."""
        if now >= self._next_jam:
            self._next_jam = now + _RETRY * self._margins.scenario.control.patience
            jam = [
                _Obstacle(other.place, min(_ROOM * other.keep, abs(other.place - position)))
                for other in others
                if other.gap < other.keep / 2 and other.status is not None
            ]
            if jam:
                self._jam, self._navigator = jam, None
                self.begin(goal)

    def begin(self, goal: complex) -> None:
        """Set out for `goal`, if a known obstacle is on the way there and there is another."""
        self._goal, self._waypoint, self._next_review = goal, None, -math.inf

    def arrive(self) -> None:
        """Note that the robot is as near the waypoint as it gets. The second time, it gives up."""
        if self._waypoint in (self._goal, self._reached):
            self._end()
        self._reached, self._next_review = self._waypoint, -math.inf

    def waypoint(self, fleet: Fleet, position: complex, now: float) -> complex | None:
        """Where to head for now; None if the robot is not on a detour."""
        if self._goal is not None and now >= self._next_review:
            self._forget_the_living(fleet)
            self._waypoint = self._farthest_open(position, self._goal)
            self._next_review = now if self.halted else now + _REVIEW
            if self._waypoint is None:
                self._end()
        return self._waypoint

    def _end(self) -> None:
        self._goal = self._waypoint = self._navigator = None
        self._jam, self.halted = [], False

    def _farthest_open(self, position: complex, goal: complex) -> complex | None:
        """The last corner of the way round to which the shortest route is open too."""
        obstacles = [*self._obstacles.values(), *self._jam]

        def shut(place: complex) -> bool:
            way = route(self._margins.routes, position, place)
            return not way or not all(passes(way, *each) for each in obstacles)

        if not obstacles or any(abs(goal - place) < radius for place, radius in obstacles):
            return None
        if not shut(goal):
            self.halted = False
            return None if self._waypoint is None else goal
        if self._navigator is None and not self.halted:
            self.halted = True
            return goal
        self.halted = False
        self._navigator = self._navigator or _navigator_round(self._margins, obstacles, position)
        corners = route(self._navigator, position, goal)[1:] if self._navigator else []
        return corners[max(bisect(corners, False, key=shut) - 1, 0)] if corners else None

    def _forget_the_living(self, fleet: Fleet) -> None:
        """Start afresh once an obstacle works again, or has moved since it was noted."""
        for name, (place, radius) in self._obstacles.items():
            row = fleet.names.index(name)
            works = fleet.alive[row] and fleet.max_speeds[row] > 0
            if works or abs(complex(*fleet.poses[row, :2]) - place) > radius / 4:
                self._obstacles, self._navigator = {}, None
                return


def _navigator_round(
    margins: Margins, obstacles: Iterable[_Obstacle], position: complex
) -> Navigator | None:
    """Finds routes in the world without the `obstacles`; None if they leave nothing of it."""
    world = margins.scenario.world
    try:
        if isinstance(world, Network):
            for obstacle in obstacles:
                world = _cut_out(world, obstacle)
            return NetworkNavigator(world, margins.scenario.control.obey_one_way)
        assert isinstance(world, Area | OccupancyMap)
        if isinstance(world, OccupancyMap):
            room = world.room(int(world.locate(to_array(position)[None])[0][0]))
            shape, roughness = room.shape, room.roughness
        else:
            shape, roughness = world.shape, 0.0
        discs = [shapely.Point(at.real, at.imag).buffer(radius, 4) for at, radius in obstacles]
        allowed = shapely.difference(shrink(shape, margins.berth), shapely.union_all(discs))
        return PolygonNavigator(allowed, margins.berth, roughness)
    except CoverageError:
        return None


def _cut_out(network: Network, obstacle: _Obstacle) -> Network:
    """The network without what lies in the disc: each segment that enters it ends at its rim."""
    starts = network.edges[:, 0] - to_array(obstacle.place)
    spans = network.edges[:, 1] - network.edges[:, 0]
    middle = -(starts * spans).sum(axis=1) / network.lengths**2
    miss = np.linalg.norm(starts + middle[:, None] * spans, axis=1)
    half = np.sqrt(np.maximum(obstacle.radius**2 - miss**2, 0.0)) / network.lengths
    enter, leave = middle - half, middle + half
    cut = (half > 0) & (enter < 1) & (leave > 0)
    heads, tails = np.flatnonzero(cut & (enter > _STUB)), np.flatnonzero(cut & (leave < 1 - _STUB))

    rim = network.place(np.append(heads, tails), np.append(enter[heads], leave[tails]))
    rows = np.concatenate([heads, tails, np.flatnonzero(~cut)])
    segments = network.segments[rows]
    moved_ends = np.repeat([1, 0], [len(heads), len(tails)])
    segments[np.arange(len(rim)), moved_ends] = len(network.vertices) + np.arange(len(rim))
    vertices = np.vstack([network.vertices, rim])
    return Network.from_edges(vertices, segments.tolist(), network.one_way[rows])
