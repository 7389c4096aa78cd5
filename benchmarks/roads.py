"""`profile: drive` against OSMnx's filter, and travel times against NetworkX, on two real cities.

It needs `pip install osmnx`. OSMnx would send its filter to Overpass; here it is applied to files.
"""

import gzip
import importlib.util
import io
import re
import time
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

import coverage_ros as cr
from benchmarks.harness import Row, Skipped, data_folder, show
from coverage_ros.analysis.figures import evaluation_figure
from coverage_ros.model.settings.planner import PlannerSettings

CITIES = {"monaco": 3, "campo-grande": 12}
"""The ambulances that are planned in each."""

CLASS_SPEEDS = {
    **{"primary": 50, "primary_link": 40, "secondary": 50, "secondary_link": 40, "tertiary": 40},
    **{"unclassified": 30, "residential": 30, "road": 30},
}
"""The manual's km/h, for the kinds of road that these cities have."""

_SOURCES, _FOUR_MINUTES = 20, 240.0


def osmnx_drive(path: Path) -> tuple[Any, dict[tuple[int, int], dict[str, str]]]:
    """OSMnx's graph of the ways that pass its drive filter, and the tags on every road's links."""
    import osmnx

    root = ElementTree.fromstring(gzip.decompress(path.read_bytes()))
    nodes = {
        int(n.attrib["id"]): {key: float(n.attrib[key]) for key in ("lon", "lat")}
        for n in root.iter("node")
    }
    elements = [{"type": "node", "id": name, **place} for name, place in nodes.items()]
    excluded = re.findall(r'\["([^"]+)"!~"([^"]+)"\]', osmnx._overpass._get_network_filter("drive"))
    links = {}
    for way in root.iter("way"):
        tags = {tag.attrib["k"]: tag.attrib["v"] for tag in way.iter("tag")}
        passes = not any(re.search(pattern, tags.get(key, "")) for key, pattern in excluded)
        refs = [int(node.attrib["ref"]) for node in way.iter("nd")] * ("highway" in tags)
        for run in (list(run) for known, run in groupby(refs, nodes.__contains__) if known):
            links |= dict.fromkeys(pairwise(run), tags)
            if passes:
                elements.append({"type": "way", "id": len(elements), "nodes": run, "tags": tags})
    return osmnx.graph._create_graph([{"elements": elements}], bidirectional=False), links


def _city(path: Path, ambulances: int) -> Iterator[Row]:
    import networkx as nx
    import osmnx

    name, began = path.name.partition(".")[0], time.process_time()
    world = cr.load_world(path, "network", profile="drive", distance="time")
    assert isinstance(world, cr.TimedNetwork) and world.georeference
    yield Row(f"{name}: reading", f"{time.process_time() - began:.1f} s")

    graph, links = osmnx_drive(path)
    names = np.array(graph.nodes)
    lonlat = np.array([[node["x"], node["y"]] for _, node in graph.nodes(data=True)])
    places = world.georeference.from_lonlat(lonlat)
    at = dict(zip(names.tolist(), map(tuple, places.round(3).tolist()), strict=True))
    theirs = {(at[u], at[v]): (u, v) for u, v in graph.edges() if at[u] != at[v]}
    directed = np.vstack([world.edges, world.edges[~world.one_way, ::-1]]).round(3).tolist()
    ours = {(tuple(first), tuple(last)) for first, last in directed}
    closed = [theirs[edge] for edge in theirs.keys() - ours]
    reasons = Counter(_access(links.get(edge) or links[edge[::-1]]) for edge in closed)
    listed = "".join(f"; {count} only in OSMnx, with {why}" for why, count in reasons.items())
    yield Row(
        f"{name}: directed edges against OSMnx {osmnx.__version__}'s drive filter",
        f"{len(ours & theirs.keys()):,} in both; {len(ours - theirs.keys())} only here{listed}",
        "none differs but by a listed rule",
        ours <= theirs.keys() and "no rule" not in reasons,
    )

    graph.remove_edges_from(closed)
    earth = pyproj.Geod(ellps="WGS84")  # OSMnx takes the Earth for a sphere
    for u, v, edge in graph.edges(data=True):
        ends = [graph.nodes[node][axis] for node in (u, v) for axis in "xy"]
        edge["length"] = earth.inv(*ends)[2]
    osmnx.add_edge_travel_times(osmnx.add_edge_speeds(graph, hwy_speeds=CLASS_SPEEDS))
    alone = KDTree(places).query(places, 2)[0][:, 1] > 1e-3  # a place must tell which node it is
    linked = alone & [graph.degree(node) > 0 for node in names.tolist()]
    names, places = names[linked].tolist(), places[linked]
    rows = np.random.default_rng(0).choice(len(names), _SOURCES, replace=False)
    found = [nx.shortest_path_length(graph, names[row], weight="travel_time") for row in rows]
    expected = np.array([[seconds.get(node, np.inf) for node in names] for seconds in found])
    measured, reached = world.distances(places[rows], places), np.isfinite(expected)
    error = np.abs(measured[reached] - expected[reached]).max()
    yield Row(
        f"{name}: largest difference from NetworkX in {expected.size:,} travel times",
        f"{error:.2g} s",
        "under 0.1 s, with the same pairs unreachable",
        bool(error < 0.1 and (np.isfinite(measured) == reached).all()),
    )

    sensor = cr.DiskSensor(radius=_FOUR_MINUTES)
    team = tuple(cr.Robot(name=f"ambulance_{n}", sensor=sensor) for n in range(ambulances))
    plan = cr.plan(cr.Scenario(world=world, robots=team, planner=PlannerSettings(time_limit=30)))
    roads = shapely.MultiLineString(list(theirs))
    off = int((shapely.distance(roads, shapely.points(plan.team.positions)) > 0.01).sum())
    yield Row(f"{name}: planned places off OSMnx's roads", f"{off} of {ambulances}", "0", not off)


def _access(tags: dict[str, str]) -> str:
    """The tag by which the manual's rules close a way that OSMnx keeps."""
    key = next((k for k in ("motorcar", "motor_vehicle", "vehicle", "access") if k in tags), "")
    closed = tags.get(key) in ("no", "private", "agricultural", "forestry")
    return f"`{key}={tags[key]}`" if closed else "no rule"


def _dense_picture() -> Row:
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 1000, (400, 2))
    world = cr.RouteNetwork.from_edges(places, rng.integers(0, 400, (3200, 2)).tolist())
    team = tuple(cr.Robot(name=f"s{n}") for n in range(5))
    scenario, began = cr.Scenario(world=world, robots=team), time.process_time()
    evaluation_figure(scenario, places[:5], 1.0, places[5]).savefig(io.BytesIO())
    seconds = time.process_time() - began
    what = "The picture of 400 vertices and 3,200 long edges"
    return Row(what, f"{seconds:.1f} s", "under 10 s", seconds < 10)


def run() -> Iterator[Row]:
    """Times are processor times."""
    yield _dense_picture()
    if (data := data_folder()) is None or not importlib.util.find_spec("osmnx"):
        yield Skipped("Real cities", "they need COVERAGE_ROS_DATA and osmnx")
        return
    for name, ambulances in CITIES.items():
        yield from _city(data / f"networks/{name}.osm.gz", ambulances)


if __name__ == "__main__":
    show(run())
