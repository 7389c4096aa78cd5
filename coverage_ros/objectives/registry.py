"""Which class computes each objective in each kind of world."""

from functools import lru_cache
from pkgutil import resolve_name

from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.base import Objective

_OBJECTIVES = {
    ("coverage", "area"): "area.coverage:AreaCoverage",
    ("coverage", "network"): "network.coverage:network_coverage",
    ("coverage", "map"): "occupancy.coverage:MapCoverage",
    ("worst_case", "area"): "worst_case.plane:PlaneWorstCase",
    ("worst_case", "network"): "worst_case.plane:PlaneWorstCase",
    ("worst_case", "map"): "occupancy.worst_case:MapWorstCase",
}


@lru_cache(maxsize=4)
def objective_for(scenario: Scenario) -> Objective:
    """The scenario's objective, prepared once for all who ask."""
    path = _OBJECTIVES[scenario.objective, scenario.world.kind]
    return resolve_name(f"coverage_ros.objectives.{path}")(scenario)
