"""A team in Gazebo: its files, and the processes that run it. This needs no ROS."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from coverage_ros.control.messages import Pose
from coverage_ros.errors import InputError
from coverage_ros.formats.gazebo.team import with_bodies
from coverage_ros.formats.gazebo.walls import write_map
from coverage_ros.formats.gazebo.wiring import LOCALIZERS, bridge_topics, nav2_parameters
from coverage_ros.formats.gazebo.world import STEP, write_world
from coverage_ros.formats.messages import topics
from coverage_ros.model.scenario import Scenario
from coverage_ros.ros import bringup
from coverage_ros.ros.parameter_files import controller_values, find_parameter_file, with_parameters

WORLD, BRIDGE, NAV2, MAP = "world.sdf", "bridge.yaml", "nav2.yaml", "map.yaml"
FILES = (WORLD, "walls.stl", BRIDGE, NAV2, MAP, "map.pgm")
"""What `GazeboTeam.write` makes. The last three are for AMCL."""

_POSE_NOISE = 0.03  # metres; the σ of AMCL's pose once the scans have refined it


def environment() -> dict[str, str]:
    """What keeps Gazebo's own traffic on this machine, and apart from that of other ROS domains."""
    partition = f"coverage_ros_{os.environ.get('ROS_DOMAIN_ID') or 0}"
    return {"GZ_IP": "127.0.0.1", "GZ_PARTITION": os.environ.get("GZ_PARTITION", partition)}


@dataclass(frozen=True)
class GazeboTeam:
    """A scenario as Gazebo runs it.

    Attributes:
        scenario: with robots that can be built. Its notes say how it differs from the one given.
        localizer: `truth` or `amcl`.
        parameter_file: the controllers' parameters, by path or bundled name; empty for none.
    """

    scenario: Scenario
    localizer: str = "truth"
    parameter_file: str = ""

    @classmethod
    def of(cls, scenario: Scenario, localizer: str, parameter_file: str = "") -> "GazeboTeam":
        """Give a scenario's robots their bodies.

        Args:
            scenario: as the user wrote it.
            localizer: `truth` or `amcl`.
            parameter_file: the controllers' parameters, whose sizes and limits the bodies take.

        Raises:
            InputError: if Gazebo cannot run it.
        """
        if localizer not in LOCALIZERS:
            raise InputError(f"`localizer` must be {' or '.join(LOCALIZERS)}, not {localizer!r}")
        scenario = with_bodies(with_parameters(scenario, parameter_file))
        if localizer == "amcl" and not scenario.simulation.laser:
            raise InputError("AMCL needs a lidar, and `simulation.lidar.rays` is 0")
        return cls(scenario, localizer, parameter_file)

    def mount(self, name: str) -> Pose:
        """Where a robot's lidar is: where its parameters say, or else at its centre."""
        return Pose(*map(float, self._stated(name).get("laser_pose") or (0, 0, 0)))

    def write(self, folder: Path, speed: float = 1.0) -> None:
        """Write the `FILES` into `folder`, for a run at `speed` times real time."""
        scenario = self.scenario
        write_world(folder / WORLD, scenario, {it: self.mount(it) for it in scenario.names}, speed)
        settings: dict[str, Any] = {BRIDGE: bridge_topics(scenario, self.localizer)}
        if self.localizer == "amcl":
            write_map(folder / MAP, scenario.world)
            settings[NAV2] = nav2_parameters(scenario, (folder / MAP).resolve())
        for name, contents in settings.items():
            (folder / name).write_text(yaml.safe_dump(contents, sort_keys=False), "utf-8")

    def processes(self, source: bringup.Parameters, held: bool) -> list[bringup.Process]:
        """The coordinator and the nodes of real robots. The first is the coordinator.

        Args:
            source: the coordinator's parameters that the scenario was read with.
            held: whether the team waits for /coverage/start, or else only for all of its robots.
        """
        coordinator = {**source, "use_sim_time": True, "real_robots": False, "auto_start": not held}
        processes = bringup.base_station(coordinator)
        for robot in self.scenario.robots:
            body = ("radius", "drive", "max_acceleration", "max_turn_acceleration")
            parameters = {key: getattr(robot, key) for key in body} | self._wiring(robot.name)
            processes += bringup.robot(robot.name, parameters, self.parameter_file)
        return processes

    def _wiring(self, name: str) -> dict[str, Any]:
        """How a controller reaches its model. Gazebo's drive keeps its last command for ever."""
        amcl, tick = self.localizer == "amcl", 1 / self.scenario.control.rate
        has_laser = self.scenario.simulation.laser is not None
        allowances = {"command_delay": tick / 2 + STEP, "watchdog_timeout": 3 * tick}
        if amcl and self.scenario.control.pose_noise is None:
            allowances["pose_noise"] = _POSE_NOISE
        return {
            key: value for key, value in allowances.items() if key not in self._stated(name)
        } | {
            "use_sim_time": True,
            "pose_source": "amcl" if amcl else "odometry",
            "odom_topic": "odom" if amcl else "ground_truth",
            "amcl_topic": "amcl_pose",
            "localizer_map_topic": "/map",
            "map_frame": "map",
            "base_frame": f"{topics.namespace(name)}/base_link",
            "scan_topic": "scan" if has_laser else "",
            "require_scan": has_laser,
            "laser_pose": list(self.mount(name)),
            "laser_inverted": False,
            "output": "twist_stamped",
            "command_topic": "cmd_vel",
            "watchdog": True,
        }

    def _stated(self, name: str) -> dict[str, Any]:
        path = find_parameter_file(self.parameter_file)
        return controller_values(path, name) if path else {}
