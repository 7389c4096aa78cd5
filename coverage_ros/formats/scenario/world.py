"""The `world` section."""

from dataclasses import replace
from typing import Any

import numpy as np

from coverage_ros.formats.gis.coordinates import LOCAL, Frame, named_crs
from coverage_ros.formats.reading.files import beside, blame
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.routes import INLINE_UNITS, timing_keys, timing_of, with_distance
from coverage_ros.formats.worlds.drawings import Lines, Polygons, polygon
from coverage_ros.formats.worlds.highways import EVERY_WAY
from coverage_ros.formats.worlds.registry import build_world, read_drawn_world
from coverage_ros.formats.worlds.travel_times import add_paces
from coverage_ros.model.types import Point

_MAP_KEYS = ("grey", "yaw", "resolution")
_FORMS = {
    "area": {"boundary": {"holes"}, "file": {"layer", "where", "union"}},
    "network": {
        "vertices": {"edges"},
        "file": {"level", "graph", "highway", "profile", "vehicle_type", "layer"},
        "from_map": {"keepout", "min_width", *_MAP_KEYS},
    },
    "map": {"file": {"keepout", *_MAP_KEYS}},
}
"""For each kind of world: the key that begins each of its forms, and the keys that go with it."""


def read_world(section: dict[str, Any], spot: Spot, starts: tuple[Point, ...] = ()) -> Frame:
    """The world, with what is needed to put things into it.

    Args:
        section: the checked `world` section.
        spot: where that stands in the file, for errors.
        starts: where robots start, as written. On a map, grey that holds one stays floor.
    """
    kind = _one_of(_FORMS, section, spot)
    spec = section[kind]
    if not isinstance(spec, dict):
        spec = {"file" if isinstance(spec, str) else "boundary": spec}
    crs = _crs(section, spec, spot)
    spot /= kind
    form = _one_of(_FORMS[kind], spec, spot)
    for key in sorted(
        spec.keys() - {form, "crs", "distance", *_FORMS[kind][form], *timing_keys(form)}
    ):
        raise (spot / key).error(f"`{key}` does not go with `{form}`; remove it")
    frame = _read_form(kind, form, spec, spot, crs, starts)
    return with_distance(frame, spec, spot) if kind == "network" else frame


def _read_form(
    kind: str,
    form: str,
    spec: dict[str, Any],
    spot: Spot,
    crs: str | None,
    starts: tuple[Point, ...],
) -> Frame:
    lines = _inline_network(spec, spot) if form == "vertices" else None
    timing = timing_of(spec)
    with blame(spot):
        if lines and timing:
            add_paces(lines, timing)
        if form in ("vertices", "boundary"):
            return build_world(lines or _inline_area(spec), crs, inline=True)
        if kind == "map" or form == "from_map":
            return _floor_plan(spec, form, spot, crs or LOCAL, starts)
        options = {key: spec[key] for key in _FORMS[kind][form] & spec.keys()}
        return read_drawn_world(kind, beside(spot.path, spec["file"]), crs, options, timing)


def with_grey_free(section: dict[str, Any]) -> dict[str, Any] | None:
    """The section with `grey: free`, if it names a map and says nothing of `grey`."""
    for kind, form in ("map", "file"), ("network", "from_map"):
        spec = section.get(kind, {})
        spec = spec if isinstance(spec, dict) else {"file": spec}
        if form in spec and "grey" not in spec:
            return section | {kind: spec | {"grey": "free"}}
    return None


def with_every_way(section: dict[str, Any]) -> dict[str, Any] | None:
    """The section with all of OSM's ways kept, if it names a network's file and no `profile`."""
    spec = section.get("network", {})
    spec = spec if isinstance(spec, dict) else {"file": spec}
    if "file" in spec and "profile" not in spec:
        return section | {"network": spec | {"profile": EVERY_WAY}}
    return None


def _one_of(keys: dict[str, Any], section: dict[str, Any], spot: Spot) -> str:
    given = [key for key in keys if key in section]
    if len(given) != 1:
        found = f", not {' and '.join(given)}" if given else ""
        raise spot.error(f"give exactly one of {', '.join(f'`{key}`' for key in keys)}{found}")
    return given[0]


def _crs(section: dict[str, Any], spec: dict[str, Any], spot: Spot) -> str | None:
    if "crs" in section and "crs" in spec:
        raise (spot / "crs").error("`crs` is given twice; keep one")
    name = section.get("crs", spec.get("crs"))
    with blame(spot / "crs"):
        return None if name is None else named_crs(name)


def _inline_area(spec: dict[str, Any]) -> Polygons:
    rings = [np.array(ring) for ring in (spec["boundary"], *spec.get("holes", ()))]
    return Polygons([("the polygon", polygon(rings))])


def _inline_network(spec: dict[str, Any], spot: Spot) -> Lines:
    if "edges" not in spec:
        raise spot.error("`edges` is missing; list pairs of vertex numbers, such as [[0, 1]]")
    lines, count = Lines(units=INLINE_UNITS), len(spec["vertices"])
    for number, place in enumerate(spec["vertices"]):
        lines.vertex(number, place)
    for number, edge in enumerate(spec["edges"]):
        path = edge if isinstance(edge, list) else [edge["from"], edge["to"]]
        if max(path) >= count:
            raise (spot / "edges" / number).error(
                f"edge {number} names vertex {max(path)}, "
                f"but the vertices are numbered 0 to {count - 1}"
            )
        if isinstance(edge, list):
            lines.path(path)
        else:
            if edge.keys() >= INLINE_UNITS.keys():
                raise (spot / "edges" / number).error("give a `speed` or a `time`, not both")
            tags = {key: edge[key] for key in INLINE_UNITS if key in edge}
            lines.curve(path[0], path[1], edge.get("via", ()), edge.get("one_way", False), tags)
    return lines


def _floor_plan(
    spec: dict[str, Any], form: str, spot: Spot, crs: str, starts: tuple[Point, ...]
) -> Frame:
    from coverage_ros.formats.worlds.nav2_map import MapOptions, read_map  # brings in Pillow

    keepout = beside(spot.path, spec["keepout"]) if "keepout" in spec else None
    options = MapOptions(**{key: spec.get(key) for key in _MAP_KEYS}, starts=starts)
    plan = read_map(beside(spot.path, spec[form]), keepout, crs, options)
    if form == "file":
        return Frame(plan, crs)
    from coverage_ros.model.corridors import corridor_network

    network = corridor_network(plan, spec.get("min_width"))
    notes = tuple(dict.fromkeys(plan.notes + network.notes))
    network = replace(network, georeference=plan.georeference, yaw_unstated=plan.yaw_unstated)
    return Frame(replace(network, notes=notes), crs)
