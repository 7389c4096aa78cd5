"""The JSON Schema of a scenario.

Settings come from the model's described dataclasses. Only what exists in files alone is written
here: the forms of a world, groups of robots, and densities that name a file.
"""

import dataclasses
import inspect
from typing import Any, get_args, get_origin

from coverage_ros.errors import InputError
from coverage_ros.formats.worlds.travel_times import SPEED_UNITS, TIME_UNITS
from coverage_ros.model.densities import Term
from coverage_ros.model.fields import (
    alternatives,
    field_types,
    is_described,
    is_required,
    settings_of,
    to_plain,
)
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import FORMAT_VERSION, Mission
from coverage_ros.model.settings.choosing import Choosing
from coverage_ros.model.types import Array

Schema = dict[str, Any]

_SCALARS = {bool: "boolean", int: "integer", float: "number", str: "string"}
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
_PAIR: Schema = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
_RING: Schema = {"type": "array", "items": _PAIR, "minItems": 3}
_INDEX: Schema = {"type": "integer", "minimum": 0}
_POSITIVE: Schema = {"type": "number", "exclusiveMinimum": 0}
_NUMBERS: Schema = {"type": "array", "items": {"type": "number"}}


def scenario_schema() -> Schema:
    """The schema (draft 7) that editors can load. It has no plugins, whichever are installed."""
    mission = schema_of(Mission)["properties"]
    keys = {
        "version": _key(
            "The version of this format.", "integer", minimum=1, default=FORMAT_VERSION
        ),
        "name": _without(mission.pop("name"), "default"),
        "world": _world(),
        "density": _key("A sum of terms; 1 everywhere if absent.", **_list_of(_term())),
        "robots": _key("Groups of like robots.", **_list_of(_group())),
    }
    mission["constraints"]["properties"]["sites"] = _sites()
    mission["zones"]["items"]["properties"]["area"] = _zone_area()
    mission["patrol"]["properties"]["points"] = _sites() | {
        "description": "The places to watch: a file of points, a list of [x, y], `vertices` for "
        "those of a network, or a mapping. If absent, all that the sensors can see."
    }
    mission["docks"]["items"] |= {"minItems": 2, "maxItems": 3}
    survey = mission["survey"]["properties"]
    mission["survey"]["properties"] = {key.removesuffix("_"): it for key, it in survey.items()}
    mission["estimation"]["properties"]["prior"] = _key(
        "Where the density is expected to be high: terms as in `density`. Only their shape counts, "
        "since measurements set the level. Level if absent.",
        **_list_of(keys["density"]["items"]),
    )
    keys |= _without(mission, "robots")
    header = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Coverage scenario"}
    return header | _mapping(keys, "world", "robots")


def members(choices: Schema) -> dict[str, Schema]:
    """The schema for each `type` of a sensor or a density term."""
    return {case["then"]["properties"]["type"]["const"]: case["then"] for case in choices["allOf"]}


def range_words(schema: Schema) -> str:
    """A number's limits in words, such as "at least 0 and at most 1"."""
    return " and ".join(
        f"{words} {schema[key]:,}" for key, words in _BOUNDS.items() if key in schema
    )


def _key(description: str, type: str | list[str] = "string", **keywords: Any) -> Schema:
    return {"description": description, "type": type, **keywords}


def _mapping(keys: dict[str, Schema], *required: str) -> Schema:
    schema = {"type": "object", "properties": keys, "additionalProperties": False}
    return schema | ({"required": list(required)} if required else {})


def _list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item, "minItems": 1}


def _without(schema: Schema, key: str) -> Schema:
    return {name: value for name, value in schema.items() if name != key}


def _either(*schemas: Schema) -> Schema:
    """A choice between unlike types. Keywords apply only to their own type, so they can merge."""
    merged = {keyword: value for schema in schemas for keyword, value in schema.items()}
    kinds = [kind for one in schemas for kind in _types(one)]
    return merged | {"type": kinds if len(kinds) > 1 else kinds[0]}


