"""Where a robot's pose comes from. Each source gives it in the map's frame, or not at all."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

from rclpy.time import Time

from coverage_ros.control.messages import Pose, PoseFix
from coverage_ros.control.poses import compose, invert
from coverage_ros.control.state.pose_check import ODOMETRY_DRIFT
from coverage_ros.errors import InputError
from coverage_ros.formats.messages.scenario import decode_grid
from coverage_ros.formats.messages.standard import decode_pose, decode_time
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.settings import ControllerParameters

_ODOMETRY = "nav_msgs/msg/Odometry"
_ODOMETRY_KEPT = 500  # messages: enough to span AMCL's delay
_LOCATION = "geometry_msgs/msg/PoseWithCovarianceStamped"
_PAIRING = 0.15  # seconds by which a pose may precede the oldest odometry that it is paired with
_UNMOVED = 0.02  # metres and radians within which odometry still reads zero
_ASK_AGAIN = 0.5  # wall seconds between two requests for a pose
_MOST_REQUESTS = 24  # for one stand; a dozen take AMCL from 0.3 to 0.06 m, and more add nothing
_UPDATE_DISTANCE = 0.5  # metres of odometry, within which a working AMCL has spoken
_TF_JUMP = 1.0  # seconds by which a frame's stamps must go back to mean more than disorder


class _Fix(NamedTuple):
    pose: Pose
    stamp: float
    frame: str
    sigma: float

    @classmethod
    def decode(cls, message: Any) -> "_Fix":
        """Read any stamped pose, with or without a covariance."""
        pose, header = getattr(message.pose, "pose", message.pose), message.header
        sigma = _worst_sigma(getattr(message.pose, "covariance", [0.0] * 8))
        return cls(
            _decode_oriented(pose), decode_time(header.stamp), header.frame_id.lstrip("/"), sigma
        )


def _decode_oriented(pose: Any) -> Pose:
    """A pose whose yaw is NaN if its quaternion is far from unit length, as one of all zeros is."""
    length = math.hypot(*(getattr(pose.orientation, axis) for axis in "xyzw"))
    return decode_pose(pose) if 0.5 < length < 2 else decode_pose(pose)._replace(yaw=math.nan)


def _worst_sigma(covariance: Any) -> float:
    """The σ along the longer axis of a position's error ellipse; infinite if it is not a number."""
    xx, xy, yy = (float(covariance[index]) for index in (0, 1, 7))
    variance = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
    return math.sqrt(max(variance, 0.0)) if math.isfinite(variance) else math.inf


class PoseSource:
    """Tells `observe` each pose and its stamp, and `relocate` each that an operator gives.

    Subscriptions are best-effort, so that all publishers match.

    Attributes:
        hint: what the user should check if poses fail to come.
        remedy: what the user can do about a pose that is wrong.
        map: the localizer's, once `follow_map` has been called and it has come.
    """

    def __init__(
        self,
        node: CoverageNode,
        parameters: ControllerParameters,
        observe: Callable[[PoseFix, float], None],
        relocate: Callable[[Pose], None],
    ) -> None:
        self._node, self._parameters, self._observe = node, parameters, observe
        self._relocate, self.hint = relocate, ""
        self.map: OccupancyMap | None = None
        self.remedy = "check that its poses are in the frame of the map"
        self._subscribe()

    def refresh(self) -> None:
        """Ask for a better pose, for a robot that stands because it has none to drive on."""

    def refine(self, wanted: bool) -> None:
        """Ask a few times for a surer pose, in each stretch of ticks in which one is `wanted`."""

    def follow_map(self) -> None:
        """Listen for the map that the localizer uses, if there is a localizer."""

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
        self._observe(PoseFix(compose(Pose(*origin), fix.pose) if origin else fix.pose), fix.stamp)


