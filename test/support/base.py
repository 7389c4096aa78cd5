"""A robot's base that knows nothing of coverage_ros: standard messages, and wall time.

Like real ones, it counts odometry from where it was switched on, offers it best-effort, and keeps
its last command for ever.

As a program: base.py NAME X Y LOG, which appends "time x y" to LOG.
"""

import cmath
import math
import sys
import time
from pathlib import Path

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

PERIOD = 0.04


class Base:
    """`place` and `yaw` are the truth in the map. `tamper` may change or drop each odometry."""

    def __init__(self, node, name, origin, command_type=Twist):
        self.place, self.yaw = complex(*origin[:2]), origin[2]
        self.commands = []  # (the wall time at which it was sent, Twist)
        self.frames = set()
        self.tamper = lambda odometry: odometry
        self._origin, self._node, self._moved = (self.place, self.yaw), node, time.monotonic()
        self._odometry = node.create_publisher(Odometry, f"/{name}/odom", qos_profile_sensor_data)
        node.create_subscription(command_type, f"/{name}/cmd_vel", self._obey, 100)
        node.create_timer(PERIOD, self._step)

    @property
    def driven(self):
        """Whether the last command asks for any motion."""
        return bool(self.commands) and self.commands[-1][1] != Twist()

    def _obey(self, command, info):
        self._move()
        if hasattr(command, "header"):
            self.frames.add(command.header.frame_id)
        self.commands.append((info["source_timestamp"] / 1e9, getattr(command, "twist", command)))

    def _move(self):
        elapsed, self._moved = time.monotonic() - self._moved, time.monotonic()
        twist = self.commands[-1][1] if self.commands else Twist()
        heading = cmath.rect(1, self.yaw + twist.angular.z * elapsed / 2)
        self.place += complex(twist.linear.x, twist.linear.y) * heading * elapsed
        self.yaw += twist.angular.z * elapsed

    def _step(self):
        self._move()
        start, turned = self._origin
        odometry = Odometry()
        odometry.header.frame_id = "odom"
        odometry.header.stamp = self._node.get_clock().now().to_msg()
        put(odometry.pose.pose, (self.place - start) * cmath.rect(1, -turned), self.yaw - turned)
        if odometry := self.tamper(odometry):
            self._odometry.publish(odometry)


def put(pose, place, yaw):
    """Fill in a geometry_msgs/Pose."""
    pose.position.x, pose.position.y = place.real, place.imag
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def main(name, x, y, path):
    rclpy.init()
    node = rclpy.create_node("base", namespace=name)
    base = Base(node, name, (float(x), float(y), 0.0))
    with Path(path).open("a", buffering=1) as log:
        node.create_timer(
            PERIOD, lambda: print(time.time(), base.place.real, base.place.imag, file=log)
        )
        rclpy.spin(node)


if __name__ == "__main__":
    main(*sys.argv[1:])
