"""Where a robot's pose comes from. Each source gives it in the map's frame, or not at all."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from rclpy.time import Time

from coverage_ros.control.messages import Pose
from coverage_ros.errors import InputError
from coverage_ros.formats.messages.standard import decode_pose, decode_time
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.settings import ControllerParameters

_ODOMETRY = "nav_msgs/msg/Odometry"
_ODOMETRY_KEPT = 500  # messages: enough to span AMCL's delay
_TF_JUMP = 1.0  # seconds by which a frame's stamps must go back to mean more than disorder


class _Fix(NamedTuple):
    pose: Pose
    stamp: float
    frame: str

    @classmethod
    def decode(cls, message: Any) -> "_Fix":
        """Read any stamped pose, with or without a covariance."""
        pose, header = getattr(message.pose, "pose", message.pose), message.header
        return cls(decode_pose(pose), decode_time(header.stamp), header.frame_id.lstrip("/"))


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


class PoseSource:
    """Tells `observe` each pose and its stamp. Subscriptions are best-effort, so that all match.

    Attributes:
        hint: what the user should check if poses fail to come.
    """

    def __init__(
        self,
        node: CoverageNode,
        parameters: ControllerParameters,
        observe: Callable[[Pose, float], None],
    ) -> None:
        self._node, self._parameters, self._observe = node, parameters, observe
        self.hint = ""
        self._subscribe()

    def _subscribe(self) -> None:
        raise NotImplementedError

    def _listen(self, topic: Topic, take: Callable[[_Fix], None]) -> str:
        """Subscribe, and return a hint that names the topic."""
        name = self._node.listen(topic, _Fix.decode, take, reliable=topic.latched).topic_name
        return f"it is expected as {topic.type} on {name}"


class _Direct(PoseSource):
    """`Odometry` or `PoseStamped`, in the map's frame or in one whose `origin` is known."""

    def _subscribe(self) -> None:
        given = self._parameters
        if given.pose_source == "pose":
            topic = Topic(given.pose_topic, "geometry_msgs/msg/PoseStamped")
        else:
            topic = Topic(given.odom_topic, _ODOMETRY)
        self.hint = self._listen(topic, self._take)

    def _take(self, fix: _Fix) -> None:
        origin, frame = self._parameters.origin, self._parameters.map_frame
        if origin is None and fix.frame != frame:
            self.hint = (
                f"it comes in the frame '{fix.frame}', not '{frame}': set `origin` to that "
                "frame's place in the map, or use another `pose_source`"
            )
            raise InputError(self.hint)
        self._observe(compose(Pose(*origin), fix.pose) if origin else fix.pose, fix.stamp)


class _Amcl(PoseSource):
    """AMCL speaks only after some motion, so odometry carries its last pose forward."""

    def _subscribe(self) -> None:
        self._trail: deque[_Fix] = deque(maxlen=_ODOMETRY_KEPT)
        self._located: _Fix | None = None
        self._origin: Pose | None = None
        given = self._parameters
        self._odometry_hint = self._listen(Topic(given.odom_topic, _ODOMETRY), self._take_odometry)
        amcl = Topic(given.amcl_topic, "geometry_msgs/msg/PoseWithCovarianceStamped")
        self._listen(amcl._replace(latched=True), self._take_location)  # as AMCL offers it
        self.hint = self._listen(amcl, self._take_location)  # as other localisers do

    def _take_location(self, fix: _Fix) -> None:
        if fix.frame != self._parameters.map_frame:
            self.hint = f"it comes in the frame '{fix.frame}', which is not `map_frame`"
            raise InputError(self.hint)
        self._located, self._origin, self.hint = fix, None, self._odometry_hint

    def _take_odometry(self, fix: _Fix) -> None:
        self._trail.append(fix)
        if (located := self._located) is None:
            return
        if self._origin is None:
            then = min(self._trail, key=lambda past: abs(past.stamp - located.stamp))
            self._origin = compose(located.pose, invert(then.pose))
        self._observe(compose(self._origin, fix.pose), fix.stamp)


class _Tf(PoseSource):
    """The latest transform from `map_frame` to `base_frame`, whenever a message renews it."""

    def _subscribe(self) -> None:
        try:
            import tf2_ros
        except ImportError as error:
            raise InputError(
                "`pose_source: tf` needs tf2_ros, which is not installed; use `amcl` or `odometry`"
            ) from error
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException
        self._stamp = math.nan
        self._stamps: dict[str, float] = {}
        self._static: dict[str, Any] = {}
        moving = Topic(self._parameters.tf_topic, "tf2_msgs/msg/TFMessage", depth=100)
        static = moving._replace(name=f"{moving.name}_static", latched=True)
        transforms = attrgetter("transforms")
        self._node.listen(static, transforms, self._take_static)
        name = self._node.listen(moving, transforms, self._take, reliable=False).topic_name
        self.hint = f"it is expected as {moving.type} on {name}"

    def _take_static(self, transforms: list[Any]) -> None:
        for transform in transforms:
            self._static[transform.child_frame_id] = transform
            self._buffer.set_transform_static(transform, "tf_static")

    def _take(self, transforms: list[Any]) -> None:
        for transform in transforms:
            frame, stamp = transform.child_frame_id, decode_time(transform.header.stamp)
            if stamp < self._stamps.get(frame, stamp) - _TF_JUMP:
                self._start_afresh()
            self._stamps[frame] = stamp
            self._buffer.set_transform(transform, "tf")
        self._look_up()

    def _start_afresh(self) -> None:
        """A clock has jumped back, and tf2 would go on preferring what it heard before."""
        self._buffer.clear()
        self._stamps.clear()
        self._take_static(list(self._static.values()))

    def _look_up(self) -> None:
        frames = self._parameters.map_frame, self._parameters.base_frame
        try:
            found = self._buffer.lookup_transform_core(*frames, Time())
        except self._failure as error:
            self.hint = f"TF says: {error}"
            return
        self.hint = f"TF has nothing new from '{frames[0]}' to '{frames[1]}'"
        if (stamp := decode_time(found.header.stamp)) != self._stamp:
            self._stamp, place = stamp, found.transform
            self._observe(decode_pose(_AsPose(place.translation, place.rotation)), stamp)


class _AsPose(NamedTuple):
    position: Any
    orientation: Any


POSE_SOURCES: dict[str, type[PoseSource]] = {
    "odometry": _Direct,
    "pose": _Direct,
    "amcl": _Amcl,
    "tf": _Tf,
}
