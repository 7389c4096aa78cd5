"""The centroid law where distance is walking distance."""

import numpy as np

from coverage_ros.model.paths.room import Room
from coverage_ros.model.paths.walks import Walks
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.occupancy.cells import NEGLIGIBLE, cell_chances
from coverage_ros.objectives.occupancy.sensing import TileSensor
from coverage_ros.objectives.occupancy.survey import Survey
from coverage_ros.objectives.occupancy.tiles import Tiles

_WORTH_A_WALK = 0.01  # of what a robot's own sensing is worth


class MassSurvey(Survey):
    """A survey of tiles, with the `masses` of density on them."""

    def __init__(self, room: Room, tiles: Tiles) -> None:
        super().__init__(room, tiles.points, tiles.side)
        self.masses = tiles.masses

    def cell_mass(self, pulls: Array, lengths: Array) -> float:
        """M̃ = Σ pull / d, where a tile's pull is −f′(d)·φ."""
        return float((pulls / np.maximum(lengths, 1e-9)).sum())


def centroid_target(survey: MassSurvey, team: Team, index: int) -> Array:
    """Where robot `index` should head, with all of `team` in the survey's part.

    Each point of its cell pulls along the first leg of the path to it, so the robot steps by
    gradient / M̃, which in open space ends at the centroid. Round a corner that step would be cut
    short. So it is taken from a station in the cell instead, if one serves the cell clearly
    better than the robot's own place does. A robot that adds nothing heads for what is missed.
    """
    sensor = TileSensor(team.sensors[index], survey.side)
    own = survey.walks_from(team.positions[index])
    chances = cell_chances(survey, team, index, own)
    cell = np.flatnonzero((chances > 0) & (survey.masses > 0))
    weights = chances[cell] * survey.masses[cell]
    stations = survey.stations_in(chances >= max(chances.max() / 2, NEGLIGIBLE), own)
    base = _best_base(own, stations, sensor, cell, weights)

    lengths = base.lengths[cell]
    pulls = -sensor.slope(lengths) * weights
    if pulls.sum() > 1e-200:
        return _centroid(survey, base, cell[pulls > 0], pulls[pulls > 0] / pulls.sum())
    if (lengths < sensor.sensor.reach).any() and sensor.value(lengths).max() > 1e-200:
        return base.start.copy()
    return _most_missed(survey, team, index, own)


def _best_base(
    own: Walks, stations: list[Walks], sensor: TileSensor, cell: Indices, weights: Array
) -> Walks:
    """The station that serves the cell best, unless the robot's own place is nearly as good."""
    bases = [own, *stations]
    lengths = np.array([walks.lengths[cell] for walks in bases])
    worths = sensor.value(lengths) @ weights
    worths[0] -= _WORTH_A_WALK * (sensor.slope(lengths[0]) * lengths[0] / 2) @ weights
    return bases[worths.argmax()]


def _centroid(survey: MassSurvey, base: Walks, cell: Indices, pulls: Array) -> Array:
    """Step from `base` by gradient / M̃, or as far as Σ (pull / d)·d² falls."""
    lengths = np.maximum(base.lengths[cell], 1e-9)
    # A cusp in f at 0 would give the tile under the robot a mass that pins it there.
    steepness = pulls / lengths
    near = lengths < survey.side / 2
    steepness[near] = np.minimum(steepness[near], steepness[~near].max(initial=0.0) * 4 or np.inf)
    move = (steepness * lengths) @ survey.departures(base, cell) / steepness.sum()
    return survey.step(base, cell, move, lambda rows: (rows * rows) @ steepness)


def _most_missed(survey: MassSurvey, team: Team, index: int, own: Walks) -> Array:
    """The tile where the robot would add most for its walk; its own place if it can add nothing."""
    best = np.full(len(own.lengths), -np.inf)
    for peer in np.flatnonzero(team.reliabilities > 0).tolist():
        lengths = survey.walks_from(team.positions[peer]).lengths
        best = np.maximum(best, team.sensors[peer].value(lengths))
    best = np.maximum(best, team.sensors[index].value(own.lengths))
    missed = survey.masses * (team.sensors[index].value(0.0) - best)
    appeal = missed / (own.lengths + np.sqrt(survey.room.shape.area))
    return (survey.points[appeal.argmax()] if appeal.max() > 0 else own.start).copy()
