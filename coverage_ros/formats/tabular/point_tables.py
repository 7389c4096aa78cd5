"""Points from a table: which columns hold the places, and in which notation and order."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT, Frame, named_crs
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.signatures import WORKBOOK
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.tabular.angles import Pair, to_angle, to_pair
from coverage_ros.formats.tabular.columns import (
    named_column,
    only_column,
    pair_columns,
    stated_order,
    usual_columns,
    weights_column,
)
from coverage_ros.formats.tabular.tables import (
    PREAMBLE,
    TextTable,
    is_number,
    likely_header,
    read_headerless,
    read_table,
)
from coverage_ros.formats.tabular.workbooks import sheet_text
from coverage_ros.model.types import Array

_ROLES = {"x": ("x", "lon"), "y": ("y", "lat")}


class PointRows(NamedTuple):
    """A table's places shaped (m, 2), in `crs` if it shows that, and what else it says of each."""

    places: Array
    crs: str | None
    weights: Array | None
    names: list[str] | None
    columns: dict[str, list[str]]


def read_rows(
    source: Source, frame: Frame, crs: str | None, columns: Mapping[str, str]
) -> PointRows:
    """The rows of a CSV file or a workbook that have a place.

    Args:
        source: the file, which also collects the notes.
        frame: the world. Its place on Earth decides between degrees and metres, and a pair's order.
        crs: the system that the user has named, if any.
        columns: the names of the columns for any of "x", "y" and "weights"; the others are found by
            their usual names.

    Raises:
        InputError: naming the line and the column.
    """
    on_earth = frame.world.georeference is not None and crs in (None, LONLAT)
    table, paired = _find_table(source, columns, frame if on_earth else None)
    if paired:
        axes, shown = [_pair_column(table, columns)], None
    else:
        *axes, shown = _axes(table.header, columns, prefer_lonlat=on_earth)
    weights = weights_column(table.header, columns)
    names = usual_columns(table.header, "name", within=False)
    placed = table.complete(axes)
    if not placed.rows:
        wanted = " and ".join(f"'{table.header[axis]}'" for axis in axes)
        raise InputError(f"no row has {'' if paired else 'both '}{wanted}")
    source.left_out("rows without a place", len(table.rows) - len(placed.rows))
    others = [] if weights is None else [weights]
    if paired:
        places, shown = _from_pairs(placed, axes[0], frame if on_earth else None, source.notes)
    else:
        places, in_degrees = _from_columns(placed, axes, others)
        shown = LONLAT if in_degrees else shown
    if shown == LONLAT:  # across the Pacific, longitudes often run on to 360°
        places[(places[:, 0] > 180) & (places[:, 0] <= 360), 0] -= 360
    values = (
        None if weights is None else placed.numbers(others, beside=[] if paired else axes)[:, 0]
    )
    for row in () if values is None else np.flatnonzero(values < 0):
        raise InputError(
            f"line {placed.lines[row]}: a weight must be at least 0, "
            f"not {placed.texts(others[0])[row]}"
        )
    rest: dict[str, list[str]] = {}
    for column, name in enumerate(table.header):
        if column not in (*axes, weights):
            rest.setdefault(name or f"#{column + 1}", placed.texts(column))
    return PointRows(places, shown, values, placed.texts(names[0]) if names else None, rest)


def _find_table(
    source: Source, columns: Mapping[str, str], earth: Frame | None
) -> tuple[TextTable, bool]:
    """The table, and whether one column holds both coordinates. `earth` is a world with lon/lat."""

    def has_axes(cells: list[str]) -> bool:
        xs, ys = (_candidates(cells, columns.get(axis), *roles) for axis, roles in _ROLES.items())
        return bool(xs and ys and len(xs | ys) > 1)

    def has_pair(cells: list[str]) -> bool:
        return bool(pair_columns(cells, columns))

    def suits(text: str) -> bool:
        with suppress(InputError):
            return bool(read_table(text, has_axes) or read_table(text, has_pair))
        return True  # it has the header, and the fault is reported when it is read

    text = sheet_text(source, suits) if source.format == WORKBOOK else source.text
    tests: dict[bool, Callable[[list[str]], bool]] = {False: has_axes, True: has_pair}
    for paired, is_header in tests.items():
        if table := read_table(text, is_header):
            return table, paired
    source.refuse_unread()
    if table := read_headerless(text):
        if columns:
            raise InputError(f"there is no header in which to find {listing(columns.values())}")
        return _with_header(table, earth, source.notes), False
    sought = [
        f"'{columns[axis]}'" if axis in columns else " or ".join(_ROLES[axis]) for axis in "xy"
    ]
    raise InputError(
        f"found no columns for {' and for '.join(sought)} among {likely_header(text)}; rename "
        "them, add a header if there is none, or in a density name them with `x` and `y`, which "
        "may be one column"
    )


