"""What the launch files share: turning a bring-up into the actions of launch_ros."""

import contextlib
import math
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from coverage_ros.errors import CoverageError, InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.scenario import decode_mission, decode_world
from coverage_ros.formats.reading.files import blame
from coverage_ros.ros import bringup, isolation
from coverage_ros.ros.rviz import RvizView, write_configuration
from launch import Action, LaunchContext, LaunchDescription

_FLAGS = {"true": True, "1": True, "false": False, "0": False}


class Arguments:
    """The values of a launch file's arguments. A wrong one raises `InputError` with its name."""

    def __init__(self, context: LaunchContext) -> None:
        self._texts: Mapping[str, str] = context.launch_configurations

    def text(self, name: str) -> str:
        """An argument as it was typed."""
        return self._texts[name]

    def path(self, name: str) -> str:
        """An argument that may name a file. A shell leaves the `~` in `name:=~/file` alone."""
        return os.path.expanduser(self.text(name))  # noqa: PTH111, since Path("") is "."

    def flag(self, name: str) -> bool:
        """An argument that is true or false."""
        if (word := self.text(name).lower()) not in _FLAGS:
            raise InputError(f"`{name}` must be true or false, not {self.text(name)!r}")
        return _FLAGS[word]

    def positive(self, name: str, kind: Callable[[str], Any]) -> Any:
        """An argument that is an `int` or a `float` above 0."""
        with contextlib.suppress(ValueError):
            if 0 < (number := kind(self.text(name))) < math.inf:
                return number
        whole = "whole " * (kind is int)
        raise InputError(f"`{name}` must be a {whole}number above 0, not {self.text(name)!r}")

    def parameters(self, *names: str) -> dict[str, Any]:
        """Those of these arguments that are not empty, as the values of parameters."""
        values = {}
        for name in filter(self.text, names):
            with blame(f"`{name}`"):
                values[name] = bringup.parameter_value(self.text(name))
        return values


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
    """Keep the traffic of all that is started next on this machine.

    Raises:
        InputError: naming a setting that could reach other hosts all the same.
    """
    isolation.check_confinable(os.environ)
    notice = isolation.override_notice(os.environ)
    return [
        *([LogInfo(msg=notice)] if notice else []),
        *(UnsetEnvironmentVariable(name) for name in isolation.REMOTE_VARIABLES),
        *(SetEnvironmentVariable(*pair) for pair in bringup.SIMULATION_ENVIRONMENT.items()),
    ]


def nodes(processes: Sequence[bringup.Process], *, first_ends_all: bool = True) -> list[Action]:
    """An action for each process. The launch fails if the first does."""
    return [
        Node(
            package="coverage_ros",
            executable=process.executable,
            namespace=process.namespace or None,
            arguments=list(process.arguments),
            ros_arguments=process.parameter_words(),
            additional_env=bringup.NODE_ENVIRONMENT,
            output="screen",
            on_exit=required(ends_all=first_ends_all) if process is processes[0] else None,
        )
        for process in processes
    ]


def console_if_asked(given: Arguments) -> list[bringup.Process]:
    """What the argument `console` calls for, which is true, false or a port."""
    if (text := given.text("console")).lower() in _FLAGS:
        return [bringup.console()] if given.flag("console") else []
    if not (text.isdecimal() and int(text) < 2**16):
        raise InputError(f"`console` must be true, false or a port, not {text!r}")
    return [bringup.console(int(text))]


def record_if_asked(given: Arguments, *, essential: bool) -> list[Action]:
    """What the arguments `record`, `record_sensors` and `bag` call for."""
    sensors = given.flag("record_sensors")
    wanted = sensors or given.flag("record")
    return record(given.path("bag"), essential=essential, sensors=sensors) if wanted else []


def record(folder: str, *, essential: bool, sensors: bool = False) -> list[Action]:
    """`ros2 bag record` of the team's topics.

    It records on wall time. On simulated time it would wait for the simulator, which waits for it.

    Args:
        folder: where to; it must not exist.
        essential: whether the launch ends with the recorder.
        sensors: whether to keep the robots' poses, their scans and TF too.
    """
    if Path(folder).exists():
        raise InputError(f"{folder} exists; give another folder as `bag`")
    words = ["ros2", "bag", "record", "--storage", "mcap", "--output", folder]
    words += ["--regex", bringup.recorded(sensors), "--disable-keyboard-controls"]
    on_exit = required() if essential else None
    return [ExecuteProcess(cmd=words, name="recorder", output="screen", on_exit=on_exit)]


