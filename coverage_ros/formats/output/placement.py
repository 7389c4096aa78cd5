"""A plan as GeoJSON, CSV and KML, for GIS programs, phones and `read_positions`."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from coverage_ros.formats.gis.coordinates import LOCAL
from coverage_ros.formats.tabular.tables import write_csv
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array

_NOT_IN_XML = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f]")


def write_placement(folder: Path, scenario: Scenario, names: Sequence[str], poses: Array) -> None:
    """Write plan.geojson and plan.csv, and plan.kml if the world has lon/lat.

    Args:
        folder: the output folder, which exists.
        scenario: gives the place on Earth and the sites. Yaws are written if a sensor has a `fov`.
        names: each robot's name.
        poses: each robot's [x, y] or [x, y, yaw] in metres and radians, shaped (n, 2) or (n, 3).
    """
    georeference = scenario.world.georeference
    poses = np.reshape(poses, (len(names), -1))
    aimed = poses.shape[1] == 3 and any(robot.sensor.directional for robot in scenario.robots)
    places, local = poses[:, : 2 + aimed], ["name", "x", "y", *["yaw"] * aimed]
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if georeference is None:
        header, columns = local, places
        collection["crs"] = {"type": "name", "properties": {"name": LOCAL}}
    else:
        header = [*local, "lon", "lat"]
        columns = np.hstack([places, georeference.to_lonlat(places[:, :2])])
        _write_kml(Path(folder) / "plan.kml", scenario.name, names, columns[:, -2:])
    rows = [[name, *values] for name, values in zip(names, columns.tolist(), strict=True)]
    extras: list[dict[str, Any]] = [{} for _ in rows]
    if listed := bool(len(scenario.site_places)):
        extras = [{"site": site} for site in scenario.sites_at(places[:, :2])]
    table = [[*row, *extra.values()] for row, extra in zip(rows, extras, strict=True)]
    write_csv(Path(folder) / "plan.csv", header + ["site"] * listed, table)
    collection["features"] = [
        {
            "type": "Feature",
            "properties": dict(zip(local, row, strict=False)) | extra,
            "geometry": {"type": "Point", "coordinates": row[-2:] if georeference else row[1:3]},
        }
        for row, extra in zip(rows, extras, strict=True)
    ]
    text = json.dumps(collection, indent=1, allow_nan=False)
    (Path(folder) / "plan.geojson").write_text(text + "\n", encoding="utf-8")


@contextmanager
def kml_document(path: Path, title: str) -> Iterator[Element]:
    """A KML document to add to, which is then written to `path`."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = _NOT_IN_XML.sub("", title)
    yield document
    indent(root)
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def add_placemark(document: Element, name: str) -> Element:
    """A new placemark in a KML document."""
    placemark = SubElement(document, "Placemark")
    SubElement(placemark, "name").text = _NOT_IN_XML.sub("", name)
    return placemark


def _write_kml(path: Path, title: str, names: Sequence[str], lonlat: Array) -> None:
    with kml_document(path, title) as document:
        for name, (lon, lat) in zip(names, lonlat.tolist(), strict=True):
            placemark = add_placemark(document, name)
            SubElement(placemark, "description").text = f"{lat:.6f}, {lon:.6f}"
            point = SubElement(placemark, "Point")
            SubElement(point, "coordinates").text = f"{lon:.12f},{lat:.12f}"
