"""Make rclpy's message objects from the plain fields that `formats.messages` encodes."""

from array import array
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from coverage_ros.formats.messages.standard import Fields


@cache
def interface(kind: str) -> Any:
    """The class of a type such as `nav_msgs/msg/Odometry` or `std_srvs/srv/Trigger`."""
    package, folder, name = kind.split("/")
    return getattr(import_module(f"{package}.{folder}"), name)


def build(kind: str, fields: Fields) -> Any:
    """A message of type `kind`."""
    return _fill(interface(kind)(), fields)


def _fill(message: Any, fields: Fields) -> Any:
    kind: Any = type(message)
    converters = _converters(kind)
    for name, value in fields.items():
        if isinstance(value, dict):
            _fill(getattr(message, name), value)
        else:
            setattr(message, name, converters[name](value))
    return message


@cache
def _converters(kind: Any) -> dict[str, Callable[[Any], Any]]:
    """How to give each field the exact Python type that the C bindings assume."""
    blank, names = kind(), kind.get_fields_and_field_types()
    return {
        name: _converter(getattr(blank, name), slot)
        for name, slot in zip(names, kind.SLOT_TYPES, strict=True)
    }


def _converter(default: Any, slot: Any) -> Callable[[Any], Any]:
    if isinstance(default, array):
        return lambda values: array(
            default.typecode, np.asarray(values, dtype=default.typecode).tobytes()
        )
    if isinstance(default, np.ndarray):
        return lambda values: np.array(values, dtype=default.dtype)
    if not isinstance(default, list):
        return type(default)
    item = slot.value_type
    if hasattr(item, "namespaces"):
        kind = interface("/".join(item.namespaced_name()))
        return lambda items: [_fill(kind(), fields) for fields in _as_fields(items)]
    plain = bool if getattr(item, "typename", "") == "boolean" else str
    return lambda items: list(map(plain, items))


def _as_fields(items: Any) -> Any:
    """A list of messages' fields, which may have come as an array of records."""
    if not isinstance(items, np.ndarray):
        return items
    return [dict(zip(items.dtype.names or (), row, strict=True)) for row in items.tolist()]
