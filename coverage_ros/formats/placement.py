"""A plan as GeoJSON and CSV, which GIS programs open and `read_positions` reads back."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coverage_ros.formats.coordinates import LOCAL
from coverage_ros.formats.tables import write_csv
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array


def write_placement(
    folder: Path, scenario: Scenario, names: Sequence[str], positions: Array
) -> None:
    """Write plan.geojson and plan.csv into `folder`, with lon/lat if the world has it."""
    georeference = scenario.world.georeference
    places = np.reshape(positions, (-1, 2))
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if georeference is None:
        header, columns = ["name", "x", "y"], places
        collection["crs"] = {"type": "name", "properties": {"name": LOCAL}}
    else:
        header = ["name", "x", "y", "lon", "lat"]
        columns = np.hstack([places, georeference.to_lonlat(places)])
    rows = [[name, *values] for name, values in zip(names, columns.tolist(), strict=True)]
    write_csv(Path(folder) / "plan.csv", header, rows)
    collection["features"] = [
        {
            "type": "Feature",
            "properties": dict(zip(header[:3], row[:3], strict=True)),
            "geometry": {"type": "Point", "coordinates": row[-2:]},
        }
        for row in rows
    ]
    text = json.dumps(collection, indent=1, allow_nan=False)
    (Path(folder) / "plan.geojson").write_text(text + "\n", encoding="utf-8")
