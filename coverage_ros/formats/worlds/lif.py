"""VDMA's Layout Interchange Format (LIF), in which the makers of AGVs hand over their tracks.

Places are in metres. An edge runs one way, straight or along the NURBS curve of its `trajectory`,
and is open only to the vehicle types that it and both of its nodes list.
"""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LOCAL
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.limits import EDGES
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source, lowered
from coverage_ros.formats.worlds.drawings import MISS, Lines, choose
from coverage_ros.model.types import Array, Point

Item = dict[str, Any]

_SAMPLES = 32  # of a curve, between two of its knots
_TOLERANCE = 0.005  # metres by which the segments may stray from a curve
_HIGHEST_DEGREE = 10  # the work grows with its square, and tracks are of degree 2 to 5
_FOR_NODES, _FOR_EDGES = "vehicletypenodeproperties", "vehicletypeedgeproperties"


def recognises(source: Source) -> bool:
    """Whether a file is JSON with layouts, at its top or, as in LIF 2, under origins."""
    return source.json is not None and (
        isinstance(source.mapping.get("layouts"), list)
        or source.mapping.keys() >= {"metainformation", "origins"}
    )


def read(source: Source, level: str | None = None, vehicle_type: str | None = None) -> Lines:
    """The edges of one level that one type of vehicle may use.

    Args:
        source: the LIF file.
        level: a `layoutLevelId`, or else a `layoutId`. It is needed if several have edges.
        vehicle_type: a `vehicleTypeId`. It is needed if the level's edges name several.
    """
    levels = _levels(source.mapping)
    drawn = [name for name, layouts in levels.items() if _items(layouts, "edges")]
    if not drawn:
        raise InputError("no layout has edges")
    layouts = levels[level := choose("level", level, drawn)]
    nodes, edges = _nodes(layouts), _items(layouts, "edges")
    elsewhere = {str(n["nodeid"]) for other in levels.values() for n in _items(other, "nodes")}
    types = list(dict.fromkeys(name for edge in edges for name in _by_type(edge, _FOR_EDGES)))
    vehicle = choose("vehicle_type", vehicle_type, types) if types else ""

    lines = Lines(LOCAL, units=dict.fromkeys(("maxspeed", "maximumspeed"), "m/s"))
    lines.used |= {"trajectory", "vehicletypeid", "vehicletypeids"}
    leaving = barred = dangling = astray = 0
    for edge in edges:
        with blame(f"edge {edge.get('edgeid')}"):
            ends = [str(edge["startnodeid"]), str(edge["endnodeid"])]
            for name in set(ends) - elsewhere:
                raise InputError(f"node {name} is missing")
            if not nodes.keys() >= set(ends):
                leaving += 1
                continue
            own = _by_type(edge, _FOR_EDGES)
            if not _admits(own, vehicle):
                barred += 1
                continue
            if not all(_admits(_by_type(nodes[name], _FOR_NODES), vehicle) for name in ends):
                dangling += 1
                continue
            tags = next((own[name] for name in own if fold(name) == fold(vehicle)), {})
            places = [_place(nodes[name]) for name in ends]
            bends = _bends(lowered(tags["trajectory"]), *places) if tags.get("trajectory") else []
            astray += bends is None
            first, last = map(lines.vertex, ends, places)
            lines.curve(first, last, bends or [], True, tags)

    source.left_out("edges to other levels", leaving)
    source.left_out(f"edges at nodes that do not list {vehicle}", dangling)
    source.count("trajectories miss their nodes, so those edges run straight", astray)
    if not lines.tags:
        raise InputError(f"no edge of {level} joins two of its nodes that admit {vehicle}")
    if others := [name for name in drawn if name != level]:
        source.unused(f"the levels {listing(others)}", "`level` chooses one")
    if barred:
        source.unused(f"edges that are not for {vehicle}: {barred}", "`vehicle_type` chooses")
    if stations := _items(layouts, "stations"):
        source.unused(f"stations: {len(stations)}")
    return lines


