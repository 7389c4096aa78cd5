"""Well-known text: bare geometries or a table's column, also with PostGIS's `SRID=4326;`."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.limits import NESTING
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.tabular.tables import read_table
from coverage_ros.formats.worlds.drawings import Lines, Polygons

_START = re.compile(
    r"\b((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(ZM|Z|M)?\s*\(", re.IGNORECASE
)
_SRID = re.compile(r"SRID=(\d+)\s*;", re.IGNORECASE)
_GEOMETRY_TEXT = re.compile(rf"{_START.pattern}|\d\s+-?\d", re.IGNORECASE)
_BRACKET = re.compile(r"[()]")


def recognises(source: Source) -> bool:
    """Whether a file has a geometry near its start, and is neither JSON nor XML."""
    return source.json is None and not source.xml_root and bool(_START.search(source.text, 0, 2000))


def read_polygons(source: Source) -> Polygons:
    """Every polygon of the file."""
    polygons = enumerate(_parts(source, "Polygon"))
    return Polygons([(f"polygon {number}", one) for number, one in polygons], crs=_crs(source))


def read_lines(source: Source) -> Lines:
    """Every line of the file. Lines join at any shared vertex."""
    lines = Lines(_crs(source))
    for line in _parts(source, "LineString"):
        lines.line(shapely.get_coordinates(line))
    return lines


def parse_wkt(text: str) -> list[BaseGeometry]:
    """The geometries in a text, in the plane. Whatever stands between them is passed over.

    Raises:
        InputError: if one is malformed, or there is none.
    """
    try:
        with np.errstate(invalid="ignore"):
            geometries = [shapely.force_2d(shapely.from_wkt(one)) for one in _split(text)]
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise InputError(
            f"not valid WKT ({str(error).partition(': ')[2][:120].strip()})"
        ) from error
    if not geometries:
        raise InputError("not valid WKT (there is no geometry)")
    return geometries


def _split(text: str) -> Iterator[str]:
    end = 0
    while start := _START.search(text, end):
        depth = 0
        for bracket in _BRACKET.finditer(text, start.start()):
            depth += 1 if bracket[0] == "(" else -1
            NESTING.check(depth)
            if depth == 0:
                break
        end = bracket.end() if depth == 0 else len(text)
        yield text[start.start() : end]


def _crs(source: Source) -> str | None:
    srid = _SRID.search(source.text, 0, 2000)
    return f"EPSG:{srid[1]}" if srid and int(srid[1]) else None


def _from_table(source: Source, kind: str) -> list[BaseGeometry] | None:
    """The geometries in the column that has most of this `kind`, if the text is a table."""
    try:
        table = read_table(source.text, _is_header)
    except InputError:  # such as geometries without quotes, whose commas part them
        return None
    first = _START.search(source.text)
    if (
        not (table and table.rows and first)
        or source.text.count("\n", 0, first.start()) < table.above
    ):
        return None
    cells = [table.texts(column) for column in range(len(table.header))]
    pattern = re.compile(rf"{kind}\s*(ZM|Z|M)?\s*\(", re.IGNORECASE)
    counts = [sum(bool(pattern.search(cell)) for cell in column) for column in cells]
    best = int(np.argmax(counts))
    if not counts[best] or any(c.count("(") > c.count(")") for c in cells[best][:1]):
        return None
    if sum(len(pattern.findall(cell)) for row in table.rows for cell in row) < len(
        pattern.findall(source.text)
    ):
        return None  # its first line was a title, not a header
    if others := [name for i, name in enumerate(table.header) if counts[i] and i != best]:
        source.notes.append(f"column '{table.header[best]}' was read, and not {listing(others)}")
    geometries, filled = [], table.complete([best])
    for line, cell in zip(filled.lines, filled.texts(best), strict=True):
        with blame(f"line {line}: column '{table.header[best]}'"):
            geometries += [] if cell.upper().endswith("EMPTY") else parse_wkt(cell)
    source.left_out("rows without a geometry", len(table.rows) - len(filled.rows))
    return geometries


def _is_header(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and not any(map(_GEOMETRY_TEXT.search, cells))


def _parts(source: Source, kind: str) -> list[Any]:
    parts = np.array(_from_table(source, kind) or parse_wkt(source.text))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    wanted = [part for part in parts if part.geom_type == kind and not part.is_empty]
    if not wanted:
        raise InputError(f"it has no {kind}; an `area` needs polygons and a `network` needs lines")
    source.left_out("other geometries", len(parts) - len(wanted))
    return wanted
