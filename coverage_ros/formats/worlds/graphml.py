"""GraphML as OSMnx saves it: nodes with `x` and `y`, and curved edges with a WKT `geometry`."""

import math
import re
from xml.etree.ElementTree import Element

import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.markup import visit
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Lines, direction
from coverage_ros.formats.worlds.wkt import parse_wkt

_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
_DIRECTED = re.compile(r"""edgedefault\s*=\s*["']directed""")


def recognises(source: Source) -> bool:
    """Whether a file is GraphML."""
    return source.xml_root == "graphml"


def read(source: Source) -> Lines:
    """The graph's edges. In a directed graph each runs one way, and opposite ones make a link."""
    graph = _Graph(directed=bool(_DIRECTED.search(source.text)))
    visitors = {"key": graph.add_key, "data": graph.add_data}
    visit(source.text, visitors | {"node": graph.add_node, "edge": graph.add_edge})
    lines = Lines(graph.attributes.get("crs"))
    for name, place in graph.places.items():
        lines.vertex(name, place)
    for first, last, geometry, one_way in graph.edges:
        with blame(f"the edge from {first} to {last}"):
            for name in {first, last} - graph.places.keys():
                raise InputError(f"node {name} is missing")
            via = _bends(geometry, graph.places[first], graph.places[last]) if geometry else []
        ends = [lines.vertex(name, graph.places[name]) for name in (first, last)]
        lines.curve(ends[0], ends[1], via, one_way)
    return lines


class _Graph:
    """Collects nodes and edges, whose values are all read as text."""

    def __init__(self, directed: bool) -> None:
        self.attributes: dict[str, str] = {}
        self.places: dict[str, tuple[float, float]] = {}
        self.edges: list[tuple[str, str, str, bool]] = []
        self._directed = directed
        self._names: dict[str | None, str] = {}

    def add_key(self, key: Element) -> None:
        self._names[key.attrib["id"]] = key.get("attr.name", key.attrib["id"]).lower()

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
        values, ends = self._values(edge), (edge.attrib["source"], edge.attrib["target"])
        one_way = direction(edge.get("directed", self._directed)) == 1
        # An undirected OSMnx graph keeps the direction of a one-way street in `from` and `to`.
        if not one_way and direction(values.get("oneway")) and values.get("from") in ends:
            one_way, ends = True, ends if values["from"] == ends[0] else ends[::-1]
        self.edges.append((*ends, values.get("geometry", ""), one_way))

    def _values(self, element: Element) -> dict[str, str]:
        data = element.iter("data")
        return {self._names.get(one.get("key"), ""): one.text for one in data if one.text}


def _bends(wkt: str, first: tuple[float, float], last: tuple[float, float]) -> list[list[float]]:
    """The inner points of a drawn edge, in order from `first` to `last`."""
    points: list[list[float]] = shapely.get_coordinates(parse_wkt(wkt)).tolist()
    if points and math.dist(points[0], last) < math.dist(points[0], first):
        points.reverse()
    return points[1:-1]
