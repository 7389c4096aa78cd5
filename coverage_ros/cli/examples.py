"""`examples`."""

from itertools import groupby
from pathlib import Path

import click

from coverage_ros.cli.options import json_flag, output_options
from coverage_ros.cli.terminal import show_result


@click.command()
@click.argument("name", required=False)
@output_options(required=False)
@json_flag
def examples(name: str | None, folder: Path | None, force: bool, as_json: bool) -> None:
    """List the bundled scenarios, or copy one out to edit.

    NAME is copied, with the files that it needs, into DIR or the current folder.
    """
    from coverage_ros.formats.scenario.examples import copy_example, from_a_paper, list_examples

    if name:
        path = copy_example(name, folder or Path(), force)
        show_result({"path": str(path)}, as_json, None, [f"Copied to {path}"])
    else:
        listed = list_examples()
        width = max(map(len, listed))
        lines = []
        for published, group in groupby(listed, from_a_paper):
            lines += ["", "The papers' cases:"] if published else ["To start from:"]
            lines += [f"  {example:<{width}}  {listed[example]}" for example in group]
        show_result(listed, as_json, None, lines)
