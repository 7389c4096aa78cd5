"""A team's sensors, evaluated for many pairs of a robot and a distance at once."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.network.groups import runs, to_points

_NEVER = -64.0  # stands for log 0, and adds up without rounding
_MOST_WIDTHS = 64  # of a sensor, out to which it gets rings
_INNER_RINGS = 2.5 ** -np.arange(1.0, 14.0)


class TeamSensors:
    """A team, with its robots sorted into kinds that have equal sensors.

    Attributes:
        diameter: the world's, in metres.
        sensors: one for each kind.
        kinds: each robot's kind.
        risks: the logarithm of the chance that each robot is down.
        horizons: the distance from which each robot's f is zero; infinite if there is none.
        rings: each kind's distances between which f is smooth and nearly a polynomial, indexed
            [kind, ring] and padded with infinity.
        jumps: the distances at which f jumps, laid out likewise.
    """

    def __init__(self, team: Team, diameter: float) -> None:
        self.positions, self.reliabilities = to_points(team.positions), team.reliabilities
        self.diameter = diameter
        self.risks = np.log(np.maximum(1.0 - team.reliabilities, math.exp(_NEVER)))
        self.sensors, self.kinds = _sort_into_kinds(team.sensors)
        self.rings, self.jumps, horizons = _describe(self.sensors, diameter)
        self.horizons = horizons[self.kinds]

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def mixed(self) -> bool:
        """Whether the sensors differ."""
        return len(self.sensors) > 1

    def value(self, robots: Indices, distances: Array) -> Array:
        """f for each of `robots`, at its row of `distances`."""
        return self.apply(Sensor.value, robots, distances)

    def apply(
        self, function: Callable[[Sensor, Array], Array], robots: Indices, distances: Array
    ) -> Array:
        """Call a function for each robot's sensor.

        Args:
            function: takes a sensor and distances.
            robots, distances: a robot for each row of the distances, which are in metres.
        """
        if not self.mixed:
            return function(self.sensors[0], distances)
        kinds, result = self.kinds[robots], np.empty(distances.shape)
        order = kinds.argsort(kind="stable")
        for rows in np.split(order, runs(kinds[order])[0])[1:]:
            result[rows] = function(self.sensors[kinds[rows[0]]], distances[rows])
        return result


def _sort_into_kinds(sensors: tuple[Sensor, ...]) -> tuple[tuple[Sensor, ...], Indices]:
    if sensors.count(sensors[0]) == len(sensors):
        return sensors[:1], np.zeros(len(sensors), dtype=np.intp)
    numbers: dict[Sensor, int] = {}
    kinds = [numbers.setdefault(sensor, len(numbers)) for sensor in sensors]
    return tuple(numbers), np.array(kinds)


@lru_cache(maxsize=32)
def _describe(sensors: tuple[Sensor, ...], diameter: float) -> tuple[Array, Array, Array]:
    """The rings, the jumps and the horizon of each of `sensors`."""
    rings = _padded([_rings(sensor, diameter).tolist() for sensor in sensors])
    jumps = _padded([[radius for radius, _, _ in sensor.jumps] for sensor in sensors])
    ending = [s.reach if s.reach < math.inf and not s.value(s.reach) else math.inf for s in sensors]
    return rings, jumps, np.array(ending)


def _padded(rows: list[list[float]]) -> Array:
    longest = max(map(len, rows))
    return np.array([row + [math.inf] * (longest - len(row)) for row in rows])


def _rings(sensor: Sensor, diameter: float) -> Array:
    """A ring at each break, one every width until f is level, and some that close in on r = 0.

    The last are for sensors with a cusp, along a segment that passes close by.
    """
    width = min(sensor.width, diameter)
    outer = width * np.arange(1.0, _MOST_WIDTHS)
    left = sensor.value(np.append(0.0, outer)) - sensor.value(outer[-1])
    inner, top = width * _INNER_RINGS, sensor.value(0.0)
    steep = top - sensor.value(inner) > 1e-3 * (top - sensor.value(min(3 * width, diameter / 10)))
    return np.unique([*inner[steep], *outer[left[:-1] > 1e-8 * left[0]], *sensor.breaks])
