"""A target filter: a robot does not drive in circles for nothing.

`state/potential.py` allows only finitely many records. This bounds the way between two of them: it
must lead somewhere, and the world is finite. So a robot's whole way is finite, whichever
behaviours, filters and traffic rules move it, and whatever it hears.
"""

import math
from dataclasses import dataclass

from coverage_ros.control.behaviors.base import TargetFilter
from coverage_ros.control.geometry import length, route
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.target import Target
from coverage_ros.control.view import View
from coverage_ros.objectives.registry import objective_for

_MARKS = 4  # recent looks from which the way is judged too, so that small circles show soon
_TURN = 0.5  # radians; a smaller change of heading may be noise
_GIVEN_UP = "it has given up its goal, since it only went round in circles on the way there"


@dataclass
class RestGuard(TargetFilter):
    """Fixes a target that keeps its robot circling, and then gives up one that still does.

    Attributes:
        review: the times `control.patience` of driving between two looks at the robot's way. It is
            long enough to get round a peer.
        detour: how many times the shortest route from an earlier place a robot may have driven.
        crossings: the times across the world that it may drive besides, toward a fixed target.
            Getting out of a jam can take that much.
        least_gain: the share of one robot's part of the objective that counts as a new record.
            It is what relocation takes to be worth a move.
    """

    review: float = 5.0
    detour: float = 3.0
    crossings: float = 4.0
    least_gain: float = 0.01

    def __post_init__(self) -> None:
        self._since: tuple[int, complex | None] | None = None
        self._held: Target | None = None
        self._position, self._yaw = 0j, 0.0
        self._marks: list[tuple[complex, float]] = []  # earlier places, and the way driven by then
        self._driven = self._seconds = 0.0
        self._judged = b""

    def apply(self, target: Target, view: View) -> Target:
        at = view.situation
        if not target.comes_to_rest:
            view.potential.clear()
            return target
        if self._since != (view.potential.progress, target.goal):
            self._since, self._held = (view.potential.progress, target.goal), None
            self._position, self._marks = at.position, [(at.position, 0.0)]
            self._driven, self._seconds, self._yaw = 0.0, 0.0, at.yaw
        if (step := abs(at.position - self._position)) > 2 * at.tolerance + 4 * at.margins.noise:
            self._driven, self._position = self._driven + step, at.position
        if (turn := abs(math.remainder(at.yaw - self._yaw, math.tau))) > _TURN:
            self._driven += turn * max(at.margins.radius, at.tolerance)  # the way of its rim
            self._yaw = at.yaw
        if self._held is not None or view.status == Status.MOVING:
            self._seconds += at.margins.tick
        if self._seconds >= self.review * at.margins.control.patience:
            self._seconds = 0.0
            self._look(target, view)
        return self._held or target

    def _look(self, target: Target, view: View) -> None:
        at, held = view.situation, self._held
        fixed = held is not None or target.goal is not None
        circling = self._is_circling(self.crossings * at.margins.span * fixed, at)
        self._marks[1:] = [*self._marks[1:][1 - _MARKS :], (at.position, self._driven)]
        if not (circling or held) or self._sets_record(view) or not circling:
            return
        self._marks = [(at.position, self._driven)]
        if fixed:
            self._held = Target(at.position, target.heading, committed=True, reason=_GIVEN_UP)
        else:
            self._held = Target(target.place, target.heading, committed=True)

    def _is_circling(self, allowance: float, at: Situation) -> bool:
        """Whether the way from any mark is over `allowance` metres more than it need be."""
        for place, driven in self._marks:
            direct = (self._driven - driven - allowance) / self.detour
            if direct > abs(at.position - place) and direct > length(
                route(at.margins.routes, place, at.position)
            ):
                return True
        return False

    def _sets_record(self, view: View) -> bool:
        """Whether the team's value has risen to a new record, which frees the robot."""
        team, objective = view.anticipated.team, objective_for(view.scenario)
        placement = (team.positions // (4 * view.situation.tolerance)).tobytes()
        if placement == self._judged and self._held is not None:
            return False
        self._judged, value = placement, objective.sense * objective.value(team)
        margin = self.least_gain * abs(value) / len(team)
        return math.isfinite(value) and view.potential.reaches("objective", value, margin)
