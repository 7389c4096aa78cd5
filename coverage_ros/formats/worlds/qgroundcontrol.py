"""QGroundControl plans: the geofence, or else the mission's surveys. Places are [lat, lon]."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Polygons, circle, polygon
from coverage_ros.model.types import Array


def recognises(source: Source) -> bool:
    """Whether a file has a plan's sections."""
    return "geofence" in source.mapping or "mission" in source.mapping


def read(source: Source) -> Polygons:
    """All that is inside every inclusion fence and outside every exclusion fence."""
    fences = list(_fences(source.mapping.get("geofence") or {}))
    inside = [(label, shape) for label, shape, included in fences if included]
    outside = [(label, shape) for label, shape, included in fences if not included]
    if not (fenced := bool(inside)):
        inside = list(_surveys(source))
        source.count("there is no inclusion fence, so the area is that of the surveys", len(inside))
    elif items := (source.mapping.get("mission") or {}).get("items"):
        source.unused(
            f"mission items: {len(items)}", "as `sites` or points, its waypoints are read"
        )
    if not inside:
        raise InputError(
            "the plan has no inclusion fence and no survey; draw one around the area (the polygon "
            "of a structure scan is the building)"
        )
    return Polygons(inside, outside, LONLAT, are_fences=fenced)


def _surveys(source: Source) -> Iterator[tuple[str, shapely.Polygon]]:
    for number, item in enumerate((source.mapping.get("mission") or {}).get("items") or ()):
        if fold(item.get("complexItemType")) == "structurescan":
            source.notes.append(f"mission item {number} scans a structure, so it was left out")
        elif item.get("polygon"):
            yield _polygon(f"mission item {number}", item)


def _fences(geofence: dict[str, Any]) -> Iterator[tuple[str, shapely.Polygon, bool]]:
    older = [geofence] if geofence.get("polygon") else []  # version 1 had a single polygon
    for number, fence in enumerate(geofence.get("polygons") or older):
        yield *_polygon(f"fence polygon {number}", fence), fence.get("inclusion", True)
    for number, fence in enumerate(geofence.get("circles") or ()):
        shape = circle(
            _lonlat([fence["circle"]["center"]])[0], to_number(fence["circle"]["radius"])
        )
        yield f"fence circle {number}", shape, fence.get("inclusion", True)


def _polygon(label: str, item: dict[str, Any]) -> tuple[str, shapely.Polygon]:
    with blame(label):
        return label, polygon([_lonlat(item["polygon"])])


def _lonlat(places: list[list[Any]]) -> Array:
    lonlat = np.array([[to_number(lon), to_number(lat)] for lat, lon, *_ in places])
    if (np.abs(lonlat) > (180, 90)).any():
        raise InputError("every place in a plan must be [latitude, longitude]")
    return lonlat
