"""The formats of areas and networks. To add one, write its module and list it here."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import (
    LOCAL,
    LONLAT,
    Frame,
    Projection,
    looks_like_lonlat,
    named_crs,
)
from coverage_ros.formats.gis.features import FEATURE_FORMATS
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.signatures import PICTURE
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds import (
    features,
    graphml,
    lif,
    mission_planner,
    nav2_route,
    osm,
    qgroundcontrol,
    rmf,
    wkt,
)
from coverage_ros.formats.worlds.drawings import Lines, Polygons
from coverage_ros.formats.worlds.edge_columns import report_columns
from coverage_ros.formats.worlds.travel_times import Timing, add_paces

_FLAT_ENOUGH = 1.4e6  # metres across, at which the projection is 0.2% off at the rim
_ROADS = ("highway", "profile")
_SHAPES = {"area": "polygon", "network": "linestring"}


class Format(NamedTuple):
    """A kind of file. `read` takes a `Source`, and any of `options` by keyword."""

    name: str
    kind: str
    recognises: Callable[[Source], bool]
    read: Callable[..., Lines | Polygons]
    options: tuple[str, ...] = ()
    has_layers: bool = False


FORMATS = (  # the first that recognises a file reads it
    Format("a Nav2 route graph", "network", nav2_route.recognises, nav2_route.read),
    Format("an RMF nav graph", "network", rmf.is_nav_graph, rmf.read_nav_graph, ("level",)),
    Format("an RMF building", "network", rmf.is_building, rmf.read_building, ("level", "graph")),
    Format("GraphML", "network", graphml.recognises, graphml.read, _ROADS),
    Format("a VDMA LIF layout", "network", lif.recognises, lif.read, ("level", "vehicle_type")),
    Format("OSM XML", "network", osm.is_xml, osm.read_xml, _ROADS),
    Format("OSM PBF", "network", osm.is_pbf, osm.read_pbf, _ROADS),
    Format("Overpass JSON", "network", osm.is_overpass, osm.read_overpass, _ROADS),
    *(
        Format(one.name, "network", one.recognises, features.read_lines, _ROADS, one.has_layers)
        for one in FEATURE_FORMATS
    ),
    *(
        Format(one.name, "area", one.recognises, features.read_polygons, ("where",), one.has_layers)
        for one in FEATURE_FORMATS
    ),
    Format("WKT", "network", wkt.recognises, wkt.read_lines),
    Format("WKT", "area", wkt.recognises, wkt.read_polygons),
    Format("a QGroundControl plan", "area", qgroundcontrol.recognises, qgroundcontrol.read),
    Format(
        "a Mission Planner polygon or fence",
        "area",
        mission_planner.recognises,
        mission_planner.read,
    ),
)


def read_drawn_world(
    kind: str, path: Path, crs: str | None, options: dict[str, Any], timing: Timing | None = None
) -> Frame:
    """The area or network in a file.

    Args:
        kind: "area" or "network".
        path: the file, in any of the formats of that kind.
        crs: the system of its coordinates; None to take its own, or else to guess.
        options: the keys that stand beside `file` in the scenario, such as `layer` or `level`.
        timing: for a network with `distance: time`, how to find the edges' times.

    Raises:
        InputError: naming the file and what is wrong with it.
    """
    with blame(path):
        options = dict(options)
        source = Source(path, _SHAPES[kind], options.pop("layer", None))
        union = options.pop("union", False)
        with source.expecting(f"a file for a world's `{kind}`"):
            chosen = _recognise(source, kind)
        unused = ["layer"] if source.layer and not chosen.has_layers else []
        for option in sorted(options.keys() - set(chosen.options)) + unused:
            raise InputError(f"`{option}` does not apply to {chosen.name}; remove it")
        with source.expecting(chosen.name):
            drawing = chosen.read(source, **options)
            if isinstance(drawing, Lines):
                source.notes += add_paces(drawing, timing) if timing else []
                report_columns(source, drawing)
            drawing = drawing.united() if union and isinstance(drawing, Polygons) else drawing
            frame = build_world(drawing, crs)
    source.entry.format = chosen.name
    source.entry.read.insert(0, drawing.summary)
    notes = (*source.named_notes, *frame.world.notes)
    return replace(frame, world=replace(frame.world, notes=notes))


def build_world(drawing: Lines | Polygons, crs: str | None, *, inline: bool = False) -> Frame:
    """Project a drawing to metres.

    Args:
        drawing: lines or polygons in their own coordinates.
        crs: the system of those; None to take the drawing's own, or else to guess.
        inline: whether it was written in the scenario, where the guess is metres.
    """
    points, notes = drawing.points, []
    if crs is None and drawing.crs is not None:
        crs = named_crs(drawing.crs)
    if crs is None and inline:
        crs = LOCAL
        if np.ptp(points, axis=0).max() < 0.1 and np.abs(points).max() > 1:
            notes.append("the world is under 10 cm wide; if it is in degrees, add `crs: lonlat`")
    elif crs is None:
        crs = LONLAT if looks_like_lonlat(points) else LOCAL
        if crs == LOCAL:
            notes.append("the coordinates do not look like lon/lat, so they are metres; see `crs`")
    world = drawing.build(Projection.fit(points, crs))
    if world.georeference is not None and (span := Frame(world).span) > _FLAT_ENOUGH:
        notes.append(f"the world is {span / 1000:,.0f} km across, so flat metres distort it")
    return Frame(replace(world, notes=(*notes, *world.notes)), crs)


def _recognise(source: Source, kind: str) -> Format:
    fitting = [one for one in FORMATS if one.recognises(source)]
    for one in fitting:
        if one.kind == kind:
            return one
    if mission_planner.is_mission(source):
        raise InputError("this is a mission; its waypoints are read as `sites`, or as points")
    if fitting:
        raise InputError(f"this is {fitting[0].name}; name it under `{fitting[0].kind}`")
    if "image" in source.mapping:
        raise InputError("this is a Nav2 map; name it under `map`, or `network: {from_map: …}`")
    if source.format == PICTURE:
        raise InputError("this is a picture; name it under `map`, with its `resolution`")
    names = ", ".join(one.name for one in FORMATS if one.kind == kind)
    raise source.unknown(f"the {kind} can be one of: {names}")
