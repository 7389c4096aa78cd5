"""`plan --goal`: its options, and what it adds to a plan's output."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from coverage_ros.cli.options import F, parse_changes
from coverage_ros.cli.terminal import progress_bar, show_notes
from coverage_ros.errors import InputError

if TYPE_CHECKING:
    from coverage_ros.analysis.sweep.sizing import Sizing

CURVE_FILES = ("curve.csv", "curve.png", "curve.svg", "curve.pdf")
_MOST = 256


def goal_options(command: F) -> F:
    """Add --goal, --group and --most."""
    for option in (
        click.option(
            "--most",
            type=click.IntRange(1),
            help=f"With --goal: the largest count; {_MOST} if absent.",
        ),
        click.option("--group", metavar="NAME", help="With --goal: the group's name or number."),
        click.option(
            "--goal",
            metavar="VALUE",
            help="Find the smallest count of a group that reaches this, or the cheapest mix of the "
            "groups with `count: auto`: a share such as 95%, a value, a distance for "
            "worst_case, or a time such as 120s for a survey or a patrol.",
        ),
    ):
        command = option(command)
    return command


def has_auto_count(source: str, changes: Iterable[str], group: str | None) -> bool:
    """Whether the scenario itself says which counts to choose, so that it takes no --group.

    Args:
        source: a scenario's file, or the name of an example.
        changes: the words of each --set, which may add or remove a `count: auto`.
        group: the value of --group, or None. Beside `count: auto` it raises `InputError`.
    """
    from coverage_ros.formats.scenario.loader import robot_groups

    found = any(one.get("count") == "auto" for one in robot_groups(source, parse_changes(changes)))
    if found and group is not None:
        raise InputError("--group does not go with `count: auto`, which names the groups itself")
    return found


def find_count(
    source: str, changes: Iterable[str], goal: str, group: str | None, most: int | None
) -> "Sizing":
    """Answer --goal behind a progress bar, and tell the user what was odd about the scenario.

    Args:
        source: a scenario's path, or the name of a bundled example.
        changes: each KEY=VALUE of --set.
        goal: as the user wrote it: a value of the objective, or a share such as "95%".
        group: the group of robots whose count is sought, as --group names it.
        most: the largest count to try, if --most gives one.
    """
    from coverage_ros.analysis.sweep.sizing import size_group

    with progress_bar() as progress:
        sizing = size_group(source, parse_changes(changes), goal, group, most or _MOST, progress)
    show_notes([*sizing.plan.scenario.world.notes, *sizing.plan.scenario.notes])
    return sizing


def sizing_result(sizing: "Sizing") -> dict[str, Any]:
    """The `sizing` of result.json."""
    key = f"robots.{sizing.group}.count"
    return {
        "goal": sizing.goal.text,
        "goal_value": sizing.goal.value,
        "group": sizing.group,
        "count": sizing.count,
        "curve": [{"count": row[key], "value": row["mean"]} for row in sizing.table.records()],
    }


def write_curve(folder: Path, sizing: "Sizing", formats: Iterable[str]) -> None:
    """Write curve.csv and curve.png: the objective for each count that was tried.

    Args:
        folder: the output folder, which exists.
        sizing: what `find_count` found.
        formats: more formats than PNG: "svg" and "pdf".
    """
    from coverage_ros.analysis.sweep.summary import study_figure
    from coverage_ros.formats.tabular.tables import write_csv

    rows = [(point["count"], point["value"]) for point in sizing_result(sizing)["curve"]]
    write_csv(folder / "curve.csv", ("count", "value"), rows)
    figure = study_figure(sizing.study, sizing.table, sizing.goal)
    for suffix in {"png", *formats}:
        figure.savefig(folder / f"curve.{suffix}")