def _types(schema: Schema) -> list[str]:
    return [schema["type"]] if isinstance(schema["type"], str) else schema["type"]


def schema_of(kind: Any) -> Schema:
    """The schema of a class's settings."""
    fields, hints = settings_of(kind), field_types(kind)
    keys = {field.name: _field(field, hints[field.name]) for field in fields}
    if isinstance(kind, type) and issubclass(kind, Choosing):
        keys[kind.choice]["enum"] = list(kind.registry.built_in)
        for key, registry in kind.lists.items():
            keys[key]["items"]["enum"] = list(registry.built_in)
    return _mapping(keys, *(field.name for field in fields if is_required(field)))


def _field(field: dataclasses.Field[Any], hint: Any) -> Schema:
    limits = {key: to_plain(value) for key, value in field.metadata.get("limits", {}).items()}
    counts = {key: limits.pop(key) for key in ("minItems", "maxItems") if key in limits}
    schema = {"description": field.metadata.get("description", "")} | _annotation(hint, limits)
    if field.default not in (None, dataclasses.MISSING) and "additionalProperties" not in schema:
        schema["default"] = to_plain(field.default)
    return schema | counts


def _annotation(hint: Any, limits: Schema) -> Schema:
    """The schema of a type, with `limits` on the scalars inside it."""
    hint, *others = choices = alternatives(hint)
    if others:
        return _either(*(_annotation(one, limits) for one in choices))
    if hint == Array:
        entry = _either({"type": "number"} | limits, _NUMBERS)
        return {"type": "array", "items": entry}
    if get_origin(hint) is tuple:
        parts = get_args(hint)
        length = {} if parts[-1] is ... else {"minItems": len(parts), "maxItems": len(parts)}
        return {"type": "array", "items": _annotation(parts[0], limits)} | length
    if is_described(hint):
        return schema_of(hint) if hint.kinds is None else family(_built_in(hint))
    if hint not in _SCALARS:
        raise InputError(
            f"a setting cannot be a {hint}; use numbers, text, bools or tuples of them"
        )
    return {"type": _SCALARS[hint]} | limits


def _built_in(base: Any) -> dict[str, Schema]:
    return {name: member(base.member(name), name) for name in base.kinds.built_in}


def member(kind: type, name: str) -> Schema:
    """The schema of the sensor or density term whose `type` is `name`."""
    schema: Schema = {"description": inspect.cleandoc(kind.__doc__ or "").split("\n\n")[0]}
    schema |= schema_of(kind)
    schema["properties"] = {"type": {"const": name}} | schema["properties"]
    return schema


def family(kinds: dict[str, Schema]) -> Schema:
    """A mapping whose `type` says which of `kinds` it follows."""
    return {
        "type": "object",
        "properties": {"type": _key("The kind.", enum=list(kinds))},
        "required": ["type"],
        "allOf": [
            {"if": {"properties": {"type": {"const": name}}, "required": ["type"]}, "then": member}
            for name, member in kinds.items()
        ],
    }


def _crs(of: str) -> Schema:
    return _key(
        f"The coordinates of {of}: `lonlat`, `local` for plain metres, or a system such as "
        "`EPSG:32618`."
    )


def _layer() -> Schema:
    return _key("The layer, KML folder, sheet or file in an archive, if several would do.")


def _term() -> Schema:
    kinds = _built_in(Term)
    raster, points = kinds["raster"], kinds["points"]
    raster["required"] = []
    raster["properties"]["bounds"]["description"] += " If absent, the file's or else the world's."
    raster["properties"] |= {
        "file": _key(
            "In place of `values`: a GeoTIFF, an ESRI ASCII raster, a .npy array, or an image with "
            "black 0 and white 1."
        ),
        "band": _key("The band of a GeoTIFF; the first if absent.", "integer", minimum=1),
        "layer": _key("The file in a zip archive, if there are several."),
        "crs": _crs("`bounds`, or of the file"),
    }
    points["required"].remove("points")
    points["properties"]["points"] |= _list_of(_PAIR)
    weights = points["properties"]["weights"]
    weights |= _either(weights, {"type": "string"})
    weights["description"] += " With `file`: the column or property that holds them."
    points["properties"] |= {
        "file": _key("In place of `points`: CSV, .xlsx, GeoJSON, a shapefile, GeoPackage or KML."),
        "layer": _layer(),
        "x": _key("The column of x or longitude; found by its usual names if absent."),
        "y": _key("The column of y or latitude; likewise."),
        "crs": _crs("the points"),
    }
    return family(kinds)


