"""A robot's laser on the ROS graph: its scans, and where on the robot it is."""

import math
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from operator import attrgetter
from typing import Any

from rclpy.time import Time

from coverage_ros.control.messages import Pose, Scan
from coverage_ros.formats.messages.obstacles import decode_scan, drops_empty_rays, whole_turn
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.settings import ControllerParameters

_LEVEL = math.cos(math.radians(20))  # a laser that is tilted by more would see the floor


class ScanSource:
    """Tells `observe` each scan, with the laser's mounting.

    Attributes:
        hint: what the user should check if scans fail to come.
        trouble: why the scans that do come cannot be used; empty if they can.
        usable: whether any could be used so far.
    """

    def __init__(
        self, node: CoverageNode, parameters: ControllerParameters, observe: Callable[[Scan], None]
    ) -> None:
        self._parameters, self._observe = parameters, observe
        self.hint, self.trouble, self.usable = "", "", False
        self._all_round = parameters.laser_all_round
        self._frames: set[str] = set()
        self._buffer: Any = None
        if not parameters.scan_topic:
            return
        topic = Topic(parameters.scan_topic, "sensor_msgs/msg/LaserScan")
        name = node.listen(topic, lambda message: message, self._take, reliable=False).topic_name
        self.hint = f"it is expected as {topic.type} on {name}"
        if parameters.laser_pose is None and find_spec("tf2_ros"):
            self._follow_static_frames(node)

    @property
    def fault(self) -> str:
        """The `trouble`, if the robot must stand for it. One that never had a laser drives on."""
        return self.trouble if self.usable or self._parameters.require_scan else ""

    def _follow_static_frames(self, node: CoverageNode) -> None:
        import tf2_ros

        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException

        def take(transforms: list[Any]) -> None:
            for transform in transforms:
                self._buffer.set_transform_static(transform, "tf_static")
                self._frames |= {transform.header.frame_id, transform.child_frame_id}

        for name in {f"{self._parameters.tf_topic}_static", "tf_static"}:
            topic = Topic(name, "tf2_msgs/msg/TFMessage", latched=True, depth=100)
            node.listen(topic, attrgetter("transforms"), take)

    def _take(self, message: Any) -> None:
        self.trouble = "its scans cannot be read; see the controller's log"
        scan = decode_scan(message)
        if (mounting := self._mounting(message.header.frame_id.lstrip("/"))) is None:
            return
        self.trouble, self.usable, (mount, sense) = "", True, mounting
        if self._all_round is None and drops_empty_rays(scan):
            self._all_round = True
        if self._all_round:
            scan = whole_turn(scan)
        pace = -abs(scan.time_increment) if self._parameters.laser_reversed else scan.time_increment
        angles = {name: sense * getattr(scan, name) for name in ("angle_min", "angle_increment")}
        self._observe(replace(scan, mount=mount, time_increment=pace, **angles))

    def _mounting(self, frame: str) -> tuple[Pose, float] | None:
        """Where the laser is, and 1 or, if it hangs upside down, -1. None sets `trouble`."""
        given = self._parameters
        if given.laser_pose is not None:
            return Pose(*given.laser_pose), -1.0 if given.laser_inverted else 1.0
        if frame == given.base_frame:
            return Pose(0.0, 0.0), 1.0
        self.trouble = (
            f"the laser's mounting is unknown: TF has no fixed link from '{given.base_frame}' to "
            f"'{frame}'; set `laser_pose` or `base_frame`"
        )
        if self._buffer is None:
            return None
        try:
            frames = (given.frame_among(name, self._frames) for name in (given.base_frame, frame))
            link = self._buffer.lookup_transform_core(*frames, Time()).transform
        except self._failure:
            return None
        x, y, z, w = (getattr(link.rotation, axis) for axis in "xyzw")
        if abs(upright := 1 - 2 * (x * x + y * y)) < _LEVEL:
            self.trouble = f"TF says that the laser '{frame}' is not level"
            return None
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        return Pose(link.translation.x, link.translation.y, yaw), math.copysign(1.0, upright)
