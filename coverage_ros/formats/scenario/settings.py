"""Build the model's described dataclasses from checked data."""

from typing import Any, TypeVar, cast, get_args, get_origin

import numpy as np

from coverage_ros.formats.coordinates import Frame
from coverage_ros.formats.files import blame
from coverage_ros.formats.schema import alternatives, is_described
from coverage_ros.formats.spot import Spot
from coverage_ros.model.fields import Described, field_types, from_plain
from coverage_ros.model.types import Array, Point

D = TypeVar("D", bound=Described)


def build(kind: type[D], data: dict[str, Any], spot: Spot, frame: Frame, **ready: Any) -> D:
    """A `kind` from `data` and from fields that are `ready`. Each `Point` is put into `frame`.

    Raises:
        InputError: naming the innermost section that the model refuses.
    """
    if kind.kinds:
        data = dict(data)
        kind = kind.kinds[data.pop("type")]
    hints = field_types(cast(type, kind))
    fields = {key: _field(hints[key], value, spot / key, frame) for key, value in data.items()}
    with blame(spot):
        return kind(**fields, **ready)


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
        return from_plain(hint, value)