def play(bag: Path, rate: float, loop: bool) -> list[Action]:
    """`ros2 bag play` of the markers alone, since a recorded command would drive a robot.

    Args:
        bag: the recording, as `ros2 bag play` takes it.
        rate: the seconds of the recording that are played in one second.
        loop: whether to begin again at the end.
    """
    words = ["ros2", "bag", "play", str(bag), "--rate", str(rate), *(["--loop"] if loop else [])]
    words += ["--delay", "3", "--disable-keyboard-controls"]  # the delay lets RViz open
    shown = topics.BACKDROP, topics.MARKERS, topics.SCAN_MARKERS, topics.ESTIMATE_GRID
    words += ["--topics", *(topic.name for topic in shown)]
    on_exit = required(ends_all=False)
    return [ExecuteProcess(cmd=words, name="player", output="screen", on_exit=on_exit)]


def find_bag(text: str) -> Path:
    """The bag that `text` names. As for `coverage-ros report`, a run's output folder will do."""
    path = Path(text)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.name == "metadata.yaml":
        return path.parent
    return path / "bag" if (path / "bag").is_dir() else path


def view_of(bag: Path) -> RvizView:
    """What there is to see in a bag. That stays unknown without the libraries for bags."""
    try:
        from coverage_ros.formats.bags.cdr import deserialize
        from coverage_ros.formats.bags.storage import Bag
    except ModuleNotFoundError:
        return RvizView()
    wanted, first = (topics.WORLD.name, topics.MISSION.name), dict[str, Any]()
    for record in Bag(bag):
        if record.topic in wanted:
            first.setdefault(record.topic, deserialize(record.type, record.data))
        if len(first) == len(wanted):
            mission = decode_mission(first[topics.MISSION.name], stand_ins=True)
            return RvizView(decode_world(first[topics.WORLD.name]), mission.estimation is not None)
    return RvizView()


def rviz(view: RvizView, *, sim_time: bool, ends_all: bool = True) -> list[Action]:
    """RViz, looking down on the team.

    Args:
        view: what it shows.
        sim_time: whether its time comes from /clock.
        ends_all: whether closing it ends the launch.
    """
    folder, tidying = temporary_folder()
    write_configuration(path := folder / "coverage.rviz", view)
    viewer = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["--display-config", str(path)],
        parameters=[{"use_sim_time": sim_time}],
        on_exit=required() if ends_all else None,
    )
    return [viewer, tidying]


def static_transform(parent: str, child: str, **place: float) -> Action:
    """A node that publishes a fixed link of TF.

    Args:
        parent: the frame that `place` is given in.
        child: the frame that is placed.
        place: any of x, y, z and yaw, in metres and radians.
    """
    options = {"frame-id": parent, "child-frame-id": child, **place}
    words = [word for name, value in options.items() for word in (f"--{name}", str(value))]
    return Node(package="tf2_ros", executable="static_transform_publisher", arguments=words)


def temporary_folder() -> tuple[Path, Action]:
    """A new folder, and the action that removes it when the launch ends."""
    folder = tempfile.TemporaryDirectory(prefix="coverage_ros_")
    tidy = OpaqueFunction(function=lambda _: folder.cleanup())
    return Path(folder.name), RegisterEventHandler(OnShutdown(on_shutdown=[tidy]))


def required(*, ends_all: bool = True) -> Callable[[ProcessExited, LaunchContext], list[Action]]:
    """An `on_exit` that fails the launch if its process fails, and else ends it if `ends_all`."""

    def on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if event.returncode:  # only an exception makes `ros2 launch` exit with other than 0
            raise CoverageError(f"{event.process_name} ended with exit code {event.returncode}")
        return [Shutdown(reason=f"{event.process_name} ended")] if ends_all else []

    return on_exit
