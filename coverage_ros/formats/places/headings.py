"""Which way each row of a file of positions faces: a yaw, or a compass bearing."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.formats.tabular.columns import words_of
from coverage_ros.model.georeference import Georeference
from coverage_ros.model.types import Array

FULL_TURN = 6.2832  # as people round it

_YAW = {"yaw", "theta"}
_BEARING = {"bearing", "azimuth", "compass"}
_EITHER = {"heading", "course", "direction", "facing"}  # a bearing on the Earth; else anything
_UNCLEAR = {"angle", "orientation", "rotation", "pan", "hdg", "dir", "psi", "qz"}
_OTHER_QUANTITY = {"rate", "speed", "velocity", "error", "accuracy", "std", "sigma", "wind", "fov"}
_WINDS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_NORTH_STEP = 1e-5  # degrees of latitude


class Headings(NamedTuple):
    """A column of headings, and how to read it."""

    column: str
    is_bearing: bool = False
    in_degrees: bool = False

    def yaw(self, given: object, place: Array, earth: Georeference | None) -> float:
        """Radians from the x axis.

        Args:
            given: a cell of the column.
            place: the row's, in the world's metres, shaped (2,).
            earth: says where north is; without it, that is along y.
        """
        if not (self.is_bearing or self.in_degrees):
            return radians(_number(given))
        degrees = _wind(given) if self.is_bearing else None
        degrees = _number(given) if degrees is None else degrees
        if abs(degrees) > 360:
            raise InputError(f"{degrees:g} degrees is more than a full turn")
        if not self.is_bearing:
            return math.radians(degrees)
        north = np.array([0.0, 1.0])
        if earth is not None:  # in UTM, north is up to 3° off the y axis
            north = earth.from_lonlat(earth.to_lonlat(place[None]) + _NORTH_STEP * north)[0] - place
        return math.remainder(math.atan2(north[1], north[0]) - math.radians(degrees), math.tau)


def radians(yaw: float) -> float:
    """`yaw`, or `InputError` if it can only be meant as degrees."""
    if abs(yaw) > FULL_TURN:
        raise InputError(f"{yaw:g} is more than a full turn; give radians, not degrees")
    return yaw


def find_headings(
    columns: Mapping[str, Sequence[object]], on_earth: bool, notes: list[str]
) -> Headings | None:
    """The column that gives headings, if one clearly does.

    Args:
        columns: the cells of each, by its name.
        on_earth: whether the world has lon/lat, so that a `heading` is a compass's.
        notes: gets a line on each column that may hold headings, unless it is a plain `yaw`.
    """
    named = [
        name
        for name, cells in columns.items()
        if (words := set(words_of(name))) & (_YAW | _BEARING | _EITHER | _UNCLEAR)
        and not words & _OTHER_QUANTITY
        and any(cell not in (None, "") for cell in cells)
    ]
    readings = filter(None, (_reading(name, columns[name], on_earth) for name in named))
    best = min(readings, key=lambda one: (fold(one.column) != "yaw", one.is_bearing), default=None)
    if best and best.is_bearing:
        north = "north" if on_earth else "the y axis"
        notes.append(f"column '{best.column}' was read as degrees clockwise from {north}")
    elif best and fold(best.column) != "yaw":
        unit = "degrees" if best.in_degrees else "radians"
        notes.append(f"column '{best.column}' was read as {unit} anticlockwise from the x axis")
    cure = (
        "call it `yaw` for radians anticlockwise from the x axis, `yaw_deg` for such degrees, or "
        "`bearing` for a compass's degrees"
    )
    for name in named:
        if not best or name != best.column:
            why = f"'{best.column}' gives the headings" if best else cure
            notes.append(f"column '{name}' was not used; {why}")
    return best


def _reading(name: str, cells: Sequence[object], on_earth: bool) -> Headings | None:
    words = set(words_of(name))
    in_degrees = bool(words & {"deg", "degree", "degrees"}) or "°" in name
    if words & _YAW:
        return Headings(name, in_degrees=in_degrees)
    if words & {"rad", "radian", "radians"}:
        return None
    numbers = []
    for cell in cells:
        with suppress(InputError):
            numbers.append(_number(cell))
    by_name = not numbers and all(_wind(cell) is not None for cell in cells if cell)
    like_radians = any(n % 1 for n in numbers) and max(map(abs, numbers)) <= FULL_TURN
    is_compass = words & _BEARING or (words & _EITHER and on_earth)
    if by_name or (is_compass and numbers and (in_degrees or not like_radians)):
        return Headings(name, is_bearing=True, in_degrees=True)
    return None


def _number(cell: object) -> float:
    return to_number(cell.replace(",", ".").removesuffix("°") if isinstance(cell, str) else cell)


def _wind(cell: object) -> float | None:
    """The degrees of a point of the compass, such as NW or north-west."""
    letters = re.sub(r"orth|ast|outh|est|_", "", fold(cell))
    return 22.5 * _WINDS.split().index(letters) if letters in _WINDS.split() else None
