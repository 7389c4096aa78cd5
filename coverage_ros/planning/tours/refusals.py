"""The choices of a scenario that no objective about routes can honour."""

from collections.abc import Mapping

from coverage_ros.errors import UnsupportedError
from coverage_ros.model.scenario import Scenario


def refuse_for_routes(scenario: Scenario, more: Mapping[str, object] | None = None) -> None:
    """Raise `UnsupportedError`, naming the clash, if routes would have to ignore a choice.

    Args:
        scenario: has the choices.
        more: the objective's own clashes: words for each choice, and whether it is made.
    """
    robots = scenario.robots
    clashes = {
        scenario.sites_key: scenario.sites_key,
        "`constraints.connectivity`": scenario.constraints.connectivity,
        "`regularization`": scenario.regularization.weight,
        "`estimation`": scenario.estimation,
        f"`planner.method: {scenario.planner.method}`": scenario.planner.method != "auto",
        "`planner.off_network`": scenario.planner.off_network,
        "a robot's `goal`": any(robot.goal for robot in robots),
        "a zone's `views`": any((zone.views or 1) > 1 for zone in scenario.zones),
        "a density's `track`": scenario.at_time(0.0) is not scenario,
        **(more or {}),
    }
    for key, given in clashes.items():
        if given:
            raise UnsupportedError(
                f"`objective: {scenario.objective}` cannot honour {key}; remove either"
            )
