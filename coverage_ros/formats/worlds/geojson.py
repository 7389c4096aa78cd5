"""Areas from GeoJSON polygons, and networks from GeoJSON lines."""

from coverage_ros.formats.files import blame
from coverage_ros.formats.geojson import declared_crs, shapes_of
from coverage_ros.formats.source import Source
from coverage_ros.formats.worlds.drawings import Lines, Polygons, direction, polygon


def read_polygons(source: Source) -> Polygons:
    """Every polygon of the file, in either winding order."""
    polygons = []
    for shape in shapes_of(source, "polygon"):
        rings = [shape.points(ring) for ring in shape.coordinates]
        with blame(shape.label):
            polygons.append((shape.label, polygon(rings)))
    return Polygons(polygons, crs=declared_crs(source))


def read_lines(source: Source) -> Lines:
    """Every line of the file. Lines join at any shared vertex, and obey a `oneway` property."""
    lines, too_short = Lines(declared_crs(source)), 0
    for shape in shapes_of(source, "linestring"):
        points = shape.points(shape.coordinates)
        way = direction(shape.properties.get("oneway", shape.properties.get("one_way")))
        if len(points) < 2:
            too_short += 1
        else:
            lines.line(points[:: way or 1], one_way=bool(way))
    source.count("lines of one point were left out", too_short)
    return lines