def _levels(document: Item) -> dict[str, list[Item]]:
    """The layouts of each level. Those of unlike origins share no frame, and so no level."""
    origins, levels = _items([document], "origins") or [document], dict[str, list[Item]]()
    for origin in origins:
        prefix = f"{origin.get('originid')}/" if len(origins) > 1 else ""
        for layout in _items([origin], "layouts"):
            name = layout.get("layoutlevelid")
            name = layout.get("layoutid") if name in (None, "") else name
            levels.setdefault(f"{prefix}{name}", []).append(layout)
    return levels


def _items(owners: list[Item], key: str) -> list[Item]:
    return [lowered(item) for owner in owners for item in owner.get(key) or ()]


def _nodes(layouts: list[Item]) -> dict[str, Item]:
    nodes: dict[str, Item] = {}
    for node in _items(layouts, "nodes"):
        with blame(f"node {node['nodeid']}"):
            if _place(nodes.setdefault(str(node["nodeid"]), node)) != _place(node):
                raise InputError("two nodes have this id; rename one")
    return nodes


def _place(node: Item) -> Point:
    position = lowered(node["nodeposition"])
    return to_number(position["x"]), to_number(position["y"])


def _by_type(item: Item, key: str) -> dict[str, Item]:
    """The properties that a node or an edge has for each type of vehicle."""
    return {name: one for one in _items([item], key) for name in _type_names(one)}


def _admits(listed: Collection[str], vehicle: str) -> bool:
    """Whether a vehicle is among the types of a node or an edge. One that lists none admits all."""
    return not (vehicle and listed) or fold(vehicle) in map(fold, listed)


def _type_names(properties: Item) -> Iterator[str]:
    names = properties.get("vehicletypeids") or properties["vehicletypeid"]
    return map(str, names if isinstance(names, list) else [names])


def _bends(trajectory: Item, first: Point, last: Point) -> list[list[float]] | None:
    """The inner corners of a curve from `first` to `last`; None if it does not join them."""
    controls = np.array(
        [
            [to_number(point["x"]), to_number(point["y"]), to_number(point.get("weight", 1))]
            for point in _items([trajectory], "controlpoints")
        ]
    )
    knots = np.array([to_number(knot) for knot in trajectory.get("knotvector") or ()])
    if not len(controls):
        return []
    degree = int(to_number(trajectory.get("degree") or 1))
    if len(knots) != len(controls) + degree + 1 or not 1 <= degree <= _HIGHEST_DEGREE:
        raise InputError(
            f"its trajectory has {len(knots)} knots for {len(controls)} control points of degree "
            f"{degree}; it needs their sum plus 1, and a degree from 1 to {_HIGHEST_DEGREE}"
        )
    step = -1 if last < first else 1  # so that the way back gets the very same corners
    curve = _nurbs(controls[::step], step * knots[::step], degree)
    corners = shapely.get_coordinates(shapely.LineString(curve).simplify(_TOLERANCE))[::step]
    if max(math.dist(corners[0], first), math.dist(corners[-1], last)) > MISS:
        return None
    bends: list[list[float]] = corners[1:-1].round(6).tolist()
    return bends


def _nurbs(controls: Array, knots: Array, degree: int) -> Array:
    """Places along the curve with these rows of [x, y, weight], rounded to nanometres."""
    from scipy.interpolate import BSpline  # slow to import, and few layouts need it

    EDGES.check(_SAMPLES * len(controls))
    weights = controls[:, 2:]
    spline = BSpline(knots, np.hstack([controls[:, :2] * weights, weights]), degree)
    spans = np.unique(knots[degree:-degree])
    weighted = spline(np.append(np.linspace(spans[:-1], spans[1:], _SAMPLES, False).T, spans[-1]))
    if not (weighted[:, 2] > 0).all():
        raise InputError("its trajectory needs weights above 0")
    return np.asarray((weighted[:, :2] / weighted[:, 2:]).round(9))
