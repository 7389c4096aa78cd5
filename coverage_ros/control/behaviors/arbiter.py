"""Asking the behaviours in turn. They may be anyone's, so a fault stops the robot and no more."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coverage_ros.control.behaviors.base import Behavior, ControlLaw, TargetFilter
from coverage_ros.control.messages import Status
from coverage_ros.control.status import Cause, Halt
from coverage_ros.control.target import Target
from coverage_ros.control.view import View
from coverage_ros.errors import CoverageError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario

_FARTHEST = 1e12  # metres; the square of a larger coordinate could overflow on the way


@dataclass
class _Slot:
    """A behaviour, the filters for its targets, and the scenario that it is ready for."""

    name: str
    behavior: Behavior
    filters: Sequence[TargetFilter]
    prepared: Scenario | None = None
    unready: Exception | None = None


class Arbiter:
    """Finds one robot's target: the first that a behaviour proposes, passed through the filters.

    Args:
        robot: whose behaviours they are.
        scenario: the first scenario.
        behaviors: by name, in order of priority.
        filters: those for every target, in order.

    Attributes:
        active: the name of the behaviour that answered last.
    """

    def __init__(
        self,
        robot: Robot,
        scenario: Scenario,
        behaviors: Mapping[str, Behavior],
        filters: Sequence[TargetFilter],
    ) -> None:
        self._robot, self._logged, self.active = robot, False, ""
        self._can_act = bool(robot.max_speed or (robot.sensor.directional and robot.max_turn_rate))
        self._slots = [
            _Slot(name, behavior, [*behavior.target_filters(scenario), *filters])
            for name, behavior in behaviors.items()
            if self._can_act or behavior.channels or behavior.includes_fixed  # it may talk
        ]

    def prepare(self, scenario: Scenario) -> None:
        """Let every behaviour get ready for `scenario`.

        Raises:
            CoverageError: if one refuses the scenario.
        """
        for slot in self._slots:
            self._prepare(slot, scenario)
            if isinstance(slot.unready, CoverageError):
                raise slot.unready

    def target(self, view: View) -> Target:
        """Where the robot should head in this tick.

        Raises:
            Halt: if the robot is a fixed sensor, which can only turn, or if no behaviour has a
                target, or one holds the robot or has failed.
        """
        winner: _Slot | None = None
        held: Halt | None = None
        for slot in self._slots:
            if winner is not None:
                if slot.unready is None:
                    self._guarded(slot, slot.behavior.on_preempted, view)
                continue
            try:
                if (answer := self._guarded(slot, self._ask, slot, view)) is not None:
                    winner, target = slot, _as_target(answer, slot)
            except Halt as halt:
                if halt.report.status != Status.HELD:
                    raise
                winner, held = slot, halt  # an answer like any other, to those that come later
        self.active = "" if winner is None else winner.name
        if held is not None:
            raise held
        if not self._can_act:
            raise Halt(Status.SETTLED)
        if winner is None:
            raise Halt(Status.HELD, Cause.NO_GOAL, "waiting for a goal")
        if not self._robot.max_turn_rate:
            target = target._replace(heading=None)
        if not self._robot.max_speed:
            turns = target.needs_turn(view.yaw)
            raise Halt(Status.MOVING, heading=target.heading) if turns else Halt(Status.SETTLED)
        for each in winner.filters:
            target = each.apply(target, view)
        return target

    def _ask(self, slot: _Slot, view: View) -> Any:
        """A behaviour gets ready for a changing density only when it is asked."""
        self._prepare(slot, view.scenario)
        if slot.unready is not None:
            raise self._failure(slot, slot.unready)
        return slot.behavior.propose(view)

    def _prepare(self, slot: _Slot, scenario: Scenario) -> None:
        if scenario is not slot.prepared:
            slot.prepared, slot.unready = scenario, None
            try:
                slot.behavior.prepare(scenario, self._robot)
            except Exception as error:
                slot.unready = error

    def _guarded(self, slot: _Slot, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Halt:
            raise
        except Exception as error:
            raise self._failure(slot, error) from error

    def _failure(self, slot: _Slot, error: Exception) -> Halt:
        """The halt for `error`. The traceback of the first one is logged."""
        if not self._logged:
            log, self._logged = logging.getLogger(__name__), True
            log.error("%s's `%s` failed", self._robot.name, slot.name, exc_info=error)
        return _halt(slot, f"raised {type(error).__name__}: {error}")


def _as_target(answer: Any, slot: _Slot) -> Target:
    try:
        x, y, *heading = numbers = np.asarray(answer, dtype=float).tolist()
        valid = len(numbers) <= 3 and all(abs(number) < _FARTHEST for number in numbers)
    except (TypeError, ValueError, OverflowError):
        valid = False
    if not valid:
        shown = " ".join(str(answer).split())
        raise _halt(slot, f"returned {shown:.60}, which is not a finite [x, y]")
    place, committed = complex(x, y), slot.behavior.committed
    return Target(
        place,
        heading[0] if heading else None,
        committed,
        goal=place if committed else None,
        comes_to_rest=slot.behavior.comes_to_rest,
        onward=slot.behavior.onward,
    )


def _halt(slot: _Slot, fault: str) -> Halt:
    kind = "law" if isinstance(slot.behavior, ControlLaw) else "behaviour"
    return Halt(Status.STOPPED, Cause.LAW_FAILED, f"the {kind} `{slot.name}` {fault}")
