"""The launch actions for Gazebo, its bridge and Nav2's localization."""

import os
import shutil
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import ExecuteProcess, SetEnvironmentVariable, UnsetEnvironmentVariable
from launch_ros.actions import Node

from coverage_ros.errors import InputError
from coverage_ros.formats.gazebo.world import laser_height
from coverage_ros.formats.messages import topics
from coverage_ros.ros import gazebo
from coverage_ros.ros.launching import required, static_transform
from launch import Action

_NAV2 = ("nav2_amcl", "nav2_map_server", "nav2_lifecycle_manager")


def check_installed(localizer: str) -> None:
    """Raise `InputError` with what to install, if a program that the run needs is missing."""
    missing = [] if shutil.which("gz") else ["ros_gz_sim"]
    for package in ("ros_gz_bridge", "tf2_ros", *(_NAV2 if localizer == "amcl" else ())):
        try:
            get_package_prefix(package)
        except PackageNotFoundError:
            missing.append(package)
    if missing:
        distribution = os.environ.get("ROS_DISTRO", "jazzy")
        debs = " ".join(f"ros-{distribution}-{name.replace('_', '-')}" for name in missing)
        raise InputError(
            f"a run in Gazebo needs {', '.join(missing)}: `sudo apt install {debs}`, and source "
            "ROS 2 again. simulation.launch.py runs without Gazebo"
        )


def simulator(team: gazebo.GazeboTeam, folder: Path, gui: bool) -> list[Action]:
    """Gazebo and all else that stands for the robots' own computers, but for our nodes.

    Args:
        team: what to run.
        folder: where it has written its files.
        gui: whether to show Gazebo's window.
    """
    screenless = [] if os.environ.get("DISPLAY") else ["--headless-rendering"]
    server = ["gz", "sim", "-s", "-r", *screenless, str(folder / gazebo.WORLD)]
    bridge = {"config_file": str(folder / gazebo.BRIDGE)}
    actions = [
        UnsetEnvironmentVariable("GZ_RELAY"),
        *(SetEnvironmentVariable(*pair) for pair in gazebo.environment().items()),
        ExecuteProcess(cmd=server, name="gazebo", output="screen", on_exit=required()),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[bridge],
            on_exit=required(),
        ),
    ]
    if gui:
        actions.append(ExecuteProcess(cmd=["gz", "sim", "-g"], name="gazebo_window"))
    for robot in team.scenario.names:
        name, (x, y, yaw) = topics.namespace(robot), team.mount(robot)
        place = {"x": x, "y": y, "z": laser_height(team.scenario), "yaw": yaw}
        # Gazebo stamps a scan with the names of its model, link and sensor.
        actions.append(static_transform(f"{name}/base_link", f"{name}/base_link/lidar", **place))
    if team.localizer == "amcl":
        actions += _localization(team, str(folder / gazebo.NAV2))
    return actions


def _localization(team: gazebo.GazeboTeam, parameters: str) -> list[Action]:
    nodes = [
        ("map_server", None),
        *(("amcl", topics.namespace(name)) for name in team.scenario.names),
        ("lifecycle_manager", None),
    ]
    return [
        Node(package=f"nav2_{node}", executable=node, namespace=namespace, parameters=[parameters])
        for node, namespace in nodes
    ]
