"""The coordinator's part in a survey: share out what is left, whenever that has changed.

All that is left is planned anew, from where the robots are, when:

- a robot joins, fails, comes back, restarts, goes off duty or is taken by another behaviour;
- the world or the density changes;
- a robot is nearly done, while another is far from it or some ground has been missed;
- the plan is long overdue.
"""

import math
import time
from concurrent.futures import Future
from dataclasses import dataclass, field, replace

import numpy as np

from coverage_ros.control.behaviors.survey.ledger import Ledger
from coverage_ros.control.behaviors.survey.messages import REPORTS, SURVEYED, Surveyed, SurveyReport
from coverage_ros.control.channels import OBSTACLE_REPORTS, Packet
from coverage_ros.control.messages import CELL, Status
from coverage_ros.control.routes import ROUTES, Routes
from coverage_ros.control.team.base import TeamService, TeamView
from coverage_ros.control.team.members import failed_bodies, robot_of
from coverage_ros.control.team.obstacles import ObstacleReports
from coverage_ros.model.motion import Motion, legs_of
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.survey.ground import half_swath
from coverage_ros.planning.survey.planner import plan_survey
from coverage_ros.planning.survey.settings import SurveyEffort
from coverage_ros.planning.survey.task import Surveyor, SurveyTask


@dataclass(frozen=True)
class SharingSettings:
    """When a survey is planned anew.

    Attributes:
        absence: the seconds for which a robot may be stopped, or taken by another behaviour,
            before its work goes to the others. A short one is not worth a new plan.
        period: the seconds between two announcements of what is done, and at least between two
            plans for a changing scenario or after planning broke down.
        imbalance: the share of the first plan's time by which one robot may end after another.
        overdue: how many times as long as planned routes may take.
        strip: the area of missed ground, slivers aside, that is worth a plan, in swaths squared.
        slivers: or the share of the ground that they must make up. Noise leaves some everywhere.
        slow: the share of its planned pace below which a robot gets less work.
        futile: how many plans in a row may gain next to nothing, before the rest is given up.
        effort: for each plan but the first, which must come soon and need not chase slivers.
    """

    absence: float = 4.0
    period: float = 5.0
    imbalance: float = 0.12
    overdue: float = 1.6
    strip: float = 0.1
    slivers: float = 0.004
    slow: float = 0.7
    futile: int = 2
    effort: SurveyEffort = field(
        default_factory=lambda: SurveyEffort(tolerance=0.002, rounds=2).scaled(0.5)
    )


@dataclass
class _Member:
    """What is known of one robot.

    Attributes:
        report: its last, which was `heard` at that time. `untaken` are not yet in the ledger.
        restarts: how often its controller has begun afresh.
        pace: the share of its top speed that it is planned with.
        route, along, schedule: its corners, and the metres and seconds up to each.
        reviewed: whether the survey was reviewed when it neared the end of that route.
    """

    report: SurveyReport
    heard: float
    home: Array
    untaken: list[SurveyReport] = field(default_factory=list)
    robot: Robot | None = None
    restarts: int = 0
    pace: float = 1.0
    route: Array | None = None
    along: Array = field(default_factory=lambda: np.zeros(1))
    schedule: Array = field(default_factory=lambda: np.zeros(1))
    reviewed: bool = False

    @property
    def due(self) -> float:
        """The seconds that were planned for what it has driven."""
        return float(np.interp(self.report.passed, self.along, self.schedule))

    @property
    def observed_pace(self) -> float:
        """Its pace on this route as a share of the planned one. The first seconds say little."""
        return (self.due + 5.0) / (self.report.seconds + 5.0)

    @property
    def remaining(self) -> float:
        """The seconds that it still needs."""
        planned = 0.0 if self.report.finished else self.schedule[-1] - self.due
        return float(planned / min(self.observed_pace, 1.0))

    def legs_ahead(self) -> Array:
        """The legs that it has yet to finish."""
        assert self.route is not None
        first = np.searchsorted(self.along, self.report.passed, side="right") - 1
        return legs_of(self.route[-1:] if self.report.finished else self.route[first:])


