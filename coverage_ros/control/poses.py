"""Poses in the plane, as rigid motions."""

import cmath
import math

from coverage_ros.control.messages import Pose


def compose(frame: Pose, pose: Pose) -> Pose:
    """Where `pose`, which is given in `frame`, is in the frame that `frame` is given in."""
    if not math.isfinite(frame.yaw + pose.yaw):
        return Pose(math.nan, math.nan, math.nan)
    offset = complex(pose.x, pose.y) * cmath.rect(1.0, frame.yaw)
    yaw = math.remainder(frame.yaw + pose.yaw, math.tau)
    return Pose(frame.x + offset.real, frame.y + offset.imag, yaw)


def invert(pose: Pose) -> Pose:
    """The origin, as seen from `pose`."""
    return compose(Pose(0.0, 0.0, -pose.yaw), Pose(-pose.x, -pose.y))


def between(first: Pose, second: Pose) -> Pose:
    """The motion from `first` to `second`, in the frame of `first`."""
    return compose(invert(first), second)


def separation(first: Pose, second: Pose) -> float:
    """How far apart two poses are in metres. A turn counts by how far it moves a point 1 m off."""
    step = between(first, second)
    return max(math.hypot(step.x, step.y), abs(step.yaw))
