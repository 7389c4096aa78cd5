"""The keys of roads: profiles, LIF layouts, and travel times with the speeds that they imply."""

import json
from typing import Any

import numpy as np
import shapely

from benchmarks.generator import datafiles
from benchmarks.generator.draft import Draft

_SLOWEST, _FASTEST = 0.4, 1.6  # m/s, so that robots are often faster, and radii suit the world
_PER_METRE_A_SECOND = {"m/s": 1.0, "km/h": 3.6, "mph": 3600 / 1609.344, "knots": 3600 / 1852}
_SECONDS = {"s": 1, "min": 60}

Speeds = list[float | None]


def profile(draft: Draft) -> str:
    """`highway` names the kinds, so a profile changes only whether one-way streets bind."""
    name = draft.one_of(["drive", "walk", "all"])
    if name == "walk":
        draft.ground.one_way = []
    return name


def vehicle_type(draft: Draft) -> str:
    """Put a LIF layout in the place of an RMF building."""
    del draft.section["graph"]
    _attach_lif(draft, [None] * len(draft.ground.streets))
    return "cart"


def travel_time(draft: Draft) -> str | None:
    """Give most edges a speed, in the form that the network has, and the others a default."""
    network, ground = draft.section, draft.ground
    if draft.all("world.network.edges.*.length"):
        return None
    default = draft.between(_SLOWEST, _FASTEST)
    speeds: Speeds = [
        draft.between(_SLOWEST, _FASTEST) if draft.chance(0.7) else None for _ in ground.streets
    ]
    if "highway" in network and draft.chance(0.5):
        network["road_speeds"] = {"service": f"{3.6 * default!r} km/h"}
    else:
        network["default_speed"] = default

    edges = _written(draft)
    if "highway" in network:
        network["file"] = draft.attach("json", lambda: datafiles.osm(edges, speeds))
    elif "graph" in network:
        network["file"] = draft.attach("yaml", lambda: datafiles.rmf_building(edges, speeds))
    elif "vehicle_type" in network:
        _attach_lif(draft, speeds)
    elif "vertices" in network and draft.chance(0.6):
        _time_inline_edges(draft, speeds)
    elif "from_map" not in network:
        _attach_geojson(draft, speeds)

    walking = network.get("profile") == "walk"
    ground.speed_limits = [
        (corners, default if walking else speed or default)
        for (corners, _), speed in zip(ground.streets, speeds, strict=True)
    ]
    return "time"


def _written(draft: Draft) -> list[datafiles.Edge]:
    return [(draft.ground.written(corners), one_way) for corners, one_way in draft.ground.streets]


def _seconds(corners: np.ndarray, speed: float) -> float:
    return float(shapely.LineString(corners).length / speed)


def _time_inline_edges(draft: Draft, speeds: Speeds) -> None:
    edges = draft.section["edges"]
    for number, ((corners, _), speed) in enumerate(zip(draft.ground.streets, speeds, strict=True)):
        if speed:
            edge = edges[number]
            edge = edge if isinstance(edge, dict) else {"from": edge[0], "to": edge[1]}
            pace = draft.one_of([{"speed": speed}, {"time": _seconds(corners, speed)}])
            edges[number] = edge | pace


def _attach_geojson(draft: Draft, speeds: Speeds) -> None:
    network, unit = draft.section, draft.one_of([*_PER_METRE_A_SECOND, *_SECONDS])

    def value(corners: np.ndarray, speed: float) -> float:
        if unit in _SECONDS:
            return _seconds(corners, speed) / _SECONDS[unit]
        return speed * _PER_METRE_A_SECOND[unit]

    speeds[0] = speeds[0] or _SLOWEST  # a column needs a value
    content = datafiles.geojson(
        ("LineString", draft.ground.written(at), {"oneway": one, "v": speed and value(at, speed)})
        for (at, one), speed in zip(draft.ground.streets, speeds, strict=True)
    )
    for key in "vertices", "edges", "layer":
        network.pop(key, None)
    network |= {"file": draft.attach("geojson", lambda: content), "column": "v", "unit": unit}
    if not draft.get("world.crs"):
        network["crs"] = draft.ground.crs


def _attach_lif(draft: Draft, speeds: Speeds) -> None:
    """The streets are for a cart on level L2. A tug has an edge too, and so has another level."""
    places, paths = datafiles.numbered(_written(draft))

    def edge(path: list[int], vehicle: str, speed: float | None = None) -> dict[str, Any]:
        trajectory = {
            "knotVector": [0, *np.linspace(0, 1, len(path)).tolist(), 1],
            "controlPoints": [dict(zip("xy", places[n], strict=True)) for n in path],
        }
        facts = {"vehicleTypeId": vehicle, "maxSpeed": speed, "trajectory": trajectory}
        ends = {"startNodeId": str(path[0]), "endNodeId": str(path[-1])}
        return {"edgeId": str(path), **ends, "vehicleTypeEdgeProperties": [facts]}

    nodes = [
        {"nodeId": str(n), "nodePosition": {"x": x, "y": y}} for n, (x, y) in enumerate(places)
    ]
    tug = edge([0, len(places) - 1], "tug")
    edges = [
        edge(way, "cart", speed)
        for (path, one_way), speed in zip(paths, speeds, strict=True)
        for way in [path, path[::-1]][: 2 - one_way]
    ]
    layouts = [
        {"layoutId": "L1", "nodes": [], "edges": [tug]},
        {"layoutId": "hall", "layoutLevelId": "L2", "nodes": nodes, "edges": [tug, *edges]},
    ]
    draft.section["file"] = draft.attach("json", json.dumps({"layouts": layouts}).encode)
