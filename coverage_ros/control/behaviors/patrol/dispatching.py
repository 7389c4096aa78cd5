"""The coordinator's part in a patrol: plan for whoever is there, and pass the robots' reports on.

It plans anew when a robot joins, fails, comes back or is away, when robots cannot get past each
other on a lane, and when the world or the density changes. Loops are kept for each team that they
were found for, so robots that come and go cost little, and a robot whose loop stays the same drives
on, unless a place is long overdue.
"""

import math
import time
from collections import deque
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import dataclass, replace

import numpy as np

from coverage_ros.control.behaviors.patrol.deadlocks import Deadlocks
from coverage_ros.control.behaviors.patrol.messages import (
    ABSENCE,
    PLANS,
    RELAYED_REPORTS,
    REPORTS,
    PatrolPlan,
    PatrolReport,
    PatrolReports,
    Posting,
)
from coverage_ros.control.channels import JAMS, Packet, relays_peers
from coverage_ros.control.messages import Status
from coverage_ros.control.routes import ROUTES, Routes
from coverage_ros.control.team.base import TeamService, TeamView
from coverage_ros.control.team.members import failed_bodies, robot_of
from coverage_ros.model.routing import Disc
from coverage_ros.model.scenario import Scenario
from coverage_ros.planning.patrol.layout import Layouts
from coverage_ros.planning.patrol.planner import PlannedPatrol, plan_patrol
from coverage_ros.planning.patrol.task import PatrolTask, Trail

_Team = tuple[tuple[str, ...], tuple[Disc, ...]]  # who takes part, and the bodies of failed robots


@dataclass(frozen=True)
class DispatchSettings:
    """When a patrol is planned anew.

    Attributes:
        settling: the seconds for which a changed team must stay the same, so that a lost message
            or two changes no routes.
        period: the least seconds between two plans for a density that keeps changing, and after
            planning has broken down.
        steadiness: where robots have batteries or have been away, the share by which the longest
            wait may be longer, so that they all share one loop. A change of loops can double it.
        deadlock: the times `control.patience` for which a jam must have found no joint plan.
        plans_kept: for so many teams, which bounds the memory.
        trail: how many poses of each robot are kept, to tell what has gone unseen for longest.
        memory: the time that those span, in multiples of the plan's worst idleness.
    """

    settling: float = 2.0
    period: float = 30.0
    steadiness: float = 0.25
    deadlock: float = 3.0
    plans_kept: int = 16
    trail: int = 150
    memory: float = 3.0


