"""Where a robot's pose comes from. Each source gives it in the map's frame, or not at all."""

import cmath
import math
from collections import deque
from collections.abc import Callable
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

    def poll(self) -> None:
        """Look for a new pose, just before a tick."""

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
    """The latest transform from `map_frame` to `base_frame`, whenever there is a new one."""

    def _subscribe(self) -> None:
        try:
            import tf2_ros
        except ImportError as error:
            raise InputError(
                "`pose_source: tf` needs tf2_ros, which is not installed; use `amcl` or `odometry`"
            ) from error
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException
        self._stamp = math.nan
        moving = Topic(self._parameters.tf_topic, "tf2_msgs/msg/TFMessage", depth=100)
        static = moving._replace(name=f"{moving.name}_static", latched=True)
        self._feed(moving, self._buffer.set_transform)
        self._feed(static, self._buffer.set_transform_static)

    def _feed(self, topic: Topic, store: Callable[[Any, str], None]) -> None:
        def take(transforms: list[Any]) -> None:
            for transform in transforms:
                store(transform, topic.name)

        self._node.listen(topic, lambda message: message.transforms, take, reliable=topic.latched)

    def poll(self) -> None:
        given = self._parameters
        try:
            found = self._buffer.lookup_transform(given.map_frame, given.base_frame, Time())
        except self._failure as error:
            self.hint = f"TF says: {error}"
            return
        self.hint = f"TF has nothing new from '{given.map_frame}' to '{given.base_frame}'"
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
