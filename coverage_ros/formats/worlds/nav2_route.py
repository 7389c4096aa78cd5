"""Nav2 route graphs: GeoJSON in the map's metres, whatever `crs` the file declares.

As in nav2_route, an edge runs one way and straight from `startid` to `endid`, and its drawn
geometry is not used.
"""

import math
from collections.abc import Iterator
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LOCAL
from coverage_ros.formats.gis.geojson import Shape, is_geojson, labelled, shapes_in
from coverage_ros.formats.reading.source import Source, lowered
from coverage_ros.formats.worlds.drawings import MISS, Lines
from coverage_ros.formats.worlds.travel_times import PERCENT
from coverage_ros.model.types import Point

_UNITS = {"abs_time_taken": "s", "abs_speed_limit": "m/s", "speed_limit": PERCENT}


def recognises(source: Source) -> bool:
    """Whether a file is GeoJSON with an edge between numbered nodes."""
    return is_geojson(source) and any(_is_edge(shape.properties) for shape in _shapes(source))


def read(source: Source) -> Lines:
    """The graph's edges. Two opposite ones make a two-way link."""
    shapes, lines = list(_shapes(source)), Lines(LOCAL, _UNITS, used={"id", "startid", "endid"})
    nodes: dict[str, Point] = {}
    for shape in shapes:
        if shape.kind == "point" and "id" in shape.properties:
            name, place = _id(shape, "id"), tuple(shape.points([shape.coordinates])[0].tolist())
            if nodes.setdefault(name, place) != place:
                raise InputError(f"{shape.label}: two nodes have the id {name}; renumber one")
            lines.vertex(place, place)
    source.count(
        "nodes at the same place as another were joined to it",
        len(nodes) - len(set(nodes.values())),
    )
    astray = 0
    for shape in (shape for shape in shapes if _is_edge(shape.properties)):
        ends = [_id(shape, "startid"), _id(shape, "endid")]
        for name in ends:
            if name not in nodes:
                raise InputError(f"{shape.label}: the edge names node {name}, which is missing")
        lines.path([lines.vertex(nodes[name], nodes[name]) for name in ends], True, _tags(shape))
        astray += _misses(shape, [nodes[name] for name in ends])
    source.count("edges are drawn away from their nodes, and follow `startid` and `endid`", astray)
    unnamed = sum(shape.kind == "linestring" and not _is_edge(shape.properties) for shape in shapes)
    source.count("lines without `startid` and `endid` were left out", unnamed)
    return lines


def _shapes(source: Source) -> Iterator[Shape]:
    """The file's shapes. An edge is one shape, whose coordinates are its unread geometry."""
    for label, feature in labelled(source):
        members = lowered(feature or {})
        if _is_edge(properties := lowered(members.get("properties") or {})):
            yield Shape(label, "linestring", members.get("geometry"), properties)
        else:
            yield from shapes_in(feature, label)


def _is_edge(properties: dict[str, Any]) -> bool:
    return all(properties.get(key) is not None for key in ("startid", "endid"))


def _tags(edge: Shape) -> dict[str, Any]:
    """An edge's properties, with those under `metadata` beside the others."""
    tags = dict(edge.properties)
    metadata = tags.pop("metadata", None)
    return tags | lowered(metadata) if isinstance(metadata, dict) else tags


def _id(shape: Shape, key: str) -> str:
    return str(shape.properties[key]).strip().removesuffix(".0")


def _misses(edge: Shape, nodes: list[Point]) -> bool:
    """Whether an edge is drawn away from its nodes, or so badly that it cannot be told."""
    try:
        parts = [one for one in shapes_in(edge.coordinates, edge.label) if one.kind == "linestring"]
        if not parts:
            return False
        drawn = edge.points([parts[0].coordinates[0], parts[-1].coordinates[-1]])
    except (InputError, AttributeError, LookupError, TypeError):
        return True
    return max(map(math.dist, drawn, nodes)) > MISS
