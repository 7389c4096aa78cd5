"""The traffic rules of one robot, as a state machine.

    From        When                                           To
    DRIVING     it arrives, or a constraint keeps it back      RESTING
    RESTING     the target moves                               DRIVING
    DRIVING     it has no attempts left, and its way is shut   GIVEN_UP
    GIVEN_UP    its way opens, or it gets new attempts         DRIVING
    DRIVING     joint plans fail, and there is a way round     DETOURING
    DETOURING   it arrives, or that takes too long             DRIVING
    any         a blocked peer needs its place                 GIVING_WAY
    GIVING_WAY  it arrives at its refuge                       WAITING
    WAITING     the peer has passed, or given up               back
    any         a peer is nearer than `min_distance`           SEPARATING
    SEPARATING  none is                                        back
    any         it calls for a joint plan, or is called        JOINT
    JOINT       it has driven its part, or the group gives up  back

"Back" is DETOURING if a detour was interrupted, and otherwise DRIVING. A state that heads for a
place other than the law's target takes effect on the route in the next tick. `attempts.py` says why
the robot comes to rest.
"""

from enum import Enum, auto
from typing import NamedTuple

from coverage_ros.control.filters import speed_limits
from coverage_ros.control.filters.connectivity import binding_link
from coverage_ros.control.geometry import length, unit
from coverage_ros.control.messages import Status
from coverage_ros.control.state.neighbours import Neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Report
from coverage_ros.control.target import Target
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic import passing, reports
from coverage_ros.control.traffic.attempts import Attempts
from coverage_ros.control.traffic.detour import way_round
from coverage_ros.control.traffic.giving_way import GiveWay
from coverage_ros.control.traffic.jams.detection import close_by
from coverage_ros.control.traffic.jams.protocol import JointPlanning
from coverage_ros.control.traffic.progress_checker import Progress, ProgressChecker, deadline
from coverage_ros.control.traffic.settings import TRAFFIC
from coverage_ros.control.traffic.swerving import Swerve, stop_short
from coverage_ros.model.robot import Robot


class Mode(Enum):
    """The states. In RESTING, WAITING and GIVEN_UP the robot stands."""

    DRIVING = auto()
    RESTING = auto()
    GIVING_WAY = auto()
    WAITING = auto()
    SEPARATING = auto()
    GIVEN_UP = auto()
    DETOURING = auto()
    JOINT = auto()


_ON_COURSE = Mode.DRIVING, Mode.RESTING, Mode.GIVEN_UP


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


