"""The places that a scenario watches, and which of them a sensor sees from a pose."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import TOUCHING, Array, Indices, Mask
from coverage_ros.objectives.patrol.sight import Sight, Territory
from coverage_ros.objectives.sight.points import SensedPoints, sensed_points
from coverage_ros.objectives.survey.ground import Obstructions
from coverage_ros.objectives.zones import zone_points

STRAYS = np.array([[0.0, 1.0], [-0.866, -0.5], [0.866, -0.5]])
"""Three directions in which a robot may miss a place. What it sees from each, it surely sees."""

_FEWEST, _MOST = 2_000, 20_000  # even places that stand for a world
_ACROSS_REACH = 5  # of them, if that is not too many
_IN_A_ZONE = 12  # the fewest that stand for a zone
_EYES = 600  # places from which a given point is looked for, if the nearest does not show it


class Glimpses(NamedTuple):
    """Pairs of a move and a place, with the shares of the move between which the place is seen."""

    moves: Indices
    places: Indices
    first: Array
    last: Array


class Watch:
    """The places whose idleness counts, under any objective.

    They are `patrol.points`, or else even places wherever the density is above 0 and the density's
    own points. A zone with a `revisit` is always watched.

    Attributes:
        points: metres, shaped (m, 2).
        spacing: the metres between even places; 0 if there are only single points.
        masses: each place's share of a mean over places. They add up to 1.
        priorities: the density at each place as a share of its highest, from 0 to 1.
        revisits: the seconds within which each must be seen again; infinite if no zone says.
        zones: the indices of the places in each zone, by its name. Keep-out zones are left out.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, world = scenario, scenario.world
        if scenario.patrol.points:
            self.spacing, self.points = 0.0, np.array(scenario.patrol.points)
            masses = priorities = _relative(_density_at(scenario, self.points))
        else:
            self.spacing, self.points, masses, priorities = _even_places(scenario)
        for zone in (zone for zone in scenario.zones if not zone.keepout):
            held = int(zone.holds(self.points).sum())
            if held < (_IN_A_ZONE if self.spacing else 1) and (zone.revisit or held * self.spacing):
                more = zone_points(scenario, zone, _IN_A_ZONE)
                self.points = np.vstack([self.points, more])
                masses = np.append(masses, np.full(len(more), 1e-6 * masses.max(initial=1e-6)))
                priorities = np.append(priorities, np.zeros(len(more)))
        self.masses, self.priorities = masses / (masses.sum() or 1.0), priorities
        self.revisits = np.full(len(self.points), math.inf)
        self.zones: dict[str, Indices] = {}
        for zone in (zone for zone in scenario.zones if not zone.keepout):
            self.zones[zone.name] = inside = np.flatnonzero(zone.holds(self.points))
            self.revisits[inside] = np.minimum(self.revisits[inside], zone.revisit or math.inf)
        self._tree = KDTree(self.points)
        self._sensed = SensedPoints(world, self.points, self.masses, 0.0)

    def __len__(self) -> int:
        return len(self.points)

    def seen(self, sight: Sight, pose: Array) -> Indices:
        """The places that are seen from one `pose`: [x, y, yaw] in metres and radians."""
        return np.asarray(self.sightings(sight, np.reshape(pose, (1, 3))).indices)

    def sightings(self, sight: Sight, poses: Array) -> csr_array:
        """Which places are seen from each of `poses`, shaped (k, 3), as flags [pose, place]."""
        eyes = poses[:, :2]
        if sight.straight and not sight.walls:
            near = KDTree(eyes).sparse_distance_matrix(
                self._tree, sight.reach, output_type="ndarray"
            )
            rows, places = (near[key][near["v"] < sight.reach] for key in "ij")
        else:
            bounded = sight.straight or self.scenario.world.dimension == 2  # no path is shorter
            looking = (self._tree.query(eyes)[0] < sight.reach) | (not bounded)
            if sight.straight:
                found = self._sensed.in_sight(eyes[looking], sight.reach)
            else:
                around = self._sensed.around
                found = [around(eye, sight.reach, sight.walls).indices for eye in eyes[looking]]
            rows = np.flatnonzero(looking).repeat([len(each) for each in found] or 0)
            places = self._sensed.order[np.concatenate([rows[:0], *found])]
        if sight.fov is not None:
            at, facing = eyes @ (1, 1j), np.exp(-1j * poses[:, 2])
            offsets = ((self.points @ (1, 1j))[places] - at[rows]) * facing[rows]
            ahead = offsets.real >= np.abs(offsets) * math.cos(sight.fov / 2)
            rows, places = rows[ahead], places[ahead]
        flags = np.ones(len(rows), dtype=bool)
        return csr_array((flags, (rows, places)), shape=(len(poses), len(self)))

    def glimpses(self, reach: float, starts: Array, ends: Array) -> Glimpses:
        """The places that come within `reach` metres on a straight move, but at neither end.

        Args:
            reach: that of a sight which nothing hinders.
            starts, ends: metres, each shaped (k, 2) with k above 0. No move is of length 0.
        """
        middles, halves = (starts + ends) / 2, np.linalg.norm(ends - starts, axis=1) / 2
        sizes, pairs = np.ceil(np.log2(1 + halves / reach)), []
        for size in np.unique(sizes):  # so that one jump does not widen the search for all moves
            alike = np.flatnonzero(sizes == size)
            near = KDTree(middles[alike]).sparse_distance_matrix(
                self._tree, math.hypot(reach, halves[alike].max()), output_type="ndarray"
            )
            near = near[near["v"] >= reach - halves[alike].max()]
            pairs.append((alike[near["i"]], near["j"]))
        moves, places = np.hstack(pairs)
        ways = ((ends - starts) @ (1, 1j))[moves]
        offsets = (self.points[places] - starts[moves]) @ (1, 1j) / ways  # in lengths of the move
        spans = np.sqrt(np.maximum((reach / np.abs(ways)) ** 2 - offsets.imag**2, 0.0))
        first, last = offsets.real - spans, offsets.real + spans
        between = (first > -1e-9) & (first < last) & (last < 1 + 1e-9)
        return Glimpses(moves[between], places[between], first[between], last[between])

    def within_sight(self, robots: Sequence[Robot], poses: Array) -> Mask:
        """The places that some of `robots` can see, if they set out from `poses`, shaped (n, 3).

        The others are left out of a patrol's figures.
        """
        visible, asked = np.zeros(len(self), dtype=bool), set()
        fixed = Obstructions.among(robots, list(poses[:, :2]))
        for robot, pose in zip(robots, poses, strict=True):
            sight, discs = Sight.of(robot, self.scenario), fixed.discs_for(robot, self.scenario)
            if (territory := Territory.of(robot, pose[:2], self.scenario, discs)) is None:
                visible[self.seen(sight, pose)] = True
            elif (question := (sight, self.landmarks(territory))) not in asked:
                asked.add(question)
                rest = np.flatnonzero(~visible)
                visible[rest] = np.isfinite(self.vantages(sight, territory, rest)[:, 0])
        return visible

    def landmarks(self, territory: Territory) -> bytes:
        """What is the same for equal territories: their nearest places to the world's corners."""
        return territory.project(np.reshape(self.scenario.world.bounds, (2, 2))).tobytes()

    def vantages(self, sight: Sight, territory: Territory, places: Indices) -> Array:
        """Where a robot surely sees each of `places`, if it faces it; NaN if there is nowhere.

        That is the nearest place of its territory. For a single point, others are tried too.

        Args:
            sight: how far the robot sees, and whether walls block that.
            territory: where it can get to, and by how much it may miss a place.
            places: indices into `points`. The answer has a row of [x, y] in metres for each.
        """
        points, world = self.points[places], self.scenario.world
        eyes = territory.project(points) if len(points) else points
        eyes[~self._shows(sight, eyes, points, territory.stray)] = np.nan
        hidden = np.flatnonzero(np.isnan(eyes[:, 0]))
        if len(hidden) and sight.walls and not self.spacing:
            others = territory.project(world.lattice((world.size / _EYES) ** (1 / world.dimension)))
            for row in hidden.tolist():
                point = np.broadcast_to(points[row], others.shape)
                good = others[self._shows(sight, others, point, territory.stray)]
                if len(good):
                    eyes[row] = good[np.linalg.norm(good - points[row], axis=1).argmin()]
        return eyes

    def _shows(self, sight: Sight, eyes: Array, points: Array, stray: float) -> Mask:
        """Whether each eye shows its own point, also to a robot that is `stray` metres off."""
        world, gaps = self.scenario.world, np.linalg.norm(eyes - points, axis=1)
        if world.dimension == 1 and not sight.straight:
            return np.asarray(gaps <= TOUCHING)
        shown = gaps < max(sight.reach - stray, sight.reach / 2)
        doubtful = np.flatnonzero(shown & (gaps > TOUCHING))
        if world.occluders is not None and (sight.walls or not sight.straight) and len(doubtful):
            theirs, ends = world.occluders.enter(points[doubtful])
            for offset in stray * STRAYS:
                enclosures, starts = world.occluders.enter(eyes[doubtful] + offset)
                walls = map(world.occluders.walls, enclosures.tolist())
                clear = [it.in_sight(*line) for it, *line in zip(walls, starts, ends, strict=True)]
                shown[doubtful] &= (enclosures == theirs) & clear
        return np.asarray(shown)


