"""Cells that are polygons: those of reliable quadratic sensors that differ only in offset."""

import math

import numpy as np

from coverage_ros.kernels.polygons import PowerDiagram
from coverage_ros.model.sensors import QuadraticSensor, Sensor
from coverage_ros.model.types import Array
from coverage_ros.objectives.area.masses import MassTable
from coverage_ros.objectives.base import Evaluation

_LINES_PER_CELL = 28  # level lines across a typical cell, on which its mass is summed
_CROSSINGS = 6_000  # of edges and lines, which even a small team can afford


def has_power_cells(sensors: tuple[Sensor, ...]) -> bool:
    """Whether the cells of reliable robots with these sensors form a power diagram."""
    scales = {
        sensor.scale if type(sensor) is QuadraticSensor and sensor.range is None else None
        for sensor in sensors
    }
    return len(scales) == 1 and None not in scales


def lines_per_row(area: float, height: float, rows: int, team_size: int) -> int:
    """On how many level lines the mass of a row of pixels has to be summed.

    Args:
        area: the m² that the team spreads over.
        height, rows: the raster's height in metres, and in pixels.
        team_size: the number of cells.
    """
    spacing = min(
        math.sqrt(area / team_size) / _LINES_PER_CELL, height * math.sqrt(team_size) / _CROSSINGS
    )
    return min(max(math.ceil(height / rows / spacing - 0.25), 1), 1024)


class PowerCells:
    """Integrates over a power diagram, of which the Voronoi diagram is the plainest case.

    Positions are in metres from the table's corner. The reliabilities must all be 1.

    Args:
        table, sensors: the density, and each robot's sensor.
        team_size: sums are as fine as so many robots need.
    """

    def __init__(self, table: MassTable, sensors: tuple[Sensor, ...], team_size: int) -> None:
        quadratic = [sensor for sensor in sensors if isinstance(sensor, QuadraticSensor)]
        self._table, self._scale = table, quadratic[0].scale
        offsets = np.array([sensor.offset for sensor in quadratic], dtype=float)
        self._top = float(offsets.max())
        self._handicaps = (self._top - offsets) / self._scale
        self._lines = lines_per_row(table.core, table.extent[1], len(table.sums.image), team_size)

    def pulls(self, positions: Array) -> tuple[Array, Array]:
        """Every robot's gradient and mass, without the value."""
        return self._pulls(self._moments(positions), positions)

    def evaluate(self, positions: Array, reliabilities: Array) -> Evaluation:
        """The value, gradient and masses of the whole team."""
        table, moments = self._table, self._moments(positions)
        mass, moment = moments[0], moments[1:].T
        powers = (positions * positions).sum(axis=1) + self._handicaps
        cost = table.inertia - 2.0 * np.vdot(positions, moment) + powers @ mass
        value = self._top * table.total - self._scale * float(cost)
        return Evaluation(value, *self._pulls(moments, positions))

    def pull(self, positions: Array, reliabilities: Array, index: int) -> tuple[Array, float]:
        """One robot's gradient and mass, from its own cell alone.

        Args:
            positions, reliabilities, index: as for `TiledCells.pull`.
        """
        gradients, masses = self._pulls(self._moments(positions, [index]), positions[index])
        return gradients[0], masses[0]

    def _moments(self, positions: Array, robots: list[int] | None = None) -> Array:
        diagram = PowerDiagram(positions, self._handicaps)
        return diagram.moments(self._table.sums, self._lines, robots)

    def _pulls(self, moments: Array, positions: Array) -> tuple[Array, Array]:
        mass = moments[0]
        stiffness = 2.0 * self._scale * (mass > self._table.least)
        return stiffness[:, None] * (moments[1:].T - mass[:, None] * positions), stiffness * mass
