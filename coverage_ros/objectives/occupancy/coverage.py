"""Expected coverage on a floor plan."""

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.objectives.base import Coverage, Evaluation
from coverage_ros.objectives.occupancy.centroid import MassSurvey, centroid_target
from coverage_ros.objectives.occupancy.sensing import TileSensor
from coverage_ros.objectives.occupancy.survey import Atlas
from coverage_ros.objectives.shares import shares

_SLICES = 4


class MapCoverage(Coverage):
    """H = ∫ maxᵢ fᵢ(d(q, pᵢ)) φ(q) dq for the walking distance d, over the `counted_parts`.

    The gradient is the exact derivative of the sum over tiles. In a part where no robot works,
    a point is worth `unseen`.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._atlas = Atlas(scenario, MassSurvey)

    def evaluate(self, team: Team) -> Evaluation:
        parts, team = self._atlas.placed(team)
        value, gradient, mass = 0.0, np.zeros((len(team), 2)), np.zeros(len(team))
        for part in self._atlas.counted:
            survey, here = self._atlas.survey(part), (parts == part) & (team.reliabilities > 0)
            if none_works := float((1.0 - team.reliabilities[here]).prod()):
                value += none_works * self.unseen * float(survey.masses.sum())
            if here.any():
                worth, gradient[here], mass[here] = _integrate(survey, team.subset(here))
                value += worth
        return Evaluation(value, gradient, mass)

    def target(self, team: Team, index: int) -> Array:
        """The centroid of the robot's cell by walking distance; see `centroid_target`."""
        return centroid_target(*self._atlas.company(team, index))


def _integrate(survey: MassSurvey, team: Team) -> tuple[float, Array, Array]:
    """The value, gradient and masses of robots that are all in the survey's part."""
    walks = [survey.walks_from(position) for position in team.positions]
    # Where a jump hands a tile over to an unlike sensor, each must win its own slice of the tile.
    mixed = len(set(team.sensors)) > 1 and any(sensor.jumps for sensor in team.sensors)
    slices = _SLICES if mixed else 1
    sensors = [TileSensor(sensor, survey.side / slices) for sensor in team.sensors]
    value, gradient, mass = 0.0, np.zeros((len(team), 2)), np.zeros(len(team))
    for offset in ((np.arange(slices) + 0.5) / slices - 0.5) * survey.side:
        lengths = [np.abs(walk.lengths + offset) if offset else walk.lengths for walk in walks]
        values = np.array([sensor.value(row) for sensor, row in zip(sensors, lengths, strict=True)])
        weights = shares(values, team.reliabilities) * (survey.masses / slices)
        value += float(np.vdot(weights, values))
        for robot, walk in enumerate(walks):
            cell = np.flatnonzero(weights[robot])
            pulls = -sensors[robot].slope(lengths[robot][cell]) * weights[robot, cell]
            pulls *= np.sign(walk.lengths[cell] + offset)
            gradient[robot] += pulls @ survey.departures(walk, cell)
            mass[robot] += survey.cell_mass(pulls, lengths[robot][cell])
    return value, gradient, mass
