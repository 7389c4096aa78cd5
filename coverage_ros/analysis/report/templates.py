"""What the pages share: their templates, and how a figure is written."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from coverage_ros.analysis.headline import money, percent
from coverage_ros.analysis.tables import zone_table

_MOST_ROWS = 300
_FIGURE = re.compile(r"-?[\d,.]+(%|°| \w+)?")  # is set to the right, even as text


def render(template: str, **values: Any) -> str:
    """The text of the page that the named template makes of `values`."""
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(shown=_shown, money=money, percent=percent)
    environment.tests["words"] = lambda cell: isinstance(cell, str) and not _FIGURE.fullmatch(cell)
    environment.globals.update(most_rows=_MOST_ROWS, zone_table=zone_table)
    return environment


def _shown(value: Any, unit: str = "") -> str:
    """A table cell's text."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        value = f"{value:,.0f}" if abs(value) >= 1e3 else f"{value:.4g}"
    return f"{value} {unit}".strip()
