"""The settings that join a Gazebo world to ROS 2: the bridge's topics, and AMCL's parameters."""

from pathlib import Path
from typing import Any

from coverage_ros.formats.messages import topics
from coverage_ros.model.scenario import Scenario

LOCALIZERS = ("truth", "amcl")


def bridge_topics(scenario: Scenario, localizer: str) -> list[dict[str, str]]:
    """The contents of `ros_gz_bridge`'s `config_file`.

    A frame has one parent, so /tf gets the true pose or, for AMCL to build on, the odometry.
    """
    bridges = [_bridge("/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for name in map(topics.namespace, scenario.names):
        frames = _bridge("/tf", "tf2_msgs/msg/TFMessage", "Pose_V")
        frames["gz_topic_name"] = f"/{name}/{'odom' if localizer == 'amcl' else 'ground_truth'}_tf"
        bridges += [
            _bridge(f"/{name}/cmd_vel", "geometry_msgs/msg/TwistStamped", "Twist", "ROS_TO_GZ"),
            _bridge(f"/{name}/odom", "nav_msgs/msg/Odometry", "Odometry"),
            _bridge(f"/{name}/ground_truth", "nav_msgs/msg/Odometry", "Odometry"),
            _bridge(f"/{name}/scan", "sensor_msgs/msg/LaserScan", "LaserScan"),
            frames,
        ]
    return bridges


def nav2_parameters(scenario: Scenario, map_file: Path) -> dict[str, Any]:
    """A parameter file for a map server, an AMCL for each robot, and their lifecycle manager.

    AMCL is told only its frames, its map and where it starts, so its filter keeps its defaults.
    """
    nodes: dict[str, dict[str, Any]] = {"/map_server": {"yaml_filename": str(map_file)}}
    for robot in scenario.robots:
        name, (x, y) = topics.namespace(robot.name), robot.start or (0.0, 0.0)
        nodes[f"/{name}/amcl"] = {
            "base_frame_id": f"{name}/base_link",
            "odom_frame_id": f"{name}/odom",
            "map_topic": "/map",
            "set_initial_pose": True,
            "initial_pose": {"x": float(x), "y": float(y), "yaw": float(robot.yaw)},
        }
    managed = [node.lstrip("/") for node in nodes]
    # With bonds, one AMCL that ended would take the localizers of all robots down.
    nodes["/lifecycle_manager"] = {"autostart": True, "node_names": managed, "bond_timeout": 0.0}
    return {
        node: {"ros__parameters": {"use_sim_time": True, **values}}
        for node, values in nodes.items()
    }


def _bridge(topic: str, ros: str, gazebo: str, direction: str = "GZ_TO_ROS") -> dict[str, str]:
    return {
        "ros_topic_name": topic,
        "gz_topic_name": topic,
        "ros_type_name": ros,
        "gz_type_name": f"gz.msgs.{gazebo}",
        "direction": direction,
    }
