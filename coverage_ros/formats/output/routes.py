"""Planned routes as GeoJSON and KML, and as missions that a drone can load."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import SubElement

import numpy as np

from coverage_ros.formats.gis.coordinates import LOCAL
from coverage_ros.formats.output import palette
from coverage_ros.formats.output.missions import write_missions
from coverage_ros.formats.output.placement import add_placemark, kml_document
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array


def write_routes(folder: Path, scenario: Scenario, routes: Sequence[Array]) -> None:
    """Write routes.geojson, and if the world has lon/lat also routes.kml and missions/.

    Args:
        folder: the output folder, which exists.
        scenario: gives the robots and the place on Earth.
        routes: each robot's corners in metres, shaped (k, 2). One of a single corner is left out.
    """
    georeference = scenario.world.georeference
    lines = {
        index: georeference.to_lonlat(route) if georeference else route
        for index, route in enumerate(routes)
        if len(route) > 1
    }
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if georeference is None:
        collection["crs"] = {"type": "name", "properties": {"name": LOCAL}}
    collection["features"] = [
        {
            "type": "Feature",
            "properties": {"name": scenario.names[index]},
            "geometry": {"type": "LineString", "coordinates": line.tolist()},
        }
        for index, line in lines.items()
    ]
    (folder / "routes.geojson").write_text(json.dumps(collection) + "\n", encoding="utf-8")
    if georeference is None:
        return
    with kml_document(folder / "routes.kml", scenario.name) as document:
        for index, line in lines.items():
            placemark = add_placemark(document, scenario.names[index])
            style = SubElement(SubElement(placemark, "Style"), "LineStyle")
            blue_green_red = (255 * palette.robot_colours(np.array(index))[::-1]).round()
            SubElement(style, "color").text = "ff" + blue_green_red.astype(np.uint8).tobytes().hex()
            SubElement(style, "width").text = "2"
            text = " ".join(f"{lon:.9f},{lat:.9f}" for lon, lat in line.tolist())
            SubElement(SubElement(placemark, "LineString"), "coordinates").text = text
    write_missions(folder / "missions", scenario, routes)
