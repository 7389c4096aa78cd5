"""Which choices of a scenario each planning method can honour."""

import numpy as np

from coverage_ros.errors import InputError, UnsupportedError
from coverage_ros.model.equipment import models_of
from coverage_ros.model.links import radio_walls
from coverage_ros.model.plugins import PLANNERS
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.worst_case.failures import is_exact
from coverage_ros.planning.patrol.planner import check_patrol
from coverage_ros.planning.survey.planner import check_survey

_STRAIGHT_METHODS = ("two_step", "subgradient", "farthest_point")
_ONLY_OBJECTIVE = {
    "exact": "coverage",
    "two_step": "coverage",
    "subgradient": "worst_case",
    "farthest_point": "worst_case",
}
_SIGHTED_METHODS = ("auto", "grid", "random")
_CONSTRAINED_METHODS = ("auto", "exact", "ppala")


def check_plannable(scenario: Scenario) -> None:
    """Raise `UnsupportedError`, naming the clash, if the method would have to ignore a choice."""
    _check_equipment(scenario)
    if scenario.objective == "patrol":
        check_patrol(scenario)
        return
    if scenario.objective == "survey":
        check_survey(scenario)
        return
    method, world = scenario.planner.method, scenario.world
    _check_sight(scenario)
    if method == "two_step" and world.dimension != 1:
        raise _clash(method, f"needs a network world, not this {world.kind}")
    if method in _STRAIGHT_METHODS and not world.euclidean:
        needed = "`distance: straight`" if world.dimension == 1 else "a network or area world"
        raise _clash(method, f"needs {needed}, not the paths of this {world.kind}")
    if method == "two_step" and len(scenario.density.point_masses[0]):
        raise _clash(method, "cannot honour points with `bandwidth: 0`")
    if _ONLY_OBJECTIVE.get(method, scenario.objective) != scenario.objective:
        raise _clash(method, f"needs `objective: {_ONLY_OBJECTIVE[method]}`")
    honours_constraints = getattr(scenario.planner.chosen(), "honours_constraints", False)
    if not (honours_constraints or method in _CONSTRAINED_METHODS):
        if scenario.constraints.active:
            raise _clash(method, "cannot honour `constraints`")
        if scenario.sites_key:
            raise _clash(method, f"cannot honour {scenario.sites_key}")
        if scenario.regularization.weight:
            raise _clash(method, "cannot honour `regularization`")
    if method == "ppala" and scenario.sites_key:
        raise _clash(method, f"cannot honour {scenario.sites_key}")
    if method == "exact":
        _check_exact(scenario)
    if scenario.planner.off_network and world.dimension != 1:
        raise UnsupportedError(
            f"`planner.off_network` needs a network world, not this {world.kind}"
        )
    if scenario.planner.off_network and not world.euclidean:
        raise UnsupportedError("`planner.off_network` needs `distance: straight`; remove either")
    check_computable(scenario)


def check_computable(scenario: Scenario) -> None:
    """Raise `UnsupportedError` if an exact sum is forced that would not fit in memory."""
    if scenario.objective == "worst_case":
        is_exact(np.array([robot.reliability for robot in scenario.robots]), scenario.accuracy)


def sight_settings(scenario: Scenario) -> list[str]:
    """The keys, if any, by which it matters who sees what: walls, headings and a zone's `views`."""
    sensors, radio = {robot.sensor for robot in scenario.robots}, scenario.constraints.connectivity
    used = {
        "a sensor's `line_of_sight`": any(sensor.line_of_sight for sensor in sensors),
        "a sensor's `fov`": any(sensor.directional for sensor in sensors),
        "`connectivity.line_of_sight`": radio_walls(radio, scenario.world) is not None,
        "a zone's `views`": scenario.asks_for_views,
    }
    return [key for key, given in used.items() if given]


def _check_sight(scenario: Scenario) -> None:
    method, keys = scenario.planner.method, sight_settings(scenario)
    if scenario.asks_for_views and method in PLANNERS.built_in and method != "auto":
        raise _clash(method, "cannot honour a zone's `views`")
    if keys and scenario.objective != "coverage":
        raise UnsupportedError(
            f"no plan for `objective: worst_case` can honour {keys[0]}; use `coverage`"
        )
    if keys and method in PLANNERS.built_in and method not in _SIGHTED_METHODS:
        raise _clash(method, f"cannot honour {keys[0]}")


def _check_equipment(scenario: Scenario) -> None:
    if not (models := models_of(scenario)):
        return
    if scenario.planner.method != "auto":
        raise _clash(scenario.planner.method, "cannot honour `count: auto`")
    if scenario.objective != "coverage":
        raise UnsupportedError(
            f"`count: auto` needs `objective: coverage`; for `{scenario.objective}`, give a number "
            "and use `plan --goal`"
        )
    if scenario.regularization.weight:
        raise UnsupportedError("`count: auto` cannot honour `regularization`; remove either")
    unpriced = [robot.name for robot in models if not robot.price]
    if unpriced and (len(unpriced) < len(models) or scenario.constraints.budget is not None):
        raise InputError(f"{unpriced[0]} has `count: auto`, so it needs a `price` above 0")


def _check_exact(scenario: Scenario) -> None:
    constraints = scenario.constraints
    placed = [robot for robot in scenario.robots if not robot.installed and robot.goal is None]
    if not all(isinstance(robot.sites or constraints.sites, tuple) for robot in placed):
        raise _clash("exact", "needs `constraints.sites` to choose among, or a list for each group")
    if constraints.linked:
        raise _clash("exact", "cannot honour `constraints.connectivity`")
    if scenario.regularization.weight:
        raise _clash("exact", "cannot honour `regularization`")
    if any(robot.reliability < 1 for robot in scenario.robots):
        raise _clash("exact", "cannot honour a `reliability` below 1")


def _clash(method: str, reason: str) -> UnsupportedError:
    return UnsupportedError(f"`planner.method: {method}` {reason}; use `auto`")
