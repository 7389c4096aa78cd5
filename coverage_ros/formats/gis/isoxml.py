"""Field boundaries in ISOXML (ISO 11783-10), which tractors' terminals save as TASKDATA.XML."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT
from coverage_ros.formats.gis.geojson import Features, Shape
from coverage_ros.formats.reading.files import blame, decode, listing
from coverage_ros.formats.reading.limits import EDGES
from coverage_ros.formats.reading.markup import visit
from coverage_ros.formats.reading.source import Source

_BOUNDARY = 1
_POLYGONS = {  # by their attribute A
    _BOUNDARY: "boundary",
    2: "treatment zone",
    3: "water",
    4: "building",
    5: "road",
    6: "obstacle",
    7: "flag",
    9: "main field",
    10: "headland",
    11: "buffer zone",
    12: "windbreak",
}
_IMPASSABLE = ("water", "building", "obstacle", "windbreak")
_EXTERIOR, _INTERIOR = 1, 2
_FILE_OF_FIELDS = re.compile(r"PFD\d{5}")


def recognises(source: Source) -> bool:
    """Whether a file is ISOXML task data, or one of its external files."""
    return source.xml_root in ("iso11783_taskdata", "xfc")


def read(source: Source, kind: str) -> Features:
    """Each field's boundary with the field's `name` and `id`, and its obstacles as exclusions."""
    fields = _fields(source)
    shapes, others = [], Counter[str]()
    for field in fields:
        name = field.get("C") or field.get("A", "")
        others["guidance group"] += len(field.findall("GGP"))
        others["line"] += len(field.findall("LSG"))
        for outline in field.findall("PLN"):
            what = _POLYGONS.get(int(outline.attrib["A"]), "other polygon")
            if what == "boundary" or what in _IMPASSABLE:
                properties = {"name": name, "id": field.get("A"), "type": what}
                shapes += _polygons(outline, f"the {what} of '{name[:60]}'", properties)
            else:
                others[what] += 1
    for what, count in (+others).items():
        source.unused(f"{what}: {count}")
    names = [shape.properties["name"] for shape in shapes if not shape.properties["exclusion"]]
    if not names:
        raise InputError(f"this is ISOXML, but none of its {len(fields)} fields has a boundary")
    source.took(f"fields: {listing(dict.fromkeys(names), 8)}")
    return Features(shapes, LONLAT)


def _fields(source: Source) -> list[Element]:
    """The PFD elements, also those in the external files that the standard names PFD00000.XML."""
    fields: list[Element] = []
    references: list[Element] = []
    EDGES.check(points := source.text.count("<PNT"))
    visit(source.text, {"PFD": fields.append, "XFR": references.append})
    for name in dict.fromkeys(one.get("A", "") for one in references):
        if _FILE_OF_FIELDS.fullmatch(name):
            if (data := source.sibling(f"{name}.XML")) is None:
                raise InputError(f"its fields are in {name}.XML; put that file beside it")
            with blame(f"{name}.XML"):
                EDGES.check(points := points + (text := decode(data)).count("<PNT"))
                visit(text, {"PFD": fields.append})
    return fields


def _polygons(outline: Element, label: str, properties: dict[str, str | None]) -> Iterator[Shape]:
    """Version 3 allows several exteriors in one polygon, so each hole is given to its own."""
    rings: dict[int, list[list[list[str]]]] = {_EXTERIOR: [], _INTERIOR: []}
    for line in outline.findall("LSG"):
        places = [[point.attrib["D"], point.attrib["C"]] for point in line.findall("PNT")]
        rings[_INTERIOR if int(line.attrib["A"]) == _INTERIOR else _EXTERIOR].append(places)
    excluded = properties["type"] in _IMPASSABLE
    blank, holes = Shape(label, "polygon", None, {}), rings[_INTERIOR]
    for exterior in filter(None, rings[_EXTERIOR]):
        own = []
        if len(exterior) > 2:
            shell = shapely.Polygon(blank.points(exterior))
            own = [one for one in holes if shapely.contains_xy(shell, blank.points(one)).all()]
        holes = [one for one in holes if one not in own]
        coordinates = [exterior, *filter(None, own)]
        yield Shape(label, "polygon", coordinates, {**properties, "exclusion": excluded})
    for hole in filter(None, holes):  # it reaches over the edge, or has a polygon to itself
        yield Shape(f"a hole in {label}", "polygon", [hole], {**properties, "exclusion": True})
