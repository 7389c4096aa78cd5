"""The traffic rules of one robot, as a state machine.

    From        When                                           To
    DRIVING     it arrives, or a constraint keeps it back      RESTING
    RESTING     the target moves                               DRIVING
    DRIVING     a robot that will not move shuts its route     SEARCHING
    SEARCHING   it has found a way round, or none              DETOURING, or DRIVING
    DETOURING   it arrives                                     DRIVING
    any         a blocked peer needs its place                 GIVING_WAY
    GIVING_WAY  it arrives at its refuge                       WAITING
    WAITING     the peer has passed, or given up               back
    any         a peer is nearer than `min_distance`           SEPARATING
    SEPARATING  none is                                        back
    any         it calls for a joint plan, or is called        JOINT
    JOINT       it has driven its part, or the group gives up  back

"Back" is DETOURING if a detour was interrupted, and otherwise DRIVING. A state that heads for a
place other than the law's target takes effect on the route in the next tick.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from coverage_ros.control.filters.connectivity import binding_link
from coverage_ros.control.geometry import dot
from coverage_ros.control.messages import Status
from coverage_ros.control.state.neighbours import Neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Report
from coverage_ros.control.target import Target
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic import obstacles, passing
from coverage_ros.control.traffic.detour import DetourPlanner
from coverage_ros.control.traffic.giving_way import GiveWay
from coverage_ros.control.traffic.jams.messages import JamState
from coverage_ros.control.traffic.jams.protocol import JointPlanning
from coverage_ros.control.traffic.progress_checker import Progress, ProgressChecker
from coverage_ros.model.robot import Robot

_JAM = 4.0  # times the patience, after which working robots count as obstacles too
_REVIEW = 0.5  # seconds between two choices of a detour's waypoint


class Mode(Enum):
    """The states. In RESTING, WAITING and SEARCHING the robot stands."""

    DRIVING = auto()
    RESTING = auto()
    GIVING_WAY = auto()
    WAITING = auto()
    SEPARATING = auto()
    SEARCHING = auto()
    DETOURING = auto()
    JOINT = auto()


_ON_COURSE = Mode.DRIVING, Mode.RESTING


class Intent(NamedTuple):
    """What the robot would do in this tick, if it is safe.

    Attributes:
        velocity: in the world's frame, as x + iy in m/s; 0 to stand.
        heading: the yaw to turn to while it stands, if any.
        yielding_to: the room that it leaves for others, as obstacles.
    """

    route: Route
    report: Report
    velocity: complex = 0j
    heading: float | None = None
    yielding_to: tuple[Neighbour, ...] = ()


@dataclass
class _Detour:
    """A detour keeps to the goal that the robot had when it was stopped.

    A target from its cell would change as it left, and draw it back.
    """

    goal: complex
    reached: complex | None = None
    review: float = -math.inf


class Traffic:
    """Decides whether a robot drives on, rests, gives way, goes round or joins a plan."""

    def __init__(self, robot: Robot) -> None:
        self.mode, self.joint = Mode.DRIVING, JointPlanning(robot.name)
        self._name, self._wanted = robot.name, 0j
        self._message: JamState | None = None
        self._place = 0j  # where it is heading, in the modes other than DRIVING and RESTING
        self._commitment: complex | None = None
        self._detour: _Detour | None = None
        self._checker, self._sidestep = ProgressChecker(robot), passing.Sidestep()
        self._give_way, self._detours = GiveWay(robot.max_speed), DetourPlanner()

    @property
    def diverted(self) -> dict[str, complex]:
        """The law's target of each robot that is known to head elsewhere, this one included."""
        own = {} if self.mode in _ON_COURSE else {self._name: self._wanted}
        return self.joint.goals | own

    def destination(self, target: Target) -> tuple[complex, tuple[complex, ...]]:
        """Where the robot's route should lead in the present mode, and by which corners, if any."""
        if self.mode is Mode.JOINT:
            return self.joint.destination
        return target.place if self.mode in _ON_COURSE else self._place, ()

    def step(self, target: Target, route: Route, at: Situation) -> Intent:
        """Make this tick's transition, given the `route` to the `destination`."""
        if self.mode is not Mode.JOINT:
            route = obstacles.stop_short(passing.stop_short(route, at), at)
        progress, self._wanted = self._checker.check(route, at), target.place
        self._take_commitment(target, at)
        before, self.mode = self.mode, self._next_mode(target, route, progress, at)
        self._message = self.joint.message(at.now)
        if Mode.JOINT in (before, self.mode):
            return self._joint_intent(route, at)
        return self._intent(target, route, progress, at)

    def take_message(self) -> JamState | None:
        """What the last step has to tell the others in a jam. A robot that halts says nothing."""
        message, self._message = self._message, None
        return message

    def _next_mode(self, target: Target, route: Route, progress: Progress, at: Situation) -> Mode:
        detector = self.joint.detector
        constrained = progress.blocked and _is_constrained(target, route, at)
        if self.mode in _ON_COURSE:
            detector.note_way(target.place, route.remaining, at)
        hindered = progress.blocked and (self.mode is Mode.JOINT or not constrained)
        if self.joint.step(target.place, route, progress._replace(blocked=hindered), at):
            return Mode.JOINT
        if self.mode is Mode.JOINT:
            self._detours.finish()  # the robots that it was going round have moved
            return self._back()
        if self.mode in (Mode.GIVING_WAY, Mode.WAITING):
            if self._give_way.is_over(progress, at):
                return self._back()
            return Mode.WAITING if progress.arrived else Mode.GIVING_WAY
        if not detector.hopeless and (refuge := self._give_way.refuge(progress, at)) is not None:
            self._checker.reset()
            return self._head_for(refuge, Mode.GIVING_WAY)
        if (clear_place := passing.way_out(at)) is not None:
            return self._head_for(clear_place, Mode.SEPARATING)
        if self.mode is Mode.SEPARATING:
            return self._back()

        if hindered:
            self._consider_detour(target, progress, at)
        if self._detour is not None:
            stuck = not target.committed and progress.stalled > _JAM * at.margins.control.patience
            if stuck:  # the law may have a better idea by now
                return self._end_detour()
            return self._continue_detour(self._detour, progress.arrived or constrained, at)
        if self.mode in (Mode.SEARCHING, Mode.DETOURING):
            return Mode.DRIVING
        return Mode.RESTING if progress.arrived or constrained else Mode.DRIVING

    def _head_for(self, place: complex, mode: Mode) -> Mode:
        self._place = place
        return mode

    def _back(self) -> Mode:
        """Leave GIVING_WAY, WAITING, SEPARATING or JOINT."""
        self._checker.reset()
        if self._detour is None:
            return Mode.DRIVING
        self._detour.review = -math.inf
        return self._head_for(self._detour.goal, Mode.DETOURING)

    def _take_commitment(self, target: Target, at: Situation) -> None:
        """A new committed target ends a detour, and needs one at once past a known obstacle."""
        if target.committed and target.place != self._commitment:
            self._commitment = target.place
            self._begin_detour(target.place, at)

    def _consider_detour(self, target: Target, progress: Progress, at: Situation) -> None:
        if self._detours.notice_immobile(at):
            self._begin_detour(self._detour.goal if self._detour else target.place, at)
        jammed = target.committed and progress.stalled > _JAM * at.margins.control.patience
        if jammed and self._detours.notice_jam(at):
            self._begin_detour(target.place, at)

    def _begin_detour(self, goal: complex, at: Situation) -> None:
        self._detours.forget_the_moving(at)
        self._detour = _Detour(goal)
        if not (self._detours.may_help(at, goal) and self._detours.is_shut(at, goal)):
            self._end_detour()

    def _continue_detour(self, detour: _Detour, arrived: bool, at: Situation) -> Mode:
        if arrived and self.mode is Mode.DETOURING:
            if self._place in (detour.goal, detour.reached):  # the second time, it gives up
                return self._end_detour()
            detour.reached, detour.review = self._place, -math.inf
        if at.now < detour.review:
            return Mode.DETOURING
        detours = self._detours
        detours.forget_the_moving(at)
        if not detours.may_help(at, detour.goal):
            return self._end_detour()
        waypoint: complex | None = detour.goal
        if detours.is_shut(at, detour.goal):
            if not detours.prepared and self.mode is not Mode.SEARCHING:
                return self._head_for(detour.goal, Mode.SEARCHING)  # stop before the slow search
            waypoint = detours.waypoint(at, detour.goal)
        detour.review = at.now + _REVIEW
        return self._end_detour() if waypoint is None else self._head_for(waypoint, Mode.DETOURING)

    def _end_detour(self) -> Mode:
        self._detour = None
        self._detours.finish()
        return Mode.DRIVING

    def _hindrance(self, velocity: complex, at: Situation) -> Report:
        return _jammed(self.joint.unsolved) if self.joint.unsolved else _blocked(velocity, at)

    def _joint_intent(self, route: Route, at: Situation) -> Intent:
        """The plan has made room, so the robot neither swerves nor yields."""
        if self.joint.standing:
            self._checker.reset()
            if self.joint.unsolved:
                return Intent(route, _jammed(self.joint.unsolved))
            return Intent(route, Report(Status.MOVING, Cause.JOINT_PLAN, "waiting for its turn"))
        brisk = route._replace(gain=max(route.gain, 1 / (2 * at.margins.reaction)))
        report = Report(Status.MOVING, Cause.JOINT_PLAN, "following a joint plan")
        return Intent(route, report, brisk.velocity(at.margins))

    def _intent(self, target: Target, route: Route, progress: Progress, at: Situation) -> Intent:
        velocity = route.velocity(at.margins)
        if self.mode is Mode.RESTING:
            return _rest(target, route, at)
        if self.mode is Mode.WAITING:
            return Intent(route, Report(Status.MOVING, Cause.GIVING_WAY, "giving way"))
        if self.mode is Mode.SEARCHING:
            return Intent(route, self._hindrance(velocity, at))
        if progress.arrived:
            return Intent(route, Report(Status.MOVING))  # the next tick has the next route
        report = self._hindrance(velocity, at) if progress.blocked else Report(Status.MOVING)
        if at.margins.routes.on_lanes or (progress.blocked and self.joint.detector.hopeless):
            return Intent(route, report, velocity, yielding_to=passing.room_on_lanes(route, at))
        return Intent(route, report, abs(velocity) * self._sidestep.direction(route.aim, at))


