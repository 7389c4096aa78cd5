"""The `planned` law: drive to the goal that the coordinator hands out."""

import math

import numpy as np

from coverage_ros.control.behaviors.base import ControlLaw, View
from coverage_ros.control.behaviors.lloyd import LloydLaw
from coverage_ros.control.messages import Goals, Status
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view
from coverage_ros.model.types import Array

_BASELINES = ("grid", "random")


class PlannedLaw(ControlLaw):
    """Drive to the coordinator's goal; once all have arrived, follow the cell if that helps.

    Following the cell also closes the gap that a failure leaves, until a new plan comes. A robot
    with a `goal` of its own drives there and stays, and needs no coordinator.
    """

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._robot = robot
        self._columns = 3 if robot.sensor.directional else 2
        refinable = not (
            robot.goal is not None
            or any_limited_view(scenario.robots)
            or scenario.constraints.active
            or scenario.regularization.weight
            or scenario.planner.method in _BASELINES
        )
        self._refinement = LloydLaw() if refinable else None
        if self._refinement is not None:
            self._refinement.prepare(scenario, robot)
        self._goals: Goals | None = None
        self._arrived = math.inf

    def target(self, view: View) -> Array | None:
        goals, at = view.goals, view.situation
        row = None
        if goals is not None and view.name in goals.names:
            row = goals.rows[goals.names.index(view.name), : self._columns]
        if self._robot.goal is not None:
            self.committed = True
            planned = () if row is None else row[2:]
            yaw = planned if self._robot.goal_yaw is None else self._robot.goal_yaw
            return np.append(self._robot.goal, yaw)
        if goals is None or row is None:
            return None
        if goals is not self._goals:
            self._goals, self._arrived, self.committed = goals, math.inf, True
        elif view.fleet.statuses[at.row] == Status.SETTLED:
            self._arrived = min(self._arrived, at.now - at.margins.tick)
        if self._refinement and (not self.committed or self._may_refine(view, len(goals.names))):
            self.committed = False
            return self._refinement.target(view)
        return row

    def _may_refine(self, view: View, planned_for: int) -> bool:
        fleet, margins = view.fleet, view.situation.margins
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
