"""The fields in Fields2Cover's GML, which has no feature members, so GDAL finds no layer."""

import re
from collections import Counter
from xml.etree.ElementTree import Element

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.geojson import Features, Shape
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.limits import EDGES
from coverage_ros.formats.reading.markup import visit
from coverage_ros.formats.reading.source import Source, lowered

_FIELD = re.compile(r"<Field[\s>]")
_COMMA = re.compile(r"\s*,\s*")
_X_FIRST = re.compile(r"EPSG:\d+", re.IGNORECASE)  # as a URN, a system may have the latitude first


def recognises(source: Source) -> bool:
    """Whether a file is XML with a `Field` of GML coordinates, and no collection of features."""
    text = source.text
    is_gml = source.xml_root and "opengis.net/gml" in text and "featureMember" not in text
    return bool(is_gml and "coordinates" in text and _FIELD.search(text))


def read(source: Source, kind: str) -> Features:
    """The polygons of each `Field`, with its attributes as properties."""
    EDGES.check(source.text.count(",") // 2)
    fields: list[Element] = []
    around: list[Element] = []
    others = Counter[str]()
    visitors = {
        "Field": fields.append,
        "geometry": lambda _: others.update(parent.tag for parent in around[-1:]),
    }
    visit(source.text, visitors, around)
    if others:
        source.unused(f"the elements {listing(f'{tag} ({n})' for tag, n in others.items())}")
    shapes, systems = [], set()
    for number, field in enumerate(fields):
        label = f"field {field.get('id', number)}"
        for outline in field.iter("Polygon"):
            systems.add(outline.get("srsName", "").strip())
            sides = ("outerBoundaryIs", "exterior", "innerBoundaryIs", "interior")
            with blame(label):
                rings = [_ring(ring) for side in sides for ring in outline.findall(side)]
            shapes.append(
                Shape(label, "polygon" if rings else "empty", rings, lowered(field.attrib))
            )
    if len(systems := systems - {""}) > 1 or not all(map(_X_FIRST.fullmatch, systems)):
        raise InputError(
            f"its `srsName` is {listing(sorted(systems))}; give one such as EPSG:4326, with the "
            "longitude first"
        )
    return Features(shapes, next(iter(systems), None))


def _ring(side: Element) -> list[list[str]]:
    text = _COMMA.sub(",", side.findtext("LinearRing/coordinates", ""))
    places = [word.split(",") for word in text.split()]
    for place in (place for place in places if len(place) > 3):
        raise InputError(f"expected x,y or x,y,z with decimal points, not {','.join(place)[:60]}")
    return places
