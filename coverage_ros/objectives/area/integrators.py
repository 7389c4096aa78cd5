"""The ways to integrate over the cells of one list of sensors, each prepared when first needed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Mask
from coverage_ros.objectives.area.lattice import Lattice
from coverage_ros.objectives.area.masses import MassTable
from coverage_ros.objectives.area.power import PowerCells, has_power_cells
from coverage_ros.objectives.area.profiles import outline_of, tabulate
from coverage_ros.objectives.area.resolution import tile_side
from coverage_ros.objectives.area.tiled import TiledCells


@dataclass(frozen=True, eq=False)
class Integrators:
    """Polygons where the sensors allow them, and otherwise tiles.

    Attributes:
        lattices: gives the lattice with tiles of a side, which all teams share.
        far: no robot is farther than this many metres from any of the area.
    """

    scenario: Scenario
    table: MassTable
    lattices: Callable[[float], Lattice]
    unseen: float
    sensors: tuple[Sensor, ...]
    far: float

    def integrator(self, reliable: bool, rough: bool) -> PowerCells | TiledCells:
        """The fastest way that serves the team."""
        return (reliable and self._power) or (self.rough if rough else self._fine)

    @cached_property
    def rough(self) -> TiledCells:
        """Tiles for steering and searching: twice as wide as those for reporting."""
        return self._tiles(1.0 if self.scenario.accuracy.resolution else 2.0, 1e-7)

    @cached_property
    def convex(self) -> Mask:
        """Whose f is convex in r²."""
        return np.array([outline_of(sensor, self.far).convex for sensor in self.sensors])

    @cached_property
    def _fine(self) -> TiledCells:
        return self._tiles(1.0, 1e-11)

    @cached_property
    def _power(self) -> PowerCells | None:
        if not has_power_cells(self.sensors):
            return None
        team_size = max(len(self.sensors), len(self.scenario.robots))
        return PowerCells(self.table, self.sensors, team_size)

    def _tiles(self, factor: float, negligible: float) -> TiledCells:
        side = factor * tile_side(self.scenario, self.table, self.unseen, self.sensors)
        profiles = tabulate(self.sensors, self.unseen, side, self.far)
        return TiledCells(self.lattices(side), profiles, self.unseen * self.table.total, negligible)