class _Localized(PoseSource):
    """A source with a localizer such as AMCL behind it, which reports a covariance."""

    def _follow_localizer(self, take: Callable[[_Fix], None]) -> str:
        """Subscribe, and return a hint that names the topic."""
        self._request = interface("std_srvs/srv/Empty")
        self._updates = self._node.create_client(self._request, "request_nomotion_update")
        self._asked, self._call, self._requests = -math.inf, None, 0
        self._maps: Any = None
        initial = Topic("initialpose", _LOCATION)
        name = self._node.listen(
            initial, _Fix.decode, self._take_initial, reliable=False
        ).topic_name
        self.remedy = f"give it a 2D Pose Estimate on {name}"
        amcl = Topic(self._parameters.amcl_topic, _LOCATION)
        self._listen(amcl._replace(latched=True), take)  # as AMCL offers it
        return self._listen(amcl, take)  # as other localizers do

    def follow_map(self) -> None:
        if self._maps is None and (name := self._parameters.localizer_map_topic):
            maps = Topic(name, "nav_msgs/msg/OccupancyGrid", latched=True)
            self._maps = self._node.listen(maps, lambda grid: grid, self._take_map)

    def _take_map(self, grid: Any) -> None:
        """Read it as AMCL does, which ignores the yaw of its origin."""
        if grid.header.frame_id.lstrip("/") == self._parameters.map_frame:
            floor = decode_grid(grid)
            self.map = replace(floor, origin=(*floor.origin[:2], 0.0))

    def _take_initial(self, fix: _Fix) -> None:
        if fix.frame == self._parameters.map_frame and all(map(math.isfinite, fix.pose)):
            self._relocate(fix.pose)

    def refine(self, wanted: bool) -> None:
        if not wanted:
            self._requests = 0
        elif self._requests < _MOST_REQUESTS:
            self.refresh()

    def refresh(self) -> None:
        if time.monotonic() > self._asked + _ASK_AGAIN and self._updates.service_is_ready():
            if self._call is not None and not self._call.done():
                self._updates.remove_pending_request(self._call)
            self._asked, self._requests = time.monotonic(), self._requests + 1
            self._call = self._updates.call_async(self._request.Request())


class _Amcl(_Localized):
    """AMCL speaks only after some motion, so odometry carries its last pose forward."""

    def _subscribe(self) -> None:
        self._trail: deque[_Fix] = deque(maxlen=_ODOMETRY_KEPT)
        self._located: _Fix | None = None
        self._origin: Pose | None = None
        self._reported = self._travelled = 0.0
        odometry = Topic(self._parameters.odom_topic, _ODOMETRY)
        self._odometry_hint = self._listen(odometry, self._take_odometry)
        self.hint = self._follow_localizer(self._take_location)

    def _take_location(self, fix: _Fix) -> None:
        if fix.frame != self._parameters.map_frame:
            self.hint = f"it comes in the frame '{fix.frame}', which is not `map_frame`"
            raise InputError(self.hint)
        self._located, self.hint = fix, self._odometry_hint

    def _take_odometry(self, fix: _Fix) -> None:
        if self._trail and math.isfinite(step := math.dist(fix.pose[:2], self._trail[-1].pose[:2])):
            self._travelled += step
        self._trail.append(fix)
        if self._located is not None:
            self._pair(self._located)
            self._located = None
        if self._origin is not None:
            sigma = self._reported + ODOMETRY_DRIFT * max(self._travelled - _UPDATE_DISTANCE, 0.0)
            self._observe(PoseFix(compose(self._origin, fix.pose), sigma, fix.pose), fix.stamp)

    def _pair(self, located: _Fix) -> None:
        """Find odometry's frame in the map, from what odometry read at the time of a pose.

        A pose from before this node began may be up to AMCL's update distance out of date. It
        will do only if odometry says that the robot has never moved.
        """
        stamp = located.stamp or self._trail[-1].stamp  # some localizers give none
        then = min(self._trail, key=lambda past: abs(past.stamp - stamp))
        if self._trail[0].stamp - stamp > _PAIRING and max(map(abs, then.pose)) > _UNMOVED:
            self.hint = (
                "the localizer's last pose is older than the odometry that has been heard, and the "
                "robot may have moved since; if no new one comes, give it an initial pose again"
            )
            return
        self._origin = compose(located.pose, invert(then.pose))
        self._reported, self._travelled = located.sigma, 0.0


