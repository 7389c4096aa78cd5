"""Running a control law, which may be anyone's, so that its faults stop the robot and no more."""

import copy
import logging

import numpy as np

from coverage_ros.control.behaviors.base import ControlLaw, View
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Halt
from coverage_ros.control.target import Target
from coverage_ros.errors import CoverageError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario

_FARTHEST = 1e12  # metres; the square of a larger coordinate could overflow on the way


def make_law(scenario: Scenario) -> ControlLaw:
    """A new instance of the law with its settings, for one robot. entry_points.txt lists ours.

    Raises:
        InputError: if the law is not installed, or lacks a setting.
    """
    return copy.deepcopy(scenario.control.chosen())


class LawRunner:
    """Holds one robot's law, and checks what it returns."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._can_act = robot, bool(robot.max_speed) or robot.sensor.directional
        self._law: ControlLaw | None = None
        self._fault = ""

    def prepare(self, scenario: Scenario) -> None:
        """Let the law get ready for `scenario`.

        Raises:
            CoverageError: if the law refuses the scenario.
        """
        if not self._can_act:
            return
        law, self._law = self._law, None
        try:
            law = law or make_law(scenario)
            law.prepare(scenario, self._robot)
            self._law = law
        except CoverageError:
            raise
        except Exception as error:
            self._note(error)

    def target(self, at: Situation) -> Target:
        """The law's target in this tick.

        Raises:
            Halt: if the robot is a fixed sensor, which can only turn, or if the law has no target
                or has failed.
        """
        if not self._can_act:
            raise Halt(Status.SETTLED)
        if self._law is None:
            raise _failure(at, self._fault)
        try:
            answer = self._law.target(View(at))
        except Exception as error:
            raise _failure(at, self._note(error)) from error
        if answer is None:
            raise Halt(Status.HELD, Cause.NO_GOAL, "waiting for a goal")
        try:
            x, y, *heading = numbers = np.asarray(answer, dtype=float).tolist()
            valid = len(numbers) <= 3 and all(abs(number) < _FARTHEST for number in numbers)
        except (TypeError, ValueError, OverflowError):
            valid = False
        if not valid:
            shown = " ".join(str(answer).split())
            raise _failure(at, f"returned {shown:.60}, which is not a finite [x, y]")
        target = Target(complex(x, y), heading[0] if heading else None, self._law.committed)
        if self._robot.max_speed:
            return target
        raise (
            Halt(Status.MOVING, heading=target.heading)
            if target.needs_turn(at.yaw)
            else Halt(Status.SETTLED)
        )

    def _note(self, error: Exception) -> str:
        """Describe `error`, and log the traceback of the first one."""
        if not self._fault:
            logging.getLogger(__name__).error("%s's law failed", self._robot.name, exc_info=error)
        self._fault = f"raised {type(error).__name__}: {error}"
        return self._fault


def _failure(at: Situation, fault: str) -> Halt:
    return Halt(Status.STOPPED, Cause.LAW_FAILED, f"the law `{at.scenario.control.law}` {fault}")
