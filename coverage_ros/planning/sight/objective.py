"""What the search over poses raises: coverage, and before that the `views` of the zones."""

from functools import cache

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Mask
from coverage_ros.objectives.ranking import Ranking
from coverage_ros.objectives.sight.coverage import REPORTING, SEARCHING, SightCoverage
from coverage_ros.objectives.sight.points import SensedPoints
from coverage_ros.objectives.sight.response import Response
from coverage_ros.objectives.zones import ZONE_POINTS, zone_points
from coverage_ros.planning.candidates.base import Candidates
from coverage_ros.planning.candidates.table import CandidateTable
from coverage_ros.planning.candidates.views import NO_VIEWS, RequiredViews

_PRIORITY = 5.0  # one view of a whole zone is worth so many times the coverage of the whole world
_SEARCHED = 800  # points of each zone in the table of candidates


class PoseObjective(SightCoverage):
    """Coverage as a sum over points, followed by points of the zones that ask for `views`."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._with_zones = cache(self._add_zones)
        self._span = max(float(robot.sensor.value(0.0)) for robot in scenario.robots) - self.unseen

    def points(self, use: int = REPORTING) -> SensedPoints:
        return self._with_zones(use)[0]

    def views(self, use: int) -> RequiredViews:
        """Which of the `points` stand for zones, and what they need."""
        return self._with_zones(use)[1]

    def table(self, candidates: Candidates, team: Team) -> CandidateTable:
        """An empty table for `team`, on `candidates` that were made for the SEARCHING points."""
        points, views = self._with_zones(SEARCHING)
        return CandidateTable(candidates, team, points.masses, self.unseen, views)

    def value(self, team: Team, use: int = REPORTING) -> float:
        """The coverage alone."""
        points, views = self._with_zones(use)
        if not len(views.rows):
            return super().value(team, use)
        expected = self._ranking(team, use, 0).expected
        return float((expected + self.unseen) @ views.others(points.masses))

    def worth(self, team: Team, use: int) -> float:
        """The coverage and the bonus for views."""
        return self.value(team, use) + self.views(use).value(self._sightings(team, use))

    def ceiling(self, use: int) -> float:
        """Just below the `worth` with the best sensor at every point, and all views."""
        points, views = self._with_zones(use)
        ceiling = (self._span + self.unseen) * float(views.others(points.masses).sum())
        ceiling += float(views.bonus @ views.needed)
        return ceiling - 1e-9 * abs(ceiling)

    def response(self, team: Team, index: int, use: int, depth: int = 2) -> Response:
        points, views = self._with_zones(use)
        if not len(views.rows):
            return super().response(team, index, use, depth)
        others = team.subset(np.arange(len(team)) != index)
        ranking = views.in_ranking(
            self._ranking(others, use, depth), self._sightings(others, use), 0
        )
        return Response(points, ranking, team.sensors[index], not team.locked[index])

    def _ranking(self, team: Team, use: int, depth: int) -> Ranking:
        footprints = self.footprints(team, use)
        return Ranking.of_footprints(len(self.points(use)), footprints, team.reliabilities, depth)

    def _sightings(self, team: Team, use: int) -> Mask:
        """Who sees which point of the zones, indexed [point, robot]."""
        points, views = self._with_zones(use)
        sightings = np.zeros((len(views.rows), len(team)), dtype=bool)
        for robot, footprint in enumerate(self.footprints(team, use) if len(views.rows) else ()):
            seen = np.zeros(len(points), dtype=bool)
            seen[footprint.indices] = True
            sightings[:, robot] = seen[views.rows]
        return sightings

    def _add_zones(self, use: int) -> tuple[SensedPoints, RequiredViews]:
        plain, scenario = super().points(use), self.scenario
        count = _SEARCHED if use == SEARCHING else ZONE_POINTS
        zones = [(z.views, zone_points(scenario, z, count)) for z in scenario.zones if z.views]
        sizes = np.array([len(places) for _, places in zones], dtype=np.intp)
        if not sizes.sum():
            return plain, NO_VIEWS
        masses = _PRIORITY * (plain.masses.sum() or 1.0) / sizes.repeat(sizes)
        places = np.vstack([plain.points, *(places for _, places in zones)])
        points = SensedPoints(scenario.world, places, np.append(plain.masses, masses), self.unseen)
        rows = np.argsort(points.order)[len(plain) :]
        needed = np.repeat([views for views, _ in zones], sizes)
        return points, RequiredViews(rows, needed, self._span * masses)