class _Tf(_Localized):
    """The latest transform from `map_frame` to `base_frame`, whenever a message renews it."""

    def _subscribe(self) -> None:
        try:
            import tf2_ros
        except ImportError as error:
            raise InputError(
                "`pose_source: tf` needs tf2_ros, which is not installed; use `amcl` or `odometry`"
            ) from error
        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException
        self._stamp, self._sigma = math.nan, 0.0
        self._parents: dict[str, str] = {}
        self._stamps: dict[str, float] = {}
        self._static: dict[str, Any] = {}
        moving = Topic(self._parameters.tf_topic, "tf2_msgs/msg/TFMessage", depth=100)
        static = moving._replace(name=f"{moving.name}_static", latched=True)
        transforms = attrgetter("transforms")
        self._node.listen(static, transforms, self._take_static)
        name = self._node.listen(moving, transforms, self._take, reliable=False).topic_name
        self.hint = f"it is expected as {moving.type} on {name}"
        self._follow_localizer(self._take_covariance)

    def _take_covariance(self, fix: _Fix) -> None:
        self._sigma = fix.sigma

    def _take_static(self, transforms: list[Any]) -> None:
        for transform in transforms:
            self._static[transform.child_frame_id] = transform
            self._note_parent(transform)
            self._buffer.set_transform_static(transform, "tf_static")

    def _take(self, transforms: list[Any]) -> None:
        for transform in transforms:
            frame, stamp = transform.child_frame_id, decode_time(transform.header.stamp)
            if stamp < self._stamps.get(frame, stamp) - _TF_JUMP:
                self._start_afresh()
            self._stamps[frame] = stamp
            self._note_parent(transform)
            self._buffer.set_transform(transform, "tf")
        self._look_up()

    def _start_afresh(self) -> None:
        """A clock has jumped back, and tf2 would go on preferring what it heard before."""
        self._buffer.clear()
        self._stamps.clear()
        self._take_static(list(self._static.values()))

    def _look_up(self) -> None:
        given = self._parameters
        frames = given.map_frame, given.frame_among(given.base_frame, self._parents)
        try:
            found = self._buffer.lookup_transform_core(*frames, Time())
        except self._failure as error:
            self.hint = f"TF says: {error}"
            return
        self.hint = f"TF has nothing new from '{frames[0]}' to '{frames[1]}'"
        if (stamp := decode_time(found.header.stamp)) != self._stamp:
            self._stamp, pose = stamp, _decode_transform(found)
            odometry = self._odometry(frames[1], found.header.stamp)
            self._observe(PoseFix(pose, self._sigma, odometry), stamp)

    def _note_parent(self, transform: Any) -> None:
        self._parents[transform.child_frame_id.lstrip("/")] = transform.header.frame_id.lstrip("/")

    def _odometry(self, base: str, stamp: Any) -> Pose | None:
        """The robot in the frame below the map's, which by REP 105 is odometry's, if it moves."""
        frame, moving = base, False
        for _ in self._parents:  # a tree has no longer chain
            if self._parents.get(frame, self._parameters.map_frame) == self._parameters.map_frame:
                break
            frame, moving = self._parents[frame], moving or frame in self._stamps
        if not moving:
            return None
        return _decode_transform(
            self._buffer.lookup_transform_core(frame, base, Time.from_msg(stamp))
        )


def _decode_transform(stamped: Any) -> Pose:
    return _decode_oriented(_AsPose(stamped.transform.translation, stamped.transform.rotation))


class _AsPose(NamedTuple):
    position: Any
    orientation: Any


POSE_SOURCES: dict[str, type[PoseSource]] = {
    "odometry": _Direct,
    "pose": _Direct,
    "amcl": _Amcl,
    "tf": _Tf,
}
