"""One robot's cell by walking distance, from the peers that can bound it."""

import numpy as np

from coverage_ros.model.paths.walks import Walks
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.objectives.occupancy.sensing import TileSensor
from coverage_ros.objectives.occupancy.survey import Survey

NEGLIGIBLE = 1e-4
"""A place where a robot has a lower chance of counting is no part of its cell."""


def cell_chances(survey: Survey, team: Team, index: int, own: Walks) -> Array:
    """The chance at each place that no better robot works. Among equals the nearer one is better.

    No walk is shorter than the straight line, which spares finding those of most peers.
    """
    places, lengths = np.arange(len(own.lengths)), own.lengths
    values = TileSensor(team.sensors[index], survey.side).value(lengths)
    chances, radius = np.ones(len(places)), lengths.max()
    gaps = np.hypot(*(team.positions - own.start).T)
    for peer in np.argsort(gaps).tolist():
        alike = team.sensors[peer] == team.sensors[index]
        if peer == index or not team.reliabilities[peer] or (alike and gaps[peer] > 2 * radius):
            continue
        sensor, position = TileSensor(team.sensors[peer], survey.side), team.positions[peer]
        dx, dy = (survey.points.take(places, axis=0) - position).T
        straight = np.sqrt(dx * dx + dy * dy)
        if not (straight <= lengths if alike else sensor.value(straight) >= values).any():
            continue
        theirs = survey.walks_from(position).lengths[places]
        better = theirs <= lengths if peer < index else theirs < lengths
        if not alike:
            rival = sensor.value(theirs)
            better = np.where(rival == values, better, rival > values)
        chances[better] *= 1.0 - team.reliabilities[peer]
        kept = np.flatnonzero(chances >= NEGLIGIBLE)
        places, lengths, values, chances = places[kept], lengths[kept], values[kept], chances[kept]
        radius = lengths.max(initial=0.0)
    return np.bincount(places, chances, len(own.lengths))
