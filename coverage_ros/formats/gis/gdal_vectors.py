"""Shapefiles and GeoPackages, read by GDAL through Fiona with one named driver each."""

import contextlib
import logging
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import crs_of_wkt
from coverage_ros.formats.gis.geojson import Features, Shape, shapes_in
from coverage_ros.formats.reading.datasets import private_copy
from coverage_ros.formats.reading.extras import library
from coverage_ros.formats.reading.limits import EDGES, POINTS
from coverage_ros.formats.reading.source import Source, choose_layer

_RECORD = 100  # bytes that a feature may take beside its vertices
_LAYERS = """SELECT table_name, column_name, geometry_type_name, z > 0 OR m > 0, sql
             FROM gpkg_geometry_columns JOIN sqlite_master ON lower(name) = lower(table_name)
             WHERE name != 'ogr_empty_table'"""
_TYPES = {
    "point": ("POINT",),
    "linestring": ("LINESTRING", "CURVE"),
    "polygon": ("POLYGON", "SURFACE"),
}


def read_shapefile(source: Source, kind: str) -> Features:
    """The features of a .shp, with the properties in its .dbf and the system in its .prj."""
    parts = {suffix: source.sidecar(suffix) for suffix in (".shx", ".dbf", ".prj", ".cpg")}
    if parts[".shx"] == source.data:
        raise InputError("this is a shapefile's index; name the .shp beside it")
    if 2 * int.from_bytes(source.data[24:28], "big") > len(source.data):
        raise InputError("the shapefile is cut short; copy it again")
    for suffix, content in ((".dbf", "properties"), (".prj", "coordinate system")):
        if parts[suffix] is None:
            source.notes.append(f"there is no {suffix} beside it to give its {content}")
    flat = int.from_bytes(source.data[32:36], "little") < 10
    with private_copy({".shp": source.data, **parts}) as path:
        return _read(source, path, "ESRI Shapefile", None, kind, len(source.data), flat)


def read_geopackage(source: Source, kind: str) -> Features:
    """The features of the chosen layer, or else of the only one with shapes of this `kind`."""
    with private_copy({".gpkg": source.data}) as path:
        try:
            with contextlib.closing(sqlite3.connect(path)) as database:
                layer, size, flat = _layer(database, source, kind)
        except sqlite3.Error as error:
            raise InputError(f"the GeoPackage is damaged, or has no features ({error})") from error
        return _read(source, path, "GPKG", layer, kind, size, flat)


def _layer(database: sqlite3.Connection, source: Source, kind: str) -> tuple[str, int, bool]:
    """A layer's name, the bytes of its geometries, and whether they have only x and y."""
    layers = {row[0]: row[1:] for row in database.execute(_LAYERS)}
    if not layers:
        raise InputError("it has no features; for a raster, run `gdal_translate FILE out.tif`")
    words = (*_TYPES[kind], "GEOMETRY", "COLLECTION")
    suitable = [name for name, (_, shape, _, _) in layers.items() if shape.upper().endswith(words)]
    name = choose_layer(source, list(layers), suitable)
    column, _, deep, definition = layers[name]
    if definition.upper().split()[:2] != ["CREATE", "TABLE"]:  # others can run code or open files
        raise InputError(f"layer {name} is a view; copy it with `ogr2ogr out.gpkg FILE {name}`")
    column, table = ('"' + word.replace('"', '""') + '"' for word in (column, name))
    (size,) = database.execute(f"SELECT total(length({column})) FROM {table}").fetchone()
    return name, int(size), not deep


def _read(
    source: Source, path: Path, driver: str, layer: str | None, kind: str, size: int, flat: bool
) -> Features:
    fiona = library("fiona", source.format)
    try:
        with (
            _complaints() as complaints,
            fiona.Env(SHAPE_RESTORE_SHX=not path.with_suffix(".shx").exists()),
            fiona.open(path, layer=layer, enabled_drivers=[driver]) as collection,
        ):
            limit, count = POINTS if kind == "point" else EDGES, len(collection)
            limit.check(max(count, (size - _RECORD * count) / (16 if flat else 32)))
            shapes = [shape for feature in collection for shape in _shapes(feature)]
            crs = crs_of_wkt(collection.crs_wkt)
    except (fiona.errors.FionaError, OSError, RuntimeError) as error:
        complaints.append(str(error))
    if complaints:
        reason = complaints[0].replace(str(path.with_suffix("")), "")[:200]
        raise InputError(f"it is damaged or cut short ({reason}); export it again")
    return Features(shapes, crs)


def _shapes(feature: Any) -> Iterator[Shape]:
    geometry = feature.geometry and feature.geometry.__geo_interface__
    node = {"geometry": geometry, "properties": dict(feature.properties)}
    return shapes_in(node, f"feature {feature.id}")


@contextlib.contextmanager
def _complaints() -> Iterator[list[str]]:
    """GDAL's errors. Fiona only logs those that end a layer early or spoil one feature."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages.append(record.getMessage())

    logger, handler = logging.getLogger("fiona"), Collector(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield messages
    finally:
        logger.removeHandler(handler)
