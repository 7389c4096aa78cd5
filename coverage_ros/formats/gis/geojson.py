"""The features of a GeoJSON file, whatever they are wrapped in."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.limits import NESTING
from coverage_ros.formats.reading.numbers import show, to_number
from coverage_ros.formats.reading.source import Source, lowered
from coverage_ros.model.types import Array

_SIMPLE = ("point", "linestring", "polygon")
_TYPES = (*_SIMPLE, *(f"multi{kind}" for kind in _SIMPLE))
_WRAPPERS = ("feature", "featurecollection", "geometrycollection")


class Shape(NamedTuple):
    """One point, line or polygon. The parts of a multi-geometry share a label and properties.

    Attributes:
        kind: "point", "linestring" or "polygon"; "empty" for a feature without a geometry.
        properties: with keys in lower case.
    """

    label: str
    kind: str
    coordinates: Any
    properties: dict[str, Any]

    def points(self, positions: Any) -> Array:
        """The x and y of a list of this shape's positions, shaped (m, 2). Heights are dropped."""
        with blame(self.label):
            try:
                pairs = [_pair(position) for position in positions]
            except TypeError:
                raise InputError(f"expected a list of [x, y], not {show(positions)}") from None
        return np.array(pairs, dtype=float).reshape(-1, 2)


class Features(NamedTuple):
    """A file's shapes, and the system of their coordinates if it says so."""

    shapes: list[Shape]
    crs: str | None


def is_geojson(source: Source) -> bool:
    """Whether a file is a GeoJSON object, or a sequence of them."""
    first = source.json[0] if isinstance(source.json, list) and source.json else source.json
    if not isinstance(first, dict):
        return False
    first = lowered(first)
    if "geometrytype" in first:  # Esri's JSON also has `features`
        source.refuse_unread()
    return "features" in first or _type(first) in (*_TYPES, *_WRAPPERS)


def read(source: Source, kind: str) -> Features:
    """Every shape in the file, and the `crs` member that older GeoJSON and GIS exports have."""
    properties = lowered(lowered(source.mapping.get("crs") or {}).get("properties") or {})
    crs = properties.get("name", properties.get("code"))
    shapes = [shape for label, node in labelled(source) for shape in shapes_in(node, label)]
    return Features(shapes, None if crs is None else str(crs))


def labelled(source: Source) -> Iterator[tuple[str, Any]]:
    """The file's outermost features in order, each with a name for messages."""
    features = source.json if isinstance(source.json, list) else source.mapping.get("features")
    if features is None:
        yield "the geometry", source.json
    for number, feature in enumerate(features or ()):
        yield f"feature {number}", feature


def shapes_in(node: Any, label: str) -> Iterator[Shape]:
    """The shapes of a feature, a geometry or a collection of either."""
    return _unwrap(node, label, {}, 0)


def _type(node: dict[str, Any]) -> str:
    return str(node.get("type", "")).strip().lower()


def _pair(position: Any) -> tuple[float, float]:
    if not isinstance(position, list | tuple) or len(position) < 2:
        raise InputError(f"expected [x, y], not {show(position)}")
    return to_number(position[0]), to_number(position[1])


def _unwrap(node: Any, label: str, properties: dict[str, Any], depth: int) -> Iterator[Shape]:
    NESTING.check(depth)
    node = lowered(node or {})
    kind = _type(node)
    if "geometry" in node or kind == "feature":
        properties = lowered(node.get("properties") or {})
        yield from _unwrap(node.get("geometry"), label, properties, depth + 1)
    elif kind in _WRAPPERS:
        for inner in node.get("geometries") or node.get("features") or ():
            yield from _unwrap(inner, label, properties, depth + 1)
    elif node and kind not in _TYPES:
        raise InputError(f"{label}: {show(node.get('type'))} is not a type of GeoJSON geometry")
    elif not node.get("coordinates"):
        yield Shape(label, "empty", None, properties)
    elif kind in _SIMPLE:
        yield Shape(label, kind, node["coordinates"], properties)
    else:
        for part in node["coordinates"]:
            yield Shape(label, kind.removeprefix("multi") if part else "empty", part, properties)
