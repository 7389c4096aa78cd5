"""The centroid law where distance is walking distance."""

import numpy as np

from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.walks import Walks
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.objectives.occupancy.cells import Cell, find_cell
from coverage_ros.objectives.occupancy.distance_table import DistanceTable
from coverage_ros.objectives.occupancy.sensing import TileSensor

_WORTH_A_WALK = 0.01  # of what a robot's own sensing is worth
_IDLE = 0.25  # a robot that adds less than this share of its worth looks for a better place


class WeightedDistanceTable(DistanceTable):
    """The distances to tiles, with the `masses` of density on them."""

    def __init__(self, room: Room, tiles: Quadrature) -> None:
        super().__init__(room, tiles.points, float(tiles.sides[0]))
        self.masses = tiles.masses

    def cell_mass(self, pulls: Array, lengths: Array) -> float:
        """M̃ = Σ pull / d, where a tile's pull is −f′(d)·φ."""
        return float((pulls / np.maximum(lengths, 1e-9)).sum())


def centroid_target(table: WeightedDistanceTable, team: Team, index: int) -> Array:
    """Where robot `index` should head, with all of `team` in the table's part.

    Each point of its cell pulls along the first leg of the path to it, so the robot steps by
    gradient / M̃, which in open space ends at the centroid. Round a corner that step would be cut
    short, and in a corridor it would leave robots with a short range bunched. So it is taken from
    a landmark in the cell instead, if the cell would be served clearly better from there. A robot
    that adds little heads for what is missed.

    Args:
        table, team, index: as for `find_cell`.
    """
    sensor = TileSensor(team.sensors[index], table.side)
    cell, own = find_cell(table, team, index)
    landmarks = table.landmarks_in(
        cell.places[cell.chances >= cell.chances.max(initial=0) / 2], own
    )
    cell = cell.only(np.flatnonzero(table.masses[cell.places]))
    weights = cell.chances * table.masses[cell.places]
    base = _best_base([own, *landmarks], sensor, cell, weights)

    lengths = base.lengths[cell.places]
    pulls = -sensor.slope(lengths) * weights
    pulled = pulls.sum() > 1e-200
    added, idle = 0.0, not pulled
    if np.isfinite(sensor.sensor.reach):
        added, alone = _worths(
            table, table.walks_from(base.start) if base is own else base, sensor, cell
        )
        idle = added <= _IDLE * alone
    if idle and (place := _most_missed(table, team, index, 2 * added)) is not None:
        return place
    if not pulled:
        return base.start.copy()
    return _centroid(table, base, cell.places[pulls > 0], pulls[pulls > 0] / pulls.sum())


def _worths(
    table: WeightedDistanceTable, base: Walks, sensor: TileSensor, cell: Cell
) -> tuple[float, float]:
    """What a sensor of finite reach at `base` adds to its neighbours, and its worth alone."""
    floor = sensor.sensor.value(sensor.sensor.reach)
    gains = sensor.value(base.lengths) - floor
    shared = cell.trust * np.clip(cell.backups - floor, 0.0, gains[cell.places])
    added = (gains[cell.places] - shared) @ (cell.chances * table.masses[cell.places])
    return float(added), float(gains @ table.masses)


def _best_base(bases: list[Walks], sensor: TileSensor, cell: Cell, weights: Array) -> Walks:
    """The base that serves the cell best, unless the first is nearly as good.

    Where the robot would fall behind a neighbour, that takes over.
    """
    lengths = np.array([walks.lengths[cell.places] for walks in bases])
    values = sensor.value(lengths)
    worths = values @ weights + np.maximum(cell.backups - values, 0.0) @ (cell.trust * weights)
    worths[0] -= _WORTH_A_WALK * (sensor.slope(lengths[0]) * lengths[0] / 2) @ weights
    return bases[worths.argmax()]


def _centroid(table: WeightedDistanceTable, base: Walks, cell: Indices, pulls: Array) -> Array:
    """Step from `base` by gradient / M̃, or as far as Σ (pull / d)·d² falls."""
    lengths = np.maximum(base.lengths[cell], 1e-9)
    # A cusp in f at 0 would give the tile under the robot a mass that pins it there.
    steepness = pulls / lengths
    near = lengths < table.side / 2
    steepness[near] = np.minimum(steepness[near], steepness[~near].max(initial=0.0) * 4 or np.inf)
    move = (steepness * lengths) @ table.departures(base, cell) / steepness.sum()
    return table.step(base, cell, move, lambda rows: (rows * rows) @ steepness)


def _most_missed(
    table: WeightedDistanceTable, team: Team, index: int, least: float
) -> Array | None:
    """Where the robot would add most for its walk, if that is more than `least`.

    The landmarks are tried, and the one tile that is missed most, since it may lie between them.
    """
    sensor, own = team.sensors[index], table.walks_from(team.positions[index])
    best = sensor.value(own.lengths)
    for peer in np.flatnonzero(team.reliabilities > 0).tolist():
        lengths = table.walks_from(team.positions[peer]).lengths
        best = np.maximum(best, team.sensors[peer].value(lengths))
    missed = table.masses * (sensor.value(0.0) - best)
    if not missed.clip(min=0.0).sum() > least:
        return None
    tiles, effort = np.flatnonzero(missed > 0), own.lengths + np.sqrt(table.room.shape.area)
    tile = (missed / effort).argmax()
    places, bases = table.landmarks
    places, bases = np.append(places, tile), [*bases, table.walks_from(table.points[tile])]
    best, masses, gains = best[tiles], table.masses[tiles], np.zeros(len(bases))
    for number, base in enumerate(bases):
        lengths = base.lengths[tiles]
        near = np.flatnonzero(lengths < sensor.reach)
        gains[number] = (sensor.value(lengths[near]) - best[near]).clip(min=0.0) @ masses[near]
    appeal = np.where(gains > least, gains / effort[places], 0.0)
    return table.points[places[appeal.argmax()]].copy() if appeal.any() else None
