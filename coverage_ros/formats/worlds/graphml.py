"""GraphML as OSMnx saves it: nodes with `x` and `y`, and curved edges with a WKT `geometry`."""

import math
import re
from collections.abc import Collection
from xml.etree.ElementTree import Element

import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.markup import visit
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Lines
from coverage_ros.formats.worlds.highways import Highways, are_osm_roads
from coverage_ros.formats.worlds.one_way import direction
from coverage_ros.formats.worlds.wkt import parse_wkt

_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
_DIRECTED = re.compile(r"""edgedefault\s*=\s*["']directed""")


def recognises(source: Source) -> bool:
    """Whether a file is GraphML."""
    return source.xml_root == "graphml"


def read(source: Source, highway: Collection[str] = (), profile: str | None = None) -> Lines:
    """The graph's edges. In a directed graph each runs one way, and opposite ones make a link.

    Args:
        source: the GraphML file.
        highway, profile: as for `Highways`, if its edges are OpenStreetMap's roads.
    """
    graph = _Graph(directed=bool(_DIRECTED.search(source.text)))
    visitors = {"key": graph.add_key, "data": graph.add_data}
    visit(source.text, visitors | {"node": graph.add_node, "edge": graph.add_edge})
    from_osm = are_osm_roads([tags for *_, tags in graph.edges], highway, profile)
    lines = Lines(graph.attributes.get("crs"), from_osm=from_osm, used={"geometry"})
    lines.used |= {"oneway"} if any("from" in tags for *_, tags in graph.edges) else set()
    highways, filtering = Highways(highway, profile), bool(from_osm or highway)
    for first, last, one_way, tags in graph.edges:
        if filtering and (highway or profile or "highway" in tags) and not highways.keeps(tags):
            continue
        with blame(f"the edge from {first} to {last}"):
            for name in {first, last} - graph.places.keys():
                raise InputError(f"node {name} is missing")
            places = graph.places[first], graph.places[last]
            via = _bends(tags["geometry"], *places) if "geometry" in tags else []
        start, end = map(lines.vertex, (first, last), places)
        lines.curve(start, end, via, one_way and not highways.on_foot, tags)
    if filtering:
        highways.report(source)
    linked = {name for edge in graph.edges for name in edge[:2]}
    source.count("isolated vertices were dropped", len(graph.places.keys() - linked))
    return lines


class _Graph:
    """Collects nodes and edges, whose values are all read as text."""

    def __init__(self, directed: bool) -> None:
        self.attributes: dict[str, str] = {}
        self.places: dict[str, tuple[float, float]] = {}
        self.edges: list[tuple[str, str, bool, dict[str, str]]] = []
        self._directed = directed
        self._names: dict[str | None, str] = {}
        self._edge_defaults: dict[str, str] = {}

    def add_key(self, key: Element) -> None:
        name = self._names[key.attrib["id"]] = key.get("attr.name", key.attrib["id"]).lower()
        if key.get("for", "all") in ("edge", "all") and (default := key.findtext("default")):
            self._edge_defaults[name] = default

    def add_data(self, data: Element) -> None:
        self.attributes |= self._values(data)

    def add_node(self, node: Element) -> None:
        values = self._values(node)
        with blame(f"node {node.attrib['id']}"):
            axes = next((pair for pair in _AXES if values.keys() >= set(pair)), None)
            if axes is None:
                raise InputError("it has no place; every node needs `x` and `y`")
            x, y = (to_number(values[axis]) for axis in axes)
        self.places[node.attrib["id"]] = x, y

    def add_edge(self, edge: Element) -> None:
        values = self._edge_defaults | self._values(edge)
        ends = edge.attrib["source"], edge.attrib["target"]
        one_way = direction(edge.get("directed", self._directed)) == 1
        # An undirected OSMnx graph keeps the direction of a one-way street in `from` and `to`.
        if not one_way and direction(values.get("oneway")) and values.get("from") in ends:
            one_way, ends = True, ends if values["from"] == ends[0] else ends[::-1]
        self.edges.append((*ends, one_way, values))

    def _values(self, element: Element) -> dict[str, str]:
        data = element.iter("data")
        return {self._names.get(one.get("key"), ""): one.text for one in data if one.text}


def _bends(wkt: str, first: tuple[float, float], last: tuple[float, float]) -> list[list[float]]:
    """The inner points of a drawn edge, in order from `first` to `last`."""
    points: list[list[float]] = shapely.get_coordinates(parse_wkt(wkt)).tolist()
    if points and math.dist(points[0], last) < math.dist(points[0], first):
        points.reverse()
    return points[1:-1]
