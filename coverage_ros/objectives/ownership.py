"""Whose cell a point is in."""

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import LinearSensor, Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import World
from coverage_ros.objectives.base import sensor_values
from coverage_ros.objectives.ranking import NOBODY
from coverage_ros.objectives.sight.points import SensedPoints, in_field


def owners(scenario: Scenario, team: Team, points: Array) -> Indices:
    """The robot that serves each point best while all work, or NOBODY if none senses it.

    Args:
        scenario, team: the world and objective, and the robots at their poses.
        points: metres, shaped (m, 2).
    """
    alike: dict[Sensor, list[int]] = {}
    for index, sensor in enumerate(team.sensors):
        alike.setdefault(sensor if scenario.objective == "coverage" else LinearSensor(), []).append(
            index
        )

    owner = np.full(len(points), NOBODY)
    best = np.full(len(points), -np.inf)
    for sensor, members in alike.items():
        if sensor.limited_view:
            nearest, distances = _nearest_seeing(
                scenario.world, team.subset(np.array(members)), points
            )
        else:
            nearest, distances = scenario.world.nearest(team.positions[members], points)
        values = np.where(distances < sensor.reach, sensor_values(sensor, distances), -np.inf)
        owner = np.where(values > best, np.take(members, nearest), owner)
        best = np.maximum(best, values)
    return owner


def _nearest_seeing(world: World, alike: Team, points: Array) -> tuple[Indices, Array]:
    """The nearest of like robots that sees each point, and its distance; infinite if none does."""
    sensor, sensed = alike.sensors[0], SensedPoints(world, points, np.ones(len(points)), 0.0)
    nearest, distances = np.zeros(len(points), dtype=np.intp), np.full(len(points), np.inf)
    for robot, (position, yaw) in enumerate(zip(alike.positions, alike.yaws, strict=True)):
        indices, r, dx, dy = sensed.around(position, sensor.reach, sensor.line_of_sight)
        indices = sensed.order[indices]
        nearer = in_field(sensor, yaw, dx, dy) & (r < distances[indices])
        nearest[indices[nearer]], distances[indices[nearer]] = robot, r[nearer]
    return nearest, distances
