"""Fill in the page's template."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from coverage_ros.analysis.estimation import learning_picture
from coverage_ros.analysis.figures import CURVE_LABELS
from coverage_ros.analysis.performance import Performance
from coverage_ros.analysis.report.layers import css_colours
from coverage_ros.analysis.report.replay import replay_data
from coverage_ros.analysis.report.templates import render
from coverage_ros.analysis.report.watch import idleness_data, timeline_data
from coverage_ros.analysis.tables import Table, comparison_table
from coverage_ros.formats.output.results import to_json
from coverage_ros.model.types import Progress, quietly


class Section(NamedTuple):
    """What the page shows of one run."""

    performance: Performance
    tables: dict[str, Table]
    result: dict[str, Any]
    shows_idleness: bool


def write_page(path: Path, sections: Mapping[str, Section], progress: Progress = quietly) -> None:
    """Write the report on the named runs, headed by a comparison if there are several.

    Args:
        path: the HTML file.
        sections: what is shown of each run, by its name.
        progress: is told each task, and the share of it that is done.
    """
    performances = {name: section.performance for name, section in sections.items()}
    colours = dict(zip(sections, css_colours(len(sections)), strict=True))
    runs = [
        {
            "colour": colours[name],
            "times": [sample.time for sample in performance.samples],
            "values": [sample.value for sample in performance.samples],
            "links": performance.run.scenario.constraints.connectivity
            and [sample.longest_link for sample in performance.samples],
            "changes": [(change.time, change.kind) for change in performance.changes],
            "replay": replay_data(performance.run, progress),
            "objective": performance.run.scenario.objective,
            "idleness": idleness_data(performance.run) if sections[name].shows_idleness else None,
        }
        for name, performance in performances.items()
    ]
    page = render(
        "page.html",
        sections=sections,
        colours=colours,
        css_colours=css_colours,
        learning_picture=learning_picture,
        timeline_data=timeline_data,
        comparison=comparison_table(performances),
        labels=CURVE_LABELS,
        runs=json.loads(to_json(runs, indent=None)),
    )
    path.write_text(page, "utf-8")
