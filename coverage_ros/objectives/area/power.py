"""Cells that are polygons: those of reliable quadratic sensors that differ only in offset."""

import copy
import math

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from coverage_ros.model.sensors import QuadraticSensor, Sensor
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.area.masses import MassTable
from coverage_ros.objectives.base import Evaluation
from coverage_ros.objectives.clipping import clip_cell

_LINES_PER_CELL = 28  # level lines across a typical cell, on which its mass is summed
_CROSSINGS = 6_000  # of edges and lines; so many cost no more than the calls that look them up
_GHOSTS = 4.0 * np.array([[-1.0, -1.1], [1.2, -1.0], [1.0, 1.3], [-1.4, 1.0]])


def has_power_cells(sensors: tuple[Sensor, ...]) -> bool:
    """Whether the cells of reliable robots with these sensors form a power diagram."""
    scales = {
        sensor.scale if type(sensor) is QuadraticSensor and sensor.range is None else None
        for sensor in sensors
    }
    return len(scales) == 1 and None not in scales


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
        spacing = min(
            math.sqrt(table.core / team_size) / _LINES_PER_CELL,
            table.extent[1] * math.sqrt(team_size) / _CROSSINGS,
        )
        self._lines = int(np.clip(math.ceil(table.pixel[1] / spacing - 0.25), 1, 1024))

    def over(self, table: MassTable) -> "PowerCells":
        """The same cells, looked up in another form of the table."""
        cells = copy.copy(self)
        cells._table = table
        return cells

    def pulls(self, positions: Array) -> tuple[Array, Array]:
        """Every robot's gradient and mass, without the value."""
        mass, *moments = self.all_moments(positions)
        stiffness = 2.0 * self._scale * (mass > self._table.least)
        pull = np.column_stack(moments) - mass[:, None] * positions
        return stiffness[:, None] * pull, stiffness * mass

    def evaluate(self, positions: Array, reliabilities: Array) -> Evaluation:
        """The value, gradient and masses of the whole team."""
        table, moments = self._table, self.all_moments(positions)
        mass, moment = moments[0], moments[1:].T
        powers = (positions * positions).sum(axis=1) + self._handicaps
        cost = table.inertia - 2.0 * np.vdot(positions, moment) + powers @ mass
        stiffness = 2.0 * self._scale * (mass > table.least)
        gradient = stiffness[:, None] * (moment - mass[:, None] * positions)
        value = self._top * table.total - self._scale * float(cost)
        return Evaluation(value, gradient, stiffness * mass)

    def pull(self, positions: Array, reliabilities: Array, index: int) -> tuple[Array, float]:
        """One robot's gradient and mass, from its own cell alone.

        Args:
            positions, reliabilities, index: as for `TiledCells.pull`.
        """
        moments = self._own_moments(positions, index)
        stiffness = 2.0 * self._scale * (moments[0] > self._table.least)
        return stiffness * (moments[1:] - moments[0] * positions[index]), stiffness * moments[0]

    def all_moments(self, positions: Array) -> Array:
        """Each cell's mass and moments, shaped (3, n)."""
        count = len(positions)
        try:
            starts, ends, left, right = _diagram(positions, self._handicaps, self._table.extent)
        except QhullError:
            cells = [self._own_moments(positions, index) for index in range(count)]
            return np.column_stack(cells)
        bins = count + len(_GHOSTS)
        return np.array(
            [
                (np.bincount(left, row, bins) - np.bincount(right, row, bins))[:count]
                for row in self._table.left_of(starts, ends, self._lines)
            ]
        )

    def _own_moments(self, positions: Array, index: int) -> Array:
        offsets, handicaps = positions - positions[index], self._handicaps - self._handicaps[index]
        squares = offsets[:, 0] ** 2 + offsets[:, 1] ** 2
        rivals = np.where(squares == 0.0, handicaps, np.inf)  # on one spot, the first best wins
        if rivals.argmin() != index:
            return np.zeros(3)
        box = np.array([[0, 0], self._table.extent]) - positions[index]
        corners = clip_cell(box, offsets, (squares + handicaps) / 2)
        ring = np.array(corners + corners[:1]).reshape(-1, 3)[:, :2] + positions[index]
        return self._table.left_of(ring[:-1], ring[1:], self._lines).sum(axis=1)


def _diagram(positions: Array, handicaps: Array, extent: Array) -> tuple[Array, ...]:
    """The start and end of every edge of the diagram, and the robots to its left and right.

    The diagram is the dual of the lower hull of the robots, lifted onto a paraboloid. Four ghosts
    stand too far off to own any of the table. They close every cell, and spare Qhull the flat
    inputs that it cannot take: one robot, or a row of them.
    """
    count, centre = len(positions), extent / 2
    robots = _distinct(positions, handicaps)
    offsets = positions - centre
    unit = max(np.abs(offsets).max(), *centre.tolist())
    lifted = np.zeros((count + len(_GHOSTS), 3))
    lifted[:count, :2], lifted[count:, :2] = offsets / unit, _GHOSTS
    lifted[:count, 2] = handicaps / unit**2
    if len(robots) < len(lifted):
        lifted = lifted[robots]
    xs, ys, heights = lifted.T
    heights += xs * xs + ys * ys
    hull = ConvexHull(lifted, qhull_options="Qt Q5 Q7")

    planes, triangles, neighbours = hull.equations, hull.simplices, hull.neighbors
    lower = planes[:, 2] < -1e-9
    vertices = centre - unit / 2 * planes[:, :2] / np.where(lower, planes[:, 2], 1.0)[:, None]
    x, y = xs[triangles.T], ys[triangles.T]
    clockwise = (x[1] - x[0]) * (y[2] - y[0]) < (y[1] - y[0]) * (x[2] - x[0])
    # Each edge is told once: from the lower facet with the lower number, to the other.
    numbers = np.where(lower, np.arange(len(lower)), -1)
    sides = np.flatnonzero((numbers[neighbours] > numbers[:, None]) & lower[:, None])
    here, corner = np.divmod(sides, 3)
    turn, first = clockwise[here], sides - corner
    left = triangles.take(first + (corner + 2 - turn) % 3)
    right = triangles.take(first + (corner + 1 + turn) % 3)
    ends = vertices.take(neighbours.take(sides), axis=0)
    return vertices.take(here, axis=0), ends, robots[left], robots[right]


def _distinct(positions: Array, handicaps: Array) -> Indices:
    """The robots and then the ghosts. Of robots on one spot, only the best and first is kept."""
    everyone, xs = np.arange(len(positions) + len(_GHOSTS)), np.sort(positions[:, 0])
    if not (xs[1:] == xs[:-1]).any():
        return everyone
    order = np.lexsort((handicaps, positions[:, 1], positions[:, 0]))
    repeats = (positions[order[1:]] == positions[order[:-1]]).all(axis=1)
    return np.delete(everyone, order[1:][repeats])
