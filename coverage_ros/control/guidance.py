"""The middle of a tick: law, route and traffic, from a `Situation` to an `Intent`."""

from coverage_ros.control.behaviors.runner import LawRunner
from coverage_ros.control.connectivity.placement import ConnectedPlacement
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Status
from coverage_ros.control.reach import ReachWarning
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Halt, Report
from coverage_ros.control.target import Target
from coverage_ros.control.tracking.path_follower import PathFollower
from coverage_ros.control.traffic.state_machine import Intent, Traffic
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario


class Guidance:
    """Works out what a robot would do, if it is safe. It outlasts a new density.

    Both ways of doing so return the intent, and the target that the peers are told.

    Attributes:
        margins: those of the world and settings that it was built for.
    """

    def __init__(self, robot: Robot, margins: Margins) -> None:
        self._robot, self.margins = robot, margins
        self._law, self._connectivity = LawRunner(robot), ConnectedPlacement(margins)
        self._follower, self._followed = PathFollower(margins, robot.max_speed), margins
        self.traffic, self._reach = Traffic(robot), ReachWarning()
        self._prepared: Scenario | None = None

    def pursue(self, at: Situation, gain: float) -> tuple[Intent, Target]:
        """Head for the law's target, at `gain` times the way that is left, per second."""
        self.prepare(at.scenario)
        wanted = self._law.target(at._replace(diverted=self.traffic.diverted))
        target = self._connectivity.project(wanted, at)

        place, via = self.traffic.destination(target)
        drifts = place == target.place and not (via or target.committed)
        route = self._follower_in(at).follow(at.position, place, gain, via, drifts=drifts)

        intent = self.traffic.step(target, route, at)
        intent = intent._replace(report=self._reach.add(intent.report, at))

        # Peers project the laws' targets onto connected placements too, so they need the law's.
        told = route.end if target.place == wanted.place else wanted.place
        return intent, Target(told, target.heading)

    def obey(self, at: Situation, velocity: complex) -> tuple[Intent, Target]:
        """Move at `velocity`, as x + iy in m/s, in place of the law and the traffic rules."""
        if not (velocity and self._robot.max_speed):
            raise Halt(Status.SETTLED)
        route, allowed = self._follower_in(at).along(at.position, velocity)
        return Intent(route, Report(Status.MOVING), allowed), Target(route.end)

    def prepare(self, scenario: Scenario) -> None:
        """Let the law get ready for `scenario`, if that is new."""
        if scenario is not self._prepared:
            self._law.prepare(scenario)
            self._prepared = scenario

    def _follower_in(self, at: Situation) -> PathFollower:
        """The path follower. It starts afresh once pose errors or obstacles change the margins."""
        if at.margins is not self._followed and at.margins != self._followed:
            self._follower = PathFollower(at.margins, self._robot.max_speed)
        self._followed = at.margins
        return self._follower
