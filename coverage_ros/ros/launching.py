"""What the launch files share: turning a bring-up into the actions of launch_ros."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.conditions import evaluate_condition_expression
from launch.event_handlers import OnShutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from coverage_ros.errors import InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.scenario import decode_world
from coverage_ros.model.worlds import World
from coverage_ros.ros.bringup import NODE_ENVIRONMENT, RECORDED, SIMULATION_ENVIRONMENT, Process, parameter_value
from coverage_ros.ros.rviz import write_configuration
from launch import Action, LaunchContext, LaunchDescription


class Arguments:
    """The values of a launch file's arguments."""

    def __init__(self, context: LaunchContext) -> None:
        self._context = context

    def text(self, name: str) -> str:
        """An argument as it was typed."""
        return str(LaunchConfiguration(name).perform(self._context))

    def flag(self, name: str) -> bool:
        """An argument that is true or false."""
        return bool(evaluate_condition_expression(self._context, [LaunchConfiguration(name)]))

    def parameters(self, *names: str) -> dict[str, Any]:
        """Those of these arguments that are not empty, as the values of parameters."""
        return {name: parameter_value(text) for name in names if (text := self.text(name))}


def describe(
    arguments: Mapping[str, tuple[str | None, str]],
    bring_up: Callable[[LaunchContext], list[Action]],
) -> LaunchDescription:
    """Declare `arguments`, each with its default and meaning, and then do `bring_up`."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=bring_up)])


def stay_local() -> list[Action]:
    """Keep the traffic of all that is started next on this machine."""
    return [SetEnvironmentVariable(*setting) for setting in SIMULATION_ENVIRONMENT.items()]


def nodes(processes: Sequence[Process], *, first_ends_all: bool = True) -> list[Action]:
    """An action for each process."""
    return [
        Node(
            package="coverage_ros",
            executable=process.executable,
            namespace=process.namespace or None,
            arguments=list(process.arguments),
            parameters=[*filter(None, [process.parameter_file]), dict(process.parameters)],
            additional_env=NODE_ENVIRONMENT,
            output="screen",
            on_exit=[Shutdown()] if first_ends_all and process is processes[0] else None,
        )
        for process in processes
    ]


def record(folder: str) -> list[Action]:
    """`ros2 bag record` of the team's topics into `folder`, which must not exist.

    It records on wall time. On simulated time it would wait for the simulator, which waits for it.
    """
    if Path(folder).exists():
        raise InputError(f"{folder} exists; give another folder for the bag")
    words = ["ros2", "bag", "record", "--storage", "mcap", "--output", folder, "--regex", RECORDED]
    words.append("--disable-keyboard-controls")
    return [ExecuteProcess(cmd=words, output="screen", on_exit=[Shutdown()])]


def play(bag: Path, rate: float, loop: bool) -> list[Action]:
    """`ros2 bag play` of the markers alone, since a recorded command would drive a robot."""
    words = ["ros2", "bag", "play", str(bag), "--rate", str(rate), *(["--loop"] if loop else [])]
    words += ["--delay", "3", "--disable-keyboard-controls"]  # the delay lets RViz open
    shown = ["--topics", topics.BACKDROP.name, topics.MARKERS.name]
    return [ExecuteProcess(cmd=words + shown, output="screen")]


def world_in(bag: Path) -> World | None:
    """The world that a bag describes; None without one, or without the libraries for bags."""
    try:
        from coverage_ros.formats.bags.cdr import deserialize
        from coverage_ros.formats.bags.storage import Bag
    except ModuleNotFoundError:
        return None
    records = (record for record in Bag(bag) if record.topic == topics.WORLD.name)
    return next((decode_world(deserialize(it.type, it.data)) for it in records), None)


def rviz(world: World | None, *, sim_time: bool, ends_all: bool = True) -> list[Action]:
    """RViz, looking down on `world`. If `ends_all`, closing it ends the launch."""
    folder = tempfile.TemporaryDirectory(prefix="coverage_ros_")
    write_configuration(path := Path(folder.name, "coverage.rviz"), world)
    viewer = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["--display-config", str(path)],
        parameters=[{"use_sim_time": sim_time}],
        on_exit=[Shutdown()] if ends_all else None,
    )
    tidy = OpaqueFunction(function=lambda _: folder.cleanup())
    return [viewer, RegisterEventHandler(OnShutdown(on_shutdown=[tidy]))]