def _rest(target: Target, route: Route, at: Situation) -> Intent:
    """Stand at the end of the route, which need not be the target, and turn to the heading."""
    if target.needs_turn(at.yaw):
        return Intent(route, Report(Status.MOVING), heading=target.heading)
    if route.reaches:
        return Intent(route, Report(Status.SETTLED))
    return Intent(route, Report(Status.SETTLED, Cause.OUT_OF_REACH, "the goal is out of reach"))


def _is_constrained(target: Target, route: Route, at: Situation) -> bool:
    """Whether what stalls the robot is a constraint, which no waiting will lift."""
    other = passing.occupant(route.end, at)
    if other is not None and other.gap < other.keep:
        return True
    return not target.insists and binding_link(at, route.velocity(at.margins)) is not None


def _jammed(names: tuple[str, ...]) -> Report:
    message = f"jammed: no joint plan was found for {', '.join(sorted(names))}"
    return Report(Status.BLOCKED, Cause.JAMMED, message)


def _blocked(velocity: complex, at: Situation) -> Report:
    """Say what keeps the robot from `velocity`."""
    if (link := binding_link(at, velocity)) is not None:
        peer = (*at.fleet.names, "the base")[link.row]
        return Report(Status.BLOCKED, Cause.RADIO_LINK, f"held back by its radio link to {peer}")
    ahead = [n for n in at.neighbours if dot(velocity, n.bearing) > 0 and n.gap < n.keep]
    if not ahead:
        stalled = Report(Status.BLOCKED, Cause.NO_PROGRESS, "the robot makes no progress")
        return obstacles.blame(velocity, at) or stalled
    other = min(ahead, key=lambda other: other.gap)
    message = f"{at.fleet.names[other.row]}{', which is silent,' * other.silent} is in the way"
    return Report(Status.BLOCKED, Cause.ROBOT_IN_THE_WAY, message)
