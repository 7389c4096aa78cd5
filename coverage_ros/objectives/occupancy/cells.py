"""One robot's cell by walking distance, from the peers that can bound it."""

from typing import NamedTuple

import numpy as np

from coverage_ros.kernels.sight import NEGLIGIBLE, CellContest
from coverage_ros.model.geodesics.walks import Walks
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.occupancy.distance_table import DistanceTable
from coverage_ros.objectives.occupancy.sensing import TileSensor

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

    Args:
        table, team, index: a part of the map, the robots in it, and the robot's number among them.
    """
    position, sensor = team.positions[index], team.sensors[index]
    peers = np.argsort(np.hypot(*(team.positions - position).T))
    peers, unlike = peers[peers != index], []
    if team.sensors.count(sensor) < len(team):
        alike = np.array([each == sensor for each in team.sensors])[peers]
        peers, unlike = peers[alike], peers[~alike].tolist()
    cell = _cell_among_like(table, team, index, peers)
    own = table.walks(position, cell.places)
    return _cell_among_unlike(cell, table, team, index, own, unlike) if unlike else cell, own


def _cell_among_like(table: DistanceTable, team: Team, index: int, peers: Indices) -> Cell:
    """The landmarks are shared out first, and only the places round those that are kept.

    A step changes each of two walks by no more than its length. So a peer that leads at a landmark
    by twice the radius of its district, and a tile more, has all of the district.
    """
    origin, (districts, radii) = table.room.origin, table.districts
    own, (landmarks, _) = origin(*team.positions[index].tolist()), table.landmarks
    rivals = team.positions.take(peers, axis=0), team.reliabilities[peers], peers < index, origin

    coarse = CellContest(table.legs, landmarks, own, 2 * radii + table.side, 0.0)
    contested = np.zeros(len(landmarks), dtype=bool)
    contested[coarse.against(*rivals)[0]] = True
    places = np.flatnonzero(contested.take(districts))

    fine = CellContest(table.legs, places, own, np.zeros(len(places)), table.side)
    kept, chances, walks, trust = fine.against(*rivals)
    backups, backed = np.full(len(kept), -np.inf), np.isfinite(walks)
    backups[backed] = TileSensor(team.sensors[index], table.side).value(walks[backed])
    return Cell(places[kept], chances, backups, trust)


def _cell_among_unlike(
    cell: Cell, table: DistanceTable, team: Team, index: int, own: Walks, peers: list[int]
) -> Cell:
    """No walk is shorter than the straight line, which spares finding those of most peers."""
    lengths = own.lengths[cell.places]
    values = TileSensor(team.sensors[index], table.side).value(lengths)
    for peer in peers:
        sensor, position = TileSensor(team.sensors[peer], table.side), team.positions[peer]
        dx, dy = (table.points.take(cell.places, axis=0) - position).T
        reliability = team.reliabilities[peer]
        if not (reliability and (sensor.value(np.sqrt(dx * dx + dy * dy)) >= values).any()):
            continue
        few = len(cell.places) < _FEW_PLACES * len(table.points)
        other = table.walks(position, cell.places) if few else table.walks_from(position)
        theirs = other.lengths[cell.places]
        rival = sensor.value(theirs)
        nearer = theirs <= lengths if peer < index else theirs < lengths
        taken = np.where(rival == values, nearer, rival > values)
        cell.chances[taken] *= 1.0 - reliability
        next_best = ~taken & (rival > cell.backups)
        cell.backups[next_best], cell.trust[next_best] = rival[next_best], reliability
        kept = np.flatnonzero(cell.chances >= NEGLIGIBLE)
        cell, lengths, values = cell.only(kept), lengths[kept], values[kept]
    return cell
