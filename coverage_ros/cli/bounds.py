"""`bounds`."""

from pathlib import Path

import click

from coverage_ros.cli.options import json_flag, output_options
from coverage_ros.cli.terminal import progress_bar, show_result

_BOUNDS_FILES = ("bounds.png", "bounds.csv")


@click.command()
@click.option("--max-robots", type=click.IntRange(9), default=2500, show_default=True)
@click.option("--samples", type=click.IntRange(2), default=100, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@output_options(required=True)
@json_flag
def bounds(
    max_robots: int, samples: int, seed: int, folder: Path, force: bool, as_json: bool
) -> None:
    """Redraw Broekema's comparison of placements and bounds.

    It shows the expected worst-case distance of grid and random placements on the unit square,
    against the number of robots and against their reliability.
    """
    from coverage_ros.analysis.bounds_study import draw_bounds_study
    from coverage_ros.formats.output.results import check_folder

    check_folder(folder, _BOUNDS_FILES, force)
    folder.mkdir(parents=True, exist_ok=True)
    with progress_bar() as progress:
        result = draw_bounds_study(
            folder, max_robots=max_robots, samples=samples, seed=seed, progress=progress
        )
    show_result(result, as_json, folder, [])
