"""`run`."""

import json
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from coverage_ros.cli.console import PORT
from coverage_ros.cli.options import (
    RUN_FILES,
    compare_flag,
    formats_option,
    gif_flag,
    json_flag,
    load,
    output_options,
    parse_changes,
    positions_option,
    split_assignments,
)
from coverage_ros.cli.terminal import progress_bar, show_notes, show_result
from coverage_ros.errors import InputError

if TYPE_CHECKING:
    from coverage_ros.model.scenario import Scenario

_FOR_SIMULATION = ("speed", "held", "hosts")
_FOR_REAL = ("parameter_file", "assignments")
_FOR_SCENARIO = (
    "source",
    "changes",
    "positions",
    "folder",
    "force",
    "record_sensors",
    "formats",
    "gif",
    "compare",
    "as_json",
)


@click.command()
@click.argument("source", metavar="[SCENARIO]", required=False)
@click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Change a scenario key.")
@positions_option
@output_options(required=False)
@click.option(
    "--speed",
    type=click.FloatRange(min=0),
    default=1.0,
    help="Simulated seconds for each real one; 0 is as fast as the nodes go. The default is 1.",
)
@click.option("--held", is_flag=True, help="Let the simulated team wait for `call start`.")
@click.option(
    "--processes",
    "hosts",
    type=click.IntRange(min=1),
    help="How many processes share the simulated controllers.",
)
@click.option(
    "--console",
    metavar="[PORT]",
    is_flag=False,
    flag_value="",
    help="Serve a live page to watch and command the team, and print its address.",
)
@click.option("--coordinator", is_flag=True, help="Run only the base station of a real team.")
@click.option("--robot", metavar="NAME", help="Run only the controller of one real robot.")
@click.option(
    "--params",
    "parameter_file",
    metavar="FILE",
    default="",
    help="ROS parameters for either: a file, or burger, turtlebot4, turtlebot or mocap.",
)
@click.option(
    "-p",
    "--param",
    "assignments",
    metavar="NAME=VALUE",
    multiple=True,
    help="Set one such parameter, as in origin=[1,2,0]. Repeatable.",
)
@click.option(
    "--watchdog/--no-watchdog",
    default=None,
    help="Whether a watchdog stops the robot if its controller dies. By default --params decides.",
)
@click.option(
    "--record-sensors", is_flag=True, help="Also keep the robots' poses, scans and TF in the bag."
)
@formats_option
@gif_flag
@compare_flag
@json_flag
def run(robot: str | None, coordinator: bool, watchdog: bool | None, **options: Any) -> None:
    """Run the team as a ROS 2 graph.

    By default the robots are simulated, and the graph stays on this machine. For real robots, use
    `run SCENARIO --coordinator` on the base station and `run --robot NAME` on each robot. With
    -o, the run is recorded and reported.
    """
    from coverage_ros.ros import require_ros

    if robot is not None:
        _refuse("--robot", ("coordinator", "console", *_FOR_SIMULATION, *_FOR_SCENARIO))
        require_ros()
        _become_controller(robot, watchdog, options)
    if options["source"] is None and options["console"] and not options["console"].isdecimal():
        options.update(source=options["console"], console="")  # as in `run --console demo`
    options["port"] = _port(options["console"])
    if options["source"] is None:
        raise InputError("name a SCENARIO; `coverage-ros examples` lists the bundled ones")
    if coordinator:
        _refuse("--coordinator", ("watchdog", *_FOR_SIMULATION))
    else:
        _refuse("a simulation", ("watchdog", *_FOR_REAL))
    if options["folder"] is None:
        _refuse("a run without -o", ("record_sensors", "formats", "gif", "compare", "as_json"))

    scenario = None if coordinator else _drivable(options)
    require_ros()
    _run_team(scenario, options)


