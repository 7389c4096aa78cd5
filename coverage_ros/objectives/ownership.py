"""Whose cell a point is in."""

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import LinearSensor, Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import OccupancyMap, World

NOBODY = -1


def owners(scenario: Scenario, team: Team, points: Array) -> Indices:
    """The robot that serves each of `points` best while all work, or NOBODY if none senses it."""
    alike: dict[Sensor, list[int]] = {}
    for index, sensor in enumerate(team.sensors):
        alike.setdefault(sensor if scenario.objective == "coverage" else LinearSensor(), []).append(
            index
        )

    owner = np.full(len(points), NOBODY)
    best = np.full(len(points), -np.inf)
    for sensor, members in alike.items():
        nearest, distances = _nearest(scenario.world, team.positions[members], points)
        seen = np.flatnonzero(distances < sensor.reach)
        values = sensor.value(distances[seen])
        better = values > best[seen]
        won = seen[better]
        owner[won], best[won] = np.array(members)[nearest[won]], values[better]
    return owner


def _nearest(world: World, sources: Array, points: Array) -> tuple[Indices, Array]:
    """The nearest of `sources` to each point, and its distance."""
    if isinstance(world, OccupancyMap) or len(sources) <= 8:
        distances = world.distances(sources, points)
        return distances.argmin(axis=0), distances.min(axis=0)
    distinct, first = np.unique(sources, axis=0, return_index=True)
    distances, nearest = KDTree(distinct).query(points)
    return first[nearest], distances
