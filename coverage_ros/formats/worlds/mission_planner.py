"""Mission Planner's polygons and fences, which give the latitude first."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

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


class Item(NamedTuple):
    """A row of a file of waypoints, with its first parameter and its [lat, lon] as written."""

    line: int
    number: int
    frame: int
    command: int
    parameter: str
    place: list[str]


def has_items(source: Source) -> bool:
    """Whether a file lists MAVLink items, which are a mission or a fence."""
    return bool(_WAYPOINTS.match(source.text))


def is_mission(source: Source) -> bool:
    """Whether a file lists items, and none is of a fence."""
    return has_items(source) and not any(_fence_corners(source.text))


def recognises(source: Source) -> bool:
    """Whether a file says that it is one, or is pairs of numbers that are named or closed as one.

    Any other list of pairs does not show that its latitude comes first.
    """
    if _SAVED_BY.match(source.text) or has_items(source):
        return True
    if source.json is not None or source.xml_root or not _PAIR.search(source.text, 0, 200):
        return False
    source.refuse_unread()  # Osmosis has polygons of the same suffix, with the longitude first
    rows = [words for _, words in _rows(source.text)]
    return source.name.lower().endswith((".poly", ".fen")) or _has_return_point(rows)


def read(source: Source) -> Polygons:
    """The polygon; or all that is inside every inclusion fence and no exclusion fence."""
    if has_items(source):
        return _fence_items(source)
    corners = []
    for line, words in _rows(source.text):
        with blame(f"line {line}"):
            corners.append(lonlat(words))
    if _has_return_point(corners):
        source.notes.append(
            "read as a fence: latitude first, and the first row is the return point"
        )
        corners = corners[1:]
    return Polygons([("the polygon", polygon([np.reshape(corners, (-1, 2))]))], crs=LONLAT)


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


def lonlat(words: list[str]) -> list[float]:
    """[lon, lat] from the words for a latitude and a longitude; `InputError` if they are none."""
    if len(words) != 2:
        raise InputError(f"expected a latitude and a longitude, not '{' '.join(words)[:60]}'")
    lat, lon = map(_number, words)
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(f"{lat:g} {lon:g} is not a latitude and then a longitude")
    return [lon, lat]


def _fence_items(source: Source) -> Polygons:
    fences: dict[bool, list[tuple[str, shapely.Polygon]]] = {True: [], False: []}
    rows = _fence_corners(source.text)
    for line, command, size, place in rows:
        label = f"the fence on line {line}"
        with blame(label):
            if command in _CIRCLES:
                fences[_CIRCLES[command]].append((label, circle(place, size)))
                continue
            rest = list(islice(rows, max(int(size) - 1, 0)))
            if [item[1:3] for item in rest] != [(command, size)] * min(
                int(size) - 1, len(rest) + 1
            ):
                raise InputError(f"it should have {size:g} corners, but some are missing")
            corners = np.array([place, *(item[3] for item in rest)])
            fences[_POLYGONS[command]].append((label, polygon([corners])))
    if not fences[True]:
        raise InputError(
            "these waypoints have no inclusion fence; save the fence or the polygon. A mission's "
            "waypoints are read as `sites`, or as points"
        )
    return Polygons(fences[True], fences[False], LONLAT, are_fences=True)


def items(text: str) -> Iterator[Item]:
    """The rows of a file of waypoints."""
    for line, words in islice(_rows(text), 1, None):
        with blame(f"line {line}"):
            if len(words) < 10:
                raise InputError(f"a waypoint has 12 columns, not {len(words)}")
            number, frame, command = (int(_number(words[column])) for column in (0, 2, 3))
        yield Item(line, number, frame, command, words[4], words[8:10])


def _fence_corners(text: str) -> Iterator[tuple[int, int, float, Array]]:
    """Each fence item's line, command, count of corners or radius, and place."""
    for item in items(text):
        if item.command in _POLYGONS | _CIRCLES:
            with blame(f"line {item.line}"):
                size, place = _number(item.parameter), np.array(lonlat(item.place))
            yield item.line, item.command, size, place


def _number(word: str) -> float:
    return to_number(word.replace(",", "."))
