"""Which processes make up a simulation, a base station or a robot.

The launch files and `coverage-ros run` both start from here. This needs no ROS.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.documents import parse_value
from coverage_ros.formats.messages import topics
from coverage_ros.model.scenario import Scenario
from coverage_ros.resources import resource
from coverage_ros.simulation.radio import Radio

RECORDED = r"^(/clock|/diagnostics|/coverage/[a-z_]+|/.+/(odom|cmd_vel|goal_pose))$"
"""The topics that go into a bag."""

SIMULATION_ENVIRONMENT = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
"""Keeps a simulation from driving real robots on the same network."""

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
    coordinator, controller = {**source, **simulated, "start_held": held}, dict[str, Any](simulated)
    if not Radio(scenario).ideal:
        coordinator["states_topic"] = topics.RADIO_UPLINK.name
        controller["states_topic"] = topics.RADIO_STATES.name
        controller["fleet_topic"] = topics.RADIO_FLEET.name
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
    return [Process("coordinator", parameters, _find(parameter_file)), Process("visualizer", clock)]


def robot(name: str, parameters: Parameters, parameter_file: str = "") -> list[Process]:
    """The process on one robot's computer."""
    if not name:
        raise InputError("a robot needs a name")
    named, namespace = {**parameters, "name": name}, f"/{topics.namespace(name)}"
    return [Process("controller", named, _find(parameter_file), namespace=namespace)]


def parameter_value(text: str) -> Any:
    """The value of a parameter as a user typed it. ROS takes no mapping, and no mixed list."""
    value = parse_value(text)
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        return [float(item) for item in value] or text
    return value if isinstance(value, int | float) else text


def _find(parameter_file: str) -> Path | None:
    """A file of ROS parameters, given by its path or by the name of a bundled one."""
    if not parameter_file:
        return None
    bundled = {path.stem: path for path in sorted((resource("config") / "params").glob("*.yaml"))}
    if Path(parameter_file).is_file():
        return Path(parameter_file).resolve()
    if parameter_file in bundled:
        return bundled[parameter_file]
    raise InputError(
        f"{parameter_file}: no such parameter file; the bundled ones are {', '.join(bundled)}"
    )
