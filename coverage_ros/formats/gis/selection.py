"""`where`: choosing the features of a file by their properties."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.geojson import Shape
from coverage_ros.formats.reading.files import suggest


def matching(shapes: list[Shape], where: Mapping[str, str]) -> list[Shape]:
    """The shapes whose properties have all these values. Letter case makes no difference.

    Raises:
        InputError: if there are none. It names the properties or values that there are.
    """
    for key, wanted in where.items():
        values = [shape.properties.get(key.lower()) for shape in shapes]
        if all(value is None for value in values):
            known = sorted({name for shape in shapes for name in shape.properties})
            hint = suggest(key, known, "the properties") if known else "they have none"
            raise InputError(f"`where` asks for '{key}', which no feature has; {hint}")
        shapes = [shape for shape, it in zip(shapes, values, strict=True) if _same(it, wanted)]
        if not shapes:
            known = sorted({str(value) for value in values if value is not None})
            hint = suggest(wanted, known, "its values")
            raise InputError(f"`where` leaves no feature whose {key} is '{wanted}'; {hint}")
    return shapes


def _same(value: Any, wanted: str) -> bool:
    if isinstance(value, float):
        with suppress(ValueError):
            return value == float(wanted)
    return value is not None and str(value).strip().casefold() == wanted.strip().casefold()
