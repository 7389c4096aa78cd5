"""The three latched messages that together carry a scenario: mission, world and density."""

import json
import zlib
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely

from coverage_ros.errors import InputError
from coverage_ros.formats.messages.standard import (
    Fields,
    decode_pose,
    encode_header,
    encode_pose,
    finite,
)
from coverage_ros.model.densities import Density, Term
from coverage_ros.model.fields import field_types, from_plain, to_plain, type_name
from coverage_ros.model.georeference import Georeference
from coverage_ros.model.scenario import FORMAT_VERSION, Mission, Scenario
from coverage_ros.model.settings.patrol import PatrolSettings
from coverage_ros.model.stand_ins import sensor_or_stand_in, term_or_stand_in
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import Area, Network, OccupancyMap, RouteNetwork, TimedNetwork, World
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED, UNKNOWN

_FREE_UP_TO, _OCCUPIED_FROM = 25, 65  # percent, as Nav2's map saver has them
_KEEPOUT = 99  # in a `World` message: a cell that stops robots but not sight


@dataclass(frozen=True, eq=False, kw_only=True)
class _RouteMission(Mission):
    """A mission on a `RouteNetwork`. A `World` message has no field for that, so it travels here.

    Attributes:
        route_costs: the network's `costs`, with 0 for no way; empty if they are its metres.
        route_in_seconds: whether it is a `TimedNetwork`.
    """

    route_costs: Array
    route_in_seconds: bool = False


def assemble(mission: Mission, world: World, density: Density) -> Scenario:
    """The scenario that three decoded messages describe.

    Args:
        mission: the robots and settings.
        world: the place to cover.
        density: the one in force.
    """
    if isinstance(mission, _RouteMission) and isinstance(world, Network):
        world = _by_route(mission, world)
    settings = {field.name: getattr(mission, field.name) for field in fields(Mission)}
    return Scenario(world=world, density=density, check_team=False, **settings)


@lru_cache(maxsize=2)  # a new density leaves the world the very same
def _by_route(mission: _RouteMission, network: Network) -> RouteNetwork:
    kind = TimedNetwork if mission.route_in_seconds else RouteNetwork
    return kind.over(network, mission.route_costs if mission.route_costs.size else None)


def encode_mission(mission: Mission, seconds: float) -> Fields:
    """A `Mission` message."""
    plain = {field.name: to_plain(getattr(mission, field.name)) for field in fields(Mission)}
    if not mission.zones:
        del plain["zones"]  # so that nodes of an earlier release can read it
    if mission.patrol == PatrolSettings():
        del plain["patrol"]
    if isinstance(mission, Scenario) and isinstance(world := mission.world.whole, RouteNetwork):
        in_metres = ((world.costs == world.lengths[:, None]) | np.isinf(world.costs)).all()
        plain["route_costs"] = [] if in_metres else np.nan_to_num(world.costs, posinf=0).tolist()
        plain |= {"route_in_seconds": True} if world.in_seconds else {}
    return {"header": encode_header(seconds), "version": FORMAT_VERSION, "json": json.dumps(plain)}


def checksum(scenario: Scenario) -> int:
    """A number by which a decision made for this scenario is told from one made for another."""
    return zlib.crc32(repr((encode_mission(scenario, 0.0)["json"], scenario.world.bounds)).encode())


def decode_mission(message: Any, *, stand_ins: bool = False) -> Mission:
    """Read a `Mission` message. With `stand_ins`, its sensors' plugins need not be installed."""
    if message.version > FORMAT_VERSION:
        raise InputError(f"the mission has format version {message.version}; upgrade coverage_ros")
    hook = _with_sensor_or_stand_in if stand_ins else None
    plain = parse_json("the mission", message.json, hook)
    by_route = isinstance(plain, dict) and "route_costs" in plain
    return from_plain(_RouteMission if by_route else Mission, plain)


def _with_sensor_or_stand_in(keys: dict[str, Any]) -> dict[str, Any]:
    is_robot = isinstance(keys.get("sensor"), dict)
    return keys | {"sensor": sensor_or_stand_in(keys["sensor"])} if is_robot else keys


def parse_json(name: str, text: str, object_hook: Callable[[Any], Any] | None = None) -> Any:
    """The value of a message's JSON field.

    Args:
        name: the field's, for an error.
        text: the JSON.
        object_hook: as for `json.loads`.
    """
    try:
        return json.loads(text, object_hook=object_hook)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not JSON: {error}") from error


def encode_density(density: Density, seconds: float) -> Fields:
    """A `Density` message.

    Raises:
        InputError: if a term holds code, as one from a function does.
    """
    terms = []
    for term in density.terms:
        given = {name: getattr(term, name) for name in field_types(type(term))}
        parameters = [_encode_parameter(name, v) for name, v in given.items() if v is not None]
        terms.append({"type": type_name(type(term)), "parameters": parameters})
    return {"header": encode_header(seconds), "terms": terms}


def _encode_parameter(name: str, value: Any) -> Fields:
    """A `Parameter` has room only for numbers, so any other value follows its name as `=JSON`."""
    if callable(value):
        raise InputError("a density from a function cannot be sent; make it a raster or a plugin")
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unlike length
        array = np.empty(0, dtype=object)
    if array.dtype.kind in "iuf":
        return {"name": name, "values": np.asarray(array, float).ravel(), "shape": array.shape}
    return {"name": f"{name}={json.dumps(to_plain(value))}", "values": np.empty(0), "shape": ()}


