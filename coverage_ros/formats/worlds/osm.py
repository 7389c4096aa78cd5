"""OpenStreetMap XML: the ways that have a `highway` tag, joined at their shared nodes."""

from collections import Counter
from collections.abc import Collection
from itertools import groupby
from xml.etree.ElementTree import Element

from coverage_ros.errors import InputError
from coverage_ros.formats.coordinates import LONLAT
from coverage_ros.formats.documents import fold
from coverage_ros.formats.files import blame, listing
from coverage_ros.formats.markup import visit
from coverage_ros.formats.numbers import to_number
from coverage_ros.formats.source import Source
from coverage_ros.formats.worlds.drawings import Lines, direction


def recognises(source: Source) -> bool:
    """Whether a file is OSM XML."""
    return source.xml_root == "osm"


def read(source: Source, highway: Collection[str] = ()) -> Lines:
    """The roads, or only those of the kinds in `highway`.

    An extract's ways often run past its border, so a way is cut wherever a node is absent.
    """
    extract = _Extract({fold(kind) for kind in highway})
    visit(source.text, {"node": extract.add_node, "way": extract.add_way})
    if not extract.ways:
        present = f"; it has {listing(extract.kinds)}" if extract.kinds else ""
        raise InputError(f"no way has the `highway` tag {listing(highway)}".strip() + present)
    if unmatched := sorted(extract.wanted - extract.kinds.keys()):
        source.notes.append(f"no way is of the kind {listing(unmatched)}")
    lines, absent = Lines(LONLAT), 0
    for nodes, one_way in extract.ways:
        for present_here, group in groupby(nodes, extract.places.__contains__):
            run = list(group)
            if not present_here:
                absent += len(run)
            elif len(run) > 1:
                lines.path([lines.vertex(node, extract.places[node]) for node in run], one_way)
    source.count("ways were cut at references to absent nodes", absent)
    return lines


class _Extract:
    """Collects nodes and roads, which may come in any order."""

    def __init__(self, wanted: set[str]) -> None:
        self.wanted = wanted
        self.places: dict[str, tuple[float, float]] = {}
        self.ways: list[tuple[list[str], bool]] = []
        self.kinds: Counter[str] = Counter()

    def add_node(self, node: Element, key: str = "id") -> None:
        if "lat" in node.attrib and not _deleted(node):
            with blame(f"node {node.get(key)}"):
                place = to_number(node.get("lon"), "."), to_number(node.get("lat"), ".")
            self.places[node.attrib[key]] = place

    def add_way(self, way: Element) -> None:
        tags = {tag.get("k", ""): tag.get("v", "") for tag in way.iter("tag")}
        if "highway" not in tags or _deleted(way):
            return
        self.kinds[kind := fold(tags["highway"])] += 1
        if self.wanted and kind not in self.wanted:
            return
        for reference in way.iter("nd"):
            self.add_node(reference, "ref")  # Overpass can put the places here
        implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
        along = direction(tags.get("oneway", implied))
        nodes = [reference.attrib["ref"] for reference in way.iter("nd")]
        self.ways.append((nodes[:: along or 1], bool(along)))


def _deleted(element: Element) -> bool:
    return element.get("action") == "delete" or element.get("visible") == "false"
