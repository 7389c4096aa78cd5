"""Which choices of a scenario can be honoured while robots drive."""

from coverage_ros.control.features import behaviors_of, channels_of
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.equipment import models_of
from coverage_ros.model.estimate import grid_for
from coverage_ros.model.plugins import BEHAVIORS
from coverage_ros.model.scenario import Scenario
from coverage_ros.planning.compatibility import check_computable, check_plannable


def check_drivable(scenario: Scenario) -> None:
    """Raise `UnsupportedError`, naming the clash, if driving would have to ignore a choice."""
    control = scenario.control
    if models := models_of(scenario):
        raise UnsupportedError(
            f"`count: auto` leaves open how many of {models[0].name} there are; give the number "
            "that `plan` chose, or its result.json as --positions"
        )
    if scenario.planner.off_network:
        raise UnsupportedError(
            "`planner.off_network` is for plans only, since robots drive on the edges; remove it"
        )
    for key, timeout in ("peer", control.peer_timeout), ("pose", control.pose_timeout):
        if timeout * control.rate < 1:
            raise UnsupportedError(
                f"`control.{key}_timeout` of {timeout:g} s is shorter than one tick at "
                f"`control.rate` {control.rate:g}; raise either"
            )
    _check_turning(scenario)
    if scenario.by_routes:
        check_plannable(scenario)
        for name in control.behaviors:
            if name != scenario.objective and name in BEHAVIORS.built_in:
                raise UnsupportedError(
                    f"`objective: {scenario.objective}` cannot honour `control.behaviors: {name}`, "
                    "which looks for a place to stand; remove either"
                )
    planned = [name for name, each in behaviors_of(scenario).items() if each.needs_goals]
    if planned:
        _check_planned(scenario, planned[-1])
    if scenario.estimation is not None:
        _check_estimation(scenario)
    (check_plannable if planned else check_computable)(scenario)
    for behavior in reversed(behaviors_of(scenario).values()):  # the law first
        behavior.check_scenario(scenario)
    channels_of(scenario)


def _check_turning(scenario: Scenario) -> None:
    """A robot drives only where its laser sees, so it has to turn unless that is all round."""
    laser = scenario.simulation.laser
    for robot in scenario.robots if laser and laser.fov < 6.28 else ():
        if robot.max_speed and not robot.max_turn_rate:
            raise UnsupportedError(
                f"{robot.name} has `max_turn_rate: 0`, and cannot face its way with a "
                "`simulation.lidar.fov` that is not all round; remove either"
            )


def _check_planned(scenario: Scenario, name: str) -> None:
    """The coordinator plans for a density that is known, and stands still."""
    key = f"`control.{'law' if name == scenario.control.law else 'behaviors'}: {name}`"
    if scenario.at_time(0.0) is not scenario:
        raise UnsupportedError(f"{key} cannot follow a `track`; use `distributed`")
    if scenario.estimation is not None:
        raise UnsupportedError(f"{key} cannot explore for `estimation`; use `distributed`")


def _check_estimation(scenario: Scenario) -> None:
    assert scenario.estimation is not None
    if scenario.objective != "coverage":
        raise UnsupportedError("`estimation` needs `objective: coverage`, which has a density")
    if len(scenario.density.point_masses[0]):
        raise UnsupportedError(
            "`estimation` cannot measure demand exactly at points; give a `bandwidth`"
        )
    grid_for(scenario.world, scenario.estimation)
