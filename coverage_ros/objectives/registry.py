"""Which class computes each objective in each kind of world."""

from collections.abc import Callable
from functools import lru_cache

from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.area.coverage import AreaCoverage
from coverage_ros.objectives.base import Objective
from coverage_ros.objectives.network.coverage import network_coverage
from coverage_ros.objectives.occupancy.coverage import MapCoverage
from coverage_ros.objectives.occupancy.worst_case import MapWorstCase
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
    """The scenario's objective, prepared once for all who ask."""
    return _OBJECTIVES[scenario.objective, scenario.world.kind](scenario)