def _sites() -> Schema:
    keys = {
        "file": _key("A file of points, in any format that a density reads."),
        "layer": _layer(),
        "x": _key("The column of x or longitude; found by its usual names if absent."),
        "y": _key("The column of y or latitude; likewise."),
        "crs": _crs("the file"),
    }
    description = (
        "The only places allowed, each for one robot: a file of points, a list of [x, y], "
        "`vertices` for those of a network, `walls` for anywhere on a wall, or a mapping."
    )
    forms = _either({"type": "string"}, _list_of(_PAIR), _mapping(keys, "file"))
    return {"description": description} | forms


def _group() -> Schema:
    count = _key(
        "How many robots; 1, or one for each `start`, if absent. With `auto`, `plan` chooses.",
        ["integer", "string"],
        minimum=0,
        pattern="^auto$",
    )
    keys = {"count": count} | _without(_without(schema_of(Robot)["properties"], "group"), "count")
    keys["sites"] = _sites() | {
        "description": "The only places allowed for this group, in place of `constraints.sites` "
        "and written like them."
    }
    keys["name"] = _key(
        "The robot's name and ROS namespace. Several robots become name_0, name_1, …; "
        "unnamed ones are robot_0, robot_1, … by their place in the team.",
        minLength=1,
    )
    keys["start"] = _key(
        "One [x, y] for the whole group, or a list with one for each robot; random if absent.",
        **_list_of(_either({"type": "number"}, _PAIR)),
    )
    keys["goal"] = _key(
        "Where `plan` puts it, and where it drives under `planned`, with no search. It is written "
        "like `start`. Robots without one are planned around those that have one.",
        **_list_of(_either({"type": "number"}, _PAIR)),
    )
    return _mapping(keys)


def _world() -> Schema:
    keys = {"area": _area(), "network": _network(), "map": _map()}
    for schema in keys.values():
        schema["properties"]["crs"] = _key("The same as `world.crs`.")
    keys["crs"] = _crs("the world")
    return {"description": "The place to cover: one of `area`, `network` and `map`."} | _mapping(
        keys
    )


def _area() -> Schema:
    keys = {
        "boundary": _key("The [x, y] of each corner, in order.", **_RING),
        "holes": _key("The corners of each hole.", "array", items=_RING),
        "file": _key(
            "GeoJSON, a shapefile, GeoPackage, KML, GPX, ISOXML, Fields2Cover's GML, WKT, a "
            "QGroundControl plan, or a Mission "
            "Planner polygon or fence."
        ),
        "layer": _layer(),
        "where": _key(
            "Only the features with these properties count, as in `{name: Essex Woods}`.",
            "object",
            additionalProperties={"type": "string"},
        ),
        "union": _key(
            "Whether to unite several inclusion fences, and features that are marked as "
            "exclusions. If absent, only in a keep-out zone.",
            "boolean",
        ),
    }
    forms = _either({"type": "string"}, _RING, _mapping(keys))
    return {"description": "A list of corners, a file, or a mapping."} | forms


def _zone_area() -> Schema:
    schema: Schema = _area() | {"description": "Where it is, written like `world.area`."}
    schema["properties"]["crs"] = _crs("the zone")
    return schema


