"""Which class computes each objective in each kind of world."""

from collections.abc import Callable
from functools import lru_cache

from coverage_ros.errors import UnsupportedError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.worlds import RouteNetwork
from coverage_ros.objectives.area.coverage import AreaCoverage
from coverage_ros.objectives.base import Objective
from coverage_ros.objectives.network.coverage import network_coverage
from coverage_ros.objectives.occupancy.coverage import MapCoverage
from coverage_ros.objectives.occupancy.worst_case import MapWorstCase
from coverage_ros.objectives.points.coverage import point_coverage
from coverage_ros.objectives.routes.coverage import route_coverage
from coverage_ros.objectives.routes.worst_case import RouteWorstCase
from coverage_ros.objectives.sight.coverage import SightCoverage
from coverage_ros.objectives.worst_case.plane import PlaneWorstCase

_OBJECTIVES: dict[tuple[str, str], Callable[[Scenario], Objective]] = {
    ("coverage", "area"): AreaCoverage,
    ("coverage", "network"): network_coverage,
    ("coverage", "map"): MapCoverage,
    ("worst_case", "area"): PlaneWorstCase,
    ("worst_case", "network"): PlaneWorstCase,
    ("worst_case", "map"): MapWorstCase,
}


@lru_cache(maxsize=4)
def objective_for(scenario: Scenario) -> Objective:
    """The scenario's objective, prepared once for all who ask.

    Raises:
        UnsupportedError: if it would have to ignore what a sensor cannot see, or is about routes.
    """
    if scenario.by_routes:
        raise UnsupportedError(
            f"`objective: {scenario.objective}` is about routes, so a placement has no value; use "
            "`plan`, or `report` on a bag"
        )
    coverage = scenario.objective == "coverage"
    if any_limited_view(scenario.robots):
        if not coverage:
            raise UnsupportedError(
                "`objective: worst_case` is about distance alone, so it cannot honour a sensor's "
                "`line_of_sight` or `fov`; use `coverage`"
            )
        return SightCoverage(scenario)
    if isinstance(scenario.world, RouteNetwork):
        return route_coverage(scenario) if coverage else RouteWorstCase(scenario)
    if coverage and len(scenario.density.point_masses[0]):
        return point_coverage(scenario)
    if coverage and scenario.base is not None and not scenario.world.euclidean:
        base = objective_for(scenario.base)
        if isinstance(base, MapCoverage):
            return base.reweighted(scenario)
    return _OBJECTIVES[scenario.objective, scenario.world.kind](scenario)
