"""GPX: waypoints, and the tracks and routes that were walked, driven or planned."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT
from coverage_ros.formats.gis.geojson import Features, Shape
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.limits import EDGES, POINTS
from coverage_ros.formats.reading.markup import visit
from coverage_ros.formats.reading.source import Source, choose_layer
from coverage_ros.model.georeference import Georeference

_LAYERS = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_PROPERTIES = ("name", "type", "desc", "cmt", "sym", "course")
_WIDEST_GAP = 0.1  # of an outline's length, between its ends


def recognises(source: Source) -> bool:
    """Whether a file is GPX."""
    return source.xml_root == "gpx"


def read(source: Source, kind: str) -> Features:
    """The `layer` waypoints, routes or tracks; by default the first that there is and that suits.

    As polygons, routes and tracks are outlines. As points, they give each of their own.
    """
    POINTS.check(source.text.count("<wpt"))
    EDGES.check(source.text.count("<trkpt") + source.text.count("<rtept"))
    layers: dict[str, list[Element]] = {name: [] for name in _LAYERS.values()}
    visit(source.text, {tag: layers[name].append for tag, name in _LAYERS.items()})
    layers = {name: kept for name, found in layers.items() if (kept := [*filter(_points, found)])}
    if not layers:
        raise InputError("it has no waypoint, route or track")
    suitable = [name for name in layers if kind == "point" or name != "waypoints"] or list(layers)
    layer = suitable[0] if source.layer is None else choose_layer(source, list(layers), [])
    for name in (name for name in layers if name != layer):
        cure = f"`layer: {name}` would read them" if name in suitable else ""
        if cure and source.layer is None:
            source.left_out(name, len(layers[name]), cure)
        else:
            source.unused(f"{name}: {len(layers[name])}", cure)
    shapes: list[Shape] = []
    for number, element in enumerate(layers[layer]):
        name = element.findtext("name", "")
        label = f"{layer[:-1]} {repr(name[:60]) if name else number}"
        shapes += _shapes(source, element, label, "point" if layer == "waypoints" else kind)
    if kind == "polygon" and all(shape.kind == "linestring" for shape in shapes):
        raise InputError(
            f"none of its {layer} comes back near its start, so they outline no area; as lines, "
            "they go under `network`"
        )
    return Features(shapes, LONLAT)


def _shapes(source: Source, element: Element, label: str, kind: str) -> list[Shape]:
    if kind == "point":
        return [Shape(label, kind, _place(one), _properties(one)) for one in _points(element)]
    if kind == "linestring":  # the receiver was off between two segments
        parts = filter(None, map(_points, element.findall("trkseg") or [element]))
        return [Shape(label, kind, [*map(_place, part)], _properties(element)) for part in parts]
    ring = Shape(label, kind, [[*map(_place, _points(element))]], _properties(element))
    lonlat = ring.points(ring.coordinates[0])
    with blame(label):
        if (np.abs(lonlat) > (180, 90)).any():
            raise InputError("a `lat` or `lon` is not on the globe")
    metres = Georeference.around(*lonlat[0]).from_lonlat(lonlat)
    gap, sides = math.dist(metres[0], metres[-1]), np.hypot(*np.diff(metres, axis=0).T)
    # A list of corners leaves out its last side, which may be as long as two others.
    if len(lonlat) < 3 or gap > max(_WIDEST_GAP * sides.sum(), 2 * sides.max()):
        return [Shape(label, "linestring", ring.coordinates[0], ring.properties)]
    source.notes.append(f"{label} was taken as an outline; it ends {gap:,.1f} m from its start")
    return [ring]


def _points(element: Element) -> list[Element]:
    return [one for one in element.iter() if one.tag in ("wpt", "rtept", "trkpt")]


def _place(point: Element) -> list[str]:
    return [point.attrib["lon"], point.attrib["lat"]]


def _properties(element: Element) -> dict[str, str]:
    return {key: text for key in _PROPERTIES if (text := element.findtext(key))}
