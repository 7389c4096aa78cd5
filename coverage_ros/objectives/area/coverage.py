"""The objective of Guruprasad and Ghose, for any sensors, on any area, and under failures."""

import copy
from functools import lru_cache, partial

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.objectives import workload
from coverage_ros.objectives.area.integrators import Integrators
from coverage_ros.objectives.area.lattice import Lattice
from coverage_ros.objectives.area.law import CentroidLaw
from coverage_ros.objectives.area.masses import MassTable
from coverage_ros.objectives.area.power import has_power_cells
from coverage_ros.objectives.area.resolution import pixel_side, tile_side
from coverage_ros.objectives.base import Coverage, Evaluation


class AreaCoverage(Coverage):
    """H = ∫ maxᵢ fᵢ(|q − pᵢ|) φ(q) dq over an area, expected over the robots' failures.

    Attributes:
        table: the density within the area.

    Raises:
        InputError: if `accuracy.resolution` asks for too many tiles.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert isinstance(scenario.world, Area)
        self.table = MassTable(scenario.world, scenario.density, pixel_side(scenario))
        if scenario.accuracy.resolution:
            tile_side(scenario, self.table, self.unseen, ())
        lattices = lru_cache(4)(partial(Lattice, self.table))
        self._prepare = lru_cache(8)(
            partial(Integrators, scenario, self.table, lattices, self.unseen)
        )
        self._latest = self._prepare((), 0.0)
        self._rough = False

    def evaluate(self, team: Team) -> Evaluation:
        if not (len(team) and self.table.total):
            nothing = np.zeros((len(team), 2)), np.zeros(len(team))
            return Evaluation(self.unseen * self.table.total, *nothing)
        integrator = self._integrators(team).integrator(team.reliable, self._rough)
        return integrator.evaluate(team.positions - self.table.corner, team.reliabilities)

    def target(self, team: Team, index: int) -> Array:
        """The centroid of the robot's cell; see `CentroidLaw`."""
        if not self.table.total:
            return team.positions[index].copy()
        return CentroidLaw(self._integrators(team), team).target(index)

    def targets(self, team: Team) -> Array:
        if not (len(team) and self.table.total):
            return team.positions.copy()
        return CentroidLaw(self._integrators(team), team).targets()

    def quadrature(self, count: int) -> Quadrature:
        """Squares of the table, which are smaller where the density is concentrated."""
        points, masses = self.table.patches(count)
        sides = np.full(len(masses), self.table.patch_side(count))
        return Quadrature(points + self.table.corner, masses, sides)

    def work_to_evaluate(self, team: Team) -> float:
        if team.reliable and has_power_cells(team.sensors):
            return workload.POWER_DIAGRAM + workload.POWER_CELL * len(team)
        jumps = any(sensor.jumps for sensor in team.sensors)
        work = workload.ROUTINE + workload.TILED_CELL * len(team)
        return self._failure_cost(team) * work * (2 if jumps else 1)

    def for_fitting(self) -> "AreaCoverage":
        """The same objective on a quarter as many tiles."""
        rough = copy.copy(self)
        rough._rough = True
        return rough

    def _integrators(self, team: Team) -> Integrators:
        """Comparing with the latest team's sensors is far quicker than hashing them."""
        world, integrators = self.scenario.world, self._latest
        far, astray = (
            2.0 * world.diameter,
            np.abs((team.positions - world.centroid) @ [1, 1j]).max(),
        )
        while far < world.diameter + astray:
            far *= 2.0
        if integrators.far != far or integrators.sensors != team.sensors:
            self._latest = integrators = self._prepare(team.sensors, far)
        return integrators