@lru_cache(maxsize=2)
def watch_of(scenario: Scenario) -> Watch:
    """The places that `scenario` watches, prepared once for all who ask."""
    return Watch(scenario)


def _even_places(scenario: Scenario) -> tuple[float, Array, Array, Array]:
    """The `spacing`, `points`, `masses` and `priorities` of a `Watch` without given points."""
    world, sights = scenario.world, [Sight.of(robot, scenario) for robot in scenario.robots]
    size, root = world.counted_size(scenario.robots), 1 / world.dimension
    reaches = (it.reach for it in sights if not it.touch and not world.in_seconds)
    wanted = min(reaches, default=math.inf) / _ACROSS_REACH
    spacing = float(np.clip(wanted, (size / _MOST) ** root, (size / _FEWEST) ** root))
    sensed = sensed_points(scenario, spacing, 0.0)
    points, masses = sensed.points, sensed.masses
    single = sensed.order >= len(points) - len(scenario.density.point_masses[0])
    priorities = np.zeros(len(points))
    priorities[single] = _relative(masses[single])
    priorities[~single] = _relative(scenario.density.at(points[~single]))
    kept = masses > 0
    for zone in scenario.zones:
        kept |= zone.holds(points) if zone.revisit else False
    masses = np.maximum(masses, 1e-9 * masses.max(initial=1e-9))
    return spacing * bool((~single).any()), points[kept], masses[kept], priorities[kept]


def _density_at(scenario: Scenario, points: Array) -> Array:
    """The density at given `points`. Each of the density's own points counts for the nearest."""
    places, weights = scenario.density.point_masses
    nearest = KDTree(points).query(places)[1]
    return scenario.density.at(points) + np.bincount(nearest, weights, len(points))


def _relative(values: Array) -> Array:
    """`values` as shares of the highest, with none quite 0; all 1 if there is no highest."""
    top = values.max(initial=0.0)
    return np.maximum(values / top, 1e-9) if top > 0 else np.ones(len(values))
