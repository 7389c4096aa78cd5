"""Say which properties of a network's edges were not used, above all those that seem to matter."""

import re

from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Lines
from coverage_ros.formats.worlds.travel_times import time_columns

_RULES = re.compile(
    r"access|closed|closure|blocked|disabled|passable|restrict|^status$|^mutex$|^cost$|_cost$"
    r"|penalty|impedance|one_?way|^flow_?dir|z_?lev|^[ft]_?elev"
)
_OSM_RULES = re.compile(r":conditional$|^max(height|width|length|weight)$")


def report_columns(source: Source, lines: Lines) -> None:
    """Note the unused properties that could change a route, and have `check` list the others.

    Args:
        source: the file, which collects both.
        lines: its edges, once their `paces` have been added if they are to be.
    """
    times = [n for column in time_columns(lines) for n in column.names if n not in lines.used]
    left = [name for name in lines.columns if name not in lines.used and name not in times]
    pattern = _OSM_RULES if lines.from_osm else _RULES
    rules = [name for name in left if pattern.search(fold(name))]
    cure = "`distance: time` uses speeds and times"
    if lines.paces is not None:
        cure = "`column` and `unit` choose where speeds or times come from"
    for names, words in (times, cure), (rules, "every edge is open, and none costs extra"):
        if names:
            quoted = listing(f"`{name}`" for name in names)
            source.unused(f"the edges' {quoted}", words)
            verb = "was" if len(names) == 1 else "were"
            source.notes.append(f"the edges' {quoted} {verb} not used; {words}")
    if not lines.from_osm and (others := [name for name in left if name not in rules]):
        source.unused(f"the edges' properties {listing(others)}")
