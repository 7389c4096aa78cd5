"""Candidates for sensors that sense all round, whose value depends on distance alone."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import DTypeLike

from coverage_ros.model.sensors import Sensor, TableSensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.base import sensor_values
from coverage_ros.objectives.points.metric import PointMetric
from coverage_ros.objectives.ranking import Ranking
from coverage_ros.planning.candidates.base import Candidates, Gains

MOST_KINDS = 12
"""How many kinds of sensor are tabulated at once. Each takes as much memory as the distances."""

_CACHED_ENTRIES = 60_000  # so many stay in the processor's cache


class DenseCandidates(Candidates):
    """Every distance between some places and some points, and each sensor's f at those.

    Args:
        metric: the points of demand, and the world's distances to them.
        places: metres, shaped (s, 2).
        kinds: how many sensors' values to keep.
        dtype: single precision halves the memory, and the time of `gains`.

    Attributes:
        distances: metres, indexed [point, candidate]; infinite where walls part the two.
    """

    def __init__(
        self, metric: PointMetric, places: Array, kinds: int = MOST_KINDS, dtype: DTypeLike = float
    ) -> None:
        self.places, self._metric, self._kinds = places, metric, kinds
        self.distances: Array = np.ascontiguousarray(metric.measure(places).T, dtype)
        self._tables: dict[Sensor, Array] = {}

    def tabulate(self, sensor: Sensor) -> Array:
        """The sensor's f, indexed like `distances`. The first call for each sensor is slow."""
        if (table := self._tables.get(sensor)) is None:
            if len(self._tables) >= self._kinds:
                del self._tables[next(iter(self._tables))]
            table = self._tables[sensor] = np.empty_like(self.distances)
            for rows in _chunks(*table.shape):
                table[rows] = sensor_values(sensor, self.distances[rows])
        return table

    def keep_only(self, sensors: Iterable[Sensor]) -> None:
        """Tabulate these sensors and free the `distances`. No other can be used afterwards."""
        self._tables = {sensor: self.tabulate(sensor) for sensor in set(sensors)}
        del self.distances

    def values(self, sensor: Sensor, poses: Array, candidates: Indices | None = None) -> Array:
        if candidates is None:
            return sensor_values(sensor, self._metric.measure(poses[:, :2]).T)
        if (table := self._tables.get(sensor)) is None:
            return sensor_values(sensor, self.distances[:, candidates])
        return table[:, candidates]

    def gains(
        self,
        sensor: Sensor,
        ranking: Ranking,
        masses: Array,
        among: Indices | None = None,
        earlier: Gains | None = None,
        yaw: float | None = None,
    ) -> Gains:
        """A gain is a sum over points, so only those whose ranking has changed are summed again."""
        if among is not None:
            return _gains_of_few(self.values(sensor, self.places, among), ranking, masses)
        table = self.tabulate(sensor)
        points, before, passes = np.arange(len(masses)), np.zeros(table.shape[1]), 1
        if earlier is not None:
            old = earlier.ranking
            differs = (ranking.levels != old.levels) | (ranking.chances != old.chances)
            if 2 * len(changed := np.flatnonzero(differs.any(axis=0))) < len(points):
                points, passes = changed, 2
                before = earlier.added - _added(table, points, old, masses)
        entries = passes * len(ranking.levels) * len(points) * table.shape[1]
        added = before + _added(table, points, ranking, masses)
        return Gains(added, None, ranking, entries)


def _gains_of_few(table: Array, ranking: Ranking, masses: Array) -> Gains:
    """As `_added` at all points, in an order that suits a table with few columns."""
    values, added = np.ascontiguousarray(table.T, float), np.zeros(table.shape[1])
    for level, weight in zip(ranking.levels, ranking.chances * masses, strict=True):
        added += np.maximum(values, level) @ weight - level @ weight
    return Gains(added, None, ranking, len(ranking.levels) * table.size)


def _added(table: Array, points: Indices, ranking: Ranking, masses: Array) -> Array:
    """Σ mass·chance·max(f − level, 0) over the ranks at `points`, for each column of `table`."""
    levels = ranking.levels.take(points, axis=1).astype(table.dtype)
    unit = float(masses.max(initial=0.0)) or 1.0  # so that any density fits single precision
    weights = (ranking.chances.take(points, axis=1) * masses[points] / unit).astype(table.dtype)
    total = np.full(table.shape[1], -np.vdot(levels.astype(float), weights))
    for some in _chunks(len(points), table.shape[1]):
        values = table[some] if len(points) == len(table) else table.take(points[some], axis=0)
        for level, weight in zip(levels[:, some], weights[:, some], strict=True):
            total += weight @ np.maximum(values, level[:, None])
    return unit * total


def _chunks(rows: int, columns: int) -> list[slice]:
    step = 1 + _CACHED_ENTRIES // max(columns, 1)
    return [slice(first, first + step) for first in range(0, rows, step)]


def count_kinds(team: Team) -> int:
    """How many different sensors `few_kinds` leaves to a team."""
    return min(len(set(team.sensors)), MOST_KINDS)


def few_kinds(team: Team, diameter: float) -> tuple[Sensor, ...]:
    """For each robot, one of at most MOST_KINDS of the team's sensors that is about as strong."""
    ranked = by_strength(team.sensors, diameter)
    groups = np.array_split(np.arange(len(ranked)), count_kinds(team))
    middles = {ranked[each]: ranked[group[len(group) // 2]] for group in groups for each in group}
    return tuple(middles[sensor] for sensor in team.sensors)


def by_strength(sensors: tuple[Sensor, ...], diameter: float) -> list[Sensor]:
    """The different `sensors`, weakest first, in a world whose `diameter` is so many metres."""
    r = diameter * np.linspace(0.0, 1.0, 200) ** 2
    return sorted(dict.fromkeys(sensors), key=lambda sensor: float(sensor.value(r) @ r))


def distance_penalty(scale: float, power: float, most: float = 1.0) -> TableSensor:
    """A sensor with f(r) = −(r / scale)^power, whose sum over points stands in for `worst_case`.

    Args:
        scale: the distance in metres at which f is −1.
        power: the higher it is, the more the farthest point alone counts.
        most: f levels off at minus this, which is then what an unseen point is worth.
    """
    shares = np.linspace(0.0, most ** (1 / power), 200)
    return TableSensor(points=tuple(zip(scale * shares, -(shares**power), strict=True)))