def _with_header(table: TextTable, earth: Frame | None, notes: list[str]) -> TextTable:
    """A table that had no header, with names for its only two columns that can be the places."""
    numeric = [column for column, cell in enumerate(table.rows[0]) if is_number(cell)]
    readings = []
    if earth and len(table.header) > 2:
        for axes in (*pairwise(numeric), *pairwise(numeric[::-1])):
            with suppress(InputError):
                if earth.is_near(table.complete(axes).numbers(axes)):
                    readings.append((axes, ("lon", "lat")))
    if not readings and len(numeric) == 2:
        readings = [((numeric[0], numeric[1]), ("x", "y"))]
    if len(readings) != 1:
        raise InputError(
            "there is no header, and it is not clear which columns hold the places; add a first "
            "line that names the columns, such as name,x,y or name,lat,lon"
        )
    (x, y), roles = readings[0]
    header = list(table.header)
    header[x], header[y] = roles
    notes.append(
        f"there is no header, so columns {x + 1} and {y + 1} are taken as {' and '.join(roles)}"
    )
    return replace(table, header=header)


def _candidates(header: list[str], name: str | None, *roles: str) -> set[int]:
    if name is not None:
        return {index for index, cell in enumerate(header) if fold(cell) == fold(name)}
    return {index for role in roles for index in usual_columns(header, role)}


def _axes(
    header: list[str], columns: Mapping[str, str], prefer_lonlat: bool
) -> tuple[int, int, str | None]:
    """The columns of the two coordinates, and `LONLAT` if their names say so."""
    found = {role: usual_columns(header, role) for role in ("x", "y", "lon", "lat")}
    degrees = found["lon"] and found["lat"] and (prefer_lonlat or not (found["x"] and found["y"]))

    def column(axis: str) -> int:
        if axis in columns:
            return named_column(header, columns[axis])
        plain, angle = (found[role] for role in _ROLES[axis])
        return only_column(header, angle if degrees or not plain else plain, axis)

    x, y = column("x"), column("y")
    named_degrees = usual_columns([header[x]], "lon") and usual_columns([header[y]], "lat")
    return x, y, LONLAT if named_degrees else None


def _from_columns(table: TextTable, axes: list[int], beside: list[int]) -> tuple[Array, bool]:
    """The places in two columns, and whether their notation shows them to be degrees."""
    try:
        return table.numbers(axes, beside=beside), False
    except InputError:
        if not any(_is_angle(cell) for axis in axes for cell in table.texts(axis)):
            raise
    places = np.empty((len(table.rows), 2))
    for index, (column, axis) in enumerate(zip(axes, ("lon", "lat"), strict=True)):
        for row, cell in enumerate(table.texts(column)):
            with blame(f"line {table.lines[row]}: column '{table.header[column]}'"):
                places[row, index], lettered = to_angle(cell)
                if lettered not in (None, axis):
                    raise InputError(f"'{cell}' is a {lettered}, but this column is for the {axis}")
    return places, True


def _is_angle(cell: str) -> bool:
    """Whether a cell is an angle and no plain number."""
    with suppress(InputError):
        to_number(cell.removesuffix("°"), ".")
        return False
    with suppress(InputError):
        return bool(to_angle(cell))
    return False


def _pair_column(table: TextTable, columns: Mapping[str, str]) -> int:
    """Of the columns named like places, the one that most often holds any, not an address."""

    def score(column: int) -> int:
        count = 0
        for cell in table.complete([column]).texts(column)[:PREAMBLE]:
            with suppress(InputError):
                count += bool(_coordinates(to_pair(cell)))
        return count

    scores = {column: score(column) for column in pair_columns(table.header, columns)}
    best = [column for column in scores if scores[column] >= 0.5 * max(scores.values())]
    return only_column(table.header, best, "the place") if any(scores.values()) else best[0]


def _from_pairs(
    table: TextTable, column: int, earth: Frame | None, notes: list[str]
) -> tuple[Array, str | None]:
    """The places in one column, and their system if it shows. `earth` is a world with lon/lat."""
    name, systems = table.header[column], set()
    places, ordered = np.empty((len(table.rows), 2)), np.zeros(len(table.rows), dtype=bool)
    for row, cell in enumerate(table.texts(column)):
        with blame(f"line {table.lines[row]}: column '{name}'"):
            places[row], ordered[row], system = _coordinates(to_pair(cell))
        systems.add(system)
    if len(systems := systems - {None}) > 1:
        raise InputError(f"column '{name}' mixes coordinate systems; keep one")
    order = stated_order(name)
    if order is None and earth and (loose := places[~ordered]).size and abs(loose).max() <= 180:
        lon_first, lat_first = (earth.remoteness(way) for way in (loose, loose[:, ::-1]))
        order = ("lon", "lat") if lon_first < lat_first else ("lat", "lon")
        notes.append(f"column '{name}' was read as {', '.join(order)}, which is nearer the world")
    if order == ("lat", "lon"):
        places[~ordered] = places[~ordered, ::-1]
    return places, next(iter(systems), LONLAT if order and stated_order(name) else None)


def _coordinates(pair: Pair) -> tuple[list[float], bool, str | None]:
    """Two numbers, whether x is known to be the first, and their system if it shows."""
    texts = pair.first, pair.second
    if not any(map(_is_angle, texts)):
        numbers = [to_number(text.removesuffix("°").replace(",", ".")) for text in texts]
        return numbers, pair.x_first, named_crs(pair.srid) if pair.srid else None
    first, second = map(to_angle, texts)
    if first.axis and first.axis == second.axis:
        raise InputError(f"'{pair.first}' and '{pair.second}' are both a {first.axis}")
    if first.axis == "lat" or second.axis == "lon":
        first, second = second, first
    return [first.degrees, second.degrees], bool(first.axis or second.axis), LONLAT
