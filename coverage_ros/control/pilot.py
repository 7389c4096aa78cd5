"""One robot's controller, without a clock or I/O: tell it what arrives, and ask it each tick."""

import math
from typing import NamedTuple

from coverage_ros.control import features
from coverage_ros.control.behaviors.arbiter import Arbiter
from coverage_ros.control.behaviors.settling import settling_time
from coverage_ros.control.channels import FLEET, GOALS, STATES, Packet
from coverage_ros.control.docking.docker import Docker
from coverage_ros.control.docking.state import Docking
from coverage_ros.control.filters import speed_limits
from coverage_ros.control.guidance import Guidance
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import (
    Command,
    Fleet,
    Goals,
    Hold,
    Pose,
    PoseFix,
    RobotState,
    Scan,
    Status,
)
from coverage_ros.control.state.density.tracker import DensityTracker
from coverage_ros.control.state.perception import Perception
from coverage_ros.control.state.teamwork import Teamwork
from coverage_ros.control.status import Cause, Halt, Report
from coverage_ros.control.target import Target
from coverage_ros.control.tracking.drive import Drive
from coverage_ros.control.view import View
from coverage_ros.errors import InfeasibleError
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Point
from coverage_ros.model.worlds import World

_HOLDS = {
    Hold.HELD: "held until the team is started",
    Hold.PAUSED: "the team is paused",
    Hold.EMERGENCY: "emergency stop",
}


class Decision(NamedTuple):
    """What a robot does in one tick.

    Attributes:
        state: what to tell the peers; None without a fresh, valid pose.
        reason: why it is blocked, held or stopped, in words.
        goal: where it is heading or resting; None while it is held or stopped.
        cause: the same as `reason`, as a code.
        heading: the yaw in radians to turn to at the `goal`, if any.
        behavior: the name of the behaviour or law that last chose a target.
        packets: all that it sends, its `state` included.
    """

    command: Command
    state: RobotState | None
    status: Status
    reason: str
    goal: Point | None
    cause: Cause = Cause.NONE
    heading: float | None = None
    behavior: str = ""
    packets: tuple[Packet, ...] = ()


