"""Expected coverage on a floor plan."""

import copy
from functools import cache

import numpy as np

from coverage_ros.kernels.ranks import shares
from coverage_ros.model.densities import Density, UniformTerm
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.model.worlds.tiling import cut_tiles
from coverage_ros.objectives.base import Coverage, Evaluation
from coverage_ros.objectives.occupancy.centroid import WeightedDistanceTable, centroid_target
from coverage_ros.objectives.occupancy.distance_table import PartTables
from coverage_ros.objectives.occupancy.sensing import TileSensor

_SLICES = 4  # of a tile that a jump shares between unlike sensors


class MapCoverage(Coverage):
    """H = ∫ maxᵢ fᵢ(d(q, pᵢ)) φ(q) dq for the walking distance d, over the `counted_parts`.

    The gradient is the exact derivative of the sum over tiles. In a part where no robot works,
    a point is worth `unseen`.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._tables = PartTables(scenario, WeightedDistanceTable)
        tables, level = self._tables, Density((UniformTerm(),))
        self._areas = cache(
            lambda part: cut_tiles(tables.world, part, tables.table(part).side, level).masses
        )

    def reweighted(self, scenario: Scenario) -> "MapCoverage":
        """The objective of a scenario that differs only in its density, on the same tiles.

        The walks to the tiles are kept, which take seconds on a large map.
        """

        @cache
        def table(part: int) -> WeightedDistanceTable:
            own = self._tables.table(part)
            own.districts  # noqa: B018 (made before the copy, so that every density shares them)
            other = copy.copy(own)
            other.masses = scenario.density.at(own.points) * self._areas(part)
            return other

        objective = copy.copy(self)
        objective.scenario, objective._tables = scenario, copy.copy(self._tables)
        objective._tables.table = table
        return objective

    def evaluate(self, team: Team) -> Evaluation:
        parts, team = self._tables.placed(team)
        value, gradient, mass = 0.0, np.zeros((len(team), 2)), np.zeros(len(team))
        for part in self._tables.counted:
            table, here = self._tables.table(part), (parts == part) & (team.reliabilities > 0)
            if none_works := float((1.0 - team.reliabilities[here]).prod()):
                value += none_works * self.unseen * float(table.masses.sum())
            if here.any():
                worth, gradient[here], mass[here] = _integrate(table, team.subset(here))
                value += worth
        return Evaluation(value, gradient, mass)

    def tiles(self) -> Quadrature:
        """The tiles that the objective is summed over, part after part."""
        tables = [self._tables.table(part) for part in self._tables.counted]
        parts = [(t.points, t.masses, np.full(len(t.masses), t.side)) for t in tables]
        return Quadrature(*map(np.concatenate, zip(*parts, strict=True)))

    def distances_from(self, position: Array) -> Array:
        """The metres of the walk to each of the `tiles`; infinite to those of another part."""
        (own,), (start,) = self._tables.world.locate(position[None])
        lengths = []
        for part in self._tables.counted:
            table, beyond = self._tables.table(part), part != own
            lengths.append(
                np.full(len(table.points), np.inf) if beyond else table.walks_from(start).lengths
            )
        return np.concatenate(lengths)

    def total_mass(self) -> float:
        return sum(float(self._tables.table(part).masses.sum()) for part in self._tables.counted)

    def target(self, team: Team, index: int) -> Array:
        """The centroid of the robot's cell by walking distance; see `centroid_target`."""
        return centroid_target(*self._tables.same_part(team, index))


def _integrate(table: WeightedDistanceTable, team: Team) -> tuple[float, Array, Array]:
    """The value, gradient and masses of robots that are all in the table's part."""
    if team.reliable and len(set(team.sensors)) == 1:
        return _integrate_nearest(table, team)
    walks = [table.walks_from(position) for position in team.positions]
    # Where a jump hands a tile over to an unlike sensor, each must win its own slice of the tile.
    mixed = len(set(team.sensors)) > 1 and any(sensor.jumps for sensor in team.sensors)
    slices = _SLICES if mixed else 1
    sensors = [TileSensor(sensor, table.side / slices) for sensor in team.sensors]
    value, gradient, mass = 0.0, np.zeros((len(team), 2)), np.zeros(len(team))
    for offset in ((np.arange(slices) + 0.5) / slices - 0.5) * table.side:
        lengths = [np.abs(walk.lengths + offset) if offset else walk.lengths for walk in walks]
        values = np.array([sensor.value(row) for sensor, row in zip(sensors, lengths, strict=True)])
        weights = shares(values, team.reliabilities) * (table.masses / slices)
        value += float(np.vdot(weights, values))
        for robot, walk in enumerate(walks):
            cell = np.flatnonzero(weights[robot])
            pulls = -sensors[robot].slope(lengths[robot][cell]) * weights[robot, cell]
            pulls *= np.sign(walk.lengths[cell] + offset)
            gradient[robot] += pulls @ table.departures(walk, cell)
            mass[robot] += table.cell_mass(pulls, lengths[robot][cell])
    return value, gradient, mass


def _integrate_nearest(table: WeightedDistanceTable, team: Team) -> tuple[float, Array, Array]:
    """The same for like robots that cannot fail, of which only the nearest counts at a tile."""
    sensor = TileSensor(team.sensors[0], table.side)
    robots, lengths, firsts = table.nearest(team.positions)
    waypoints = table.heading_for(firsts, table.points)
    pulls = -sensor.slope(lengths) * table.masses * np.sign(lengths)
    dx, dy = (waypoints - team.positions.take(robots, axis=0)).T
    steepness = pulls / np.maximum(np.sqrt(dx * dx + dy * dy), 1e-12)
    terms = steepness * dx, steepness * dy, pulls / np.maximum(lengths, 1e-9)
    *gradient, mass = (np.bincount(robots, term, len(team)).astype(float) for term in terms)
    return float(sensor.value(lengths) @ table.masses), np.column_stack(gradient), mass
