"""The first stage of a tick: from all that has arrived to one `Situation`."""

from coverage_ros.control import channels
from coverage_ros.control.geometry import to_array
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Pose, PoseFix, RobotState, Scan
from coverage_ros.control.poses import compose
from coverage_ros.control.state.density.tracker import DensityTracker
from coverage_ros.control.state.heartbeats import HeartbeatMonitor
from coverage_ros.control.state.keepout import KeepoutMonitor
from coverage_ros.control.state.laser import Laser
from coverage_ros.control.state.links import LinkMonitor
from coverage_ros.control.state.live_margins import LiveMargins
from coverage_ros.control.state.localization import Localization
from coverage_ros.control.state.neighbours import neighbours
from coverage_ros.control.state.obstacle_map import ObstacleMap
from coverage_ros.control.state.peer_table import PeerTable
from coverage_ros.control.state.pose_error import ErrorAllowance
from coverage_ros.control.state.scan_matching import MatchingSettings, matcher_for
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.drive import Drive
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.worlds import World


class Perception:
    """What one robot has sensed and heard. It reads the motion of `drive`, and never changes it.

    `pose`, `check_laser` and `situation` need a scenario, and raise `Halt` if the robot may not
    drive on what it knows.
    """

    def __init__(self, robot: Robot, drive: Drive, mailbox: Mailbox) -> None:
        self._name, self._drive = robot.name, drive
        self.localization, self.density = Localization(robot.max_speed), DensityTracker(mailbox)
        self._peers, self._heartbeats = PeerTable(), HeartbeatMonitor(robot.name)
        self._laser, self._obstacles = Laser(robot.radius), ObstacleMap()
        self._allowance, self._unplaced_scan = ErrorAllowance(), False
        self._briefed: Margins | None = None
        self._located = False
        self._mailbox = mailbox
        mailbox.listen(channels.OBSTACLES, self._obstacles.share)

    def set_scenario(self, scenario: Scenario, margins: Margins) -> None:
        """Take on a scenario, and the margins that it calls for."""
        if margins != self._briefed:
            self._briefed = margins
            self._live, self._links = LiveMargins(margins), LinkMonitor(margins)
            self._keepout = KeepoutMonitor(scenario, margins)
        self.density.set_scenario(scenario)

    def pose(self, now: float) -> Pose:
        """Where the robot is at `now`."""
        if self._located:
            self._keepout.update(self.localization.position)
        if self._keepout.margins is not self._live.briefed:
            self._live = LiveMargins(self._keepout.margins)
        drive, margins = self._drive, self._live.current
        self._laser.carry(drive.motion, now)
        pose = self.localization.pose(now, drive.velocity, drive.motion.turn, margins)
        self._heartbeats.start(now)
        return pose

    def check_laser(self, now: float, required: bool) -> None:
        """Raise `Halt` if the scans have ceased, or are `required` and have not begun."""
        self._laser.check(now, self._live.current.control.scan_timeout, required)

    def situation(self, own: RobotState, relayed: bool, now: float) -> Situation:
        """All that the robot knows in this tick.

        Args:
            own: its state, with the pose that it drives by.
            relayed: whether it hears its peers through the coordinator, whose silence then stops
                it.
            now: the time of the tick, in seconds.
        """
        position, motion = complex(own.pose.x, own.pose.y), self._drive.motion
        self._peers.put(own, now)
        fleet = self._peers.fleet(now, self._live.current.control.peer_timeout)
        self._heartbeats.check(fleet, relayed, self._live.current, now)
        error, cells = self._allowance.follow(self._unguarded_error, now), self._obstacles.cells
        margins = self._live.update(error, bool(self._laser.view), cells, position, any(motion))
        row = self._peers.index(self._name)
        at = Situation(
            now=now,
            position=position,
            yaw=own.pose.yaw,
            fleet=fleet,
            row=row,
            neighbours=neighbours(fleet, row, position, margins),
            links=self._links.needed(fleet, row, now),
            density=self.density,
            scenario=self.density.scenario(now),
            margins=margins,
            laser=self._laser.view,
            in_keepout=self._keepout.inside,
        )
        correction = self.localization.check.correction if self._unplaced_scan else None
        self._obstacles.update(at, correction and compose(own.pose, correction))
        self._unplaced_scan = False
        self.localization.slip.check(at, self._obstacles.bump)
        return at

    def remember(self, route: Route, at: Situation) -> None:
        """Note this tick's route, so that the next can avoid the obstacles that lie on it."""
        self._live.review(self._obstacles.cells, route, at)

    def speak(self, now: float) -> None:
        """Send what the team should learn of obstacles and of the density."""
        self._mailbox.send(channels.OBSTACLE_REPORTS, self._obstacles.report(self._name, now))
        self._mailbox.send(channels.SHARES, self.density.share(now))

    def observe(self, fix: PoseFix, now: float) -> None:
        """Take in what the pose source reports."""
        self.localization.observe(fix, now, self._drive.velocity, self._briefed)
        self._located = True

    def sense(self, scan: Scan, now: float, localizer_map: World | None) -> None:
        """Take in a scan, and judge the pose by it.

        Args:
            scan: with the laser's mounting.
            now: when it arrived, in seconds.
            localizer_map: the walls to fit it to, if the world has none.
        """
        view, self._unplaced_scan = self._laser.observe(scan, now, self._drive.motion), True
        if self._briefed:
            control, world = self._briefed.control, self._briefed.world
            matcher = matcher_for(world if world.has_solid_walls else localizer_map or world)
            steady = self._laser.is_steady(now, 2 * control.command_delay)
            self.localization.check.sense(view, steady, matcher, control)

    @property
    def in_doubt(self) -> bool:
        """Whether the margins are wider than usual, so that a surer pose would let the robot on."""
        return self._briefed is not None and self._unguarded_error > self._briefed.error

    @property
    def _unguarded_error(self) -> float:
        """The σ that the margins must allow for: none, where a laser sees all that is near."""
        margins, view = self._live.current, self._laser.view
        if (sigma := self.localization.check.sigma) <= margins.noise:
            return sigma
        place = to_array(self.localization.position)
        if view and margins.world.guarded(place, MatchingSettings.sure_range):
            return 0.0
        return min(sigma, margins.control.max_pose_error)

    def hear(self, state: RobotState, instance: int, now: float) -> None:
        """Take in a state that was heard directly.

        Args:
            state: any robot's. One with this robot's name is not taken for a peer.
            instance: that of this robot's controller, which tells its own states from a namesake's.
            now: when it arrived, in seconds.
        """
        self._heartbeats.hear(state, instance, now)
        if state.name != self._name:
            self._peers.hear(state, now)

    def hear_fleet(self, fleet: Fleet, instance: int, relayed: bool, now: float) -> None:
        """Take in a fleet. Where peers are heard directly, it only fills gaps.

        Args:
            fleet: the coordinator's, with this robot's own row.
            instance: that of this robot's controller, which tells its own row from a namesake's.
            relayed: whether fleets are the robot's usual way to hear its peers.
            now: when it arrived, in seconds.
        """
        self._heartbeats.hear_fleet(fleet, instance, now)
        second_hand = not relayed and self._heartbeats.hears_peers
        lead = self._briefed.heartbeat_timeout if second_hand and self._briefed else 0.0
        self._peers.merge(fleet, now, lead)