def _refuse(mode: str, names: tuple[str, ...]) -> None:
    """Raise `InputError` if one of these options is given, since `mode` would ignore it."""
    context = click.get_current_context()
    for option in context.command.params:
        origin = context.get_parameter_source(option.name or "")
        if option.name in names and origin == click.core.ParameterSource.COMMANDLINE:
            label = option.opts[-1] if isinstance(option, click.Option) else "SCENARIO"
            raise InputError(f"{label} does not go with {mode}")


def _port(text: str | None) -> int | None:
    try:
        return PORT.convert(int(text), None, None) if text else None
    except (ValueError, click.BadParameter):
        raise InputError(f"--console takes a port from 0 to 65535, not {text!r}") from None


def _drivable(options: dict[str, Any]) -> "Scenario":
    from coverage_ros.control.compatibility import check_drivable
    from coverage_ros.planning.starts import starting_team

    scenario = load(options["source"], options["changes"], positions=options["positions"])
    check_drivable(scenario)
    starting_team(scenario)
    return scenario


def _parameters(options: dict[str, Any]) -> dict[str, Any]:
    from coverage_ros.ros.bringup import parameter_value

    texts = split_assignments("--param", options["assignments"])
    return {name.removesuffix(":"): parameter_value(text) for name, text in texts.items()}


def _become_controller(name: str, watchdog: bool | None, options: dict[str, Any]) -> None:
    """Replace this process, so that every signal reaches the controller itself."""
    from coverage_ros.ros import bringup, graph

    parameters = _parameters(options) | ({} if watchdog is None else {"watchdog": watchdog})
    controller, *others = bringup.robot(name, parameters, options["parameter_file"])
    graph.Graph(others)  # a watchdog is sent SIGTERM when the controller ends, and stops the base
    words = graph.command_line(controller)
    os.execv(words[0], words)


def _run_team(simulated: "Scenario | None", options: dict[str, Any]) -> None:
    from coverage_ros.console.access import Access
    from coverage_ros.formats.output.results import check_folder, clear_folder
    from coverage_ros.ros import bringup
    from coverage_ros.ros.runner import Runner
    from coverage_ros.ros.settings import CoordinatorParameters

    folder, changes = options["folder"], json.dumps(parse_changes(options["changes"]))
    source = {"scenario": options["source"], "changes": changes}
    source |= {"positions": options["positions"]} if options["positions"] else {}
    if simulated is None:
        parameters = {**source, **_parameters(options)}
        processes = bringup.base_station(parameters, options["parameter_file"])
        if not options["parameter_file"]:  # fail now, while earlier results still stand
            CoordinatorParameters(**source, map_topic=parameters.get("map_topic", "")).load()
    else:
        simulator = {"speed": options["speed"], "wait_for_recorder": folder is not None}
        processes = bringup.simulation(
            simulated, source, simulator, held=options["held"], hosts=options["hosts"]
        )
    if options["console"] is not None:
        Access(port=options["port"]).socket.close()  # fail now, if the port is taken
        processes.append(bringup.console(options["port"]))
    if folder is not None:
        check_folder(folder, RUN_FILES, options["force"])

    say = partial(click.echo, err=True)
    with Runner(processes, say, sensors=options["record_sensors"]) as runner:
        if folder is not None:
            clear_folder(folder, RUN_FILES)
        with progress_bar() as progress:
            duration = simulated.simulation.duration if simulated else None
            complete = runner.run(folder and folder / "bag", duration, progress)
    if folder is not None and (runner.saw_robots or (simulated and complete)):
        _report(folder, options)
    if simulated and not complete:
        raise KeyboardInterrupt


def _report(folder: Path, options: dict[str, Any]) -> None:
    """The outputs come from the bag alone, as `report` would make them."""
    from coverage_ros.analysis.outputs import Extras, write_run
    from coverage_ros.formats.bags.reader import read_bag

    with progress_bar() as progress:
        recorded = read_bag(folder / "bag", progress=progress)
        extras = Extras(options["formats"], options["gif"], options["compare"])
        result = write_run(folder, recorded, extras, progress)
    show_notes(recorded.notes)
    show_result(result, options["as_json"], folder)
