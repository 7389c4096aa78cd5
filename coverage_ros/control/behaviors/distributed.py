"""The `distributed` law: each robot finds its own place, from what it hears of its peers."""

from collections.abc import Sequence

from coverage_ros.control.behaviors.base import ControlLaw, TargetFilter
from coverage_ros.control.behaviors.feedforward import Feedforward
from coverage_ros.control.behaviors.lloyd import LloydLaw
from coverage_ros.control.view import View
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.types import Array


class DistributedLaw(ControlLaw):
    """Lloyd's law, led by exploring and relocation. Cameras claim poses instead."""

    comes_to_rest = True

    def leading_behaviors(self, scenario: Scenario) -> Sequence[str]:
        names = [] if scenario.estimation is None else ["explore"]
        if any_limited_view(scenario.robots):
            return [*names, "best_response"]
        return [*names, "relocate"] if scenario.control.relocation else names

    def target_filters(self, scenario: Scenario) -> Sequence[TargetFilter]:
        only_learned = scenario.estimation is not None and not scenario.estimation.memory
        moves = scenario.control.feedforward and not only_learned  # learning would pass for motion
        return [Feedforward()] if moves else []

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._lloyd = None if any_limited_view(scenario.robots) else LloydLaw(scenario)

    def target(self, view: View) -> Array | None:
        if self._lloyd is None:
            return None
        relocates = view.scenario.control.relocation
        return self._lloyd.target(view.anticipated if relocates else view.believed)

    def check_scenario(self, scenario: Scenario) -> None:
        if sent := next((robot.name for robot in scenario.robots if robot.goal is not None), None):
            raise UnsupportedError(
                f"`control.law: distributed` cannot honour the `goal` of {sent}; use `planned`"
            )
        links = scenario.constraints.connectivity
        if links is not None and links.threshold is not None and links.threshold > 0:
            raise UnsupportedError(
                "`control.law: distributed` cannot honour `constraints.connectivity.threshold`, "
                "which takes the whole team to judge; use `planned`, or give `range` alone"
            )
        if scenario.sites_key or (links is not None and links.survives):
            key = scenario.sites_key or "`constraints.connectivity.survives`"
            raise UnsupportedError(
                f"`control.law: distributed` cannot honour {key}, which takes the "
                "whole team to judge; use `planned`"
            )
        world, by_poses = scenario.world, any_limited_view(scenario.robots)
        by_centroids = scenario.objective == "coverage" and world.dimension == 2 and world.euclidean
        if scenario.regularization.weight and not (by_poses or by_centroids):
            raise UnsupportedError(
                "`control.law: distributed` honours `regularization` only for `coverage` of an "
                "area; use `planned`"
            )
