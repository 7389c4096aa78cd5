"""Fill in the page's template."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from coverage_ros.analysis.estimation import learning_picture
from coverage_ros.analysis.figures import CURVE_LABELS
from coverage_ros.analysis.performance import Performance
from coverage_ros.analysis.report.replay import css_colours, replay_data
from coverage_ros.analysis.tables import Table, comparison_table
from coverage_ros.formats.output.results import to_json
from coverage_ros.model.types import Progress, quietly

_MOST_ROWS = 300


class Section(NamedTuple):
    """What the page shows of one run."""

    performance: Performance
    tables: dict[str, Table]
    result: dict[str, Any]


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
        }
        for name, performance in performances.items()
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = _shown
    page = environment.get_template("page.html").render(
        sections=sections,
        colours=colours,
        css_colours=css_colours,
        learning_picture=learning_picture,
        comparison=comparison_table(performances),
        labels=CURVE_LABELS,
        most_rows=_MOST_ROWS,
        runs=json.loads(to_json(runs, indent=None)),
    )
    path.write_text(page, "utf-8")


def _shown(value: Any, unit: str = "") -> str:
    """A table cell's text."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        value = f"{value:,.0f}" if abs(value) >= 1e3 else f"{value:.4g}"
    return f"{value} {unit}".strip()