class PatrolDispatcher(TeamService):
    """Keeps the loops fit for the team and the scenario, with one job at a time."""

    hears = (REPORTS, JAMS)

    def __init__(self) -> None:
        self.settings, self._deadlocks = DispatchSettings(), Deadlocks()
        self._reports: dict[str, tuple[PatrolReport, float]] = {}  # each with when it came
        self._working: dict[str, float] = {}  # when each robot was last not stopped
        self._trails: dict[str, deque[tuple[float, ...]]] = {}  # rows of (time, x, y, yaw)
        self._sampled = -math.inf
        self._known: dict[Hashable, Layouts] = {}
        self._known_for: Scenario | None = None
        self._job: tuple[PatrolTask, str, Future[PlannedPatrol]] | None = None
        self._team: _Team = (), ()
        self._planned: tuple[_Team, Scenario] | None = None
        self._revision, self._any_away, self._moving, self._news = 0, False, True, False
        self._began, self._changed, self._not_before, self._changed_scenario = (
            math.inf,
            0.0,
            0.0,
            -math.inf,
        )

    def prepare(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._any_away |= any(robot.battery for robot in scenario.robots)

    def hear(self, packet: Packet, now: float) -> None:
        if packet.channel is JAMS:
            self._deadlocks.hear(packet.message)
            return
        self._reports[packet.sender], self._news = (packet.message, now), True
        self._revision = max(self._revision, packet.message.revision)

    def tick(self, view: TeamView) -> None:
        rows = self._available(view)
        team = tuple(view.fleet.names[row] for row in rows), tuple(failed_bodies(view))
        if team != self._team:
            self._team, self._changed = team, view.time
        self._extend_trails(view)
        if view.scenario.world.dimension == 1:  # on a floor, the smaller may have rooms of its own
            seconds = self.settings.deadlock * view.scenario.control.patience
            self._deadlocks.update(view.fleet, view.time, seconds)
        if self._job is None and rows and (reason := self._reason(view)):
            self._start(view, rows, reason)
        if self._job is not None and self._job[2].done():
            self._hand_out(view)
        if self._news and relays_peers(view.scenario):
            self._relay(view)
        self.busy = bool(rows) and (self._moving or self._planned != (team, self._scenario))

    def close(self) -> None:
        if self._job is not None:
            self._job[2].cancel()

    def _available(self, view: TeamView) -> list[int]:
        """The rows in the fleet of the robots that can be given a loop."""
        fleet, rows = view.fleet, []
        away = {name for name, (report, _) in self._reports.items() if report.away}
        self._any_away = self._any_away or bool(away or view.claims.off_duty)
        for row in view.available.tolist():
            name = fleet.names[row]
            if fleet.statuses.item(row) != Status.STOPPED:
                self._working[name] = view.time
            if name not in away and view.time - self._working.get(name, -math.inf) < ABSENCE:
                rows.append(row)
        return rows

    def _extend_trails(self, view: TeamView) -> None:
        """Note where the working robots are, if that is due. Those off duty see things too."""
        fleet, settings = view.fleet, self.settings
        step = max(settings.memory * (self.value or 0.0) / settings.trail, 0.5)
        if view.time >= self._sampled + step:
            self._sampled = view.time
            for row in np.flatnonzero(fleet.alive).tolist():
                trail = self._trails.setdefault(fleet.names[row], deque(maxlen=settings.trail))
                trail.append((view.time, *fleet.poses[row].tolist()))

    def _trails_at(self, view: TeamView) -> list[Trail]:
        rows = {name: np.array(trail) for name, trail in self._trails.items()}
        return [
            Trail(robot_of(view, view.fleet.names.index(name)), it[:, 1:], view.time - it[:, 0])
            for name, it in rows.items()
        ]

    def _reason(self, view: TeamView) -> str:
        """Why the patrol has to be planned now; empty if it need not."""
        now, scenario = view.time, self._scenario
        self._began = min(self._began, now)
        if now < self._not_before:
            return ""
        if self._planned is None:  # robots come up one by one, or are on loops already
            heard = all(it.name in self._reports or not it.max_speed for it in scenario.robots)
            gathered = heard and set(scenario.names) <= set(self._team[0])
            waited = now >= self._began + 2 * scenario.control.peer_timeout
            return "the patrol begins" if gathered or waited else ""
        team, before = self._planned
        if scenario is not before and (
            scenario.world is not before.world
            or now >= self._changed_scenario + self.settings.period
        ):
            return "the scenario has changed"
        if self._deadlocks.new:
            return f"{', '.join(sorted(self._deadlocks.new))} cannot get past each other"
        settled = now >= self._changed + self.settings.settling
        return "the team has changed" if team != self._team and settled else ""

    def _start(self, view: TeamView, rows: list[int], reason: str) -> None:
        scenario, robots = self._scenario, [robot_of(view, row) for row in rows]
        if self._known_for is not scenario:
            self._changed_scenario = -math.inf if self._known_for is None else view.time
            self._known, self._known_for = {}, scenario
        poses = view.fleet.poses[rows]
        for pose, robot in zip(poses, robots, strict=True):
            if robot.installed:  # so that noise does not change what it is taken to see
                pose[:] = *(robot.start or ()), robot.yaw
        deadline = time.monotonic() + (scenario.planner.time_limit or math.inf)
        trails, alike = self._trails_at(view), tuple(self._deadlocks.groups)
        task = PatrolTask(
            scenario, robots, poses, self._team[1], trails, deadline=deadline, alike=alike
        )
        stuck, self._deadlocks.new = self._deadlocks.new, set()
        present = {
            name: (it.loop, it.stop) for name, (it, _) in self._reports.items() if name not in stuck
        }
        steadiness = self.settings.steadiness * self._any_away
        self._planned = self._team, scenario
        self._job = task, reason, view.submit(plan_patrol, task, self._known, present, steadiness)

    def _hand_out(self, view: TeamView) -> None:
        assert self._job is not None
        (task, reason, future), self._job = self._job, None
        if (error := future.exception()) is not None:
            self._planned, self._not_before = None, view.time + self.settings.period
            view.report("infeasible", detail=f"the patrol could not be planned: {error}")
            return
        patrol = future.result()
        self._known.pop(patrol.key, None)
        self._known = dict(
            [*self._known.items(), (patrol.key, patrol.layouts)][-self.settings.plans_kept :]
        )
        loops, self._revision = patrol.layout.loops, self._revision + 1
        names, places = tuple(robot.name for robot in task.robots), task.poses[:, :2]
        postings = tuple(
            Posting(name, duty.loop, duty.entry, (x, y), duty.carries_on)
            if (duty := patrol.duties.get(name))
            else Posting(name)
            for name, (x, y) in zip(names, places.tolist(), strict=True)
        )
        view.send(PLANS, PatrolPlan(self._revision, loops, postings, patrol.layouts.cycles.loops))
        seconds = tuple(0.0 if it.loop is None else loops[it.loop].period for it in postings)
        view.send(
            ROUTES, Routes(self._revision, names, tuple(map(patrol.route, names, places)), seconds)
        )
        self.value, self._moving = patrol.worst_idleness, not all(loop.stands for loop in loops)
        who = "one robot leaves" if len(names) == 1 else f"{len(names)} robots leave"
        view.report(
            "planned", detail=f"{reason}: {who} no place unseen for over {self.value:.0f} s"
        )
        for note in patrol.notes:
            view.report("shortfall", detail=note)

    def _relay(self, view: TeamView) -> None:
        """Pass on the reports that have come in this tick or the last few, as of now."""
        oldest, self._news = view.time - 2.5 / view.scenario.control.rate, False
        reports = tuple(
            replace(
                it, departures=tuple((stop, age + view.time - came) for stop, age in it.departures)
            )
            for it, came in self._reports.values()
            if came >= oldest
        )
        view.send(RELAYED_REPORTS, PatrolReports(reports))
