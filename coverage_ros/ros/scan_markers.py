"""A robot's scans as markers, by which an operator checks its localization in RViz.

They are placed by the pose that the localizer reports, and not through TF. So they also show for
robots that have a TF tree of their own, or none.
"""

import cmath
import math

import numpy as np

from coverage_ros.control.messages import Pose, Scan
from coverage_ros.control.poses import compose
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import encode_header, encode_pose, encode_time
from coverage_ros.ros.node import CoverageNode, Publisher

_PERIOD = 0.5  # seconds between two markers
_MOST_POINTS = 180
_POINTS = 8  # the `type` of a Marker
_ORANGE = {"r": 0.95, "g": 0.45, "b": 0.0, "a": 1.0}


class ScanMarkers:
    """Publishes the scans of one robot, while someone listens.

    Attributes:
        pose: the robot's last reported pose, which its owner keeps up to date.
    """

    def __init__(self, node: CoverageNode, name: str) -> None:
        self._node, self._name, self._drawn = node, name, -math.inf
        self._publisher = Publisher(node, topics.SCAN_MARKERS._replace(depth=1))
        self.pose = Pose(math.nan, math.nan)

    def draw(self, scan: Scan, now: float) -> None:
        """Show a scan that has just come, at `now` seconds."""
        if 0 <= now - self._drawn < _PERIOD or not self._publisher.listeners:
            return
        self._drawn, laser = now, compose(self.pose, scan.mount)
        rays = np.arange(0, len(scan.ranges), math.ceil(len(scan.ranges) / _MOST_POINTS))
        rays = rays[(scan.ranges[rays] > scan.range_min) & (scan.ranges[rays] < scan.range_max)]
        returns = scan.ranges[rays] * np.exp(1j * (scan.angle_min + scan.angle_increment * rays))
        places = complex(laser.x, laser.y) + returns * cmath.rect(1.0, laser.yaw)
        if len(places) and np.isfinite(places).all():
            marker = {
                "header": encode_header(0.0),
                "ns": self._name,
                "type": _POINTS,
                "pose": encode_pose(0.0, 0.0, z=0.5),
                "scale": {"x": 0.05, "y": 0.05},
                "color": _ORANGE,
                "lifetime": encode_time(4 * _PERIOD),
                "points": [{"x": place.real, "y": place.imag} for place in places.tolist()],
            }
            self._publisher.send({"markers": [marker]})
