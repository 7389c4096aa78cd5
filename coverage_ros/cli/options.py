"""Arguments and options that several commands share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from coverage_ros.cli.terminal import show_notes
from coverage_ros.errors import InputError

if TYPE_CHECKING:
    from coverage_ros.model.scenario import Scenario

F = TypeVar("F", bound=Callable[..., Any])

RESULT_FILES = ("result.json", "plot.png", "plot.svg", "plot.pdf")
REPORT_FILES = (
    *RESULT_FILES,
    "trajectory.csv",
    "idleness.csv",
    "estimate.npy",
    "report.html",
    "report.json",
    "tables",
    "replay.gif",
)
RUN_FILES = (*REPORT_FILES, "bag")

json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else."
)
formats_option = click.option(
    "--format",
    "formats",
    type=click.Choice(["png", "svg", "pdf"]),
    multiple=True,
    help="Save the plot in this format too. Repeatable.",
)
parameters_option = click.option(
    "--params",
    "parameter_file",
    metavar="FILE",
    default="",
    help="Give the robots what a controller's parameter file says, such as burger or turtlebot4.",
)
positions_option = click.option(
    "--positions",
    metavar="FILE",
    default="",
    help="Drive each robot to its place in a result.json, CSV or GeoJSON, with no search.",
)
timeout_option = click.option(
    "--timeout",
    type=click.FloatRange(min=0, min_open=True),
    default=10.0,
    help="Seconds to wait for an answer. The default is 10.",
)
compare_flag = click.option(
    "--compare", is_flag=True, help="Also say what `plan` reaches with the same robots."
)
gif_flag = click.option("--gif", is_flag=True, help="Also write the replay as replay.gif.")


def scenario_options(command: F) -> F:
    """Add SCENARIO and --set, which arrive as `source` and `changes`."""
    command = click.option(
        "--set",
        "changes",
        metavar="KEY=VALUE",
        multiple=True,
        help="Change a scenario key, as in seed=3 or robots.0.count=12. Repeatable.",
    )(command)
    return click.argument("source", metavar="SCENARIO")(command)


def output_options(*, required: bool) -> Callable[[F], F]:
    """Add -o and --force, which arrive as `folder` and `force`."""
    force = click.option("--force", is_flag=True, help="Replace earlier results in DIR.")
    folder = click.option(
        "-o",
        "--output",
        "folder",
        metavar="DIR",
        type=click.Path(path_type=Path),
        required=required,
        help="The folder to write into.",
    )
    return lambda command: folder(force(command))


def split_assignments(option: str, assignments: Iterable[str]) -> dict[str, str]:
    """The text after the `=` of each KEY=VALUE, by key."""
    pairs = [assignment.partition("=") for assignment in assignments]
    for key, equals, _ in pairs:
        if not (key and equals):
            raise InputError(f"{option} needs KEY=VALUE, not {key + equals!r}")
    return {key.strip(): text for key, _, text in pairs}


def parse_changes(changes: Iterable[str]) -> dict[str, Any]:
    """What --set asks for, by dotted key."""
    from coverage_ros.formats.reading.documents import parse_value

    return {key: parse_value(text) for key, text in split_assignments("--set", changes).items()}


def load(
    source: str, changes: Iterable[str] = (), parameter_file: str = "", positions: str = ""
) -> "Scenario":
    """Load a scenario with --set, --params and --positions, and tell the user what was odd.

    Args:
        source: a path, or the name of a bundled example.
        changes: each KEY=VALUE of --set.
        parameter_file: a controller's parameter file, or the name of a bundled one; empty for none.
        positions: a file of places that become the robots' goals; empty for none.
    """
    from coverage_ros.formats.places.goals import with_goals
    from coverage_ros.formats.scenario import load_scenario

    scenario = load_scenario(source, parse_changes(changes))
    show_notes([*scenario.world.notes, *scenario.notes])
    if parameter_file:
        from coverage_ros.ros.parameter_files import with_parameters

        scenario = with_parameters(scenario, parameter_file)
    if positions:
        shown, scenario = set(scenario.notes), with_goals(scenario, positions)
        show_notes(note for note in scenario.notes if note not in shown)
    return scenario
