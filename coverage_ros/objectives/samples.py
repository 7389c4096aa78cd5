"""A placement on points all over the world, for questions that no integrator answers."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.kernels.ranks import nearest_sources
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import LinearSensor, Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import World
from coverage_ros.objectives.base import Coverage, Objective, sensor_values
from coverage_ros.objectives.occupancy.coverage import MapCoverage
from coverage_ros.objectives.points.coverage import PointCoverage
from coverage_ros.objectives.ranking import NOBODY, Ranking
from coverage_ros.objectives.sight.coverage import REFINING, SightCoverage

_POINTS_PER_ROBOT = 200
_FEWEST_POINTS, _MOST_POINTS = 40_000, 300_000
_WORST_TILES = 16  # of a map, round which its worst spot is looked for
_MOST_VALUES = 100_000_000  # points times kinds of sensor, which bounds the time


class Samples(NamedTuple):
    """Weighted points, and the robots that serve each best while all of them work.

    Attributes:
        points: metres, shaped (m, 2).
        masses: φ times the area or length that each point stands for.
        ranking: for `worst_case`, a robot's value at a point is minus its distance.
        gaps: each point's distance to its nearest robot; infinite if none can walk there. In a
            blind spot it is the distance to the nearest point that is seen.
    """

    points: Array
    masses: Array
    ranking: Ranking
    gaps: Array

    @property
    def worst_first(self) -> Indices:
        """The points from the lowest f up; of equals, the farthest from a robot first."""
        return np.lexsort((-self.gaps, self.ranking.levels[0]))


def sample_placement(objective: Objective, team: Team, depth: int) -> Samples:
    """Rank a team at the objective's own points, if it is a sum over some, or else at even ones.

    Args:
        objective: says what a robot is worth at a point.
        team: one or more robots.
        depth: how many of them to rank at each point.
    """
    if isinstance(objective, SightCoverage):
        return _by_sight(objective, team, depth)
    if isinstance(objective, MapCoverage):
        points, masses, _ = objective.tiles()
        return _ranked(objective, team, depth, (points, masses), objective.distances_from)
    if is_sum_over_points(objective):
        return _ranked(objective, team, depth, objective.quadrature(0)[:2])
    sensors = team.sensors if isinstance(objective, Coverage) else (LinearSensor(),) * len(team)
    return _ranked(objective, team, depth, _even_points(objective.scenario, sensors))


def sample_worst_tiles(objective: MapCoverage, team: Team, tiles: Samples) -> Samples:
    """Rank a team at finer points, round those of a map's `tiles` that it serves worst.

    Args:
        objective, team: as for `sample_placement`.
        tiles: its result.
    """
    scenario, worst = objective.scenario, tiles.points[tiles.worst_first[:_WORST_TILES]]
    points = _even_points(scenario, team.sensors)[0]
    near = points[nearest_sources(worst, points)[1] < objective.tiles().sides.max()]
    near = np.vstack([worst, near[scenario.world.counts(near, scenario.robots)]])
    return _ranked(objective, team, 1, (near, np.zeros(len(near))))


def _ranked(
    objective: Objective,
    team: Team,
    depth: int,
    demand: tuple[Array, Array],
    measure: Callable[[Array], Array] | None = None,
) -> Samples:
    """The samples at some points and their masses. `measure` gives the distances from a robot."""
    world, (points, masses) = objective.scenario.world, demand
    if isinstance(objective, Coverage):
        sensors, unseen = team.sensors, objective.unseen
    else:
        sensors, unseen = (LinearSensor(),) * len(team), -world.diameter
    measure = measure or world.distances_to(points)
    gaps = np.full(len(points), np.inf)

    def blocks() -> Iterator[tuple[Array, Indices]]:
        for sensor, robots, distances in _nearest(world, team, sensors, points, depth, measure):
            np.minimum(gaps, distances[:, 0], out=gaps)
            yield sensor_values(sensor, distances), robots

    ranking = Ranking.of_blocks(len(points), blocks(), np.ones(len(team)), depth, unseen)
    return Samples(points, masses, ranking, gaps)


def is_sum_over_points(objective: Objective) -> bool:
    """Whether the objective has points of its own, so that no others should stand for it."""
    return isinstance(objective, PointCoverage) and bool(len(objective.masses))


def _by_sight(objective: SightCoverage, team: Team, depth: int) -> Samples:
    sensed = objective.points(REFINING)
    blocks = (
        (sensed.values(sensor, pose)[:, None], np.full((len(sensed), 1), robot))
        for robot, (sensor, pose) in enumerate(zip(team.sensors, team.poses, strict=True))
    )
    ranking = Ranking.of_blocks(len(sensed), blocks, np.ones(len(team)), depth, objective.unseen)
    seen = ranking.holders[0] != NOBODY
    known = team.positions if seen.all() else np.vstack([team.positions, sensed.points[seen]])
    return Samples(sensed.points, sensed.masses, ranking, KDTree(known).query(sensed.points)[0])


def _even_points(scenario: Scenario, sensors: tuple[Sensor, ...]) -> tuple[Array, Array]:
    world, kinds = scenario.world, set(sensors)
    finest = min(scenario.density.width, *(sensor.width for sensor in kinds))
    wanted = max(_POINTS_PER_ROBOT * len(sensors), world.size / (finest / 4) ** world.dimension)
    count = max(min(wanted, _MOST_POINTS, _MOST_VALUES / len(kinds)), _FEWEST_POINTS)
    points = world.lattice((world.size / count) ** (1 / world.dimension))
    return points, scenario.density.at(points) * world.size / len(points)


def _nearest(
    world: World,
    team: Team,
    sensors: tuple[Sensor, ...],
    points: Array,
    depth: int,
    measure: Callable[[Array], Array],
) -> Iterator[tuple[Sensor, Indices, Array]]:
    """Like robots by distance from each point, and those distances, indexed [point, rank]."""
    alike = defaultdict(list)
    for index, sensor in enumerate(sensors):
        alike[sensor].append(index)
    for sensor, members in alike.items():
        if len(members) > 1 and world.euclidean:
            ranks = range(1, min(depth, len(members)) + 1)
            distances, nearest = KDTree(team.positions[members]).query(points, ranks)
            yield sensor, np.array(members)[nearest], distances
            continue
        for index in members:
            distances = measure(team.positions[index])[:, None]
            yield sensor, np.broadcast_to(index, distances.shape), distances
