"""The rig on the ROS graph: each robot's standard topics, and /clock."""

import math
import time
from collections.abc import Callable

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseWithCovarianceStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Empty

from benchmarks.rig import sensors
from benchmarks.rig.lab import Lab
from benchmarks.rig.physics import Physics

STEP = 0.1  # simulated seconds between two messages on /clock
_LATENCY = STEP / 2  # simulated seconds until a command reaches the wheels
_PATIENCE = 5.0  # wall seconds to wait for a robot that answered the last step
_SILENCE = 0.3  # and for one that did not: longer than the step, so that it is not outrun
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Burger:
    """One robot's drivers and localizer. Its base keeps the last command for ever.

    Attributes:
        answered: whether a command has come since the last step.
    """

    def __init__(self, node: Node, name: str, lab: Lab, rng: np.random.Generator) -> None:
        self.name, self.command, self.answered = name, (0.0, 0.0), False
        self._odometry, self._lidar = sensors.WheelOdometry(rng), sensors.Lidar(rng)
        self._localizer = sensors.Localizer(lab.error, rng)
        self._odom = node.create_publisher(Odometry, f"/{name}/odom", 10)
        self._scan = node.create_publisher(LaserScan, f"/{name}/scan", qos_profile_sensor_data)
        self._pose = node.create_publisher(
            PoseWithCovarianceStamped, f"/{name}/amcl_pose", _LATCHED
        )
        node.create_subscription(TwistStamped, f"/{name}/cmd_vel", self._obey, 10)
        node.create_service(Empty, f"/{name}/request_nomotion_update", self._force_update)

    def sense(self, physics: Physics, seconds: float) -> None:
        """Take in the last `seconds`, and publish a scan and a pose if they are due."""
        self._odometry.update(physics.wheels(self.name))
        ranges = self._lidar.measure(physics.ranges(self.name, self._lidar.next_angles(seconds)))
        if ranges is None:
            return
        first, end, least = self._lidar.window(ranges)
        scan = LaserScan(ranges=ranges[first:end], range_min=least, range_max=sensors.RANGE_MAX)
        scan.header.stamp, scan.header.frame_id = _stamp(physics.time - sensors.SWEEP), "base_scan"
        scan.angle_increment = step = math.tau / sensors.RAYS
        scan.angle_min, scan.angle_max = first * step, (end - 1) * step
        scan.scan_time, scan.time_increment = sensors.SWEEP, sensors.SWEEP / (end - first)
        self._scan.publish(scan)
        if estimate := self._localizer.update(*physics.pose(self.name), self._odometry):
            message = PoseWithCovarianceStamped()
            message.header.stamp, message.header.frame_id = _stamp(physics.time), "map"
            _put(message.pose.pose, *estimate)
            variance = self._localizer.spread**2
            message.pose.covariance[[0, 7, 35]] = variance, variance, sensors.YAW_ERROR**2
            self._pose.publish(message)

    def publish_odometry(self, now: float) -> None:
        message = Odometry(child_frame_id="base_footprint")
        message.header.stamp, message.header.frame_id = _stamp(now), "odom"
        _put(message.pose.pose, self._odometry.place, self._odometry.yaw)
        self._odom.publish(message)

    def _obey(self, message: TwistStamped) -> None:
        self.command, self.answered = (message.twist.linear.x, message.twist.angular.z), True

    def _force_update(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        self._localizer.forced = True
        return response


class Rig:
    """Plays a laboratory on simulated time. `spin` runs `node`'s callbacks for up to some seconds.

    Time goes on as soon as every base has been commanded, so a fast machine runs faster than real
    time, and a busy one does not starve the controllers.
    """

    def __init__(self, lab: Lab, node: Node, spin: Callable[[float], None]) -> None:
        self.physics, self._spin = Physics(lab), spin
        rngs = np.random.default_rng([lab.seed, 1]).spawn(len(lab.starts))
        self.robots = {
            name: Burger(node, name, lab, rng) for name, rng in zip(lab.starts, rngs, strict=True)
        }
        self._clock = node.create_publisher(Clock, "/clock", 1)

    def step(self, least_wall_seconds: float = 0.0) -> None:
        """Advance by `STEP`, and wait for the commands that answer it."""
        robots, physics = self.robots.values(), self.physics
        for seconds in (_LATENCY, STEP - _LATENCY):
            physics.advance(seconds)
            for robot in robots:
                robot.sense(physics, seconds)
                physics.drive(robot.name, *robot.command)
        begun = time.monotonic()
        deadlines = {it: begun + (_PATIENCE if it.answered else _SILENCE) for it in robots}
        for robot in robots:
            robot.publish_odometry(physics.time)
            robot.answered = False
        self._clock.publish(Clock(clock=_stamp(physics.time)))
        while time.monotonic() < max(
            [begun + least_wall_seconds, *(deadlines[it] for it in robots if not it.answered)]
        ):
            self._spin(0.02)


def _stamp(seconds: float) -> Time:
    whole, rest = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=rest)


def _put(pose: Pose, place: complex, yaw: float) -> None:
    pose.position.x, pose.position.y = float(place.real), float(place.imag)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
