"""Write small files as users have them, and load scenarios that name them."""

import json

import numpy as np
import pytest
from PIL import Image

from coverage_ros.errors import InputError
from coverage_ros.formats.scenario import load_scenario

SQUARE = {"area": [[0, 0], [100, 0], [100, 100], [0, 100]]}
PARK = {"area": [[7.42, 43.73], [7.424, 43.73], [7.424, 43.733], [7.42, 43.733]], "crs": "lonlat"}


def write(path, content):
    """Write bytes as they are, text as UTF-8, and anything else as JSON. Returns the path."""
    if not isinstance(content, bytes | str):
        content = json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(folder, **sections):
    """The scenario with these sections; by default one robot in a square of 100 m."""
    return load_scenario(write(folder / "site.yaml", {"world": SQUARE, "robots": [{}]} | sections))


def read_world(folder, kind, content, **options):
    """The area or network in a file whose name says nothing of its format."""
    write(folder / "data", content)
    return load(folder, world={kind: {"file": "data", **options}}).world


def write_map(folder, pixels, image="map.pgm", **keys):
    """Write a Nav2 map from rows of greys or an image, and return its YAML file's name."""
    if pixels is not None:
        is_image = isinstance(pixels, Image.Image)
        (pixels if is_image else Image.fromarray(np.uint8(pixels))).save(folder / image)
    usual = {"resolution": 0.5, "origin": [0, 0, 0], "negate": 0}
    keys = {"image": image, **usual, "occupied_thresh": 0.65, "free_thresh": 0.196, **keys}
    lines = (f"{key}: {value}\n" for key, value in keys.items() if value is not None)
    return write((folder / image).with_suffix(".yaml"), "".join(lines)).name


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, crs=None):
    declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", "features": features, **declared}


def refused(words):
    """Expect an `InputError` whose message matches `words`."""
    return pytest.raises(InputError, match=words)


def notes_of(*things):
    return "\n".join(note for thing in things for note in thing.notes)


SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "classic mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "blank lines around": lambda text: f"\n\n{text}\n\n".encode(),
    "pasted with its fence": lambda text: f"```text\n{text}\n```\n".encode(),
}
"""Ways in which any text file gets saved."""
