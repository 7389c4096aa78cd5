"""Expected coverage when some sensors need a line of sight, or have a field of view."""

import math
from functools import cached_property, lru_cache

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.objectives import workload
from coverage_ros.objectives.base import Coverage, Evaluation
from coverage_ros.objectives.ranking import Ranking
from coverage_ros.objectives.sight.points import (
    Footprint,
    SensedPoints,
    sensed_points,
    useful_reach,
)
from coverage_ros.objectives.sight.response import Response

REPORTING, REFINING, SEARCHING = 400_000, 40_000, 8_000
"""About how many points stand for the world in each use, unless small details need more."""

_PER_WIDTH = {REPORTING: 40, REFINING: 12, SEARCHING: 5}  # points across a sensor's width
_MOST_FINER = 6  # times as many points, for such details
_MOST_BY_PATH = 100_000  # points, where sensors need the shortest path to each
_MOST_ASKED = 10_000_000  # points, beyond which `accuracy.resolution` is refused
_DIFFERENCE = 2.0  # spacings of the points, to either side of a robot


class SightCoverage(Coverage):
    """H = ∫ maxᵢ vᵢ(q) φ(q) dq, where vᵢ is fᵢ if robot i sees q, and otherwise `unseen`.

    It is a sum over fixed points, each tested against exact visibility polygons. The gradient is
    by position, at fixed headings, from central differences.

    Raises:
        InputError: if `accuracy.resolution` asks for too many points.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._size = scenario.world.counted_size(scenario.robots)
        finest, asked = self._spacing_of(_MOST_ASKED), scenario.accuracy.resolution
        if asked and asked < finest:
            raise InputError(
                f"`accuracy.resolution: {asked:g}` makes more than {_MOST_ASKED:,} points of this "
                f"{scenario.world.kind}; use {1.05 * finest:.2g} or more"
            )
        self._points = lru_cache(3)(lambda spacing: sensed_points(scenario, spacing, self.unseen))

    @cached_property
    def unseen(self) -> float:
        """As for any coverage. A map's diameter is slow to find, so it is asked only if needed."""
        far = 1e3 * self.scenario.world.extent
        if all(robot.sensor.value(far) >= 0 for robot in self.scenario.robots):
            return 0.0
        return super().unseen

    def points(self, use: int = REPORTING) -> SensedPoints:
        """The points for one of REPORTING, REFINING and SEARCHING."""
        return self._points(self.spacing(use))

    def spacing(self, use: int) -> float:
        """The metres between those points."""
        scenario, world = self.scenario, self.scenario.world
        if use == REPORTING and scenario.accuracy.resolution:
            return scenario.accuracy.resolution
        sensors = {robot.sensor for robot in scenario.robots}
        width = min([4 * scenario.density.width, *(sensor.width for sensor in sensors)])
        usual = use if world.dimension == 2 else use // 8
        most = _MOST_FINER * usual
        if not (world.euclidean or all(sensor.line_of_sight for sensor in sensors)):
            most = min(most, _MOST_BY_PATH)
        return max(min(self._spacing_of(usual), width / _PER_WIDTH[use]), self._spacing_of(most))

    def footprints(self, team: Team, use: int = REPORTING) -> list[Footprint]:
        """What each robot senses of the `points`."""
        poses = team.sensors, team.positions, team.yaws.tolist()
        return list(map(self.points(use).footprint, *poses))

    def value(self, team: Team, use: int = REPORTING) -> float:
        expected = self._ranking(team, use, depth=0).expected
        return float((expected + self.unseen) @ self.points(use).masses)

    def evaluate(self, team: Team) -> Evaluation:
        gradient = np.array([self._slope(team, index) for index in range(len(team))])
        return Evaluation(self.value(team), gradient.reshape(-1, 2))

    def target(self, team: Team, index: int) -> Array:
        """The best position near the robot's own, if it then turns to the best heading."""
        response, spacing = self.response(team, index, SEARCHING), self.spacing(SEARCHING)
        start = response.aim(team.positions[index].copy(), float(team.yaws[index]))
        steps, rng = (4 * spacing, spacing), np.random.default_rng(0)
        return response.climb(start, steps, 30, self.scenario.world.project, rng).position

    def quadrature(self, count: int) -> Quadrature:
        use = SEARCHING if count <= SEARCHING else REPORTING
        sensed = self.points(use)
        return Quadrature(sensed.points, sensed.masses, np.full(len(sensed), self.spacing(use)))

    def work_to_evaluate(self, team: Team) -> float:
        return workload.FINE_VIEW * len(team)

    def response(self, team: Team, index: int, use: int, depth: int = 2) -> Response:
        """What one robot would add to the others, from any pose.

        Args:
            team, index: the robots at their poses, and that one's number.
            use: REPORTING, REFINING or SEARCHING, which chooses the `points`.
            depth: how many of the others are told apart at a point, if they can fail.
        """
        others = self._ranking(team.subset(np.arange(len(team)) != index), use, depth)
        return Response(self.points(use), others, team.sensors[index], not team.locked[index])

    def _ranking(self, team: Team, use: int, depth: int) -> Ranking:
        footprints = self.footprints(team, use)
        return Ranking.of_footprints(len(self.points(use)), footprints, team.reliabilities, depth)

    def _slope(self, team: Team, index: int) -> Array:
        position, step = team.positions[index], _DIFFERENCE * self.spacing(REPORTING)
        ends = position + step * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
        if occluders := self.scenario.world.occluders:
            ends = np.array([occluders.advance(position, end) for end in ends])
        reaches = np.array([useful_reach(sensor, self.unseen) for sensor in team.sensors])
        near = np.hypot(*(team.positions - position).T) <= reaches + reaches[index] + step
        near[index], points, sensor = False, self.points(), team.sensors[index]
        others = self._ranking(team.subset(near), REPORTING, depth=4)
        views = (points.footprint(sensor, end, float(team.yaws[index])) for end in ends)
        gains = np.array([others.only(at).added(f) @ points.masses[at] for at, f in views])
        spans = np.maximum(np.diag(ends[:2] - ends[2:]), step / 4)
        return team.reliabilities[index] * (gains[:2] - gains[2:]) / spans

    def _spacing_of(self, count: int) -> float:
        return math.pow(self._size / count, 1 / self.scenario.world.dimension)
