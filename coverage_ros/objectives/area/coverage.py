"""The objective and the centroid law of Guruprasad and Ghose."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.area.lattice import Lattice
from coverage_ros.objectives.area.masses import MassTable
from coverage_ros.objectives.area.power import PowerCells, has_power_cells
from coverage_ros.objectives.area.profiles import Profiles, outline_of
from coverage_ros.objectives.area.tiled import TiledCells
from coverage_ros.objectives.base import Coverage, Evaluation

_TILES_PER_ROBOT, _FEWEST_TILES, _MOST_TILES = 2_000, 40_000, 2_000_000
_AFFORDABLE_TILES = 400_000  # for the sake of small sensors or a narrow density
_MOST_TILES_ASKED = 20_000_000
_TILES_PER_HALF, _TILES_PER_JUMP = 20, 32
_GOLDEN_ANGLE = math.pi * (3.0 - math.sqrt(5.0))


class AreaCoverage(Coverage):
    """H = ∫ maxᵢ fᵢ(|q − pᵢ|) φ(q) dq over an area, expected over the robots' failures.

    Raises:
        InputError: if `accuracy.resolution` asks for too many tiles.
    """

    def __init__(self, scenario: Scenario, rough: "AreaCoverage | None" = None) -> None:
        super().__init__(scenario)
        world = scenario.world
        assert isinstance(world, Area)
        self._far = 2.0 * world.diameter
        self._sensors = tuple(robot.sensor for robot in scenario.robots)
        self._rough = rough is not None
        detail = scenario.accuracy.resolution or 2 * self._detail(self._sensors)
        self.table: MassTable = rough.table if rough else MassTable(world, scenario.density, detail)
        self._lattice = lru_cache(2)(lambda side: Lattice(self.table, side))
        self._power = lru_cache(8)(self._prepare_power)
        self._tiled = lru_cache(8)(self._prepare_tiles)
        self._side(self._sensors)

    def evaluate(self, team: Team) -> Evaluation:
        return self._evaluate(team, team.positions - self.table.corner)

    def target(self, team: Team, index: int) -> Array:
        """The centroid C̃ of the robot's cell, under φ̃ = −2φ ∂f/∂(r²)."""
        positions = self._parted(team)
        return self._head_for(team, positions, index, *self._pull(team, positions, index))

    def targets(self, team: Team) -> Array:
        positions = self._parted(team)
        cells = self._evaluate(team, positions)
        assert cells.mass is not None
        plain = cells.mass > 0.0
        targets = positions + cells.gradient / np.where(plain, cells.mass, 1.0)[:, None]
        targets += self.table.corner
        if not (team.reliable and self._power(team.sensors)):
            plain &= np.array([outline_of(s, self._far).convex for s in team.sensors], dtype=bool)
        for index in np.flatnonzero(~plain).tolist():
            pull = cells.gradient[index], cells.mass[index]
            targets[index] = self._head_for(team, positions, index, *pull)
        return targets

    def _evaluate(self, team: Team, positions: Array) -> Evaluation:
        floor = self.unseen * self.table.total
        if not (len(team) and self.table.total):
            return Evaluation(floor, np.zeros((len(team), 2)), np.zeros(len(team)))
        if team.reliable and (power := self._power(team.sensors)):
            return power.evaluate(positions)
        above = self._tiled(team.sensors).evaluate(positions, team.reliabilities)
        return replace(above, value=floor + above.value)

    def _pull(self, team: Team, positions: Array, index: int) -> tuple[Array, float]:
        if team.reliable and (power := self._power(team.sensors)):
            return power.pull(positions, index)
        return self._tiled(team.sensors).pull(positions, team.reliabilities, index)

    def _head_for(
        self, team: Team, positions: Array, index: int, gradient: Array, mass: float
    ) -> Array:
        if not mass > 0.0:
            return self._without_pull(team, positions, index)
        step = gradient / mass
        if not outline_of(team.sensors[index], self._far).convex and step.any():
            moved = positions.copy()
            moved[index] += step
            before, after = gradient @ step, self._pull(team, moved, index)[0] @ step
            step *= before / max(2.0 * (before - after), before)
        return positions[index] + step + self.table.corner

    def _without_pull(self, team: Team, positions: Array, index: int) -> Array:
        if not (self.table.total and team.reliabilities[index]):
            return team.positions[index].copy()
        cells, sensor = self._tiled(team.sensors), team.sensors[index]
        if math.isfinite(sensor.reach):
            later_twins = [i > index and s == sensor for i, s in enumerate(team.sensors)]
            if cells.loss(positions, np.where(later_twins, 0.0, team.reliabilities), index) > 1e-9:
                return team.positions[index].copy()
        points, masses = self._patches
        robots = np.flatnonzero(team.reliabilities > 0)[:, None]
        r = np.hypot(*np.moveaxis(points - positions[robots], -1, 0))
        best = cells.profiles.bound(robots, r).max(axis=0)
        missed = masses * (sensor.value(0.0) - self.unseen - best)
        appeal = missed / (np.hypot(*(points - positions[index]).T) + math.sqrt(self.table.core))
        if not appeal.max() > 0:
            return team.positions[index].copy()
        return points[appeal.argmax()] + self.table.corner

    def _parted(self, team: Team) -> Array:
        positions = team.positions - self.table.corner
        order = np.lexsort(positions.T)
        same = (positions[order[1:]] == positions[order[:-1]]).all(axis=1)
        if same.any():
            stacked = np.union1d(order[1:][same], order[:-1][same])
            angles = _GOLDEN_ANGLE * np.arange(len(stacked))
            hair = 1e-5 * math.sqrt(self.table.core)
            positions[stacked] += hair * np.column_stack([np.cos(angles), np.sin(angles)])
        return positions

    def for_fitting(self) -> "AreaCoverage":
        return self if self._rough or self.scenario.accuracy.resolution else self._rough_twin

    @cached_property
    def _patches(self) -> tuple[Array, Array]:
        return self.table.patches(2500)

    @cached_property
    def _rough_twin(self) -> "AreaCoverage":
        return AreaCoverage(self.scenario, self)

    def _prepare_power(self, sensors: tuple[Sensor, ...]) -> PowerCells | None:
        if not has_power_cells(sensors):
            return None
        return PowerCells(self.table, sensors, max(len(sensors), len(self._sensors)))

    def _prepare_tiles(self, sensors: tuple[Sensor, ...]) -> TiledCells:
        side = self._side(self._sensors + tuple(set(sensors) - set(self._sensors)))
        profiles = Profiles(sensors, self.unseen, side, self._far)
        return TiledCells(self._lattice(side), profiles, 1e-7 if self._rough else 1e-11)

    def _detail(self, sensors: tuple[Sensor, ...]) -> float:
        return min(
            (
                outline_of(s, self._far).half / (_TILES_PER_JUMP if s.jumps else _TILES_PER_HALF)
                for s in set(sensors)
            ),
            default=math.inf,
        )

    def _side(self, sensors: tuple[Sensor, ...]) -> float:
        table = self.table
        outlines = [outline_of(sensor, self._far) for sensor in sensors]
        sensed = sum(math.pi * o.span**2 if o.floor == self.unseen else math.inf for o in outlines)
        sensed = min(sensed, table.support)
        if side := self.scenario.accuracy.resolution:
            if side < (finest := math.sqrt(sensed / _MOST_TILES_ASKED)):
                raise InputError(
                    f"`accuracy.resolution: {side:g}` cuts this area into more than "
                    f"{_MOST_TILES_ASKED:,} tiles; use {1.01 * finest:.3g} or more"
                )
            return side
        count = min(max(_TILES_PER_ROBOT * len(sensors), _FEWEST_TILES), _MOST_TILES)
        side = min(math.sqrt(table.core / count), self._detail(sensors))
        side = max(side, math.sqrt(sensed / max(count, _AFFORDABLE_TILES)))
        return 2.0 * side if self._rough else side
