"""OpenStreetMap as XML, PBF or Overpass JSON: the roads, joined at their shared nodes.

Only PBF is left to osmium, which reads neither JOSM's deletions nor all that Overpass writes.
"""

import io
from collections.abc import Collection, Hashable, Iterator, Mapping
from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.extras import library
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.limits import EDGES, FILE_SIZE
from coverage_ros.formats.reading.markup import visit
from coverage_ros.formats.reading.numbers import show, to_number
from coverage_ros.formats.reading.signatures import OSM_PBF
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Lines, Tags
from coverage_ros.formats.worlds.highways import Highways, obstructs

_BLOB_SIZE, _RAW_SIZE = 3, 2  # the numbers of these fields in a PBF's BlobHeader and Blob


def is_xml(source: Source) -> bool:
    """Whether a file is OSM XML."""
    return source.xml_root == "osm"


def is_pbf(source: Source) -> bool:
    """Whether a file is OSM PBF."""
    return source.format == OSM_PBF


def is_overpass(source: Source) -> bool:
    """Whether a file is the JSON of Overpass or of OSM's own API."""
    return source.json is not None and isinstance(source.mapping.get("elements"), list)


def read_xml(source: Source, highway: Collection[str] = (), profile: str | None = None) -> Lines:
    """The roads of an OpenStreetMap XML file, without what it marks as deleted.

    Args:
        source: the file, which gets notes on what was left out.
        highway: the values of that tag to keep, in place of the profile's own.
        profile: "drive", "walk" or "all", or None if the scenario names none.
    """
    extract = _Extract(highway, profile)

    def add_node(node: Element) -> None:
        if not _deleted(node):
            extract.add_node(node.get("id"), node.attrib, _tags(node))

    def add_way(way: Element) -> None:
        if not _deleted(way) and extract.highways.keeps(tags := _tags(way)):
            for node in way.iter("nd"):
                extract.add_node(node.attrib["ref"], node.attrib)  # Overpass can put places here
            extract.add_road([node.attrib["ref"] for node in way.iter("nd")], tags)

    def add_relation(relation: Element) -> None:
        if not _deleted(relation):
            extract.add_relation(_tags(relation))

    visit(source.text, {"node": add_node, "way": add_way, "relation": add_relation})
    return extract.lines(source)


def read_overpass(
    source: Source, highway: Collection[str] = (), profile: str | None = None
) -> Lines:
    """The roads in Overpass's JSON answer to `out body`, with its nodes, or to `out geom`.

    Args:
        source: the file, which gets notes on what was left out, and any remark by Overpass.
        highway: the values of that tag to keep, in place of the profile's own.
        profile: "drive", "walk" or "all", or None if the scenario names none.
    """
    extract = _Extract(highway, profile)
    if remark := source.mapping.get("remark"):
        source.notes.append(f"it may be incomplete, since Overpass says: {str(remark)[:200]}")
    for element in source.mapping["elements"]:
        kind, tags = fold(element["type"]), element.get("tags") or {}
        if kind not in ("node", "way") and ("lat" in element or "nodes" in element):
            raise InputError(f"element {element.get('id')}: {show(kind)} is no node and no way")
        if kind == "node":
            extract.add_node(element["id"], element, tags)
        elif kind == "relation":
            extract.add_relation(tags)
        elif kind == "way" and extract.highways.keeps(tags):
            drawn = [place or {} for place in element.get("geometry") or ()]
            nodes = element.get("nodes") or [(at.get("lon"), at.get("lat")) for at in drawn]
            for node, place in zip(nodes, drawn, strict=bool(drawn)):
                extract.add_node(node, place)
            extract.add_road(nodes, tags)
    return extract.lines(source)


