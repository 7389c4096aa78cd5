"""Areas from the polygons of a GIS file, and networks from its lines."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.features import features_of
from coverage_ros.formats.gis.geojson import Shape
from coverage_ros.formats.gis.selection import matching
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Lines, Polygons, direction, polygon
from coverage_ros.formats.worlds.highways import COMMON_KINDS, Highways, road_direction

_OSM_KEYS = {"@id", "osm_id", "osmid", "osm_type", "other_tags"}
_OSM_ID = re.compile(r"(way|relation)/\d+")
_OTHER_TAG = re.compile(r'"([^"]+)"=>"([^"]*)"')
_GEOFABRIK_ONE_WAY = {"B": "no", "F": "yes", "T": "-1"}


def read_polygons(source: Source, where: Mapping[str, str] | None = None) -> Polygons:
    """The file's polygons, in either winding order: all, or those with the properties `where`."""
    shapes, crs = features_of(source, "polygon")
    shapes = matching(shapes, where or {})
    polygons = []
    for shape in shapes:
        rings = [shape.points(ring) for ring in shape.coordinates]
        with blame(shape.label):
            polygons.append((shape.label, polygon(rings)))
    return Polygons(polygons, crs=crs)


def read_lines(source: Source, highway: Collection[str] = ()) -> Lines:
    """The file's lines, which join at any shared vertex and obey a `oneway` property.

    Of an export from OpenStreetMap only the roads count, or those of the kinds in `highway`.
    """
    shapes, crs = features_of(source, "linestring")
    lines, too_short = Lines(crs), 0
    for shape, way in _roads(source, shapes, highway):
        points = shape.points(shape.coordinates)
        if len(points) < 2:
            too_short += 1
        else:
            lines.line(points[:: way or 1], one_way=bool(way))
    source.count("lines of one point were left out", too_short)
    return lines


def _roads(
    source: Source, shapes: list[Shape], highway: Collection[str]
) -> Iterator[tuple[Shape, int]]:
    """The lines that can be driven, each with its `direction`."""
    tagged = [(shape, _tags(shape.properties)) for shape in shapes]
    kinds = {str(tags["highway"]) for _, tags in tagged if tags.get("highway")}
    from_osm = bool(kinds & COMMON_KINDS) or any(_has_osm_id(tags) for _, tags in tagged)
    if highway and not kinds:
        raise InputError("`highway` does not apply, since no line has that property; remove it")
    if not (kinds and (from_osm or highway)):
        if from_osm:
            source.notes.append("no line has a `highway` tag, so all count, whatever they are")
        yield from ((shape, direction(tags.get("oneway"))) for shape, tags in tagged)
        return
    highways = Highways(highway)
    yield from ((shape, road_direction(tags)) for shape, tags in tagged if highways.keeps(tags))
    highways.report(source)


def _tags(properties: dict[str, Any]) -> dict[str, Any]:
    """OSM's tags, wherever Overpass, GDAL or Geofabrik has put them."""
    nested = properties.get("tags")
    tags = dict(_OTHER_TAG.findall(str(properties.get("other_tags") or "")))
    tags |= properties | (nested if isinstance(nested, dict) else {})
    if "fclass" in tags and str(tags.get("oneway")) in _GEOFABRIK_ONE_WAY:
        tags |= {"highway": tags["fclass"], "oneway": _GEOFABRIK_ONE_WAY[tags["oneway"]]}
    if "one_way" in tags:
        tags.setdefault("oneway", tags["one_way"])
    return tags


def _has_osm_id(tags: dict[str, Any]) -> bool:
    return not _OSM_KEYS.isdisjoint(tags) or bool(_OSM_ID.fullmatch(str(tags.get("id"))))
