"""ROS's own messages: headers, poses, velocities and the clock."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.control.messages import Command, Pose
from coverage_ros.errors import InputError
from coverage_ros.model.types import Array

Fields = dict[str, Any]
"""A message's fields by name. Those left out keep their defaults.

A list of messages that hold numbers of one type alone may be an array of records, with all their
fields in order and little-endian.
"""

FRAME = "map"
"""The frame of the world, and of every position on our own topics."""


def encode_time(seconds: float) -> Fields:
    """A `builtin_interfaces/Time`."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return {"sec": whole, "nanosec": nanoseconds}


def decode_time(stamp: Any) -> float:
    """The seconds of a `builtin_interfaces/Time`."""
    return float(stamp.sec + stamp.nanosec / 1e9)


def encode_header(seconds: float, frame: str = FRAME) -> Fields:
    """A `std_msgs/Header`."""
    return {"stamp": encode_time(seconds), "frame_id": frame}


def encode_pose(x: float, y: float, yaw: float = 0.0, z: float = 0.0) -> Fields:
    """A `geometry_msgs/Pose` that lies flat.

    Args:
        x: metres.
        y: metres.
        yaw: radians.
        z: metres.
    """
    return {
        "position": {"x": float(x), "y": float(y), "z": float(z)},
        "orientation": {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)},
    }


def decode_pose(pose: Any) -> Pose:
    """A `geometry_msgs/Pose` seen from above. It may be non-finite."""
    x, y, z, w = (getattr(pose.orientation, axis) for axis in "xyzw")
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return Pose(pose.position.x, pose.position.y, yaw)


def encode_odometry(pose: tuple[float, float, float], seconds: float, child_frame: str) -> Fields:
    """A `nav_msgs/Odometry` in the world's frame.

    Args:
        pose: (x, y, yaw) in metres and radians.
        seconds: the stamp.
        child_frame: the robot's own frame.
    """
    return {
        "header": encode_header(seconds),
        "child_frame_id": child_frame,
        "pose": {"pose": encode_pose(*pose)},
    }


def encode_command(command: Command) -> Fields:
    """A `geometry_msgs/Twist`."""
    return {
        "linear": {"x": float(command.forward), "y": float(command.left)},
        "angular": {"z": float(command.turn)},
    }


def decode_command(twist: Any) -> Command:
    """A `geometry_msgs/Twist`. It may be non-finite."""
    return Command(twist.linear.x, twist.linear.y, twist.angular.z)


def finite(name: str, values: ArrayLike, *shape: int) -> Array:
    """A field's numbers as an array; `InputError` unless they are finite and fit the shape.

    Args:
        name: the field's, for the error.
        values: its numbers, as they came.
        shape: the length of each axis, with -1 for any. Without it, they keep their own.
    """
    numbers = np.array(values, dtype=float)
    if not np.isfinite(numbers).all():
        raise InputError(f"`{name}` holds a number that is not finite")
    try:
        return numbers.reshape(shape) if shape else numbers
    except ValueError:
        raise InputError(f"`{name}` has {numbers.size} numbers, which is the wrong count") from None
