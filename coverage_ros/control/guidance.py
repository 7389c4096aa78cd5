"""The middle of a tick: route and traffic, from a `Target` to an `Intent`."""

from coverage_ros.control.channels import JAMS
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Status
from coverage_ros.control.reach import ReachWarning
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Halt, Report
from coverage_ros.control.target import Target
from coverage_ros.control.tracking.path_follower import PathFollower
from coverage_ros.control.traffic.state_machine import Intent, Traffic
from coverage_ros.model.robot import Robot


class Guidance:
    """Works out what a robot would do, if it is safe. It outlasts a new density.

    Both ways of doing so return the intent, and the target that the peers are told.

    Args:
        robot: the one that it guides.
        margins: its allowances in this world.
        mailbox: where it hears and tells of jams.

    Attributes:
        margins: those of the world and settings that it was built for.
    """

    def __init__(self, robot: Robot, margins: Margins, mailbox: Mailbox) -> None:
        self._robot, self.margins, self._mailbox = robot, margins, mailbox
        self._follower, self._followed = PathFollower(margins, robot.max_speed), margins
        self.traffic, self._reach = Traffic(robot), ReachWarning()
        mailbox.listen(JAMS, self.traffic.joint.hear)

    def pursue(self, at: Situation, target: Target) -> tuple[Intent, Target]:
        """Head for `target`, at `at.gain` times the way that is left, per second."""
        place, via = self.traffic.destination(target)
        onward = target.onward and place == target.place
        route = self._follower_in(at).follow(at.position, place, at.gain, via, onward)
        if onward and abs(route.end - place) <= at.margins.slack:
            slowing = self._robot.max_speed / at.gain  # the way in which the gain would slow it
            route = route._replace(remaining=route.remaining + slowing + 2 * at.tolerance)

        intent = self.traffic.step(target, route, at)
        self._mailbox.send(JAMS, self.traffic.joint.message(at.now))

        report = self._reach.add(intent.report, at)
        if target.reason and report.status == Status.SETTLED:
            report = Report(Status.SETTLED, Cause.GAVE_UP, target.reason)
        if at.in_keepout and not report.message:
            report = Report(report.status, Cause.IN_KEEPOUT, "leaving a keep-out zone")
        told = route.end if target.announced is None else target.announced
        return intent._replace(report=report), Target(told, target.heading)

    def obey(self, at: Situation, velocity: complex) -> tuple[Intent, Target]:
        """Move at `velocity`, as x + iy in m/s, in place of the law and the traffic rules."""
        if not (velocity and self._robot.max_speed):
            raise Halt(Status.SETTLED)
        route, allowed = self._follower_in(at).along(at.position, velocity)
        return Intent(route, Report(Status.MOVING), allowed), Target(route.end)

    def _follower_in(self, at: Situation) -> PathFollower:
        """The path follower. It starts afresh once pose errors or obstacles change the margins."""
        if at.margins is not self._followed and at.margins != self._followed:
            self._follower = PathFollower(at.margins, self._robot.max_speed)
        self._followed = at.margins
        return self._follower
