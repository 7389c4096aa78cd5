"""Points from a table or a GIS file, with their weights and names, put into a world."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import (
    LOCAL,
    LONLAT,
    Frame,
    bunched_like_lonlat,
    looks_like_lonlat,
    named_crs,
)
from coverage_ros.formats.gis.features import FEATURE_FORMATS, feature_format, features_of
from coverage_ros.formats.gis.geojson import Shape, is_geojson
from coverage_ros.formats.places import missions
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.inventory import counted
from coverage_ros.formats.reading.limits import POINTS
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.reading.signatures import WORKBOOK
from coverage_ros.formats.reading.source import Source
from coverage_ros.formats.tabular.columns import usual_columns, weights_column
from coverage_ros.formats.tabular.point_tables import read_rows
from coverage_ros.model.types import Array


@dataclass(frozen=True)
class Points:
    """Places shaped (m, 2), in `crs` if that is known, with what else the file says of each.

    Attributes:
        columns: the cells of all columns or properties but the places and weights, by name.
    """

    places: Array
    crs: str | None = None
    weights: Array | None = None
    names: list[str] | None = None
    columns: Mapping[str, Sequence[object]] = field(default_factory=dict)


def read_points(
    path: Path,
    frame: Frame,
    notes: list[str],
    crs: str | None,
    columns: Mapping[str, str],
    layer: str | None = None,
) -> Points:
    """The points of a file of any format, in the world's metres.

    Args:
        path: a table or a GIS file, or an archive that holds one.
        frame: the world, and how written places are put into it.
        notes: gets a line for each thing that the user should know.
        crs: the system of the file's coordinates; None to take its own, or else to guess.
        columns: the names of the columns for any of "x", "y" and "weights"; the others are found by
            their usual names.
        layer: chooses among a file's layers, folders or sheets, or the files in an archive.

    Raises:
        InputError: naming the file, and the line or feature.
    """
    with blame(path):
        source = Source(path, "point", layer)
        points = points_in(source, frame, crs, columns)
    named = usual_columns(list(points.columns), "name", within=False)[:1]
    if rest := [name for index, name in enumerate(points.columns) if index not in named]:
        cure = "in a density, `weights` names the one that holds weights"
        source.unused(f"the columns {listing(rest, 12)}", cure if points.weights is None else "")
    if points.weights is not None:
        source.took("their weights")
    notes += source.named_notes
    return points


def points_in(source: Source, frame: Frame, crs: str | None, columns: Mapping[str, str]) -> Points:
    """As `read_points`, for a file that is open already.

    Args:
        source: the file, which also collects the notes.
        frame: the world, and how written places are put into it.
        crs: the system of the file's coordinates; None to take its own, or else to guess.
        columns: the names of the columns for any of "x", "y" and "weights"; the others are found by
            their usual names.
    """
    chosen = feature_format(source)
    if source.layer and not (chosen.has_layers if chosen else source.format == WORKBOOK):
        raise InputError("`layer` does not apply, since this file has none; remove it")
    if chosen:
        with source.expecting(chosen.name):
            found = _from_features(source, frame, crs, columns)
    elif missions.recognises(source):
        if columns:
            raise InputError("this is a mission, which has no columns to name")
        with source.expecting(missions.NAME):
            found = Points(missions.read(source), LONLAT)
    elif source.json is not None or source.xml_root or source.format not in ("", WORKBOOK):
        names = ", ".join(one.name for one in FEATURE_FORMATS)
        raise source.unknown(f"points can be one of: CSV, {WORKBOOK}, {names}, {missions.NAME}")
    else:
        found = Points(*read_rows(source, frame, crs, columns))
    plain = missions.NAME if missions.recognises(source) else "CSV"
    source.entry.format = chosen.name if chosen else source.format or plain
    source.entry.read.insert(0, counted(len(found.places), "point"))
    crs = crs or found.crs or frame.guess(found.places)
    if crs == LOCAL and frame.span > 10 and bunched_like_lonlat(found.places):
        source.notes.append("all points lie within 0.5 m; if they are degrees, check `crs`")
    return replace(found, places=frame.place(found.places, crs), crs=LOCAL)


def _from_features(
    source: Source, frame: Frame, crs: str | None, columns: Mapping[str, str]
) -> Points:
    if "x" in columns or "y" in columns:
        raise InputError("`x` and `y` name the columns of a table, but this file has geometries")
    shapes, declared = features_of(source, "point")
    POINTS.check(len(shapes))
    places = np.concatenate([shape.points([shape.coordinates]) for shape in shapes])
    if frame.world.georeference is None and is_geojson(source):
        declared = None  # GeoJSON cannot say "metres", so Nav2 and QGIS declare something else
    if crs is None and (declared or frame.world.georeference is not None):
        crs = named_crs(declared) if declared else frame.guess(places)
        if not declared and crs == LOCAL and looks_like_lonlat(places):
            crs = LONLAT
    keys = list(dict.fromkeys(key for shape in shapes for key in shape.properties))
    weights, names = weights_column(keys, columns), usual_columns(keys, "name", within=False)
    return Points(
        places,
        crs,
        None if weights is None else np.array([_weight(one, keys[weights]) for one in shapes]),
        [str(shape.properties.get(keys[names[0]], "")) for shape in shapes] if names else None,
        {
            key: [shape.properties.get(key) for shape in shapes]
            for index, key in enumerate(keys)
            if index != weights
        },
    )


def _weight(shape: Shape, key: str) -> float:
    with blame(f"{shape.label}: property '{key}'"):
        weight = to_number(shape.properties.get(key))
        if weight < 0:
            raise InputError(f"a weight must be at least 0, not {weight:g}")
    return weight
