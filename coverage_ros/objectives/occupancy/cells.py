"""One robot's cell by walking distance, from the peers that can bound it."""

from typing import NamedTuple

import numpy as np

from coverage_ros.model.geodesics.walks import Walks
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.occupancy.distance_table import DistanceTable
from coverage_ros.objectives.occupancy.sensing import TileSensor

_NEGLIGIBLE = 1e-4  # a chance of counting at a place
_NEIGHBOURS = 6  # the first ring is just beyond this many
_RING_WIDTH = 3.0  # sides of a tile
_FEW_PLACES = 0.25  # below this share of all, a peer's walks go to just those places


class Cell(NamedTuple):
    """The places at which a robot may count.

    Attributes:
        chances: the chance at each that no better robot works.
        backups: the f of the next best neighbour there; −∞ if there is none.
        trust: that neighbour's reliability.
    """

    places: Indices
    chances: Array
    backups: Array
    trust: Array

    def only(self, which: Indices) -> "Cell":
        """The places that `which` selects."""
        return Cell(self.places[which], self.chances[which], self.backups[which], self.trust[which])


def find_cell(table: DistanceTable, team: Team, index: int) -> tuple[Cell, Walks]:
    """The cell of robot `index`, and its walks to at least those places.

    Among equals the nearer robot is better.

    Among like robots, one that is nearer at some place on a walk stays nearer to the walk's end.
    So if the cell does not get near a ring round the robot, nothing beyond need be looked at.

    Args:
        table, team, index: a part of the map, the robots in it, and the robot's number among them.
    """
    position, count = team.positions[index], len(table.points)
    if len(team) > 4 * _NEIGHBOURS and len(set(team.sensors)) == 1:
        ring = np.partition(np.hypot(*(team.positions - position).T), _NEIGHBOURS)[_NEIGHBOURS]
        ring += _RING_WIDTH * table.side
        while _FEW_PLACES * count > len(near := table.within(position, ring)):
            own = table.walks(position, near)
            cell = _cell_among(near[own.lengths[near] <= ring], table, team, index, own)
            if own.lengths[cell.places].max(initial=0.0) < ring - _RING_WIDTH * table.side:
                return cell, own
            ring *= 2
    own = table.walks_from(position)
    return _cell_among(np.arange(count), table, team, index, own), own


def _cell_among(places: Indices, table: DistanceTable, team: Team, index: int, own: Walks) -> Cell:
    """No walk is shorter than the straight line, which spares finding those of most peers."""
    lengths, count = own.lengths[places], len(places)
    values = TileSensor(team.sensors[index], table.side).value(lengths)
    cell = Cell(places, np.ones(count), np.full(count, -np.inf), np.zeros(count))
    gaps, radius = np.hypot(*(team.positions - own.start).T), lengths.max(initial=0.0)
    all_alike = team.sensors.count(team.sensors[index]) == len(team)
    for peer in np.argsort(gaps).tolist():
        if all_alike and gaps[peer] > 2 * radius:
            break
        alike = team.sensors[peer] == team.sensors[index]
        if peer == index or not team.reliabilities[peer] or (alike and gaps[peer] > 2 * radius):
            continue
        sensor, position = TileSensor(team.sensors[peer], table.side), team.positions[peer]
        dx, dy = (table.points.take(cell.places, axis=0) - position).T
        straight = np.sqrt(dx * dx + dy * dy)
        if not (straight <= lengths if alike else sensor.value(straight) >= values).any():
            continue
        few = len(cell.places) < _FEW_PLACES * len(own.lengths)
        other = table.walks(position, cell.places) if few else table.walks_from(position)
        theirs = other.lengths[cell.places]
        rival = sensor.value(theirs)
        better = theirs <= lengths if peer < index else theirs < lengths
        if alike:
            taken = _taken(table, own, other, cell.places, better)
        else:
            taken = np.where(rival == values, better, rival > values).astype(float)
        cell.chances[:] *= 1.0 - taken * team.reliabilities[peer]
        next_best = (taken < 1.0) & (rival > cell.backups)
        cell.backups[next_best], cell.trust[next_best] = rival[next_best], team.reliabilities[peer]
        kept = np.flatnonzero(cell.chances >= _NEGLIGIBLE)
        cell, lengths, values = cell.only(kept), lengths[kept], values[kept]
        radius = lengths.max(initial=0.0)
    return cell


def _taken(table: DistanceTable, own: Walks, other: Walks, places: Indices, nearer: Mask) -> Array:
    """The share of each place's tile that is nearer to the other robot.

    If tiles changed hands whole, a row of robots would stick long before it is evenly spaced.
    """
    taken, lead = nearer.astype(float), own.lengths[places] - other.lengths[places]
    close = np.flatnonzero(np.abs(lead) < table.side)
    turn = table.arrivals(own, places[close]) - table.arrivals(other, places[close])
    spread = table.side * np.hypot(*turn.T)  # how much the lead changes across the tile
    cut = 2 * np.abs(lead[close]) < spread
    taken[close[cut]] = 0.5 + lead[close[cut]] / spread[cut]
    return taken
