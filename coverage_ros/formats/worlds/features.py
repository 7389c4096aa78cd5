"""Areas from the polygons of a GIS file, and networks from its lines."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import shapely

from coverage_ros.formats.gis.exclusions import is_exclusion
from coverage_ros.formats.gis.features import features_of
from coverage_ros.formats.gis.geojson import Shape
from coverage_ros.formats.gis.selection import matching
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.worlds.drawings import Lines, Polygons, polygon
from coverage_ros.formats.worlds.highways import Highways, are_osm_roads, has_osm_id
from coverage_ros.formats.worlds.one_way import read_directions

_OTHER_TAG = re.compile(r'"([^"]+)"=>"([^"]*)"')
_GEOFABRIK_ONE_WAY = {"B": "no", "F": "yes", "T": "-1"}


def read_polygons(source: Source, where: Mapping[str, str] | None = None) -> Polygons:
    """The file's polygons, in either winding order: all, or those with the properties `where`.

    Those that are marked as exclusions are cut out of the others, unless only such are asked for.
    """
    shapes, crs = features_of(source, "polygon")
    chosen = matching(shapes, where or {})
    if len(chosen) < len(shapes):
        source.unused(f"polygons that `where` does not choose: {len(shapes) - len(chosen)}")
    elif len(shapes) > 1 and (keys := dict.fromkeys(k for one in shapes for k in one.properties)):
        source.unused(f"the properties {listing(keys, 12)}", "`where` chooses features by them")
    inside = [shape for shape in chosen if not is_exclusion(shape)]
    if not inside:
        return Polygons([*map(_labelled, chosen)], crs=crs)
    marked = [_labelled(shape) for shape in chosen if is_exclusion(shape)]
    asked, drawn = set(map(id, chosen)), [*map(_labelled, inside)]
    others = [_labelled(one) for one in shapes if id(one) not in asked and is_exclusion(one)]
    outlines = shapely.STRtree([outline for _, outline in drawn])
    near = [(label, outline) for label, outline in others if len(outlines.query(outline))]
    return Polygons(drawn, crs=crs, marked=marked, unchosen=near)


def _labelled(shape: Shape) -> tuple[str, shapely.Polygon]:
    label, name = shape.label, str(shape.properties.get("name") or "")[:60]
    label += "" if name in label else f" ({name})"
    rings = [shape.points(ring) for ring in shape.coordinates]
    with blame(label):
        return label, polygon(rings)


def read_lines(source: Source, highway: Collection[str] = (), profile: str | None = None) -> Lines:
    """The file's lines, which join at any shared vertex and obey their one-way codes.

    Args:
        source: the GIS file.
        highway, profile: as for `Highways`. Of an export from OpenStreetMap only the roads count.
    """
    shapes, crs = features_of(source, "linestring")
    tags_of = {id(shape.properties): _tags(shape.properties) for shape in shapes}
    tagged = [(shape, tags_of[id(shape.properties)]) for shape in shapes]
    lines = Lines(crs, from_osm=are_osm_roads([tags for _, tags in tagged], highway, profile))
    highways = Highways(highway, profile)
    if lines.from_osm or highway:
        tagged = [(shape, tags) for shape, tags in tagged if highways.keeps(tags)]
    elif any(has_osm_id(tags) for _, tags in tagged):
        source.notes.append("no line has a `highway` tag, so all count, whatever they are")
    if lines.from_osm:
        directions = [highways.direction(tags) for _, tags in tagged]
    else:
        directions, columns = read_directions(source, [tags for _, tags in tagged])
        lines.used.update(columns)
    if lines.from_osm or highway:
        highways.report(source)
    for (shape, tags), way in zip(tagged, directions, strict=True):
        if len(points := shape.points(shape.coordinates)) > 1:
            lines.line(points, way, tags)
    source.left_out("lines of one point", len(tagged) - len(lines.tags))
    return lines


def _tags(properties: dict[str, Any]) -> dict[str, Any]:
    """OSM's tags, wherever Overpass, GDAL or Geofabrik has put them."""
    nested = properties.get("tags")
    tags = dict(_OTHER_TAG.findall(str(properties.get("other_tags") or "")))
    tags |= properties | (nested if isinstance(nested, dict) else {})
    if "fclass" in tags and str(tags.get("oneway")) in _GEOFABRIK_ONE_WAY:
        tags |= {"highway": tags["fclass"], "oneway": _GEOFABRIK_ONE_WAY[tags["oneway"]]}
    if "one_way" in tags and "oneway" not in tags:
        tags["oneway"] = tags.pop("one_way")
    return tags
