"""One robot's part in a patrol: choose its loop, drive that, and tell the others how it goes."""

import math

from coverage_ros.control.behaviors.base import Behavior
from coverage_ros.control.behaviors.patrol.dispatching import PatrolDispatcher
from coverage_ros.control.behaviors.patrol.driving import LoopDriver
from coverage_ros.control.behaviors.patrol.messages import (
    ABSENCE,
    PLANS,
    RELAYED_REPORTS,
    REPORTS,
    PatrolPlan,
    PatrolReport,
    Posting,
)
from coverage_ros.control.geometry import route
from coverage_ros.control.messages import Status
from coverage_ros.control.routes import ROUTES
from coverage_ros.control.view import View
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.patrol.sight import Sight
from coverage_ros.planning.patrol.loops import Loop
from coverage_ros.planning.patrol.planner import check_patrol

_PERIOD = 1.0  # seconds between two reports, and between two looks at who is there
_GRACE = 10.0  # seconds for which a loop may be without robots, while a new plan could still come
_STALE = 0.15  # of a lap: a robot that is so far from its origin chooses its own entry


class Patrol(Behavior):
    """Drives the coordinator's loop, evenly spaced from the others on it.

    It needs the coordinator only for a plan. If a loop loses its last robot and no new plan comes,
    all robots share the plan's fallback, as does one that the plan does not know.
    """

    committed = True
    channels = (ROUTES, PLANS, REPORTS, RELAYED_REPORTS)
    services = (PatrolDispatcher,)

    def __init__(self) -> None:
        self._plan: PatrolPlan | None = None
        self._assigned: dict[str, Posting] = {}
        self._driver: LoopDriver | None = None
        self._reports: dict[str, PatrolReport] = {}
        self._others: list[str] = []  # the robots that share its loop
        self._redirected = False  # whether a new plan sends it elsewhere on its loop
        self._away = 0.0  # the seconds for which an earlier behaviour has had the robot
        self._whole = self._ticked = self._reviewed = self._reported = -math.inf

    def check_scenario(self, scenario: Scenario) -> None:
        if scenario.objective != "patrol":
            raise UnsupportedError("the behaviour `patrol` needs `objective: patrol`")
        check_patrol(scenario)

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        sight, on_floor = Sight.of(robot, scenario), scenario.world.dimension == 2
        sweeps = on_floor and not (sight.touch or scenario.patrol.points)
        self._robot, self._waypoints = robot, 2 * sight.reach if sweeps else math.inf

    def propose(self, view: View) -> tuple[float, ...] | None:
        standing = tuple(view.position.tolist())
        if not self._robot.max_speed:
            return standing
        self._listen(view)
        if self._away and self._driver is not None:
            (self._driver.join if self._away > ABSENCE else self._driver.resume)(view.situation)
        self._away = 0.0
        if self._plan is not None and view.time >= self._reviewed + _PERIOD:
            self._review(view, self._plan)
        target, self.onward = standing if self._plan else None, False
        if self._driver is not None:
            target, self.onward = self._driver.target(view, self._others), self._driver.onward
        self._report(view)
        return target

    def on_preempted(self, view: View) -> None:
        self._listen(view)
        self._away += view.situation.margins.tick
        self._report(view)

    def _listen(self, view: View) -> None:
        """Take in a new plan, and new reports. Those that came while it was halted are too old."""
        margins, plan = view.situation.margins, view.heard(PLANS).get("")
        if plan is not self._plan and plan is not None:
            self._plan, self._assigned = plan, {each.name: each for each in plan.postings}
            self._whole, self._reviewed = view.time, -math.inf
            own = self._assigned.get(view.name)
            self._redirected = own is not None and not own.carries_on
        fresh, self._ticked = view.time - self._ticked < margins.heartbeat_timeout, view.time
        relayed = view.heard(RELAYED_REPORTS).get("")
        for report in relayed.reports if relayed else view.heard(REPORTS).values():
            if report.name != view.name and report is not self._reports.get(report.name):
                self._reports[report.name] = report
                if fresh and self._driver is not None:
                    self._driver.spacing.hear(report, view.time, margins)

    def _review(self, view: View, plan: PatrolPlan) -> None:
        """See which loop is this robot's, and who shares it."""
        self._reviewed, serving, own = view.time, self._serving(view), self._assigned.get(view.name)
        manned = {self._assigned[name].loop for name in serving & self._assigned.keys()}
        if manned >= set(range(len(plan.loops))):
            self._whole = view.time
        if own is None or view.time > self._whole + _GRACE:
            self._take(view, self._fallback(view, plan), None)
        else:
            moved = abs(view.situation.position - complex(*own.origin)) / self._robot.max_speed
            loop = None if own.loop is None else plan.loops[own.loop]
            self._take(view, loop, own.entry if loop and moved < _STALE * loop.period else None)
        key = self._driver.loop.key if self._driver else None
        self._others = [it for it in serving - {view.name} if self._loop_of(it, plan) == key]

    def _serving(self, view: View) -> set[str]:
        """The robots that are believed to patrol. That includes those never heard."""
        fleet = view.fleet
        stopped = (
            name
            for name, it in zip(fleet.names, fleet.statuses, strict=True)
            if it == Status.STOPPED
        )
        away = (name for name, report in self._reports.items() if report.away)
        unheard = self._assigned.keys() - fleet.names
        return {*view.members, *unheard} - {*stopped, *away} | {view.name}

    def _loop_of(self, name: str, plan: PatrolPlan) -> int:
        """The key of another robot's loop: by its own word, unless that is older than the plan."""
        report, assigned = self._reports.get(name), self._assigned.get(name)
        if report is not None and (report.revision == plan.revision or assigned is None):
            return report.loop
        return 0 if assigned is None or assigned.loop is None else plan.loops[assigned.loop].key

    def _fallback(self, view: View, plan: PatrolPlan) -> Loop | None:
        """The first of the plan's fallbacks that the robot is on, or can drive to."""
        at, key = view.situation, self._driver.loop.key if self._driver else 0
        for loop in plan.fallbacks:
            if loop.key == key or route(at.margins.routes, at.position, complex(*loop.corners[0])):
                return loop
        return None

    def _take(self, view: View, loop: Loop | None, entry: int | None) -> None:
        """Go over to `loop`. A robot that is on it already carries on, unless it is redirected."""
        if loop is None:
            self._driver = None
        elif self._driver is None or self._driver.loop.key != loop.key:
            self._driver = LoopDriver(self._robot, loop, self._waypoints)
            self._driver.join(view.situation, entry)
        elif self._redirected and entry is not None:
            self._driver.join(view.situation, entry)
        self._redirected = False

    def _report(self, view: View) -> None:
        away, now = self._away > ABSENCE, view.time
        driver = None if away else self._driver
        if now < self._reported + _PERIOD - 1e-6 and not (driver and driver.departed == now):
            return
        self._reported, revision = now, self._plan.revision if self._plan else 0
        report = PatrolReport(view.name, revision, away=away)
        if driver is not None:
            key, spacing = driver.loop.key, driver.spacing
            report = PatrolReport(
                view.name, revision, key, spacing.lap, spacing.departures(now), driver.stop
            )
        view.send(REPORTS, report)
