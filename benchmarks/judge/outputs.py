"""Whether the files of a command are there, can be read, and hold numbers."""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from benchmarks.judge.commands import Fault

# Figures that do not apply to every team. They are null in JSON, and may be nan in a table.
_OPTIONAL = {"time_to_converge", "closest_approach", "connected_share", "site"}
_OPTIONAL |= {"longest_link", "algebraic_connectivity"}


def file_faults(folder: Path, expected: Iterable[str]) -> Iterator[Fault]:
    """What is missing from `folder`, cannot be read, or is not a number."""
    for name in expected:
        if not (folder / name).exists():
            yield Fault("output", f"{folder.name}/{name} is missing")
    for path in sorted(folder.rglob("*.*")):
        where = f"{folder.name}/{path.relative_to(folder)}"
        try:
            if gaps := _not_numbers(path):
                yield Fault("nan", f"{where} has {gaps[0]}")
        except (OSError, ValueError, SyntaxError) as error:
            yield Fault("output", f"{where} cannot be read: {error}")


def _not_numbers(path: Path) -> list[str]:
    if path.suffix in (".json", ".geojson"):
        text = path.read_text("utf-8")
        found = re.findall(r"\bNaN\b|\bInfinity\b", text)
        document = json.loads(text)
        if path.name == "result.json" and any(r["alive"] for r in document.get("robots", ())):
            found += _nulls(document, "")
        return found
    if path.suffix == ".csv":
        with path.open(newline="", encoding="utf-8-sig") as file:
            header, *rows = csv.reader(file)
        cells = (pair for row in rows for pair in zip(header, row, strict=True))
        return [f"nan in {key}" for key, cell in cells if cell == "nan" and key not in _OPTIONAL]
    if path.suffix == ".npy":
        return [] if np.isfinite(np.load(path)).any() else ["no number"]
    if path.suffix in (".png", ".gif"):
        with Image.open(path) as image:
            image.verify()
    elif path.suffix in (".kml", ".svg"):
        ElementTree.parse(path)
    return []


def _nulls(value: Any, key: str) -> Iterator[str]:
    if isinstance(value, dict):
        for name in value.keys() - _OPTIONAL:
            yield from _nulls(value[name], f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            yield from _nulls(item, key)
    elif value is None:
        yield f"null for {key}"