class Traffic:
    """Decides whether a robot drives on, rests, gives way, goes round, joins a plan or gives up."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._attempts = robot, Attempts()
        self.mode, self.joint = Mode.DRIVING, JointPlanning(robot.name, self._attempts)
        self._checker, self._swerve = ProgressChecker(robot), Swerve()
        self._give_way = GiveWay(robot.max_speed)
        self._place = 0j  # where it is heading while it gives way or separates
        self._waypoints: list[complex] = []
        self._detour_ends, self._failures_seen = 0.0, 0
        self._out_of_reach: Report | None = None

    @property
    def diverted(self) -> dict[str, complex]:
        """The law's target of each robot that is known to head elsewhere, this one included."""
        own = {} if self.mode in _ON_COURSE else {self._robot.name: self.joint.goal}
        return self.joint.goals | own

    def destination(self, target: Target) -> tuple[complex, tuple[complex, ...]]:
        """Where the robot's route should lead in the present mode, and by which corners, if any."""
        if self.mode is Mode.JOINT:
            return self.joint.destination
        if self.mode is Mode.DETOURING:
            return self._waypoints[0], ()
        return target.place if self.mode in _ON_COURSE else self._place, ()

    def step(self, target: Target, route: Route, at: Situation) -> Intent:
        """Make this tick's transition, and return what the robot would do.

        Args:
            target: where its behaviour wants it.
            route: its route to the `destination`.
            at: what it knows.
        """
        if self.mode is not Mode.JOINT:
            route = stop_short(route, target.place, self.mode is Mode.RESTING, at)
        if self.mode in _ON_COURSE and route.remaining < target.deadband:
            route = route._replace(remaining=0.0)
        progress = self._checker.check(route, at)
        if self._attempts.dithers and not progress.arrived:
            progress = progress._replace(blocked=True)
        if target.committed and abs(target.place - self.joint.goal) > at.tolerance:
            self._detour_ends = at.now  # a detour was for the last goal
        before, self.mode = self.mode, self._next_mode(target, route, progress, at)
        if self.mode is not Mode.RESTING or route.reaches:
            self._out_of_reach = None
        if Mode.JOINT in (before, self.mode):
            return self._joint_intent(route, at)
        if self.mode is Mode.RESTING:
            return self._rest(target, route, at)
        intent = self._intent(route, progress, at)
        velocity, room = intent.velocity, intent.yielding_to
        crawls = target.overdue and _is_slowed_to(TRAFFIC.crawl, velocity, route, room, at)
        return intent._replace(velocity=0j) if crawls else intent

    def _next_mode(self, target: Target, route: Route, progress: Progress, at: Situation) -> Mode:
        constrained = progress.blocked and _is_constrained(target, route, at)
        if self.mode in _ON_COURSE:
            excused = constrained or (progress.blocked and self.joint.is_queueing(at))
            new_goal = progress.arrived or self._attempts.is_new(target.place, at)
            if self._attempts.follow(target.place, route.remaining, progress, excused, at):
                self.joint.detector.note_progress(new_goal, at)
        else:
            self._attempts.interrupt()
        if target.dispensable:
            self.joint.withdraw(at)
            if progress.blocked:
                self._attempts.forgo()
        hindered = progress.blocked and (self.mode is Mode.JOINT or not constrained)
        if self.joint.step(target.place, route, progress._replace(blocked=hindered), at):
            self._waypoints = []  # the robots that it was going round will move
            return Mode.JOINT
        if self.mode is Mode.JOINT:
            return self._back()
        if self.mode in (Mode.GIVING_WAY, Mode.WAITING):
            if self._give_way.is_over(progress, at):
                return self._back()
            return Mode.WAITING if progress.arrived else Mode.GIVING_WAY
        resting = Progress(arrived=True) if self.mode is Mode.GIVEN_UP else progress
        if (refuge := self._give_way.refuge(resting, at)) is not None:
            self._checker.reset()
            self._place = refuge
            return Mode.GIVING_WAY
        if (clear_place := passing.way_out(at)) is not None:
            self._place = clear_place
            return Mode.SEPARATING
        if self.mode is Mode.SEPARATING:
            return self._back()
        if self.mode is Mode.DETOURING:
            return self._continue_detour(progress, at)
        if progress.arrived or constrained:
            return Mode.RESTING
        if not self._attempts.left:
            return Mode.GIVEN_UP if self._attempts.stands or _is_shut(route, at) else Mode.DRIVING
        return self._consider_detour(target, route, at) if hindered else Mode.DRIVING

    def _back(self) -> Mode:
        """Leave GIVING_WAY, WAITING, SEPARATING or JOINT."""
        self._checker.reset()
        return Mode.DETOURING if self._waypoints else Mode.DRIVING

    def _consider_detour(self, target: Target, route: Route, at: Situation) -> Mode:
        """Look for a way round once after each failed call. The first in the fleet looks first."""
        failures, first = self.joint.detector.failures, all(at.row < n.row for n in close_by(at))
        seen, self._failures_seen = self._failures_seen, failures
        if failures != seen and failures > (0 if first else 1):
            self._waypoints = way_round(target.place, at)
            metres = route.remaining + 2 * length([at.position, *self._waypoints])
            self._detour_ends = deadline(metres, self._robot.max_speed, at)
        return self._back() if self._waypoints else Mode.DRIVING

    def _continue_detour(self, progress: Progress, at: Situation) -> Mode:
        if at.now >= self._detour_ends or progress.stalled > progress.longest_wait:
            self._waypoints = []
        elif progress.arrived:
            del self._waypoints[0]
        return Mode.DETOURING if self._waypoints else self._back()

    def _rest(self, target: Target, route: Route, at: Situation) -> Intent:
        """Stand at the end of the route, which need not be the target, and turn to the heading."""
        if target.needs_turn(at.yaw):
            return Intent(route, Report(Status.MOVING), heading=target.heading)
        if not (route.reaches or self._out_of_reach):
            self._out_of_reach = reports.out_of_reach(target.place, at)
        return Intent(route, self._out_of_reach or Report(Status.SETTLED))

    def _joint_intent(self, route: Route, at: Situation) -> Intent:
        """The plan has made room, so the robot neither yields nor swerves round its teammates."""
        if self.joint.standing:
            self._checker.reset()
            if self.joint.unsolved:
                return Intent(route, reports.jammed(self.joint.unsolved))
            return Intent(route, Report(Status.MOVING, Cause.JOINT_PLAN, "waiting for its turn"))
        brisk = route._replace(gain=max(route.gain, 1 / (2 * at.margins.reaction)))
        report = Report(Status.MOVING, Cause.JOINT_PLAN, "following a joint plan")
        velocity = self._swerve.velocity(brisk.velocity(at.margins), route, (), at)
        return Intent(route, report, velocity)

    def _intent(self, route: Route, progress: Progress, at: Situation) -> Intent:
        velocity, report = route.velocity(at.margins), Report(Status.MOVING)
        if self.mode is Mode.WAITING:
            return Intent(route, Report(Status.MOVING, Cause.GIVING_WAY, "giving way"))
        if progress.arrived:
            return Intent(route, report)  # the next tick has the next route
        if progress.blocked or self.mode is Mode.GIVEN_UP:
            unsolved = self.joint.unsolved
            report = reports.jammed(unsolved) if unsolved else reports.blocked(velocity, at)
        if self.mode is Mode.GIVEN_UP:
            self._checker.reset()
            return Intent(route, reports.gave_up(report))
        if at.margins.routes.on_lanes or (self.mode is Mode.DRIVING and not self._attempts.left):
            return Intent(route, report, velocity, yielding_to=passing.room_on_lanes(route, at))
        return Intent(route, report, self._swerve.velocity(velocity, route, at.neighbours, at))


def _is_constrained(target: Target, route: Route, at: Situation) -> bool:
    """Whether what stalls the robot is a constraint, which no waiting will lift."""
    other = passing.occupant(route.end, at)
    if other is not None and other.gap < other.keep:
        return True
    return not target.insists and binding_link(at, route.velocity(at.margins)) is not None


def _is_shut(route: Route, at: Situation) -> bool:
    """Whether the safety filters would let the robot little more than crawl along `route`."""
    room = passing.room_on_lanes(route, at)
    return _is_slowed_to(2 * TRAFFIC.crawl, route.velocity(at.margins), route, room, at)


def _is_slowed_to(
    share: float, velocity: complex, route: Route, room: tuple[Neighbour, ...], at: Situation
) -> bool:
    """Whether the safety filters leave less than this `share` of a `velocity`."""
    return speed_limits(at, route, room).cap(unit(velocity), abs(velocity)) < share * abs(velocity)
