"""Checks a robot's reported pose against its odometry and its scans.

A particle filter's covariance is the spread of its particles, and not its error. AMCL reports
0.25 m while it is 0.05 m off, and 0 after a restart that puts it in another room. So the robot
keeps a pose of its own, which odometry carries forward and each scan fits to the map:

| Evidence | Then |
|---|---|
| The scan fits the map | the fitted pose is used, whatever σ is reported |
| The scan says nothing, as in an open hall | the surer of the two poses is used, with its σ |
| The scan passes through walls, or fits elsewhere | the robot stops until a scan fits |
| The reported pose leaves the robot's own | it stops until they agree, or only the new one fits |
"""

import math

from coverage_ros.control.messages import Pose, PoseFix, Status
from coverage_ros.control.poses import between, compose, separation
from coverage_ros.control.state.laser import LaserView
from coverage_ros.control.state.scan_matching import ScanFit, ScanMatcher
from coverage_ros.control.status import Cause, Halt
from coverage_ros.model.settings.control import ControlSettings

ODOMETRY_DRIFT = 0.05
"""The σ in metres that each metre driven on odometry alone adds."""


class PoseCheck:
    """The pose that a robot believes, how wrong that may be, and what contradicts it.

    Attributes:
        pose: the belief; None until a pose has been reported.
        sigma: its σ in metres along the worst axis.
        confirmed: whether the last scan that could be judged fits the map.
        correction: the motion from `pose` to where the last scan fits best; None if that scan
            cannot be placed on the map.
    """

    def __init__(self) -> None:
        self.pose: Pose | None = None
        self.correction: Pose | None = None
        self.sigma, self.confirmed = 0.0, False
        self._reported = Pose(math.nan, math.nan)
        self._odometry: Pose | None = None
        self._drift = math.inf  # the σ of the robot's own pose, since a scan last pinned it down
        self._jump = self._on_walls = 0.0
        self._misfits, self._blind = 0, False

    def observe(self, fix: PoseFix, reach: float, control: ControlSettings) -> Pose:
        """Take in a reported pose, and return the belief.

        Args:
            fix: what the pose source says.
            reach: the most metres that the robot can have driven since the last pose.
            control: has the limits on what is believed.
        """
        pose, sigma, odometry = fix
        sigma = math.inf if math.isnan(sigma) else sigma
        before, self._odometry, self._reported = self._odometry, odometry, pose
        if self.pose is None or before is None or odometry is None:
            if self.pose is not None and separation(self.pose, pose) > control.max_pose_jump:
                self.relocate(pose)
            self.pose, self.sigma, self._jump = pose, sigma, 0.0
            return pose
        step = between(before, odometry)
        if (
            driven := math.hypot(step.x, step.y)
        ) < reach + control.max_pose_jump:  # or it was reset
            self.pose, self._drift = compose(self.pose, step), self._drift + ODOMETRY_DRIFT * driven
        apart = separation(self.pose, pose)
        self._jump = apart if apart > control.max_pose_jump + self.sigma else 0.0
        if not self._jump:
            self.sigma = min(sigma, self._drift)
            if not (self.confirmed or self._drift < sigma):
                self.pose = pose
        return self.pose

    def relocate(self, pose: Pose) -> None:
        """Believe an operator who says where the robot is. The localizer must then agree."""
        self.pose, self.confirmed, self._drift = pose, False, math.inf
        self._misfits, self._on_walls = 0, 0.0

    def sense(
        self, view: LaserView, steady: bool, matcher: ScanMatcher, control: ControlSettings
    ) -> None:
        """Judge the pose by a scan.

        Args:
            view: the scan, as it was just taken.
            steady: false while the robot turns too fast for a scan to be placed.
            matcher: knows the world's walls.
            control: has the limits on what is believed.
        """
        self.correction = Pose(0.0, 0.0) if steady and not self._jump else None
        if self.pose is None or not matcher.has_walls:
            self.confirmed = self._blind = False
            return
        self._blind = matcher.misses_walls(view, self.pose)
        if self._blind or not steady:
            return

        def confirms(fit: ScanFit) -> bool:
            enough = fit.on_walls >= matcher.settings.evidence and fit.agreement >= 0.5
            return enough and fit.mismatch <= control.max_scan_mismatch

        fit = matcher.match(view, self.pose, self.pose if self._jump else self._reported)
        if not confirms(fit) and self.pose != self._reported:
            other = matcher.match(view, self._reported, self._reported)
            if confirms(other):
                fit, self.pose, self._jump = other, other.pose, 0.0
        fits = confirms(fit)
        self.confirmed = fits and separation(fit.pose, self.pose) <= control.max_pose_jump
        if self.confirmed:
            self._adopt(fit)
            return
        # Walls that filled the view cannot all be hidden in one scan, unless the robot was moved.
        vanished = self._on_walls > 0.5 and fit.on_walls < self._on_walls / 2
        if fits or vanished or fit.mismatch > control.max_scan_mismatch or self._misfits > 1:
            self._misfits, self.correction = self._misfits + 1, None
        else:
            self._misfits, self._on_walls = 0, 0.0

    def raise_if_contradicted(self) -> None:
        """Raise `Halt` if the pose is contradicted. One odd scan is not enough for that."""
        if self._jump:
            message = f"its pose has jumped: it is {self._jump:.1f} m from where odometry puts it"
            raise Halt(Status.STOPPED, Cause.MISLOCATED, message)
        if self._blind:
            message = "its laser sees nothing, though the map has a wall in range"
            raise Halt(Status.STOPPED, Cause.BLIND, message)
        if self._misfits > 1:
            message = "its scan does not fit the map where it is said to be"
            raise Halt(Status.STOPPED, Cause.MISLOCATED, message)

    def _adopt(self, fit: ScanFit) -> None:
        """Go half-way to the fitted pose, which evens out the noise and the delay of scans."""
        assert self.pose is not None
        self._misfits, self._on_walls = 0, fit.on_walls
        if self._odometry is not None:
            self.pose = compose(
                self.pose, Pose(*(part / 2 for part in between(self.pose, fit.pose)))
            )
            if fit.pinned:
                self.sigma = self._drift = 0.0
        self.correction = None if self._jump else between(self.pose, fit.pose)
