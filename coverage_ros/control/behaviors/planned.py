"""The `planned` law, and its behaviour: drive to the goal that the coordinator hands out."""

import math
from collections.abc import Sequence

import numpy as np

from coverage_ros.control.behaviors.base import Behavior, ControlLaw
from coverage_ros.control.behaviors.lloyd import LloydLaw
from coverage_ros.control.messages import Goals, Status
from coverage_ros.control.view import View
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.types import Array

_BASELINES = ("grid", "random")


class PlannedLaw(ControlLaw):
    """Drive to the coordinator's goal; once all have arrived, follow the cell if that helps.

    Following the cell also closes the gap that a failure leaves, until a new plan comes.
    """

    needs_goals = comes_to_rest = True
    ignored_settings = ("feedforward", "relocation")

    def leading_behaviors(self, scenario: Scenario) -> Sequence[str]:
        return ["planned_goal"]

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._lloyd = LloydLaw(scenario) if _is_refinable(scenario, robot) else None

    def target(self, view: View) -> Array | None:
        if self._lloyd is None or view.goals is None or view.name not in view.goals.names:
            return None
        return self._lloyd.target(view.believed)


class PlannedGoal(Behavior):
    """Drive to the coordinator's goal, and pass once the law may improve on the plan.

    A robot with a `goal` of its own drives there and stays, and needs no coordinator.
    """

    needs_goals = comes_to_rest = committed = True

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._robot, self._refinable = robot, _is_refinable(scenario, robot)
        self._goals: Goals | None = None
        self._arrived, self._passes = math.inf, False

    def propose(self, view: View) -> Array | None:
        goals, robot, pose = view.goals, self._robot, None
        if goals is not None and robot.name in goals.names:
            pose = goals.rows[goals.names.index(robot.name), : 2 + robot.sensor.directional]
        if robot.goal is not None:
            planned = () if pose is None else pose[2:]
            return np.append(robot.goal, planned if robot.goal_yaw is None else robot.goal_yaw)
        if goals is None or pose is None:
            return None
        if goals is not self._goals:
            self._goals, self._arrived, self._passes = goals, math.inf, False
        elif view.status == Status.SETTLED:
            self._arrived = min(self._arrived, view.time - view.situation.margins.tick)
        if self._refinable and not self._passes:
            self._passes = self._may_refine(view, len(goals.names))
        return None if self._passes else pose

    def on_preempted(self, view: View) -> None:
        self._goals = None

    def _may_refine(self, view: View, planned_for: int) -> bool:
        fleet, margins = view.fleet, view.situation.margins
        if view.potential.reluctance > 1:
            return False  # the team has had its time, and the plan is good enough
        if view.time - self._arrived <= margins.heartbeat_timeout + margins.delay:
            return False  # peers may not have set out yet
        if view.scenario.objective == "worst_case" and (
            fleet.alive.sum() == planned_for or (fleet.reliabilities < 1).any()
        ):
            return False  # the centres of the cells' circles can be worse than the plan
        still = ~fleet.alive | (fleet.max_speeds == 0)
        if fleet.alive.sum() == planned_for and still.any() and fleet.radii.any():
            return False  # the plan allows for bodies in the way, and a cell does not
        statuses = fleet.statuses[fleet.alive]
        return bool(((statuses == Status.SETTLED) | (statuses == Status.HELD)).all())


def _is_refinable(scenario: Scenario, robot: Robot) -> bool:
    """Whether following the cell could do anything but undo the plan."""
    return not (
        robot.goal is not None
        or any_limited_view(scenario.robots)
        or scenario.constrained
        or scenario.regularization.weight
        or scenario.planner.method in _BASELINES
    )
