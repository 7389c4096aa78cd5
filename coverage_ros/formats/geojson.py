"""The features of a GeoJSON file, whatever they are wrapped in."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.files import blame
from coverage_ros.formats.limits import NESTING
from coverage_ros.formats.numbers import show, to_number
from coverage_ros.formats.source import Source, lowered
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


def is_geojson(source: Source) -> bool:
    """Whether a file is a GeoJSON object, or a sequence of them."""
    first = source.json[0] if isinstance(source.json, list) and source.json else source.json
    if not isinstance(first, dict):
        return False
    first = lowered(first)
    return "features" in first or _type(first) in (*_TYPES, *_WRAPPERS)


def declared_crs(source: Source) -> str | None:
    """The name in the file's `crs` member, which older GeoJSON and GIS exports have."""
    properties = lowered(lowered(source.mapping.get("crs") or {}).get("properties") or {})
    name = properties.get("name", properties.get("code"))
    return None if name is None else str(name)


def all_shapes(source: Source) -> Iterator[Shape]:
    """Every shape in the file, in order."""
    features = source.json if isinstance(source.json, list) else source.mapping.get("features")
    if features is None:
        yield from _unwrap(source.json, "the geometry", {}, 0)
    for number, feature in enumerate(features or ()):
        yield from _unwrap(feature, f"feature {number}", {}, 0)


def shapes_of(source: Source, kind: str) -> list[Shape]:
    """The shapes of one kind. The others are counted in a note.

    Raises:
        InputError: if there is none.
    """
    shapes = list(all_shapes(source))
    others = Counter(shape.kind for shape in shapes if shape.kind != kind)
    if others.total() == len(shapes):
        found = ", ".join(f"{count} {other}" for other, count in others.items()) or "no features"
        raise InputError(
            f"it has no {kind}, but {found}; an `area` needs polygons, a `network` needs "
            "linestrings, and densities and positions need points"
        )
    for other, count in others.items():
        source.count(f"{other} features were left out", count)
    return [shape for shape in shapes if shape.kind == kind]


def _type(node: dict[str, Any]) -> str:
    return str(node.get("type", "")).strip().lower()


def _pair(position: Any) -> tuple[float, float]:
    if not isinstance(position, list) or len(position) < 2:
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
