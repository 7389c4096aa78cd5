"""Points, lines and polygons with their properties, from whichever format holds them."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from coverage_ros.errors import InputError
from coverage_ros.formats.gis import fields2cover, gdal_vectors, geojson, gpx, isoxml, kml
from coverage_ros.formats.gis.geojson import Features
from coverage_ros.formats.reading.signatures import GEOPACKAGE, SHAPEFILE
from coverage_ros.formats.reading.source import Source


class FeatureFormat(NamedTuple):
    """A kind of file with features. `read` is told the kind of shape, to choose a layer by."""

    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, str], Features]
    has_layers: bool = False


FEATURE_FORMATS = (  # each serves for areas, networks and points
    FeatureFormat("GeoJSON", geojson.is_geojson, geojson.read),
    FeatureFormat(SHAPEFILE, lambda s: s.format == SHAPEFILE, gdal_vectors.read_shapefile),
    FeatureFormat(GEOPACKAGE, lambda s: s.format == GEOPACKAGE, gdal_vectors.read_geopackage, True),
    FeatureFormat("KML", kml.recognises, kml.read, True),
    FeatureFormat("GPX", gpx.recognises, gpx.read, True),
    FeatureFormat("ISOXML", isoxml.recognises, isoxml.read),
    FeatureFormat("Fields2Cover's GML", fields2cover.recognises, fields2cover.read),
)


def feature_format(source: Source) -> FeatureFormat | None:
    """The format of a file, if it is one of the `FEATURE_FORMATS`."""
    return next((one for one in FEATURE_FORMATS if one.recognises(source)), None)


def features_of(source: Source, kind: str) -> Features:
    """The shapes of one kind: "point", "linestring" or "polygon". The others are counted in a note.

    Raises:
        InputError: if there is none.
    """
    chosen = feature_format(source)
    assert chosen is not None
    shapes, crs = chosen.read(source, kind)
    others = Counter(shape.kind for shape in shapes if shape.kind != kind)
    if others.total() == len(shapes):
        found = ", ".join(f"{count} {other}" for other, count in others.items()) or "no features"
        raise InputError(
            f"it has no {kind}, but {found}; an `area` needs polygons, a `network` needs "
            "linestrings, and densities and positions need points"
        )
    for other, count in others.items():
        source.left_out(f"{other} features", count)
    return Features([shape for shape in shapes if shape.kind == kind], crs)
