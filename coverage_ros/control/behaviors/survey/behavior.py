"""One robot's part in a survey: drive the route that it is given, and tell where it has been."""

import math

import numpy as np

from coverage_ros.control.behaviors.base import Behavior
from coverage_ros.control.behaviors.survey.messages import REPORTS, SURVEYED, Surveyed, SurveyReport
from coverage_ros.control.behaviors.survey.sharing import SurveySharing
from coverage_ros.control.geometry import distance_to
from coverage_ros.control.routes import ROUTES, Routes
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.route_follower import RouteFollower
from coverage_ros.control.view import View
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.survey.ground import half_swath
from coverage_ros.planning.survey.planner import check_survey

_PERIOD = 1.0  # seconds between two reports
_WAYPOINTS, _PRECISION = 2.0, 0.02  # of half a swath: a `RouteFollower`'s spacing and precision


class Survey(Behavior):
    """Drives the coordinator's route, and records the track that the robot really takes."""

    committed = True
    channels = (ROUTES, REPORTS, SURVEYED)
    services = (SurveySharing,)

    def __init__(self) -> None:
        self._track = OwnTrack()
        self._follower: RouteFollower | None = None
        self._routes: Routes | None = None
        self._surveyed: Surveyed | None = None
        self._home: tuple[float, float] | None = None
        self._backup = ""  # the last that the coordinator said was done
        self._asked = False  # whether it wants that back, with the whole track
        self._serial = self._revision = 0
        self._reported = -math.inf  # the time of the last report
        self._told = 0  # how many legs have been reported
        self._told_finished = False
        self._seconds = 0.0  # spent on the present route
        self._driven_before = 0.0  # metres, when that route came
        self._preempted = 0.0  # seconds

    def check_scenario(self, scenario: Scenario) -> None:
        if scenario.objective != "survey":
            raise UnsupportedError("the behaviour `survey` needs `objective: survey`")
        check_survey(scenario)

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._robot, self._radius = robot, half_swath(robot, scenario)

    def propose(self, view: View) -> tuple[float, ...] | None:
        self._listen(view)
        self._preempted, target = 0.0, None
        if (follower := self._follower) is not None:
            target, self.onward = follower.target(view), follower.onward
            self._seconds += view.situation.margins.tick * (not follower.finished)
        self._report(view)
        return target

    def on_preempted(self, view: View) -> None:
        self._listen(view)
        self._preempted += view.situation.margins.tick
        self._report(view)

    def _listen(self, view: View) -> None:
        routes, surveyed = view.heard(ROUTES).get(""), view.heard(SURVEYED).get("")
        if self._home is None:  # routes that are there already were for an earlier controller
            x, y = self._robot.start or view.position.tolist()
            self._home, self._routes = (x, y), routes
        if routes is not None and routes is not self._routes:
            self._routes, self._revision, self._follower = routes, routes.revision, None
            self._seconds, self._driven_before, self._told_finished = 0.0, self._track.metres, False
            if (corners := routes.of(view.name)) is not None:
                on_floor = view.scenario.world.dimension == 2
                spacing = _WAYPOINTS * self._radius if on_floor else math.inf
                precision = _PRECISION * min(self._radius, view.situation.margins.span / 20)
                self._follower = RouteFollower(self._robot, corners, spacing, precision)
        if surveyed is not None and surveyed is not self._surveyed:
            self._surveyed, self._backup = surveyed, surveyed.cells or self._backup
            self._asked |= view.name in surveyed.lacking

    def _report(self, view: View) -> None:
        at, track, follower = view.situation, self._track, self._follower
        track.add(at, max(at.margins.slack, _PRECISION * min(self._radius, at.margins.span / 20)))
        finished = follower is not None and follower.finished
        if at.now < self._reported + _PERIOD - 1e-6 and finished == self._told_finished:
            return
        track.flush()
        first = 0 if self._asked else self._told
        assert self._home is not None
        report = SurveyReport(
            serial=self._serial,
            home=self._home,
            first=first,
            legs=np.reshape(track.legs[first:], (-1, 4)),
            revision=self._revision,
            passed=min(follower.passed, track.metres - self._driven_before) if follower else 0.0,
            seconds=self._seconds,
            finished=finished,
            preempted=self._preempted,
            backup=self._backup if self._asked else "",
        )
        view.send(REPORTS, report)
        self._serial, self._told, self._asked = self._serial + 1, len(track.legs), False
        self._reported, self._told_finished = at.now, finished


class OwnTrack:
    """Where a robot believes that it has been, in few legs.

    Attributes:
        legs: rows of (x0, y0, x1, y1) in metres. They need not join.
        metres: their length.
    """

    def __init__(self) -> None:
        self.legs: list[tuple[float, ...]] = []
        self.metres, self._time, self._tolerance = 0.0, -math.inf, 0.0
        self._open: list[complex] = []  # the places since the end of the last leg

    def add(self, at: Situation, tolerance: float) -> None:
        """Take in the robot's place. Legs keep within twice `tolerance` metres of all places."""
        place, now, self._tolerance = at.position, at.now, tolerance
        if now - self._time > 2 * at.margins.control.pose_timeout:  # it may have been carried
            self.flush()
            self._open = []
            self.legs.append((place.real, place.imag) * 2)
        elif any(distance_to(it, [self._open[0], place]) > 2 * tolerance for it in self._open[1:]):
            self.flush()
        self._open.append(place)
        self._time = now

    def flush(self) -> None:
        """End a leg at the last place, unless that is only noise away from where it began."""
        if self._open:
            start, end = self._open[0], self._open[-1]
            self._open = [start]
            if abs(end - start) > 3 * self._tolerance:
                self.legs.append((start.real, start.imag, end.real, end.imag))
                self.metres, self._open = self.metres + abs(end - start), [end]
