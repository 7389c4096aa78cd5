"""Mission Planner's polygons and fences, which give the latitude first."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.limits import EDGES
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Polygons, circle, polygon
from coverage_ros.model.types import Array

_SAVED_BY = re.compile(r"\s*#\s*saved by (mission|apm) ?planner", re.IGNORECASE)
_WAYPOINTS = re.compile(r"\s*QGC WPL", re.IGNORECASE)
_PAIR = re.compile(r'^[ \t"]*[-+]?\d[\d.,eE+-]*[ \t,;"]+[-+]?\d[\d.,eE+-]*[ \t"]*$', re.MULTILINE)
_POLYGONS = {5001: True, 5002: False}  # MAVLink's fence commands, and whether each includes
_CIRCLES = {5003: True, 5004: False}


def recognises(source: Source) -> bool:
    """Whether a file says that it is one, or is pairs of numbers that are named or closed as one.

    Any other list of pairs does not show that its latitude comes first.
    """
    if _SAVED_BY.match(source.text) or _WAYPOINTS.match(source.text):
        return True
    if source.json is not None or source.xml_root or not _PAIR.search(source.text, 0, 200):
        return False
    source.refuse_unread()  # Osmosis has polygons of the same suffix, with the longitude first
    rows = [words for _, words in _rows(source.text)]
    return source.name.lower().endswith((".poly", ".fen")) or _has_return_point(rows)


def read(source: Source) -> Polygons:
    """The polygon; or all that is inside an inclusion fence and outside every exclusion fence."""
    if _WAYPOINTS.match(source.text):
        return _fence_items(source)
    rows = list(_rows(source.text))
    corners = np.array([_lonlat(line, words) for line, words in rows]).reshape(-1, 2)
    if _has_return_point(corners.tolist()):
        source.notes.append(
            "read as a fence: latitude first, and the first row is the return point"
        )
        corners = corners[1:]
    return Polygons([("the polygon", polygon([corners]))], crs=LONLAT)


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and words. A comma parts words only where nothing else does."""
    EDGES.check(text.count("\n"))
    for number, line in enumerate(text.split("\n"), start=1):
        words = [word.strip(',"') for word in line.partition("#")[0].replace(";", " ").split()]
        if words := list(filter(None, words)):
            yield number, words[0].split(",") if len(words) == 1 else words


def _has_return_point(rows: list[list[str]] | list[list[float]]) -> bool:
    """Whether the ring closes on the second row."""
    return len(rows) > 4 and rows[-1] == rows[1] and rows[0] != rows[1]


def _lonlat(line: int, words: list[str]) -> list[float]:
    with blame(f"line {line}"):
        if len(words) != 2:
            raise InputError(f"expected a latitude and a longitude, not '{' '.join(words)[:60]}'")
        lat, lon = (to_number(word.replace(",", ".")) for word in words)
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f"{lat:g} {lon:g} is not a latitude and then a longitude")
    return [lon, lat]


def _fence_items(source: Source) -> Polygons:
    fences: dict[bool, list[tuple[str, shapely.Polygon]]] = {True: [], False: []}
    items = _items(source.text)
    for line, command, size, place in items:
        label = f"the fence on line {line}"
        with blame(label):
            if command in _CIRCLES:
                fences[_CIRCLES[command]].append((label, circle(place, size)))
                continue
            rest = list(islice(items, max(int(size) - 1, 0)))
            if [item[1:3] for item in rest] != [(command, size)] * min(
                int(size) - 1, len(rest) + 1
            ):
                raise InputError(f"it should have {size:g} corners, but some are missing")
            corners = np.array([place, *(item[3] for item in rest)])
            fences[_POLYGONS[command]].append((label, polygon([corners])))
    if not fences[True]:
        raise InputError("these waypoints have no inclusion fence; save the fence or the polygon")
    return Polygons(fences[True], fences[False], LONLAT)


def _items(text: str) -> Iterator[tuple[int, int, float, Array]]:
    """Each fence item's line, command, count of corners or radius, and place."""
    for line, words in islice(_rows(text), 1, None):
        with blame(f"line {line}"):
            if len(words) < 10:
                raise InputError(f"a waypoint has 12 columns, not {len(words)}")
            command, size = (to_number(word.replace(",", ".")) for word in words[3:5])
        if command in _POLYGONS | _CIRCLES:
            yield line, int(command), size, np.array(_lonlat(line, words[8:10]))
