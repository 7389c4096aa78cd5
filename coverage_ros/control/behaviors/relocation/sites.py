"""The objective on a few hundred candidate sites, so that all can be scored within a tick."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from coverage_ros.control.geometry import to_array
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.candidates.demand import Demand

Table = NDArray[np.float32]

_ALL = slice(None)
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
        self._distances = world.distances(self.places, self._points).astype(np.float32)
        self._walls = None if world.euclidean else world.occluders
        if self._walls is not None:  # the metres round each site that are known to be free of them
            self._clearances = np.nan_to_num(world.clearance(self.places), posinf=0.0)
        self._unseen = objective.unseen if isinstance(objective, Coverage) else None
        self.sensitivity = _POWER if self._unseen is None else 1
        self.longest = world.diameter
        self.nearest = lru_cache(0 if self._walls is None else 256)(self._nearest)  # sight is slow
        self.masses = lru_cache(maxsize=2)(self._masses)
        self.table = lru_cache(maxsize=8)(self.values)
        self.standing_places = lru_cache(maxsize=8)(lambda router: router.project(self.places))
        self.index = lru_cache(maxsize=8)(self._index)
        self.travel = lru_cache(maxsize=8)(self._travel)

    @property
    def unseen(self) -> float:
        """What a point is worth when no robot works."""
        return -1.0 if self._unseen is None else self._unseen

    def values(self, sensor: Sensor, sites: Indices | slice = _ALL) -> Table:
        """What `sensor` is worth at each point from some `sites`, indexed [site, point]."""
        distances = self._distances[sites]
        parted = np.isinf(distances)
        distances = np.where(parted, 0.0, distances)
        if self._unseen is None:
            values = -((distances / self.longest) ** _POWER)
        else:
            values = sensor.value(distances)
        return np.where(parted, self.unseen, values).astype(np.float32)

    def all_nearest(self, places: Array) -> Indices:
        """The site that stands for a robot at each of `places`, in metres and shaped (n, 2)."""
        gaps, nearest = self._site_tree.query(places)
        if self._walls is not None:
            for row in np.flatnonzero(gaps > self._clearances[nearest]).tolist():
                nearest[row] = self.nearest(complex(*places[row]))
        return np.asarray(nearest)

    def seen_from(self, site: int) -> Mask:
        """Which points no wall parts from `site`, shaped (m,)."""
        return np.isfinite(self._distances[site])

    def _nearest(self, place: complex) -> int:
        """The site that stands for a robot at `place`: the nearest that no wall parts from it."""
        eye = to_array(place)
        gaps, near = self._site_tree.query(eye, range(1, min(_NEAREST, len(self.places)) + 1))
        if self._walls is not None and gaps[0] > self._clearances[near[0]]:
            for site in near.tolist():
                if self._walls.in_sight(eye[None], self.places[[site]])[0, 0]:
                    return int(site)
        return int(near[0])

    def _index(self, router: Router) -> Callable[[Array], list[int | None]]:
        """Gives the site that each of some places is exactly, also if `router` has moved it."""
        both = _keys(self.standing_places(router)), _keys(self.places)
        sites = {key: site for keys in both for site, key in enumerate(keys)}
        return lambda places: [sites.get(key) for key in _keys(places)]

    def _masses(self, scenario: Scenario) -> Table:
        """The weight of each point under the density of `scenario`, shaped (m,)."""
        fine = _demand(scenario)
        nearest = self._point_tree.query(fine.points)[1]
        return np.bincount(nearest, fine.masses, len(self._points)).astype(np.float32)

    def _travel(self, router: Router) -> Table:
        """The metres by `router`, indexed [from, to]; infinite where its robot does not fit."""
        moved: Array = np.linalg.norm(self.standing_places(router) - self.places, axis=1)
        metres = router.travel(self.places, self.places)
        metres[:, moved > 2 * self.gaps + self._world.extent / 100] = np.inf
        return metres.astype(np.float32)


def _keys(places: Array) -> list[complex]:
    """Each of `places`, shaped (m, 2), to a hundredth of a millimetre and off any round tie."""
    keys: list[complex] = (np.rint(places * 1e5 + 0.123) @ (1, 1j)).tolist()
    return keys


def _demand(scenario: Scenario) -> Demand:
    """The world as fine weighted points. For `worst_case`, every place counts alike."""
    points, masses, sides = objective_for(scenario).quadrature(_FINE)
    dimension = scenario.world.dimension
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
