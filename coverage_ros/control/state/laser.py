"""What a robot's laser shows of its surroundings, in the robot's own frame.

The pose plays no part in it, so it is right even where the pose or the map is wrong.
"""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import minimum_filter1d

from coverage_ros.control.geometry import Places
from coverage_ros.control.messages import Command, Scan, Status
from coverage_ros.control.status import Cause, Halt
from coverage_ros.model.types import Indices, Mask

_OWN_BODY = 0.9  # a return within this share of the radius is from the robot itself
_MEMORY = 5.0  # seconds for which a return is kept once the laser can no longer see its place
_AHEAD = math.radians(15)  # even a narrow laser covers a motion this near the middle of its view
_BLIND_MARGIN = 0.02  # metres
_STEADY = 0.5  # rad/s; after a faster turn, a scan cannot be placed on the map well enough
_NEIGHBOURS = 5  # rays that must agree that a place is empty


class LaserView:
    """The last scan, carried along by the robot's motion since. Places are x + iy, x forward.

    Attributes:
        points: where the laser has met something, shaped (m,). They include what has just slipped
            out of its view.
        origin: where the laser was at the end of the scan.
        rays: the unit direction of each ray that the robot's own body does not block, then.
        ranges: the metres that each of those measured; infinite for no return.
    """

    def __init__(self, scan: Scan, now: float, motion: Command, radius: float) -> None:
        self.scan, self.heard, self._moved = scan, now, now
        count, step = len(scan.ranges), scan.angle_increment
        self._width = min(abs(step) * count, math.tau)
        self._middle = scan.mount.yaw + scan.angle_min + step * (count - 1) / 2
        self.origin, self._turned = complex(scan.mount.x, scan.mount.y), 0.0

        ranges = np.where(scan.ranges == -np.inf, scan.range_min, scan.ranges)
        hit = (
            (ranges > 0)
            & (ranges >= scan.range_min)
            & (ranges <= scan.range_max)
            & (ranges < np.inf)
        )
        ranges = np.where(hit, ranges, min(scan.range_max, 1e3))
        offsets = np.arange(count) - (count - 1) / 2
        self._rays = np.exp(1j * (self._middle + step * offsets))
        points = self.origin + ranges * self._rays
        self._shadowed = hit & (np.abs(points) < _OWN_BODY * radius)
        self._free = minimum_filter1d(ranges, _NEIGHBOURS, mode="wrap")

        times = scan.time_increment * np.arange(count)  # the robot moved during the sweep
        points = _after(points, motion, times.max() - times)
        self.points = points[hit & ~self._shadowed]
        self.ranges = np.where(hit, np.abs(points - self.origin), np.inf)[~self._shadowed]
        self.rays = np.exp(1j * np.angle(points - self.origin))[~self._shadowed]
        self._seen = np.full(len(self.points), now)

    def inherit(self, earlier: "LaserView") -> None:
        """Keep the points of an `earlier` view that this one has no way of seeing."""
        kept = ~self._rays_to(earlier.points)[1] & (earlier._seen > self.heard - _MEMORY)
        self.points = np.concatenate([self.points, earlier.points[kept]])
        self._seen = np.concatenate([self._seen, earlier._seen[kept]])

    def carry(self, motion: Command, now: float) -> None:
        """Allow for the robot having moved at `motion` until `now`."""
        seconds, self._moved = now - self._moved, now
        if seconds and any(motion):
            self.points = _after(self.points, motion, seconds)
            self.origin = complex(_after(np.array(self.origin), motion, seconds))
            self._turned += motion.turn * seconds

    def sees_through(self, places: Places, depth: float) -> Mask:
        """Which `places` the laser has seen to be empty, and `depth` metres beyond them too."""
        rays, in_view = self._rays_to(places)
        return in_view & (self._free[rays] > np.abs(places - self.origin) + depth)

    @property
    def blind_radius(self) -> float:
        """The metres from the robot's centre within which something may be too near to be seen."""
        return math.hypot(*self.scan.mount[:2]) + self.scan.range_min + _BLIND_MARGIN

    @property
    def all_round(self) -> bool:
        """Whether the laser covers a motion in every direction."""
        return self._width > 0.95 * math.tau and self._shadowed.mean() < 0.25

    def covers(self, direction: complex) -> bool:
        """Whether the laser looks at the floor that the body would sweep along `direction`.

        That takes a quarter turn to either side. A narrower laser covers what it points at.
        """
        if self._width <= 0.95 * math.tau:
            askew = abs(cmath.phase(direction / cmath.rect(1.0, self._middle)))
            if askew > max((self._width - math.pi) / 2, _AHEAD):
                return False
        ahead = (self._rays / direction).real > 0.7
        return bool(2 * self._shadowed[ahead].sum() < ahead.sum())

    def _rays_to(self, places: Places) -> tuple[Indices, Mask]:
        """The ray that points at each of `places`, and whether it could show something there."""
        scan, offsets = self.scan, places - self.origin
        bearings = np.angle(offsets * cmath.rect(1.0, self._turned - self._middle))
        last = len(scan.ranges) - 1
        rays = np.rint(bearings / scan.angle_increment + last / 2).clip(0, last).astype(np.intp)
        in_view = (np.abs(bearings) <= self._width / 2 + 1e-6) & ~self._shadowed[rays]
        return rays, in_view & (np.abs(offsets) > scan.range_min)


class Laser:
    """A robot's laser, which it may not have.

    Attributes:
        view: None until the first scan.
    """

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self.view: LaserView | None = None
        self._turned_fast = -math.inf

    def is_steady(self, now: float, delay: float) -> bool:
        """Whether the robot has not turned fast since `delay` seconds before the last sweep."""
        sweep = abs(self.view.scan.time_increment) * len(self.view.scan.ranges) if self.view else 0
        return now - sweep - delay > self._turned_fast

    def observe(self, scan: Scan, now: float, motion: Command) -> LaserView:
        """Take in a scan that ended at `now`, on a robot that was moving at `motion`."""
        view = LaserView(scan, now, motion, self._radius)
        self.carry(motion, now)
        if self.view is not None:
            view.inherit(self.view)
        self.view = view
        return view

    def carry(self, motion: Command, now: float) -> None:
        """Allow for the robot having moved at `motion` until `now`."""
        if abs(motion.turn) > _STEADY:
            self._turned_fast = now
        if self.view is not None:
            self.view.carry(motion, now)

    def check(self, now: float, timeout: float, required: bool) -> None:
        """Raise `Halt` if scans have ceased, or if they are required and none has come.

        Args:
            now: the time in seconds, on the clock by which scans arrive.
            timeout: the seconds after which the last scan is stale.
            required: whether the robot must stand until its first scan.
        """
        if self.view is None and required:
            raise Halt(Status.STOPPED, Cause.NO_SCAN, "no scan has arrived")
        if self.view is not None and now - self.view.heard > timeout + 1e-9:
            message = f"the scan is stale: none for over {timeout:g} s"
            raise Halt(Status.STOPPED, Cause.STALE_SCAN, message)


def _after(points: Places, motion: Command, seconds: ArrayLike) -> Places:
    """Where fixed `points` are in a robot's frame after it has moved for `seconds`."""
    seconds = np.asarray(seconds)
    half_turn = np.exp(-0.5j * motion.turn * seconds)
    return (points * half_turn - complex(motion.forward, motion.left) * seconds) * half_turn
