"""Open-RMF: building files from the traffic editor, and the nav graphs generated from them."""

import math
from typing import Any

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LOCAL, LONLAT
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Lines, choose
from coverage_ros.model.types import Array

Level = dict[str, Any]

_SYSTEMS = {"reference_image": LOCAL, "cartesian_meters": LOCAL, "wgs84": LONLAT}


def is_building(source: Source) -> bool:
    """Whether a file has levels."""
    return isinstance(source.mapping.get("levels"), dict)


def is_nav_graph(source: Source) -> bool:
    """Whether a file has levels whose vertices are [x, y, {…}], not [x, y, z, name]."""
    levels = source.mapping["levels"].values() if is_building(source) else ()
    return any(
        len(vertex) < 3 or isinstance(vertex[2], dict)
        for level in levels
        for vertex in level.get("vertices") or ()
    )


def read_nav_graph(source: Source, level: str | None = None) -> Lines:
    """The lanes of one level. They are in metres, and each runs one way."""
    levels = source.mapping["levels"]
    floor = levels[choose("level", level, _with_lanes(levels))]
    return _lines(_places(floor["vertices"]), [(lane, True) for lane in floor["lanes"]], LOCAL)


def read_building(source: Source, level: str | None = None, graph: int | None = None) -> Lines:
    """The lanes of one graph on one level, in metres with y up.

    Args:
        source: the building's YAML file.
        level: the level's name, which is needed if several have lanes.
        graph: the graph's number, which is needed if the level has several.
    """
    levels = source.mapping["levels"]
    name = choose("level", level, _with_lanes(levels))
    lanes = levels[name]["lanes"]
    graph = choose("graph", graph, sorted(set(map(_graph, lanes))), f" on {name}")
    system = fold(source.mapping.get("coordinate_system", "reference_image"))
    if system not in _SYSTEMS:
        raise InputError(f"coordinate_system {system} is not read; use a generated nav graph")
    places = _places(levels[name]["vertices"])
    if system == "reference_image":
        reference = str(source.mapping.get("reference_level_name") or next(iter(levels)))
        places = _to_metres(places, name, reference, source)
    chosen = [(lane, not _two_way(lane)) for lane in lanes if _graph(lane) == graph]
    return _lines(places, chosen, _SYSTEMS[system])


def _with_lanes(levels: dict[str, Level]) -> list[str]:
    names = [name for name, level in levels.items() if level.get("lanes")]
    if not names:
        raise InputError("no level has lanes; draw some in the traffic editor")
    return names


def _graph(lane: list[Any]) -> int:
    return int(_parameter(lane, "graph_idx", 0))


def _two_way(lane: list[Any]) -> bool:
    return fold(_parameter(lane, "bidirectional", False)) in ("true", "yes", "on", "1")


def _parameter(edge: list[Any], name: str, default: Any) -> Any:
    """A parameter of a lane or a measurement. Each is stored as [type code, value]."""
    return edge[2][name][1] if len(edge) > 2 and name in edge[2] else default


def _places(vertices: list[list[Any]]) -> Array:
    return np.array([[to_number(x), to_number(y)] for x, y, *_ in vertices]).reshape(-1, 2)


def _lines(places: Array, lanes: list[tuple[list[Any], bool]], crs: str) -> Lines:
    lines = Lines(crs, units={"speed_limit": "m/s"}, used={"bidirectional", "graph_idx"})
    for lane, one_way in lanes:
        vertices = [lines.vertex(end, places[end].tolist()) for end in _ends(lane, places)]
        lines.path(vertices, one_way, _tags(lane))
    return lines


def _tags(lane: list[Any]) -> dict[str, Any]:
    """A lane's parameters. A building stores a type code before each, and a nav graph does not."""
    given = lane[2] if len(lane) > 2 and isinstance(lane[2], dict) else {}
    return {fold(k): v[-1] if isinstance(v, list) and v else v for k, v in given.items()}


def _ends(edge: list[Any], places: Array) -> list[int]:
    ends = [int(end) for end in edge[:2]]
    for end in ends:
        if not 0 <= end < len(places):
            raise InputError(
                f"{ends} names vertex {end}, but the vertices are numbered 0 to {len(places) - 1}"
            )
    return ends


def _to_metres(pixels: Array, name: str, reference: str, source: Source) -> Array:
    """Flip y and scale. Fiducials lay another level onto the reference level.

    They give its turn and its shift, and also its scale if it has no measurement of its own.
    """
    levels = source.mapping["levels"]
    own, theirs = _fiducials(levels[name]), _fiducials(levels[reference])
    shared = sorted(own.keys() & theirs.keys())
    if name == reference or len({own[mark] for mark in shared}) < 2:
        if name != reference:
            source.notes.append(
                f"{name} shares no two fiducials with {reference}, so is not aligned"
            )
        return pixels * (1, -1) * _scale(levels[name], name)
    # As complex numbers, a turn and a scaling are the slope of a straight-line fit.
    marks = np.array([own[mark] for mark in shared])
    targets = np.array([theirs[mark] for mark in shared]) * _scale(levels[reference], reference)
    slope = np.polyfit(marks, targets, 1)[0]
    if levels[name].get("measurements"):
        ratio = _scale(levels[name], name) / abs(slope)
        slope *= ratio
        if abs(ratio - 1) > 0.005:
            source.notes.append(
                f"{name} is scaled by its measurements, but RMF goes by its fiducials, which "
                f"differ by {abs(ratio - 1):.1%}; the generated nav graph has a fleet's frame"
            )
    laid = targets.mean() + slope * (pixels @ (1, 1j) - marks.mean())
    return np.column_stack([laid.real, -laid.imag])


def _fiducials(level: Level) -> dict[str, complex]:
    marks = level.get("fiducials") or ()
    return {str(name): complex(to_number(x), to_number(y)) for x, y, name, *_ in marks}


def _scale(level: Level, name: str) -> float:
    """Metres per pixel: the mean over the level's measurements."""
    places = _places(level.get("vertices") or [])
    spans = [
        (to_number(_parameter(one, "distance", 0)), math.dist(*places[_ends(one, places)]))
        for one in level.get("measurements") or ()
    ]
    scales = [metres / pixels for metres, pixels in spans if metres > 0 and pixels > 0]
    if not scales:
        raise InputError(f"level {name} has no scale; add a measurement in the traffic editor")
    return float(np.mean(scales))