class Pilot:
    """Decides how one robot moves: state, behaviours, route, traffic, safety filters, and drive.

    Every `now` is seconds on the caller's own clock, taken when the message arrived, so the clocks
    of the team need not agree. When that clock jumps back, the pilot starts afresh.

    With a `docker`, it hands the robot over to that at a dock's staging pose.

    Attributes:
        instance: tells this controller from another that uses the same name.
        hold: whether the team may move.
        gain: overrides `control.gain`, unless it is None.
        relayed: whether peers are heard through the coordinator, so that its silence is a fault.
        require_scan: whether the robot stands until its first scan.
        interlock: why the robot must stand, for a fault that only the caller knows of.
        localizer_map: the walls to fit scans to, if the world does not know where real ones are.
    """

    def __init__(
        self,
        robot: Robot,
        *,
        instance: int = 0,
        hold: Hold = Hold.RUNNING,
        docker: Docker | None = None,
    ) -> None:
        self._docker = docker
        self.robot, self.instance, self.hold = robot, instance, hold
        self.gain: float | None = None
        self.relayed = self.require_scan = False
        self.interlock = self._shut_out = ""
        self.localizer_map: World | None = None
        self._scenario: Scenario | None = None
        self._guidance: Guidance | None
        self._mailbox = Mailbox(robot.name)
        self.reset()

    def step(self, now: float, velocity: Point | None = None) -> Decision:
        """Decide the command for the tick that starts at `now`.

        A `velocity`, as (x, y) in m/s in the world's frame, stands in for the behaviours and the
        traffic rules. The safety filters still apply.
        """
        self._keep_time(now)
        if (guidance := self._guidance) is None:
            waiting = "waiting for the world"
            return Decision(Command(), None, Status.HELD, waiting, None, Cause.NO_WORLD)
        perception, drive, pose = self._perception, self._drive, None
        try:
            pose = perception.pose(now)
            self._check_permission(now)
            at = perception.situation(self._state(pose), self.relayed, now)
            gain = at.margins.control.gain if self.gain is None else self.gain
            diverted, jammed = guidance.traffic.diverted, guidance.traffic.joint.unsolved
            off_duty = self._teamwork.claims.off_duty
            at = at._replace(gain=gain, diverted=diverted, jammed=jammed, off_duty=off_duty)
            self._teamwork.update(at)
            if velocity is None:
                target = self._arbiter.target(View(at, self._teamwork))
                self.docking.proceed()
                intent, self._target = guidance.pursue(at, target)
            else:
                self._teamwork.potential.clear()
                self.docking.proceed()
                intent, self._target = guidance.obey(at, complex(*velocity))
            limits = speed_limits(at, intent.route, intent.yielding_to)
            command = drive.steer(intent.velocity, intent.heading, limits, at)
            self._report = intent.report
            perception.remember(intent.route, at)
        except Halt as halt:
            self.docking.halt(halt.report.cause)
            known = perception.localization
            command = drive.stand(known.yaw, halt.heading, guidance.margins)
            self._report, self._target = halt.report, self._target._replace(place=known.position)
        return self._decision(command, pose, now)

    def set_scenario(self, scenario: Scenario) -> None:
        """Take on a world, density and settings. A new large map takes seconds.

        If an operator's zones leave the robot no room, it stands until they are removed.
        """
        try:
            self._prepare(scenario)
            self._shut_out = ""
        except InfeasibleError as error:
            if self._guidance is None or not scenario.ordered_zones:
                raise
            self._shut_out = f"it cannot keep out of the new zones: {error}"

    brief = set_scenario  # the released name

    @property
    def density(self) -> DensityTracker:
        """Gives the density in force. Its `estimator` takes measurements and peers' shares."""
        return self._perception.density

    @property
    def docking(self) -> Docking:
        """Takes the battery's readings, and tells of the charge and of any trouble with it."""
        return self._teamwork.docking

    def observe(
        self, pose: Pose, now: float, sigma: float = 0.0, odometry: Pose | None = None
    ) -> None:
        """Take in the robot's own measured pose.

        Args:
            pose: in the world's frame.
            now: when it arrived, in seconds.
            sigma: the σ in metres that its localizer reports.
            odometry: what odometry reads at that moment, if a localizer builds on it. With that,
                the pilot notices a pose that jumps, and refines it by the scans.
        """
        self._keep_time(now)
        self._perception.observe(PoseFix(pose, sigma, odometry), now)

    def relocate(self, pose: Pose) -> None:
        """Take an operator's word for where the robot is, as a localizer does."""
        self._perception.localization.check.relocate(pose)

    @property
    def in_doubt(self) -> bool:
        """Whether the robot keeps wider margins than a surer pose would need."""
        return self._perception.in_doubt

    def sense(self, scan: Scan, now: float) -> None:
        """Take in a scan of the robot's laser."""
        self._keep_time(now)
        self._perception.sense(scan, now, self.localizer_map)

    def receive(self, packet: Packet, now: float) -> None:
        """Take in a message on any channel.

        Raises:
            InputError: if it does not fit this robot's scenario.
        """
        self._keep_time(now)
        self._mailbox.receive(packet, now)

    def hear(self, state: RobotState, now: float) -> None:
        """Receive a peer's state. The robot's own is ignored."""
        self.receive(Packet(STATES, state.name, state), now)

    def hear_fleet(self, fleet: Fleet, now: float) -> None:
        """Receive the coordinator's fleet. Where peers are heard directly, it only fills gaps."""
        self.receive(Packet(FLEET, "", fleet), now)

    def assign(self, goals: Goals) -> None:
        """Receive the coordinator's goals."""
        self.receive(Packet(GOALS, "", goals), self._now)

    def reset(self) -> None:
        """Forget all that was sensed or heard, but the scenario, the hold and what is latched."""
        mailbox, self._drive = self._mailbox, Drive(self.robot)
        mailbox.clear()
        self._perception = perception = Perception(self.robot, self._drive, mailbox)
        if self._docker is not None:
            self._docker.cancel()
        self._teamwork = Teamwork(mailbox, self.robot, self._docker)
        mailbox.listen(STATES, lambda state, now: perception.hear(state, self.instance, now))
        mailbox.listen(
            FLEET, lambda fleet, now: perception.hear_fleet(fleet, self.instance, self.relayed, now)
        )
        self._report, self._target, self._now = Report(Status.HELD), Target(0j), -math.inf
        self._guidance = None
        if self._scenario is not None:
            self._prepare(self._scenario)

    def _prepare(self, scenario: Scenario) -> None:
        margins = Margins.of(scenario, self.robot.radius, self.robot.max_acceleration)
        if self._guidance is None or self._guidance.margins != margins:
            behaviors, filters = features.behaviors_of(scenario), features.target_filters(margins)
            arbiter = Arbiter(self.robot, scenario, behaviors, filters)
            arbiter.prepare(scenario)
            self._arbiter, self._guidance = arbiter, Guidance(self.robot, margins, self._mailbox)
        self._arbiter.prepare(scenario)
        self._perception.set_scenario(scenario, margins)
        seconds = settling_time(scenario, self.robot, margins, self.density.estimator)
        self._teamwork.potential.settling_time = seconds
        self._scenario = scenario

    def _check_permission(self, now: float) -> None:
        """Raise `Halt` if the caller, a zone, the laser or the team's hold forbids moving."""
        if self.interlock:
            raise Halt(Status.STOPPED, Cause.INTERLOCK, self.interlock)
        if self._shut_out:
            raise Halt(Status.STOPPED, Cause.IN_KEEPOUT, self._shut_out)
        self._perception.check_laser(now, self.require_scan)
        if self.hold != Hold.RUNNING:
            raise Halt(Status.HELD, Cause.TEAM_HELD, _HOLDS[self.hold])

    def _decision(self, command: Command, pose: Pose | None, now: float) -> Decision:
        """A robot without a pose says nothing, so that its peers take it for failed."""
        (status, cause, message), active = self._report, self._arbiter.active
        told = pose and self._perception.localization.for_peers
        state = None if told is None else self._state(told)
        goal = None if state is None or status in (Status.HELD, Status.STOPPED) else state.target
        if state is not None:
            self._mailbox.send(STATES, state)
            self._perception.speak(now)
            self._teamwork.speak(now)
        heading, packets = self._target.heading, self._mailbox.collect()
        return Decision(command, state, status, message, goal, cause, heading, active, packets)

    def _state(self, pose: Pose) -> RobotState:
        robot = self.robot
        return RobotState(
            name=robot.name,
            instance=self.instance,
            pose=pose,
            target=(self._target.place.real, self._target.place.imag),
            status=self._report.status,
            sensor=robot.sensor,
            reliability=robot.reliability,
            radius=robot.radius,
            max_speed=robot.max_speed,
            reason=self._report.message,
        )

    def _keep_time(self, now: float) -> None:
        if now < self._now - 1e-6:
            self.reset()
        self._now = now
