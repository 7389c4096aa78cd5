"""Which processes make up a simulation, a base station or a robot.

The launch files and `coverage-ros run` both start from here. This needs no ROS.
"""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.reading.documents import parse_value
from coverage_ros.model.scenario import Scenario
from coverage_ros.resources import resource
from coverage_ros.ros.parameter_files import (
    controller_values,
    find_parameter_file,
    read_parameters,
)
from coverage_ros.ros.settings import WatchdogParameters
from coverage_ros.simulation.radio import Radio

RECORDED = topics.RECORDED

_SENSED = (
    r"^(/coverage/markers/scans|.*/(tf|tf_static|scan|pose|amcl_pose|initialpose|ground_truth))$"
)

LOCAL_PROFILE = str(resource("config") / "localhost.xml")

SIMULATION_ENVIRONMENT = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    # That alone would still answer a host that lists this one among its own static peers.
    "FASTRTPS_DEFAULT_PROFILES_FILE": LOCAL_PROFILE,
    "FASTDDS_DEFAULT_PROFILES_FILE": LOCAL_PROFILE,
}
"""What a simulation sets, so as not to drive real robots. `isolation` has what it unsets."""

NODE_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
"""A node's arrays are small, and idle BLAS threads would spin on the cores that others need."""

_MOST_HOSTS = 8  # and two for each core: a process takes a second of it to start

Parameters = Mapping[str, Any]


@dataclass(frozen=True)
class Process:
    """One executable of this package. `parameters` override those in `parameter_file`."""

    executable: str
    parameters: Parameters = field(default_factory=dict)
    parameter_file: Path | None = None
    arguments: tuple[str, ...] = ()
    namespace: str = ""

    def parameter_words(self) -> list[str]:
        """The ROS arguments that set its parameters. Text is quoted, or ROS reads `Y` as true."""
        words = ["--params-file", str(self.parameter_file)] if self.parameter_file else []
        for name, value in self.parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return words


def recorded(sensors: bool) -> str:
    """A regular expression for a bag's topics, with or without the poses, scans and TF."""
    return f"{RECORDED}|{_SENSED}" if sensors else RECORDED


def simulation(
    scenario: Scenario,
    source: Parameters,
    simulator: Parameters,
    *,
    held: bool = False,
    hosts: int | None = None,
) -> list[Process]:
    """The processes of a simulated team. The first is the simulator, whose end ends the run.

    Args:
        source: the `scenario` and `changes` parameters that `scenario` was read with.
        simulator: more parameters for the simulator.
        held: whether the team waits for /coverage/start.
        hosts: how many processes share the controllers. By default a small team has one for each
            robot, and a large one has one for each core.
    """
    names, simulated = scenario.names, {"use_sim_time": True}
    if hosts is None:
        cores = min(os.cpu_count() or 1, _MOST_HOSTS)
        hosts = len(names) if len(names) <= min(2 * cores, _MOST_HOSTS) else cores
    if hosts < 1:
        raise InputError(f"the controllers need at least one process, not {hosts}")
    coordinator = {**source, **simulated, "start_held": held, "real_robots": False}
    controller = dict[str, Any](simulated)
    if scenario.simulation.laser:
        controller |= {"scan_topic": "scan", "base_frame": "{name}/base_link", "require_scan": True}
    if not Radio(scenario).ideal:
        coordinator["simulated_radio"] = controller["simulated_radio"] = True
    shares = (names[host::hosts] for host in range(min(hosts, len(names))))
    return [
        Process("simulator", {**source, **simulator}),
        Process("coordinator", coordinator),
        Process("visualizer", simulated),
        *(
            Process("controller", controller, arguments=tuple(f"--robot={name}" for name in share))
            for share in shares
        ),
    ]


def base_station(parameters: Parameters, parameter_file: str = "") -> list[Process]:
    """The processes of a real team's base station. The first is the coordinator."""
    clock = {key: value for key, value in parameters.items() if key == "use_sim_time"}
    if path := find_parameter_file(parameter_file):
        read_parameters(path, "/coordinator")  # which refuses a file that ROS would pass over
    return [Process("coordinator", parameters, path), Process("visualizer", clock)]


def console(port: int | None = None, host: str | None = None, names: Sequence[str] = ()) -> Process:
    """The process that serves the operator's page. What is not given keeps the node's default.

    Args:
        port: 0 for any free one.
        host: the address to listen on.
        names: more host names that browsers may use.
    """
    given = {"port": port, "host": host, "allowed_hosts": ",".join(names) or None}
    return Process("console", {key: value for key, value in given.items() if value is not None})


def robot(name: str, parameters: Parameters, parameter_file: str = "") -> list[Process]:
    """The processes on one robot's computer: its controller, and a watchdog if one is asked for.

    Args:
        name: the robot's in the scenario, from which its namespace is made.
        parameters: for the controller. They win over those of the file.
        parameter_file: a path or the name of a bundled file; empty for none.

    Raises:
        InputError: if the file is missing, or has nothing for this robot.
    """
    if not name:
        raise InputError("a robot needs a name")
    path, namespace = find_parameter_file(parameter_file), topics.namespace(name)
    values = {**(controller_values(path, name) if path else {}), **parameters}
    controller = Process("controller", {**parameters, "name": name}, path, (), f"/{namespace}")
    if values.get("watchdog") is not True:
        return [controller]
    link = {"watchdog_topic": values.get("watchdog_topic") or WatchdogParameters().watchdog_topic}
    shared = {
        key: value.replace("{name}", namespace) if isinstance(value, str) else value
        for key, value in {**values, **link}.items()
        if key in (*vars(WatchdogParameters()), "use_sim_time") and value is not None
    }
    return [
        replace(controller, parameters={**controller.parameters, **link}),
        Process("watchdog", shared, namespace=controller.namespace),
    ]


def parameter_value(text: str) -> Any:
    """The value of a parameter as a user typed it. ROS takes no mapping, and no mixed list."""
    value = parse_value(text)
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        return [float(item) for item in value] or text
    return value if isinstance(value, int | float) else text