class SurveySharing(TeamService):
    """Keeps the record of what is done, and the routes for the rest, with one job at a time."""

    hears = (REPORTS, OBSTACLE_REPORTS)

    def __init__(self) -> None:
        self.settings, self._obstacles = SharingSettings(), ObstacleReports()
        self._members: dict[str, _Member] = {}
        self._lacking: set[str] = set()
        self._ledger: Ledger | None = None
        self._job: tuple[SurveyTask, Future[list[Array]]] | None = None
        self._task: SurveyTask | None = None
        self._team: dict[str, int] = {}  # those that were last planned for, with their restarts
        self._given_up: Mask | None = None
        self._revision = self._futile = 0
        self._first_heard = self._began = math.inf
        self._planned = self._announced = self._failed = -math.inf
        self._first_seconds, self._concluded, self._why = 0.0, False, ""

    def prepare(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._ledger = self._ledger or Ledger(scenario)

    def hear(self, packet: Packet, now: float) -> None:
        if packet.channel is OBSTACLE_REPORTS:
            self._obstacles.hear(packet.message, now)
            return
        name, report = packet.sender, packet.message
        if (member := self._members.get(name)) is None:
            member, expected = _Member(report, now, np.array(report.home)), 0
        else:
            member.restarts += report.serial <= member.report.serial
            expected = member.report.first + len(member.report.legs)
        if report.first > expected:
            self._lacking.add(name)
        elif not report.first:
            self._lacking.discard(name)
        member.report, member.heard, self._members[name] = report, now, member
        member.untaken.append(report)
        self._first_heard = min(self._first_heard, now)
        self._revision = max(self._revision, report.revision)

    def tick(self, view: TeamView) -> None:
        news, team = self._take_reports(view), self._available(view)
        if self._job is None and team and (reason := self._reason(view, team, news)):
            self._start(view, team, reason)
        if self._job is not None and self._job[1].done():
            self._hand_out(view)
        self._announce(view, team)
        self.busy = bool(team) and not self._concluded
        if self._task is not None and not self._concluded:
            remaining = (self._members[name].remaining for name in self._following())
            self.value = view.time - self._began + max(remaining, default=self._first_seconds)

    def close(self) -> None:
        if self._job is not None:
            self._job[1].cancel()

    def _take_reports(self, view: TeamView) -> bool:
        """Enter the tracks that have come. A real robot may differ from the scenario's."""
        assert self._ledger is not None
        fleet, news = view.fleet, False
        for row, name in enumerate(fleet.names):
            if (member := self._members.get(name)) is None or not member.untaken:
                continue
            if member.robot is None or member.report.serial == 0:
                robot = robot_of(view, row)
                member.robot = robot if math.isfinite(half_swath(robot, view.scenario)) else None
            for report in member.untaken:
                if member.robot is not None:
                    self._ledger.add(member.robot, report.legs)
                if report.backup:
                    self._ledger.restore(report.backup)
            member.untaken, news = [], True
        return news

    def _available(self, view: TeamView) -> dict[str, int]:
        """The robots that can be given work, each with its row in the fleet."""
        fleet, absence, team = view.fleet, self.settings.absence, {}
        for row in view.available.tolist():
            member = self._members.get(fleet.names[row])
            if member is not None and member.robot is not None:
                if fleet.statuses[row] != Status.STOPPED:
                    member.heard = view.time
                if max(member.report.preempted, view.time - member.heard) < absence:
                    team[fleet.names[row]] = row
        return team

    def _following(self) -> list[str]:
        """Those of the team whose last reports are about the present routes."""
        return [it for it in self._team if self._members[it].report.revision == self._revision]

    def _reason(self, view: TeamView, team: dict[str, int], news: bool) -> str:
        """Why the survey has to be planned now; empty if it need not."""
        now, settings = view.time, self.settings
        gathering = now < self._first_heard + 2 * view.scenario.control.peer_timeout
        if self._task is None and gathering and not set(view.scenario.names) <= team.keys():
            return ""
        if self._lacking & team.keys() or now < self._failed + settings.period:
            return ""
        if self._team != {name: self._members[name].restarts for name in team}:
            self._futile = 0
            return "the team has changed" if self._task else "the survey begins"
        assert self._task is not None
        if self._scenario is not self._task.scenario and now >= self._planned + settings.period:
            self._futile = 0
            return "the scenario has changed"
        if self._concluded or not news or len(self._following()) < len(team):
            return ""
        members = [self._members[name] for name in team]
        reason = self._review(view, members) if self._futile < settings.futile else ""
        if not reason and all(member.report.finished for member in members):
            assert self._ledger is not None
            self._concluded, self._announced = True, -math.inf
            share = 1 - self._ledger.ground.share_of(self._ledger.left)
            view.report("finished", detail=f"the robots believe that {share:.1%} is done")
        return reason

    def _review(self, view: TeamView, members: list[_Member]) -> str:
        settings, margin = self.settings, self.settings.imbalance * self._first_seconds
        latest = max(member.remaining for member in members)
        longest = max(float(member.schedule[-1]) for member in members)
        taken = max(member.report.seconds for member in members)
        if latest and taken > settings.overdue * longest + 4 * settings.period:
            return "the plan is overdue"
        ending = [it for it in members if not it.reviewed and it.remaining <= margin / 2]
        for member in ending:
            member.reviewed = True
        if ending and latest > 1.5 * margin + settings.period:
            return "one robot is far behind"
        all_done = all(member.report.finished for member in members)
        return "some ground was missed" if (ending or all_done) and self._missed(view) else ""

    def _missed(self, view: TeamView) -> bool:
        """Whether enough has been left behind that the routes were meant to pass over."""
        assert self._ledger is not None and self._task is not None and self._given_up is not None
        ground, members = self._ledger.ground, [self._members[name] for name in self._team]
        robots = [member.robot for member in members if member.robot]
        missed = self._ledger.left_after(zip(robots, map(_Member.legs_ahead, members), strict=True))
        if set(self._task.obstacles) <= set(self._in_the_way(view)):  # or else one has gone
            missed &= ~self._given_up
        swath = 2 * min(half_swath(robot, view.scenario) for robot in robots)
        strip = self.settings.strip * swath**view.scenario.world.dimension
        many = ground.share_of(missed) > self.settings.slivers
        return many or ground.size_of(ground.without_slivers(missed)) > strip

    def _in_the_way(self, view: TeamView) -> list[Disc]:
        """Failed robots, and what the team has found that the world lacks."""
        cells = self._obstacles.cells(view.time - view.scenario.control.obstacle_memory)
        return failed_bodies(view) + sorted(Disc(cell.real, cell.imag, CELL / 2) for cell in cells)

    def _start(self, view: TeamView, team: dict[str, int], reason: str) -> None:
        assert self._ledger is not None
        if self._scenario is not self._ledger.ground.scenario:
            self._ledger = Ledger(self._scenario, self._ledger)
        elif self._task is not None and self._task.left is not None:
            before, now = (np.count_nonzero(left) for left in (self._task.left, self._ledger.left))
            given_up = 0 if self._given_up is None else np.count_nonzero(self._given_up)
            self._futile = 0 if before - now > 0.2 * (before - given_up) else self._futile + 1
        for name in self._following():
            member = self._members[name]
            pace = member.pace * member.observed_pace
            member.pace = 1.0 if pace > self.settings.slow else max(pace, 0.02)
        surveyors = []
        for name, row in team.items():
            member, pose = self._members[name], view.fleet.poses[row]
            assert member.robot is not None
            robot = replace(member.robot, max_speed=member.pace * member.robot.max_speed)
            surveyors.append(Surveyor(robot, pose[:2].copy(), pose.item(2), member.home))
        task = SurveyTask(
            self._scenario,
            surveyors,
            self._ledger.left,
            self._in_the_way(view),
            self.settings.effort if self._revision else SurveyEffort(),
            time.monotonic() + (self._scenario.planner.time_limit or math.inf),
        )
        self._team = {name: self._members[name].restarts for name in team}
        self._job, self._concluded, self._why = (
            (task, view.submit(plan_survey, task)),
            False,
            reason,
        )

    def _hand_out(self, view: TeamView) -> None:
        assert self._job is not None and self._ledger is not None
        (task, future), self._job = self._job, None
        if (error := future.exception()) is not None:
            self._team, self._failed = {}, view.time
            view.report("infeasible", detail=f"the survey could not be planned: {error}")
            return
        corners = tuple(future.result())
        for (robot, _, yaw, *_), route in zip(task.surveyors, corners, strict=True):
            member, metres = (
                self._members[robot.name],
                np.linalg.norm(np.diff(route, axis=0), axis=1),
            )
            member.route, member.along = route, np.append(0.0, np.cumsum(metres))
            member.schedule = Motion.of(robot, task.scenario).schedule(
                route, task.scenario.world, yaw
            )
            member.reviewed = len(route) == 1
        seconds = tuple(float(self._members[name].schedule[-1]) for name in self._team)
        if self._task is None:
            self._began, self._first_seconds = view.time, max(seconds)
        robots = [surveyor.robot for surveyor in task.surveyors]
        self._given_up = self._ledger.left_after(zip(robots, map(legs_of, corners), strict=True))
        self._task, self._planned, self._revision = task, view.time, self._revision + 1
        view.send(ROUTES, Routes(self._revision, tuple(self._team), corners, seconds))
        who = "one robot needs" if len(corners) == 1 else f"{len(corners)} robots need"
        view.report("planned", detail=f"{self._why}: {who} {max(seconds):.0f} s")

    def _announce(self, view: TeamView, team: dict[str, int]) -> None:
        """Tell the robots what is done, or ask them for what they remember of it."""
        assert self._ledger is not None
        lacking = tuple(sorted(self._lacking & team.keys()))
        period = 1.0 if lacking else math.inf if self._concluded else self.settings.period
        if (lacking or self._task) and view.time - self._announced >= period:
            self._announced = view.time
            view.send(SURVEYED, Surveyed("" if lacking else self._ledger.save(), lacking))