def decode_density(message: Any, *, stand_ins: bool = False) -> Density:
    """Read a `Density` message. With `stand_ins`, a plugin need not be installed."""
    if not len(message.terms):
        raise InputError("a density needs at least one term")
    read = term_or_stand_in if stand_ins else partial(from_plain, Term)  # type: ignore[type-abstract]
    return Density(tuple(read(_plain_term(term)) for term in message.terms))


def _plain_term(term: Any) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for parameter in term.parameters:
        name, is_json, text = parameter.name.partition("=")
        if is_json:
            plain[name] = parse_json(f"`{name}`", text)
        else:
            values = finite(name, parameter.values, *map(int, parameter.shape))
            is_number = values.size == 1 and not len(parameter.shape)
            plain[name] = values.item() if is_number else values
    return {**plain, "type": term.type}


def encode_world(world: World, seconds: float) -> Fields:
    """A `World` message. It holds the `whole` world, since keep-out zones go with the mission."""
    world = world.whole
    crs = world.georeference.crs if world.georeference else ""
    message: Fields = {"header": encode_header(seconds), "kind": world.kind, "crs": crs}
    if isinstance(world, Area):
        polygons = shapely.get_parts(world.shape)
        message["vertices"] = shapely.get_coordinates(polygons).ravel()
        message["ring_sizes"] = shapely.get_num_coordinates(shapely.get_rings(polygons))
        message["polygon_sizes"] = shapely.get_num_interior_rings(polygons) + 1
    elif isinstance(world, Network):
        message["vertices"] = world.vertices.ravel()
        message["segments"] = world.segments.ravel()
        message["one_way"] = world.one_way
        if world.floor:
            message |= _encode_floor(world.floor, seconds)
    elif isinstance(world, OccupancyMap):
        message |= _encode_floor(world, seconds)
    return message


def _encode_floor(floor: OccupancyMap, seconds: float) -> Fields:
    grid = encode_grid(floor, seconds)
    if floor.keepout is not None:
        grid["data"] = np.where(floor.keepout, np.int8(_KEEPOUT), floor.cells).ravel()
    return {"map": grid, "resolution": float(floor.resolution)}


def _decode_floor(message: Any) -> OccupancyMap:
    floor = decode_grid(message.map, message.resolution)
    keepout = np.reshape(message.map.data, floor.cells.shape) == _KEEPOUT
    return replace(floor, keepout=keepout) if keepout.any() else floor


def decode_world(message: Any) -> World:
    """Read a `World` message."""
    world: World
    if message.kind == "area":
        world = _decode_area(message)
    elif message.kind == "network":
        world = _decode_network(message)
    elif message.kind == "map":
        world = _decode_floor(message)
    else:
        raise InputError(f"a world's kind must be area, network or map, not {message.kind!r}")
    return replace(world, georeference=Georeference(message.crs)) if message.crs else world


def _decode_area(message: Any) -> Area:
    rings = _split("ring_sizes", finite("vertices", message.vertices, -1, 2), message.ring_sizes, 3)
    polygons = [
        shapely.Polygon(outer, holes)
        for outer, *holes in _split("polygon_sizes", rings, message.polygon_sizes, 1)
    ]
    return Area(polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons))


def _split(name: str, items: Any, sizes: Indices, least: int) -> list[Any]:
    if not len(sizes) or min(sizes) < least or sum(map(int, sizes)) != len(items):
        raise InputError(f"`{name}` must add up to {len(items)}, each being {least} or more")
    ends = np.cumsum(sizes, dtype=np.intp)
    return [items[end - int(size) : end] for end, size in zip(ends, sizes, strict=True)]


def _decode_network(message: Any) -> Network:
    one_way = np.array(message.one_way, dtype=bool)
    segments = finite("segments", message.segments, len(one_way), 2).astype(np.intp)
    vertices = finite("vertices", message.vertices, -1, 2)
    network = Network.from_edges(vertices, segments.tolist(), one_way)
    return replace(network, floor=_decode_floor(message)) if len(message.map.data) else network


def encode_grid(world: OccupancyMap, seconds: float) -> Fields:
    """A `nav_msgs/OccupancyGrid`."""
    height, width = world.cells.shape
    info = {
        "resolution": float(world.resolution),
        "width": width,
        "height": height,
        "origin": encode_pose(*world.origin),
    }
    return {"header": encode_header(seconds), "info": info, "data": world.cells.ravel()}


def decode_grid(grid: Any, resolution: float = 0.0) -> OccupancyMap:
    """Read a `nav_msgs/OccupancyGrid`, taking its exact `resolution` if that is known."""
    info = grid.info
    percent = finite("data", grid.data, info.height, info.width)
    cells = np.full(percent.shape, UNKNOWN, dtype=np.int8)
    cells[(percent >= 0) & (percent <= _FREE_UP_TO)] = FREE
    cells[percent >= _OCCUPIED_FROM] = OCCUPIED
    shortest_decimal = float(str(np.float32(info.resolution)))
    return OccupancyMap(cells, resolution or shortest_decimal, decode_pose(info.origin))
