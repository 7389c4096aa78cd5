"""KML's placemarks. Links to other files are never followed.

GDAL is not used here. The KML driver in Fiona's wheels drops `ExtendedData`, where weights and
`oneway` stand, and takes the common spelling `10, 50` for two places.
"""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT
from coverage_ros.formats.gis.geojson import Features, Shape
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.limits import EDGES, POINTS
from coverage_ros.formats.reading.markup import visit
from coverage_ros.formats.reading.source import Source, choose_layer

_COMMA = re.compile(r"\s*,\s*")
_RING = "ring"


def recognises(source: Source) -> bool:
    """Whether a file is KML."""
    return source.xml_root in ("kml", "document", "folder", "placemark")


def read(source: Source, kind: str) -> Features:
    """Every placemark; with a `layer`, only the folder or placemark of that name."""
    POINTS.check(source.text.count("<Point"))
    document = _Document()
    visitors = {
        "Placemark": document.add_placemark,
        "name": document.add_name,
        "NetworkLink": document.links.append,
    }
    visit(source.text, visitors, document.ancestors)
    if document.links and not document.shapes:
        raise InputError(
            "it only links to other files, which are not fetched; save the places themselves, "
            "as by unticking 'network link' when exporting"
        )
    source.count("links to other files were not followed", len(document.links))
    if source.layer is not None:
        groups = dict.fromkeys(name for names, _ in document.shapes for name in names)
        layer = choose_layer(source, list(groups), [])
        return _features([shape for names, shape in document.shapes if layer in names], kind)
    folders = dict.fromkeys(
        names[-2] for names, shape in document.shapes if shape.kind == kind and len(names) > 1
    )
    if len(folders) > 1:
        source.notes.append(f"the folders {listing(folders, 8)} were all read; see `layer`")
    return _features([shape for _, shape in document.shapes], kind)


def _features(shapes: list[Shape], kind: str) -> Features:
    """A bare ring is a line, but outlines an area if one is sought and there is no polygon."""
    outlines = kind == "polygon" and all(shape.kind != "polygon" for shape in shapes)
    for index, shape in enumerate(shapes):
        if shape.kind == _RING and outlines:
            shapes[index] = shape._replace(kind="polygon", coordinates=[shape.coordinates])
        elif shape.kind == _RING:
            shapes[index] = shape._replace(kind="linestring")
    return Features(shapes, LONLAT)


class _Document:
    """Collects shapes, each with the names of its folders and then of its placemark."""

    def __init__(self) -> None:
        self.shapes: list[tuple[list[str], Shape]] = []
        self.links: list[Element] = []
        self.ancestors: list[Element] = []
        self._placemarks = self._vertices = 0

    def add_name(self, name: Element) -> None:
        if self.ancestors and self.ancestors[-1].tag in ("Document", "Folder"):
            self.ancestors[-1].text = name.text

    def add_placemark(self, placemark: Element) -> None:
        name = placemark.findtext("name", "")
        label = f"placemark {repr(name[:60]) if name else self._placemarks}"
        self._placemarks += 1
        data = {one.get("name", ""): one.findtext("value") for one in placemark.iter("Data")}
        data |= {one.get("name", ""): one.text for one in placemark.iter("SimpleData")}
        properties = {"name": name} | {key.strip().lower(): value for key, value in data.items()}
        names = [*(folder.text for folder in self.ancestors if folder.text), name or label]
        with blame(label):
            for kind, coordinates in list(self._geometries(placemark)) or [("empty", None)]:
                shape = Shape(label, kind if coordinates else "empty", coordinates, properties)
                self.shapes.append((names, shape))

    def _geometries(self, parent: Element) -> Iterator[tuple[str, Any]]:
        for element in parent:
            if element.tag in ("MultiGeometry", "MultiTrack"):
                yield from self._geometries(element)
            elif element.tag == "Point":
                yield "point", next(iter(self._positions(element)), None)
            elif element.tag == "LineString":
                yield "linestring", self._positions(element)
            elif element.tag == "Track":
                yield "linestring", [(one.text or "").split() for one in element.iter("coord")]
            elif element.tag == "LinearRing":
                yield _RING, self._positions(element)
            elif element.tag == "Polygon":
                sides = ("outerBoundaryIs", "innerBoundaryIs")
                rings = [ring for side in sides for ring in element.findall(f"{side}/LinearRing")]
                yield "polygon", [self._positions(ring) for ring in rings]

    def _positions(self, geometry: Element) -> list[list[str]]:
        text = geometry.findtext("coordinates", "")
        EDGES.check(self._vertices + text.count(",") // 2)
        positions = [word.strip(",").split(",") for word in _COMMA.sub(",", text).split()]
        self._vertices += len(positions)
        for position in positions:
            if len(position) > 3:
                raise InputError(
                    f"expected lon,lat or lon,lat,height, not {','.join(position)[:60]}; "
                    "use decimal points, and a space between places"
                )
        return positions
