"""Whose cell a point is in."""

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices

NOBODY = -1


def owners(scenario: Scenario, team: Team, points: Array) -> Indices:
    """The robot that serves each of `points` best while all work, or NOBODY if none senses it."""
    owner = np.full(len(points), NOBODY)
    best = np.full(len(points), -np.inf)
    for index, sensor in enumerate(team.sensors):
        distances = scenario.world.distances(team.positions[index : index + 1], points)[0]
        by_sensor = scenario.objective == "coverage"
        seen = np.flatnonzero(distances < (sensor.reach if by_sensor else np.inf))
        values = sensor.value(distances[seen]) if by_sensor else -distances[seen]
        better = values > best[seen]
        owner[seen[better]], best[seen[better]] = index, values[better]
    return owner
