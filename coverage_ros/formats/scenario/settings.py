"""Build the model's described dataclasses from checked data."""

from typing import Any, TypeVar, get_args, get_origin

import numpy as np

from coverage_ros.formats.gis.coordinates import Frame
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.model.fields import Described, alternatives, field_types, from_plain, is_described
from coverage_ros.model.settings.choosing import Choosing
from coverage_ros.model.types import Array, Point

D = TypeVar("D", bound=Described)
Track = tuple[tuple[float, float, float], ...]
"""Rows of [time, x, y]."""


def build(kind: type[D], data: dict[str, Any], spot: Spot, frame: Frame, **ready: Any) -> D:
    """An instance of a described class, with each place put into the world's metres.

    Args:
        kind: the class, or the base of a family whose member `data` names by its `type`.
        data: its checked section.
        spot: where that stands in the file, for errors.
        frame: the world, and how written places are put into it.
        ready: fields that are built already.

    Raises:
        InputError: naming the innermost section that the model refuses.
    """
    data = dict(data)
    if kind.kinds is not None:
        kind = kind.member(data.pop("type"))
    if issubclass(kind, Choosing):
        ready["plugins"] = _take_plugins(kind, data, spot, frame)
    fields = _fields(kind, data, spot, frame)
    with blame(spot):
        return kind(**fields, **ready)


def _fields(kind: Any, data: dict[str, Any], spot: Spot, frame: Frame) -> dict[str, Any]:
    hints = field_types(kind)
    return {key: _field(hints[key], value, spot / key, frame) for key, value in data.items()}


def _take_plugins(section: Any, data: dict[str, Any], spot: Spot, frame: Frame) -> dict[str, Any]:
    """Build the plugin that is chosen and those that have settings, which leave `data`."""
    listed = (name for key in section.lists for name in data.get(key, ()))
    names = {*data, *listed, data.get(section.choice, "")} - {"", *field_types(section)}
    plugins = {}
    for name in sorted(names - set(section.registry.built_in)):
        settings = _fields(section.installed(name), data.pop(name, {}), spot / name, frame)
        with blame(spot / name):
            plugins[name] = section.build_plugin(name, settings)
    return plugins


def to_array(rows: Any, spot: Spot) -> Array:
    """Nested lists of numbers as an array."""
    try:
        return np.array(rows, dtype=float)
    except ValueError:
        raise spot.error("every row needs the same number of values") from None


def _field(hint: Any, value: Any, spot: Spot, frame: Frame) -> Any:
    only, *others = alternatives(hint)
    if is_described(only):
        return build(only, value, spot, frame)
    if get_origin(only) is tuple and is_described(item := get_args(only)[0]):
        return tuple(build(item, one, spot / index, frame) for index, one in enumerate(value))
    if only == Array:
        return to_array(value, spot)
    with blame(spot):
        if only == Point and not others:
            return tuple(frame.place(np.array([value]))[0].tolist())
        if only == Track and value:
            rows = np.array(value, dtype=float)
            value = np.column_stack([rows[:, 0], frame.place(rows[:, 1:])])
        return from_plain(hint, value)