def _network() -> Schema:
    path = {"type": "array", "items": _INDEX, "minItems": 2}
    edge = {
        "from": _key("The first vertex.", **_INDEX),
        "to": _key("The last vertex.", **_INDEX),
        "via": _key("The [x, y] of each bend between them.", "array", items=_PAIR),
        "one_way": _key("Whether it may be driven only that way.", "boolean", default=False),
        "length": _key(
            "With `distance: route`: what it counts for, such as a time; its metres if absent.",
            "number",
            exclusiveMinimum=0,
        ),
        "speed": _key("With `distance: time`: its speed in m/s.", **_POSITIVE),
        "time": _key("In place of `speed`: the seconds that it takes.", **_POSITIVE),
    }
    keys = {
        "distance": _key(
            "How far a point is from a robot: in a straight line, along the edges, or in seconds "
            "of travel, as are then the sensors' radii.",
            enum=["straight", "route", "time"],
            default="straight",
        ),
        "vertices": _key("The [x, y] of each vertex, numbered from 0.", **_list_of(_PAIR)),
        "edges": _key(
            "Each is a path of two or more vertex numbers, or a mapping.",
            **_list_of(_either(path, _mapping(edge, "from", "to"))),
        ),
        "file": _key(
            "A Nav2 route graph, RMF building or nav graph, LIF layout, OSM, GraphML, GeoJSON, "
            "a shapefile, GeoPackage, KML or WKT."
        ),
        "layer": _layer(),
        "level": _key("RMF and LIF: the level, if there are several."),
        "graph": _key("RMF buildings: the lane graph, if there are several.", **_INDEX),
        "vehicle_type": _key("LIF: the type whose edges count, if there are several."),
        "profile": _key(
            "OSM: keep the ways that are open to cars, or to walkers, or all that are built.",
            enum=["drive", "walk", "all"],
        ),
        "highway": _key(
            "OSM: the values of `highway` to keep, in place of those of the `profile`.",
            **_list_of({"type": "string"}),
        ),
        "default_speed": _key(
            "With `distance: time`: the m/s on edges that give no speed or time.", **_POSITIVE
        ),
        "road_speeds": _key(
            "OSM: the speeds on kinds of road where there is no `maxspeed`, each with its unit, as "
            "in `{residential: 20 km/h}`.",
            "object",
            additionalProperties={"type": "string"},
        ),
        "column": _key(
            "With `distance: time`: the edges' property that holds a speed or a time; found by "
            "its usual names if absent."
        ),
        "unit": _key("The unit of that column.", enum=[*SPEED_UNITS, *TIME_UNITS]),
        "from_map": _key("A file as for `map`, to reduce to its corridors."),
        "keepout": _key("With `from_map`: a keep-out mask's YAML file."),
        **{
            key: schema | {"description": "With `from_map`: as for `map`."}
            for key, schema in _map_options().items()
        },
        "min_width": _key(
            "With `from_map`: leave out passages narrower than this, in metres; 0.5 if absent, or "
            "less on a cramped map.",
            "number",
            minimum=0,
        ),
    }
    return {"description": "A file, or a mapping."} | _either({"type": "string"}, _mapping(keys))


def _map() -> Schema:
    keys = {
        "file": _key("A Nav2 map's YAML file, a MovingAI grid, or a picture of a floor."),
        "keepout": _key("A keep-out mask's YAML file; its occupied cells become walls."),
        **_map_options(),
    }
    forms = _either({"type": "string"}, _mapping(keys, "file"))
    return {"description": "A Nav2 map's YAML file, or a mapping."} | forms


def _map_options() -> dict[str, Schema]:
    return {
        "grey": _key(
            "`unknown` leaves out map_saver's grey, thin rays and the margin round a building; "
            "`free` reads as map_server does. "
            "If absent, `unknown` except where a robot starts.",
            enum=["unknown", "free"],
        ),
        "yaw": _key(
            "Whether the origin's yaw turns the map; AMCL and costmaps ignore it. If absent, it is "
            "obeyed, with a note.",
            enum=["obey", "ignore"],
        ),
        "resolution": _key(
            "Metres per pixel of a picture, or per cell of a MovingAI grid (1 if absent).",
            "number",
            minimum=1e-6,
            maximum=1e6,
        ),
    }