def read_pbf(source: Source, highway: Collection[str] = (), profile: str | None = None) -> Lines:
    """The roads of an OpenStreetMap PBF file. It needs the library osmium.

    Args:
        source: the file, which gets notes on what was left out.
        highway: the values of that tag to keep, in place of the profile's own.
        profile: "drive", "walk" or "all", or None if the scenario names none.
    """
    FILE_SIZE.check(sum(_unpacked_sizes(source.data)))
    osmium, extract = library("osmium", OSM_PBF), _Extract(highway, profile)

    def add_way(way: Any) -> None:
        if "highway" in way.tags and extract.highways.keeps(tags := dict(way.tags)):
            for node in way.nodes:
                if node.location.valid():
                    extract.places[node.ref] = node.lon, node.lat
            extract.add_road([node.ref for node in way.nodes], tags)

    def add_barrier(node: Any) -> None:
        if "barrier" in node.tags:
            extract.add_node(node.id, {}, dict(node.tags))

    handlers: dict[str, Any] = {"way": add_way}
    if profile == "drive":  # only then are they noted, and a call for each node takes long
        handlers |= {"node": add_barrier, "relation": lambda one: extract.add_relation(one.tags)}
    try:
        osmium.make_simple_handler(**handlers).apply_buffer(source.data, "pbf", locations=True)
    except RuntimeError as error:
        raise InputError(f"the PBF is damaged or cut short ({error})") from error
    return extract.lines(source)


class _Extract:
    """Collects nodes and roads, which may come in any order."""

    def __init__(self, highway: Collection[str], profile: str | None) -> None:
        self.highways, self._driving = Highways(highway, profile), profile == "drive"
        self.places: dict[Hashable, tuple[float, float]] = {}
        self._roads: list[tuple[list[Any], int, Tags]] = []
        self._barriers: set[Hashable] = set()
        self._segments = self._turn_restrictions = 0

    def add_relation(self, tags: Tags) -> None:
        self._turn_restrictions += tags.get("type") == "restriction"

    def add_node(self, name: Hashable, node: Mapping[str, Any], tags: Tags | None = None) -> None:
        if tags and obstructs(tags):
            self._barriers.add(name)
        if "lat" in node:
            with blame(f"node {name}"):
                self.places[name] = to_number(node.get("lon"), "."), to_number(node["lat"], ".")

    def add_road(self, nodes: list[Any], tags: Tags) -> None:
        self._segments += len(nodes) - 1
        EDGES.check(self._segments)
        self._roads.append((nodes, self.highways.direction(tags), tags))

    def lines(self, source: Source) -> Lines:
        """Ways often run past an extract's border, so they are cut wherever a node is absent."""
        self.highways.report(source, others=False)
        if not self.places:
            raise InputError("its ways have no places; end the Overpass query with `out geom;`")
        lines, absent = Lines(LONLAT, from_osm=True), 0
        for nodes, way, tags in self._roads:
            for present, group in groupby(nodes, self.places.__contains__):
                run = list(group)
                if not present:
                    absent += len(run)
                elif len(run) > 1:
                    lines.path([lines.vertex(node, self.places[node]) for node in run], way, tags)
        source.count("ways were cut at references to absent nodes", absent)
        if self._driving:
            passed = self._barriers.intersection(n for nodes, *_ in self._roads for n in nodes)
            source.count("gates and bollards on the roads count as open", len(passed))
            source.count("turn restrictions are not obeyed", self._turn_restrictions)
        return lines


def _tags(element: Element) -> dict[str, str]:
    return {tag.get("k", ""): tag.get("v", "") for tag in element.iter("tag")}


def _deleted(element: Element) -> bool:
    return element.get("action") == "delete" or element.get("visible") == "false"


def _unpacked_sizes(data: bytes) -> Iterator[int]:
    """The size that each block of a PBF states for itself. osmium holds it to that."""
    stream = io.BytesIO(data)
    while length := int.from_bytes(stream.read(4), "big"):
        blob = stream.read(_field(stream.read(length), _BLOB_SIZE))
        yield max(_field(blob, _RAW_SIZE), len(blob), 1000)  # even an empty block takes time


def _field(message: bytes, number: int) -> int:
    """A whole number in a protobuf message of whole numbers and strings; 0 if it is absent."""
    stream, found = io.BytesIO(message), 0
    while key := _varint(stream):
        value = _varint(stream)
        if key == number << 3:
            found = value
        elif key & 7:
            stream.seek(min(value, len(message)), io.SEEK_CUR)
    return found


def _varint(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 63, 7):
        byte = int.from_bytes(stream.read(1), "big")
        value |= (byte & 127) << shift
        if byte < 128:
            break
    return value
