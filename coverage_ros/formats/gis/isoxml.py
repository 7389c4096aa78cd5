"""Field boundaries in ISOXML (ISO 11783-10), which tractors' terminals save as TASKDATA.XML."""

import re
from collections import Counter, defaultdict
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

_POLYGONS = {  # by their attribute A
    1: "boundary",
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
_INTERIOR = 2  # the attribute A of a line that is a hole
_FILE_OF_FIELDS = re.compile(r"PFD\d{5}")


def recognises(source: Source) -> bool:
    """Whether a file is ISOXML task data, or one of its external files."""
    return source.xml_root in ("iso11783_taskdata", "xfc")


def read(source: Source, kind: str) -> Features:
    """Each field's boundary with the field's `name` and `id`, and its obstacles as exclusions."""
    fields = _fields(source)
    shapes: list[Shape] = []
    others = Counter[str]()
    for field in fields:
        name = field.get("C") or field.get("A", "")
        others["guidance group"] += len(field.findall("GGP"))
        others["line"] += len(field.findall("LSG"))
        lines: dict[str, list[Element]] = defaultdict(list)
        for outline in field.findall("PLN"):
            what = _POLYGONS.get(int(outline.attrib["A"]), "other polygon")
            if what == "boundary" or what in _IMPASSABLE:
                lines[what] += outline.findall("LSG")
            else:
                others[what] += 1
        for what, rings in lines.items():
            facts = {"name": name, "id": field.get("A"), "type": what}
            facts |= {"exclusion": "true"} if what in _IMPASSABLE else {}
            shapes += _polygons(
                rings, Shape(f"the {what} of '{name[:60]}'", "polygon", None, facts)
            )
    for what, count in (+others).items():
        source.unused(f"{what}: {count}")
    names = [shape.properties["name"] for shape in shapes if "exclusion" not in shape.properties]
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


def _polygons(lines: list[Element], blank: Shape) -> Iterator[Shape]:
    """Copies of `blank` for each exterior. A hole may stand anywhere, and reach over the edge."""
    exteriors: list[shapely.Polygon] = []
    holes: list[shapely.Polygon] = []
    for line in lines:
        places = [[point.attrib["D"], point.attrib["C"]] for point in line.findall("PNT")]
        if places and len(places) < 3:
            raise InputError(f"{blank.label} has a ring of fewer than three points")
        if places:
            ring = shapely.Polygon(blank.points(places))
            (holes if int(line.attrib["A"]) == _INTERIOR else exteriors).append(ring)
    for shell in exteriors:
        own = [hole for hole in holes if shapely.intersects(shell.envelope, hole.envelope)]
        if own and shell.is_valid:
            rest = shell.difference(shapely.union_all(shapely.make_valid(own)))
        else:  # an outline that crosses itself is mended or refused later, like any other
            rest = shapely.Polygon(shell.exterior, [hole.exterior for hole in own])
        for part in (part for part in shapely.get_parts(rest) if not part.is_empty):
            rings = [list(ring.coords) for ring in shapely.get_rings(part)]
            yield blank._replace(coordinates=rings)
