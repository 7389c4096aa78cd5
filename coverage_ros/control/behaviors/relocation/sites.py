"""The objective on a few hundred candidate sites, so that all can be scored within a tick."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.control.geometry import to_array
from coverage_ros.model.densities import Density, UniformTerm
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.points.metric import PointMetric
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.candidates.demand import Demand
from coverage_ros.planning.candidates.dense import DenseCandidates, distance_penalty
from coverage_ros.planning.candidates.table import CandidateTable

_FINE = 12_000  # points of the quadrature, which are gathered into fewer
_NEAREST = 6  # sites, among which one on the same side of the walls is looked for
_POWER = 10  # the mean of this power of the distance stands in for the worst case
_EVEN_SHARE = 0.3  # of the sites are spread evenly, for where a later density may lie


class Sites:
    """Places where robots may stand, and what a sensor there is worth at weighted points.

    Robots that share a scenario share one of these. It holds nothing about any of them.

    Attributes:
        places: the sites in metres, shaped (s, 2).
        gaps: the metres from each site to the nearest other, shaped (s,).
        sensitivity: by how many percent the value changes when the objective does by one.
        longest: the greatest distance in the world, in metres.
    """

    def __init__(self, scenario: Scenario) -> None:
        world, count = scenario.world, len(scenario.robots)
        objective, self._world = objective_for(scenario), world
        fine = _demand(scenario)
        self._points = fine.thinned(int(np.clip(40 * count, 1500, 3000))).points
        self.places = world.project(fine.thinned(int(np.clip(20 * count, 600, 1000))).points)
        self._site_tree, self._point_tree = KDTree(self.places), KDTree(self._points)
        self.gaps = np.minimum(self._site_tree.query(self.places, [2])[0][:, 0], world.extent)
        self._walls = None if world.euclidean else world.occluders
        if self._walls is not None:  # the metres round each site that are known to be free of them
            self._clearances = np.nan_to_num(world.clearance(self.places), posinf=0.0)
        self.longest, worst_case = world.diameter, not isinstance(objective, Coverage)
        self._unseen = objective.unseen if isinstance(objective, Coverage) else -1.0
        self._penalty = distance_penalty(self.longest, _POWER) if worst_case else None
        self.sensitivity = _POWER if worst_case else 1
        metric = PointMetric(world, self._points)
        self._candidates = DenseCandidates(metric, self.places, kinds=8, dtype=np.float32)
        self.nearest = lru_cache(0 if self._walls is None else 256)(self._nearest)  # sight is slow
        self._masses = lru_cache(maxsize=2)(self._gather)
        self.standing_places = lru_cache(maxsize=8)(lambda router: router.project(self.places))
        self.travel = lru_cache(maxsize=8)(self._travel)

    def prepare(self, sensor: Sensor) -> None:
        """Do the work for `sensor` that is too slow for a tick."""
        self._candidates.tabulate(self._penalty or sensor)

    def table(self, scenario: Scenario, team: Team, site: int) -> CandidateTable:
        """A table in which no robot is placed yet.

        Args:
            scenario: gives the density.
            team: the working robots.
            site: only the points count that no wall parts from it.
        """
        if self._penalty is not None:
            team = replace(team, sensors=(self._penalty,) * len(team))
        masses = self._masses(scenario) * np.isfinite(self._candidates.distances[:, site])
        return CandidateTable(self._candidates, team, masses, self._unseen)

    def all_nearest(self, places: Array) -> Indices:
        """The site that stands for a robot at each of `places`, in metres and shaped (n, 2)."""
        gaps, nearest = self._site_tree.query(places)
        if self._walls is not None:
            for row in np.flatnonzero(gaps > self._clearances[nearest]).tolist():
                nearest[row] = self.nearest(complex(*places[row]))
        return np.asarray(nearest)

    def _nearest(self, place: complex) -> int:
        """The site that stands for a robot at `place`: the nearest that no wall parts from it."""
        eye = to_array(place)
        gaps, near = self._site_tree.query(eye, range(1, min(_NEAREST, len(self.places)) + 1))
        if self._walls is not None and gaps[0] > self._clearances[near[0]]:
            for site in near.tolist():
                if self._walls.in_sight(eye[None], self.places[[site]])[0, 0]:
                    return int(site)
        return int(near[0])

    def _gather(self, scenario: Scenario) -> Array:
        """The weight of each point under the density of `scenario`, shaped (m,)."""
        fine = _demand(scenario)
        nearest = self._point_tree.query(fine.points)[1]
        return np.bincount(nearest, fine.masses, len(self._points)).astype(float)

    def _travel(self, router: Router) -> Array:
        """The metres by `router`, indexed [from, to]; infinite where its robot does not fit."""
        moved: Array = np.linalg.norm(self.standing_places(router) - self.places, axis=1)
        metres = router.travel(self.places, self.places)
        metres[:, moved > 2 * self.gaps + self._world.extent / 100] = np.inf
        return metres.astype(np.float32)


def _demand(scenario: Scenario) -> Demand:
    """The world as fine weighted points. For `worst_case`, every place counts alike."""
    points, masses, sides = objective_for(scenario).quadrature(_FINE)
    world, dimension = scenario.world, scenario.world.dimension
    size = world.counted_size(scenario.robots)
    if (sides**dimension).sum() < size / 2:  # the density is 0 where a later one need not be
        level = Density((UniformTerm(),))
        even = world.quadrature(level, (4 * size / _FINE) ** (1 / dimension), scenario.robots)
        points, sides = np.vstack([points, even.points]), np.append(sides, even.sides)
        masses = np.append(masses, np.zeros(len(even.points)))
    sizes = sides**dimension
    if scenario.objective == "worst_case":
        masses = sizes
    needs = (masses * sides**2) ** (dimension / (dimension + 2))
    needs = needs / (needs.sum() or 1.0) + _EVEN_SHARE * sizes / sizes.sum()
    return Demand(points, masses + 1e-9 * (masses.mean() or 1.0), needs)


@lru_cache(maxsize=2)
def sites_for(scenario: Scenario) -> Sites:
    """The sites of a scenario, prepared once for all who ask."""
    return Sites(scenario)
