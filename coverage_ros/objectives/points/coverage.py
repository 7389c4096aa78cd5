"""Coverage of demand that sits at points, as in the p-median and maximal covering problems."""

import numpy as np

from coverage_ros.kernels.ranks import shares
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import TOUCHING, Array, Indices
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.objectives import workload
from coverage_ros.objectives.base import Coverage, Evaluation, sensor_values
from coverage_ros.objectives.points.metric import PointMetric
from coverage_ros.objectives.points.steps import best_for_cell, neediest

_FEWEST, _MOST = 20_000, 100_000  # samples of whatever else the density has besides the points


class PointCoverage(Coverage):
    """H = Σₖ wₖ maxᵢ fᵢ(d(pᵢ, qₖ)), expected over the robots' failures.

    Args:
        scenario: the world and the robots.
        metric, masses: the points qₖ with their distances, and their weights wₖ, shaped (m,).
    """

    def __init__(self, scenario: Scenario, metric: PointMetric, masses: Array) -> None:
        super().__init__(scenario)
        self.metric, self.masses = metric, masses

    def sensed(self, sensor: Sensor, distances: Array) -> Array:
        """f at `distances` of any shape. No point is worth less than one that is out of reach."""
        return np.maximum(sensor_values(sensor, distances), self.unseen)

    def value(self, team: Team) -> float:
        values = self._values(team, self.metric.from_team(team.positions))
        if team.reliable:
            return float(values.max(axis=0, initial=self.unseen) @ self.masses)
        none_works = float(np.prod(1.0 - team.reliabilities))
        expected = (shares(values, team.reliabilities) * values).sum(axis=0)
        return float((expected + none_works * self.unseen) @ self.masses)

    def evaluate(self, team: Team) -> Evaluation:
        """The value jumps where a sensor's jump passes a point; the gradient leaves that out."""
        gradient, mass = np.zeros((len(team), 2)), np.zeros(len(team))
        distances, _, weights = self._cells(team)
        for robot, sensor in enumerate(team.sensors):
            cell = np.flatnonzero((weights[robot] > 0) & (distances[robot] > 0))
            slopes = weights[robot, cell] * sensor.slope(distances[robot, cell])
            if slopes.any():
                gradient[robot] = slopes @ self.metric.gradients(team.positions[robot], cell)
                mass[robot] = -(slopes / distances[robot, cell]).sum()
        return Evaluation(self.value(team), gradient, mass)

    def target(self, team: Team, index: int) -> Array:
        """The best place for the robot's cell; for a robot with none, the neediest point."""
        return self.steps(team, np.array([index]), driven=True)[0]

    def targets(self, team: Team) -> Array:
        return self.steps(team, np.arange(len(team)), driven=True)

    def steps(self, team: Team, robots: Indices, *, driven: bool) -> Array:
        """The `target` of each of some robots, in metres and shaped (k, 2).

        Cells are held fixed, so all can go at once and H cannot fall.

        Args:
            team, robots: the whole team, and the numbers of those that step.
            driven: whether they drive there. On one-way edges they then go only forward, and count
                on the others for the points that they leave behind.
        """
        places = team.positions[robots].copy()
        if not (len(robots) and len(self.masses)):
            return places
        _, values, weights = self._cells(team)
        twins = np.tril((team.positions[:, None] == team.positions).all(axis=2), -1).any(axis=1)
        idle = ~weights.any(axis=1) | (twins & driven)
        backup = np.full(len(self.masses), self.unseen)
        if driven and self.metric.directed and len(team) > 1:
            backup = np.partition(values, -2, axis=0)[-2]
        for place, robot in zip(places, robots.tolist(), strict=True):
            sensor = team.sensors[robot]
            if idle[robot]:
                needs = self.masses * (sensor.value(0.0) - values.max(axis=0))
                place[:] = neediest(self.metric, place, needs, int(idle[:robot].sum()), driven)
            else:
                floors = np.where(values[robot] >= backup, backup, self.unseen)
                place[:] = self._best_for_cell(sensor, place, weights[robot], floors, driven)
        return places

    def quadrature(self, count: int) -> Quadrature:
        """Its own points, however many they are."""
        return Quadrature(self.metric.points, self.masses, np.ones(len(self.masses)))

    def work_to_evaluate(self, team: Team) -> float:
        each = workload.POINTS_CELL + workload.POINT_VALUE * len(self.masses)
        return self._failure_cost(team) * (workload.SMALL_ROUTINE + each * len(team))

    def _best_for_cell(
        self, sensor: Sensor, place: Array, weights: Array, floors: Array, driven: bool
    ) -> Array:
        cell = np.flatnonzero(weights > 1e-9 * weights.max())

        def score(distances: Array) -> Array:
            return np.maximum(self.sensed(sensor, distances), floors[cell]) @ weights[cell]

        free = self.scenario.planner.off_network
        return best_for_cell(self.metric, place, cell, score, driven=driven, free=free)

    def _values(self, team: Team, distances: Array) -> Array:
        rows = list(map(self.sensed, team.sensors, distances))
        return np.reshape(rows, distances.shape)

    def _cells(self, team: Team) -> tuple[Array, Array, Array]:
        """Distances, f, and the mass that each robot serves, all indexed [robot, point].

        Of robots that sense a point equally well, the nearer serves it.
        """
        distances = self.metric.from_team(team.positions)
        values, diameter = self._values(team, distances), self.scenario.world.diameter
        nudge = 1e-12 * (np.abs(values).max(initial=0.0) or 1.0) / diameter
        chances = shares(values - nudge * np.minimum(distances, 2 * diameter), team.reliabilities)
        return distances, values, chances * self.masses * np.isfinite(distances)


def point_coverage(scenario: Scenario) -> PointCoverage:
    """The objective of a density that has `point_masses`. Its other terms are sampled.

    On a network each point is taken to its nearest place there. Elsewhere, those outside the world
    do not count.
    """
    world, robots = scenario.world, scenario.robots
    points, masses = scenario.density.point_masses
    if world.dimension == 1:
        points = world.project(points)
    else:
        masses = masses * world.contains(points, TOUCHING)
    if any(not len(term.point_masses[0]) for term in scenario.density.terms):
        widest, finest = (world.counted_size(robots) / np.array([_FEWEST, _MOST])) ** (
            1 / world.dimension
        )
        detail = min(scenario.density.width / 4, *(robot.sensor.width / 50 for robot in robots))
        spacing = float(np.clip(detail, finest, widest))
        spread = world.quadrature(scenario.density, spacing, robots)
        points, masses = np.vstack([points, spread.points]), np.append(masses, spread.masses)
    return PointCoverage(scenario, PointMetric(world, points[masses > 0]), masses[masses > 0])
