"""Where a robot believes it is, and whether that belief is fit to drive on."""

import math

from coverage_ros.control.geometry import to_array
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Pose, PoseFix, Status
from coverage_ros.control.state.pose_check import PoseCheck
from coverage_ros.control.state.pose_error import SlipDetector
from coverage_ros.control.status import Cause, Halt
from coverage_ros.model.settings.control import ControlSettings

_TRUST = 0.3  # the weight of a noisy position against the one expected from the commands
_TRUST_AT_REST = 0.1
_SURPRISE = 5.0  # a position this many σ from the expected one is taken as it is


class Localization:
    """The last measured pose, smoothed if poses are noisy.

    Attributes:
        position: the place at the time of that pose.
        yaw: the heading then.
        for_peers: the last `pose` before the next measurement was due. If the base failed along
            with the pose source, a later one would be ahead of the body, where peers leave no room.
        check: what odometry and the scans say of that pose.
        slip: whether it keeps being put back, as when the robot pushes against something.
    """

    def __init__(self, max_speed: float) -> None:
        self._max_speed = max_speed
        self.position = 0j
        self.yaw = 0.0
        self.check, self.slip = PoseCheck(), SlipDetector()
        self.for_peers: Pose | None = None
        self._time: float | None = None
        self._period = 0.0
        self._finite = True
        self._checked: tuple[Margins, complex, float] | None = None

    def observe(self, fix: PoseFix, now: float, velocity: complex, margins: Margins | None) -> None:
        """Take in what the pose source reports.

        Args:
            fix: the report.
            now: when it arrived, in seconds.
            velocity: how the robot has been driven since the last one, as x + iy in m/s.
            margins: has the noise to allow for, and the limits on what is believed; None until
                there is a scenario.
        """
        self._finite = all(map(math.isfinite, (*fix.pose, *(fix.odometry or ()))))
        if not self._finite:
            return
        elapsed = 0.0 if self._time is None else now - self._time
        noise, control = (margins.noise, margins.control) if margins else (0.0, ControlSettings())
        self.slip.observe(complex(fix.pose.x, fix.pose.y), velocity, noise)
        pose = self.check.observe(fix, self._max_speed * elapsed, control)
        measured = complex(pose.x, pose.y)
        if self._time is not None:
            expected = self.position + velocity * elapsed
            if math.hypot(pose.x - expected.real, pose.y - expected.imag) < _SURPRISE * noise:
                trust = _TRUST if velocity else _TRUST_AT_REST
                measured = expected + trust * (measured - expected)
        self.position, self.yaw, self._time = measured, pose.yaw, now
        self.for_peers, self._period = None, elapsed

    def pose(self, now: float, velocity: complex, turn: float, margins: Margins) -> Pose:
        """The pose at `now`, for a base that has kept moving since the last measurement.

        Args:
            now: the time in seconds, on the clock by which poses arrive.
            velocity: the base's motion since then, as x + iy in m/s in the world's frame.
            turn: its rate of turn since then, in rad/s.
            margins: give the timeout, the largest σ, and how far outside the world a pose may lie.

        Raises:
            Halt: if that measurement is missing, stale, not finite, contradicted, too unsure or
                off the world.
        """
        timeout = margins.control.pose_timeout
        if not self._finite:
            raise Halt(
                Status.STOPPED, Cause.INVALID_POSE, "the pose is not finite, or has no orientation"
            )
        if self._time is None:
            raise Halt(Status.STOPPED, Cause.NO_POSE, "no pose has arrived")
        if (age := now - self._time) > timeout + 1e-9:
            message = f"the pose is stale: none for over {timeout:g} s"
            raise Halt(Status.STOPPED, Cause.STALE_POSE, message)
        self.check.raise_if_contradicted()
        if not (
            self.check.confirmed or (sigma := self.check.sigma) <= margins.control.max_pose_error
        ):
            message = f"the robot is lost: its localizer reports a σ of {sigma:.2f} m"
            raise Halt(Status.STOPPED, Cause.LOST, message)
        if not self._in_world(margins):
            message = f"the pose is outside the world, by over {margins.outside:.2g} m"
            raise Halt(Status.STOPPED, Cause.INVALID_POSE, message)
        place = self.position + velocity * age
        pose = Pose(place.real, place.imag, self.yaw + turn * age)
        if self.for_peers is None or age <= self._period + 1e-9:
            self.for_peers = pose
        return pose

    def _in_world(self, margins: Margins) -> bool:
        """Ask the world only after moving far enough that the answer may have changed."""
        left, bottom, _, _ = margins.world.bounds
        offset = self.position - complex(left, bottom)
        if max(abs(offset.real), abs(offset.imag)) > margins.span + margins.outside:
            return False
        if self._checked is not None:
            then, place, spare = self._checked
            if then is margins and abs(self.position - place) <= spare:
                return True
        nearest = margins.world.project(to_array(self.position)[None])[0]
        spare = margins.outside - abs(complex(*nearest) - self.position)
        self._checked = margins, self.position, spare
        return spare >= 0
