"""The waypoints of a MAVLink mission, as Mission Planner or QGroundControl saves it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.limits import NESTING, POINTS
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds import mission_planner, qgroundcontrol
from coverage_ros.model.types import Array

NAME = "a mission"

_WAYPOINTS = (16, 17, 18, 19, 31, 82)  # MAV_CMD_NAV_WAYPOINT, the loiters, and the spline waypoint
_ON_EARTH = (0, 3, 5, 6, 10, 11)  # the MAV_FRAME_GLOBAL frames


def recognises(source: Source) -> bool:
    """Whether a file is a list of mission items, or a plan."""
    is_plan = source.json is not None and qgroundcontrol.recognises(source)
    return is_plan or mission_planner.has_items(source)


def read(source: Source) -> Array:
    """The lon/lat of each waypoint in order, shaped (m, 2). Home is none."""
    items: list[tuple[str, float, float, Any]]
    if mission_planner.has_items(source):
        rows = list(mission_planner.items(source.text))
        # ArduPilot keeps home as item 0, at a height above the sea.
        if rows and (rows[0].number, rows[0].frame, rows[0].command) == (0, 0, 16):
            source.unused("home, which is item 0")
            del rows[0]
        items = [(f"line {row.line}", row.command, row.frame, row.place) for row in rows]
    else:
        items = list(_plan_items((source.mapping.get("mission") or {}).get("items") or (), "item "))
    places = []
    for label, command, frame, (lat, lon) in items:
        if command in _WAYPOINTS:
            with blame(label):
                if frame not in _ON_EARTH:
                    raise InputError(f"its frame is {frame}, which has no latitude and longitude")
                place = mission_planner.lonlat([str(lat or 0), str(lon or 0)])
            places += [place] * any(place)  # zeros mean "where the vehicle is"
    POINTS.check(len(places))
    if not places:
        raise InputError("this is a mission without waypoints; a fence goes under `area`")
    if len(items) > len(places):
        source.unused(f"items that are no waypoints, such as a takeoff: {len(items) - len(places)}")
    return np.array(places)


def _plan_items(items: Any, label: str) -> Iterator[tuple[str, float, float, Any]]:
    """Each simple item's label, command, frame and [lat, lon], also inside surveys."""
    NESTING.check(label.count("."))
    for number, item in enumerate(items):
        if "command" in item:
            place = item.get("coordinate") or item["params"][4:]
            yield (
                f"{label}{number}",
                to_number(item["command"]),
                to_number(item["frame"]),
                place[:2],
            )
        else:
            inner = item.get("TransectStyleComplexItem", {}).get("Items", ())
            yield from _plan_items(inner, f"{label}{number}.")
            if not inner:
                yield f"{label}{number}", 0, 0, (None, None)
