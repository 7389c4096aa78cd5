"""The name, type and quality of service of every topic."""

import re
import zlib
from functools import lru_cache
from typing import NamedTuple


class Topic(NamedTuple):
    """A topic. A latched one hands its last `depth` messages to whoever joins later."""

    name: str
    type: str
    latched: bool = False
    depth: int = 1

    def named(self, name: str) -> "Topic":
        """The same kind of topic under another name."""
        return self._replace(name=name)


MISSION = Topic("/coverage/mission", "coverage_ros/msg/Mission", latched=True)
WORLD = Topic("/coverage/world", "coverage_ros/msg/World", latched=True)
DENSITY = Topic("/coverage/density", "coverage_ros/msg/Density", latched=True)
SET_DENSITY = Topic("/coverage/set_density", "coverage_ros/msg/Density", depth=10)
DENSITY_ECHO = DENSITY.named("/coverage/density/echo")
GOALS = Topic("/coverage/goals", "coverage_ros/msg/Goals", latched=True)
GOAL_POSES = Topic("/coverage/goal_poses", "coverage_ros/msg/GoalPoses", latched=True)
HOLD = Topic("/coverage/hold", "coverage_ros/msg/Hold", latched=True)
HOLD_ECHO = Topic("/coverage/hold_echo", "coverage_ros/msg/Hold", latched=True, depth=16)
ORDERS = Topic("/coverage/channels/orders", "coverage_ros/msg/ChannelMessage", latched=True)
ORDERS_ECHO = ORDERS.named("/coverage/orders/echo")._replace(depth=16)
ROLL_CALL = Topic("/coverage/status/robots", "coverage_ros/msg/ChannelMessage")
STATES = Topic("/coverage/states", "coverage_ros/msg/RobotState", depth=256)
FLEET = Topic("/coverage/fleet", "coverage_ros/msg/Fleet")
JAMS = Topic("/coverage/jams", "coverage_ros/msg/JamState", depth=256)
CLAIMS = Topic("/coverage/claims", "coverage_ros/msg/Claims", depth=256)
MERGED_CLAIMS = Topic("/coverage/merged_claims", "coverage_ros/msg/Claims", depth=8)
METRICS = Topic("/coverage/metrics", "coverage_ros/msg/Metrics", depth=10)
EVENTS = Topic("/coverage/events", "coverage_ros/msg/Event", latched=True, depth=256)
GROUND_TRUTH = Topic("/coverage/ground_truth", "coverage_ros/msg/GroundTruth", depth=10)
OBSTACLES = Topic("/coverage/obstacles", "coverage_ros/msg/Obstacles", latched=True)
OBSTACLE_REPORTS = Topic("/coverage/obstacle_reports", "coverage_ros/msg/ObstacleReport", depth=256)
BACKDROP = Topic("/coverage/backdrop", "visualization_msgs/msg/MarkerArray", latched=True)
MARKERS = Topic("/coverage/markers", "visualization_msgs/msg/MarkerArray")
SCAN_MARKERS = MARKERS.named("/coverage/markers/scans")._replace(depth=64)
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock")
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", depth=256)

# Under `estimation`.
ESTIMATE = Topic("/coverage/estimate", "coverage_ros/msg/Density", latched=True)
ESTIMATE_GRID = Topic("/coverage/estimate_grid", "nav_msgs/msg/OccupancyGrid", latched=True)
EXPLORED = ESTIMATE_GRID.named("/coverage/explored")
MEASURED = ESTIMATE_GRID.named("/coverage/measured")
TRUE_DENSITY = ESTIMATE.named("/coverage/true_density")
SHARES = Topic("/coverage/estimation/shares", "coverage_ros/msg/EstimateShare", depth=256)
MERGED_SHARES = SHARES.named("/coverage/estimation/merged")._replace(depth=8)

# What the simulated radio lets through: to the coordinator, and to a robot in its namespace.
RADIO_UPLINK = STATES.named("/coverage/radio/states")
RADIO_STATES = STATES.named("radio/states")
RADIO_JAMS = JAMS.named("radio/jams")
RADIO_SHARES = SHARES.named("radio/shares")
RADIO_CLAIMS = CLAIMS.named("radio/claims")
RADIO_CLAIMS_UPLINK = CLAIMS.named("/coverage/radio/claims")
RADIO_SHARES_UPLINK = SHARES.named("/coverage/radio/shares")
RADIO_FLEET = FLEET.named("radio/fleet")

ALL = tuple(topic for topic in globals().values() if isinstance(topic, Topic))
"""Every topic above. Those of a robot's base depend on its name, and follow."""


RECORDED = (
    r"^(/clock|/diagnostics|/coverage/([a-z_]+|(channels|paths)/\w+)"
    r"|/.+/(odom|cmd_vel|goal_pose))$"
)
"""The topics that go into a bag."""


def own_channel(name: str, latched: bool) -> Topic:
    """Where a channel travels that a behaviour has brought."""
    kind = "coverage_ros/msg/ChannelMessage"
    return Topic(f"/coverage/channels/{name}", kind, latched, 1 if latched else 256)


def route(robot: str) -> Topic:
    """Where the coordinator says which route it has given a robot."""
    return Topic(f"/coverage/paths/{namespace(robot)}", "nav_msgs/msg/Path", latched=True)


@lru_cache(maxsize=4096)
def odometry(robot: str) -> Topic:
    """Where a robot's base says it is."""
    return Topic(f"/{namespace(robot)}/odom", "nav_msgs/msg/Odometry")


def scan(robot: str) -> Topic:
    """What a robot's laser sees."""
    return Topic(f"/{namespace(robot)}/scan", "sensor_msgs/msg/LaserScan")


def battery(robot: str) -> Topic:
    """What a robot's battery says."""
    return Topic(f"/{namespace(robot)}/battery_state", "sensor_msgs/msg/BatteryState")


@lru_cache(maxsize=4096)
def command(robot: str) -> Topic:
    """How a robot's base is told to move."""
    return Topic(f"/{namespace(robot)}/cmd_vel", "geometry_msgs/msg/Twist")


@lru_cache(maxsize=4096)
def namespace(robot: str) -> str:
    """A robot's name if ROS allows it as a namespace, or else a like one that is unique to it."""
    if re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,63}", robot):
        return robot
    words = re.findall(r"[A-Za-z0-9]+", robot[:40])
    return "_".join(["robot", *words, f"{zlib.crc32(robot.encode()):08x}"])
