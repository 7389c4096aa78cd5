"""`report`."""

from collections.abc import Sequence
from pathlib import Path

import click

from coverage_ros.cli.options import (
    REPORT_FILES,
    compare_flag,
    formats_option,
    gif_flag,
    json_flag,
    load,
    output_options,
    split_assignments,
)
from coverage_ros.cli.terminal import columns, progress_bar, show_notes, show_result
from coverage_ros.errors import InputError

_COMPARED = ("final_value", "mean_value", "time_to_converge", "failures", "total_distance")


@click.command()
@click.argument("bags", metavar="BAG...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--scenario",
    "source",
    metavar="SCENARIO",
    help="Score by this scenario. A bag with only standard pose topics needs one.",
)
@click.option(
    "--pose",
    "choices",
    metavar="NAME=TOPIC",
    multiple=True,
    help="Take this robot's pose from this topic or TF frame. Repeatable.",
)
@output_options(required=True)
@formats_option
@gif_flag
@compare_flag
@json_flag
def report(
    bags: tuple[Path, ...],
    source: str | None,
    choices: tuple[str, ...],
    folder: Path,
    force: bool,
    formats: tuple[str, ...],
    gif: bool,
    compare: bool,
    as_json: bool,
) -> None:
    """Rebuild a run's outputs from its bag, or compare several.

    A BAG is a rosbag2 folder, or a bare MCAP or SQLite file.
    """
    from coverage_ros.analysis.outputs import Extras, write_comparison, write_run
    from coverage_ros.formats.bags.reader import read_bag
    from coverage_ros.formats.output.results import check_folder, clear_folder

    products = REPORT_FILES if len(bags) == 1 else (*REPORT_FILES, "compared")
    check_folder(folder, products, force)
    if len({bag.resolve() for bag in bags}) < len(bags):
        raise InputError("a bag is named twice")
    scenario, extras = load(source) if source else None, Extras(formats, gif, compare)
    poses = split_assignments("--pose", choices)
    with progress_bar() as progress:
        runs = [read_bag(bag, scenario, poses=poses, progress=progress) for bag in bags]
        clear_folder(folder, products)
        if len(runs) == 1:
            result, lines = write_run(folder, runs[0], extras, progress), None
        else:
            named = dict(zip(_short_names(bags), runs, strict=True))
            result = write_comparison(folder, named, extras, progress)
            rows = [(r["name"], *map(r["performance"].get, _COMPARED)) for r in result["runs"]]
            header: tuple[str, ...] = ("run", *_COMPARED)
            if compare:
                plans = [each.get("plan", {}).get("value") for each in result["runs"]]
                header = (*header, "plan_value")
                rows = [(*row, value) for row, value in zip(rows, plans, strict=True)]
            lines = columns(header, rows)
    show_notes(f"{bag}: {note}" for bag, run in zip(bags, runs, strict=True) for note in run.notes)
    show_result(result, as_json, folder, lines)


def _short_names(bags: Sequence[Path]) -> list[str]:
    """The parts of each path in which it differs from the others."""
    paths = [bag.resolve().parts for bag in bags]
    shared = set.intersection(*map(set, paths))
    names = ["/".join(part for part in path if part not in shared) for path in paths]
    return names if all(names) and len(set(names)) == len(names) else [str(bag) for bag in bags]
