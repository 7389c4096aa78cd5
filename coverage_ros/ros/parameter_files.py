"""Files of ROS parameters, read as a node would read them. This needs no ROS."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.reading.documents import load_yaml
from coverage_ros.formats.reading.files import blame
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.simulation import Lidar
from coverage_ros.resources import resource
from coverage_ros.ros.settings import ControllerParameters, build_parameters, robot_in

_SECTION = "ros__parameters"
_WILDCARDS = {"**": r"(/\w+)*", "*": r"/\w+"}


def find_parameter_file(name: str) -> Path | None:
    """A file given by its path or by the name of a bundled one; None if `name` is empty.

    Raises:
        InputError: if there is no such file.
    """
    if not name:
        return None
    bundled = {path.stem: path for path in sorted((resource("config") / "params").glob("*.yaml"))}
    if Path(name).is_file():
        return Path(name).resolve()
    if name in bundled:
        return bundled[name]
    raise InputError(f"{name}: no such parameter file; the bundled ones are {', '.join(bundled)}")


def read_parameters(path: Path, node: str) -> dict[str, Any]:
    """The values that a file gives the `node` of this full name. Later sections win.

    Raises:
        InputError: if no section is for that node, which ROS would pass over in silence.
    """
    sections = list(_sections(load_yaml(path), ""))
    if not sections:
        raise InputError(f"{path}: not a file of ROS parameters, since it has no `{_SECTION}`")
    fitting = [values for pattern, values in sections if _matches(pattern, node)]
    if not fitting:
        raise InputError(
            f"{path}: it has parameters for {', '.join(name for name, _ in sections)}, but none "
            f"for {node}; a section called `/**` serves every node"
        )
    return {name: value for values in fitting for name, value in values.items()}


def controller_values(path: Path, robot: str) -> dict[str, Any]:
    """The values that a file gives the controller of this `robot`."""
    return read_parameters(path, f"/{topics.namespace(robot)}/controller")


def with_parameters(scenario: Scenario, parameter_file: str) -> Scenario:
    """The scenario as controllers with this file would run it, and a simulation to match.

    Each robot gets its own figures. Where the `control` figures differ between robots, the
    simulation, which has one of each, takes the largest.

    Raises:
        InputError: if the file is missing or wrong.
    """
    if (path := find_parameter_file(parameter_file)) is None:
        return scenario
    robots, control, scans = [], dict[str, Any](), False
    for name in scenario.names:
        values = controller_values(path, name)
        with blame(path):
            given = build_parameters(ControllerParameters, values)
        robots.append(robot_in(scenario, name, given.robot_changes()))
        scans |= bool(given.scan_topic)
        for key, value in {**given.control_changes(), "gain": given.gain}.items():
            if value is not None:
                control[key] = max(value, control.get(key, value))
    simulation = scenario.simulation
    simulation = replace(
        simulation,
        pose_noise=simulation.pose_noise or control.get("pose_noise", 0.0),
        delay=simulation.delay or control.get("message_delay", 0.0),
        lidar=simulation.lidar or (Lidar() if scans else None),
    )
    settings = replace(scenario.control, **control)
    return replace(scenario, robots=tuple(robots), control=settings, simulation=simulation)


def _sections(data: Any, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name, which may be spread over nested keys, with its values."""
    for key, inner in data.items() if isinstance(data, dict) else ():
        if key != _SECTION:
            yield from _sections(inner, f"{name}/{key.strip('/')}")
        elif isinstance(inner, dict):
            yield name, inner


def _matches(pattern: str, node: str) -> bool:
    parts = (_WILDCARDS.get(part, f"/{re.escape(part)}") for part in pattern.split("/") if part)
    return re.fullmatch("".join(parts), node) is not None
