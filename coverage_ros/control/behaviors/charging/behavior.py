"""The behaviour that takes a robot to a dock in time, and off it when it has charged."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from coverage_ros.control.behaviors.base import Behavior
from coverage_ros.control.behaviors.charging.clearing import clear_place, is_clear
from coverage_ros.control.docking.messages import (
    AWAY,
    CHARGES,
    MERGED_CHARGES,
    has_batteries,
)
from coverage_ros.control.docking.schedule import Schedule, least_work
from coverage_ros.control.docking.settings import SETTINGS
from coverage_ros.control.geometry import route, unit
from coverage_ros.control.messages import Pose, Status
from coverage_ros.control.team.charges import ChargeRelay
from coverage_ros.control.view import View
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.docks import Docks
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario

Place = tuple[float, ...]


class Charging(Behavior):
    """Leaves for a dock when the schedule says so, waits for its turn, charges, and steps off."""

    committed = True
    channels = (CHARGES, MERGED_CHARGES)
    services = (ChargeRelay,)

    def __init__(self) -> None:
        self._due = -math.inf  # the time of the next look at the schedule
        self._chosen: int | None = None  # the dock that it takes
        self._waiting: Place | None = None
        self._waits_for: tuple[int, bool] | None = None  # which dock, and whether it holds back
        self._aside: Place | None = None
        self._finished = False  # whether it is done with the dock that it is on
        self._idle = 0.0  # seconds without a target
        self._longest: float | None = None  # seconds to a dock

    def check_scenario(self, scenario: Scenario) -> None:
        if not (scenario.docks and has_batteries(scenario)):
            return
        if scenario.constraints.hard_range is not None:
            raise UnsupportedError(
                "`constraints.connectivity` cannot be kept while robots leave for `docks`, and "
                "would hold them back until they run flat; remove either"
            )
        radius = max((robot.radius for robot in scenario.robots if robot.max_speed), default=0.0)
        docks = Docks.of(scenario, radius)
        for one, other in combinations(np.flatnonzero(docks.usable).tolist(), 2):
            gap = math.dist(docks.places[one], docks.places[other])
            if gap <= (least := docks.spacing + docks.contact):
                raise UnsupportedError(
                    f"docks {one} and {other} are {gap:.2f} m apart, but two robots on them need "
                    f"over {least:.2f} m; move one, or lower `control.clearance`"
                )

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._battery = robot.battery
        self._applies = bool(scenario.docks and robot.max_speed)

    def propose(self, view: View) -> Place | None:
        if not self._applies:
            return None
        view.docking.free_to_leave = True
        target = self._charge(view) if self._battery else None
        return target or self._step_off(view)

    def on_preempted(self, view: View) -> None:
        if not (self._applies and self._battery):
            return
        docking, self._aside = view.docking, None
        docking.free_to_leave = False
        if docking.away:
            self._return_to_work(view)
        if self._is_due(view):
            docking.urgent = not docking.procedure.at_dock and self._must_leave(
                view, docking.schedule()
            )

    def _charge(self, view: View) -> Place | None:
        docking, procedure = view.docking, view.docking.procedure
        if not docking.away:
            if not self._leaves(view):
                return None
            view.claims.claim(AWAY, view.name, Pose(*view.position), on_duty=False)
            docking.away, self._due = True, -math.inf
        if not procedure.at_dock:
            return self._go(view)
        assert procedure.dock is not None
        self._chosen, docking.awaited = None, None
        target = procedure.take(procedure.dock)  # even if it is done, as an order may keep the dock
        if procedure.topped_up or (
            docking.docked
            and self._is_due(view)
            and docking.schedule().must_make_way(procedure.dock)
        ):
            self._return_to_work(view)
            self._finished = True
        return target

    def _leaves(self, view: View) -> bool:
        """Whether the robot goes off duty now. One that is on a dock stays if it is low."""
        docking = view.docking
        if docking.procedure.at_dock:
            return docking.docked and not self._finished and docking.is_low
        self._finished = False
        if not (docking.urgent or self._is_due(view)):
            return False
        schedule = docking.schedule()
        docking.urgent = docking.urgent or self._must_leave(view, schedule)
        return docking.urgent or schedule.should_leave()

    def _must_leave(self, view: View, schedule: Schedule) -> bool:
        docking = view.docking
        if (way := docking.way_to(docking.nearest())) == math.inf:
            return False
        if (turn := schedule.turn()) is not None:
            way = max(way, docking.way_to(turn.dock))
        if self._battery and docking.ways.routes.directed:  # a junction can make any way long
            if self._longest is None:
                self._longest = docking.ways.longest(view.position)
            way = max(way, min(self._longest, least_work(self._battery)))
        return schedule.must_leave(way)

    def _go(self, view: View) -> Place | None:
        """Head for the dock that is this robot's, or else for a place to wait near one."""
        docking, own = view.docking, view.docking.procedure.dock
        if self._is_due(view) or (own is None and self._waiting is None):
            holders, schedule = docking.holders(), docking.schedule()
            if docking.way_to(docking.nearest()) == math.inf:  # the world has changed
                self._return_to_work(view)
                return None
            docking.urgent = docking.urgent or self._must_leave(view, schedule)
            turn = schedule.turn()
            if own is not None and holders.get(own, "") is None:
                self._chosen = own
            elif turn is not None and turn.first and _is_free(view, turn.dock, holders):
                self._chosen = turn.dock
            else:
                self._chosen = None
                docking.awaited = docking.nearest() if turn is None else turn.dock
                self._wait(view, docking.awaited, schedule.is_ahead_of_holder(docking.awaited))
        if self._chosen is not None:
            docking.awaited = self._waiting = None
            return docking.procedure.take(self._chosen)
        return self._waiting

    def _wait(self, view: View, dock: int, holds_back: bool) -> None:
        if self._waiting is None or self._waits_for != (dock, holds_back):
            place = view.situation.position if holds_back else _waiting_place(view, dock)
            place = clear_place(view, place)
            self._waiting, self._waits_for = (place.real, place.imag), (dock, holds_back)

    def _return_to_work(self, view: View) -> None:
        view.claims.release(AWAY)
        view.docking.urgent = view.docking.away = False
        view.docking.awaited = self._chosen = self._waiting = None

    def _step_off(self, view: View) -> Place | None:
        """Leave a dock that it is done with, or that it stands on for lack of a target."""
        margins, on_a_dock = view.situation.margins, view.docking.procedure.at_dock
        idle = view.status == Status.HELD or self._aside is not None
        self._idle = self._idle + margins.tick if idle else 0.0
        timed_out = self._idle > (1 + SETTINGS.blocked) * margins.control.patience
        if not on_a_dock and (self._idle <= margins.control.patience or timed_out):
            self._aside, self._idle = None, 0.0 if timed_out else self._idle
            return None
        if not on_a_dock and is_clear(view, view.situation.position):
            self._aside, self._idle = None, 0.0
            return None
        if self._aside is None:
            place = clear_place(view, view.situation.position)
            self._aside = place.real, place.imag
        self._idle = 0.0 if on_a_dock else self._idle
        return self._aside

    def _is_due(self, view: View) -> bool:
        if view.time < self._due:
            return False
        self._due = view.time + SETTINGS.period - 1e-6
        return True


def _is_free(view: View, dock: int, holders: Mapping[int, str | None]) -> bool:
    """Whether nobody has `dock`, or is still driving out of the lane that leads to it."""
    ways, fleet = view.docking.ways, view.fleet
    if holders[dock] is not None or not (ways.routes.on_lanes and ways.docks.spacing):
        return holders[dock] is None
    metres = ways.routes.travel(ways.entries[[dock]], fleet.poses[:, :2])[0]
    lane = min(ways.waiting_distance(dock) - ways.docks.clearance, metres[view.situation.row])
    return not (fleet.alive & (fleet.statuses == Status.MOVING) & (metres < lane)).any()


def _waiting_place(view: View, dock: int) -> complex:
    """A place on the robot's route to `dock`, short enough of it to let another robot leave."""
    ways, position = view.docking.ways, view.situation.position
    corners = route(ways.routes, position, complex(*ways.entries[dock])) or [position]
    place, left = corners.pop(), ways.waiting_distance(dock)
    while corners and left > 0:
        step = min(abs(corners[-1] - place), left)
        place, left = place + unit(corners.pop() - place) * step, left - step
    return place
