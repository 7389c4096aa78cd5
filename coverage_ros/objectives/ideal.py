"""What `coverage` could be at most, against which a value is a share."""

from functools import lru_cache

from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.registry import objective_for


@lru_cache(maxsize=4)
def ideal_coverage(scenario: Scenario) -> float | None:
    """The coverage with the team's best sensor at every point.

    It is None for `worst_case`, and where a sensor can be negative, since a share of it would then
    mean nothing.
    """
    objective = None if scenario.by_routes else objective_for(scenario)
    if not isinstance(objective, Coverage) or objective.unseen < 0:
        return None
    best = max(float(robot.sensor.value(0.0)) for robot in scenario.robots)
    return best * objective.total_mass() or None


def share_of_ideal(scenario: Scenario, value: float) -> float | None:
    """`value` over the `ideal_coverage`, if there is one. Errors of integration cannot top 1."""
    ideal = ideal_coverage(scenario)
    return None if ideal is None else min(float(value) / ideal, 1.0)
