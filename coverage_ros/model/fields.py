"""Dataclasses that describe themselves.

A field made with `setting` carries its meaning and its limits. From that one statement come the
check on construction, the scenario's JSON Schema, and the plain form that files and messages hold.
"""

import dataclasses
import functools
import operator
import types
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.types import Array

T = TypeVar("T")

_LIMITS = {
    "minimum": (operator.ge, "at least"),
    "exclusiveMinimum": (operator.gt, "above"),
    "maximum": (operator.le, "at most"),
    "exclusiveMaximum": (operator.lt, "below"),
}


def setting(description: str, default: Any = dataclasses.MISSING, **limits: Any) -> Any:
    """Declare a field. `limits` are JSON Schema keywords, such as `minimum` or `enum`."""
    return dataclasses.field(
        default=default, metadata={"description": description, "limits": limits}
    )


@dataclasses.dataclass(frozen=True, eq=False)
class Described:
    """A dataclass that raises `InputError` when a field is not finite or is outside its limits.

    The base of a family, such as the sensors, maps each member's `type` to its class in `kinds`.
    """

    type: ClassVar[str] = ""
    kinds: ClassVar[Mapping[str, Any]] = {}

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            _check(field.name, getattr(self, field.name), field.metadata.get("limits", {}))


def _check(name: str, value: Any, limits: Mapping[str, Any]) -> None:
    if value is None:
        return
    if "enum" in limits and value not in limits["enum"]:
        raise InputError(f"{name} must be one of {', '.join(limits['enum'])}, not {value!r}")
    if isinstance(value, tuple):
        for item in value:
            _check(name, item, limits)
    elif isinstance(value, int | float | np.number | np.ndarray):
        numbers = np.asarray(value, dtype=float)
        if not np.isfinite(numbers).all():
            raise InputError(f"{name} must be finite, not {numbers[~np.isfinite(numbers)][0]}")
        for keyword, (holds, words) in _LIMITS.items():
            if keyword in limits and not (good := holds(numbers, limits[keyword])).all():
                raise InputError(
                    f"{name} must be {words} {limits[keyword]}, not {numbers[~good][0]:g}"
                )


def to_plain(value: Any) -> Any:
    """Turn a described value into dicts, lists, strings and numbers. Unset fields are left out."""
    if isinstance(value, Described):
        plain = {"type": value.type} if value.type else {}
        for field in dataclasses.fields(value):
            if (item := getattr(value, field.name)) is not None:
                plain[field.name] = to_plain(item)
        return plain
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def from_plain(kind: type[T], plain: Any) -> T:
    """Build a `kind` from what `to_plain` gives.

    Raises:
        InputError: if a key is unknown or missing, or a value has the wrong form.
    """
    try:
        built: T = _convert(kind, plain)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"not a valid {kind.__name__}: {error}") from error
    return built


@functools.cache
def field_types(kind: type) -> dict[str, Any]:
    """The annotation of each of a dataclass's fields."""
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}


def _convert(hint: Any, plain: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is types.UnionType:
        return _convert_either(arguments, plain)
    if origin is tuple:
        hints = arguments[:1] * len(plain) if arguments[-1] is ... else arguments
        if len(hints) != len(plain):
            raise ValueError(f"expected {len(hints)} values, not {len(plain)}")
        return tuple(map(_convert, hints, plain))
    if hint == Array:
        return np.asarray(plain, dtype=float)
    if issubclass(hint, Described):
        return _convert_described(hint, dict(plain))
    if hint in (str, bool) and not isinstance(plain, hint):
        raise TypeError(f"expected a {hint.__name__}, not {plain!r}")
    return hint(plain)


def _convert_either(hints: tuple[Any, ...], plain: Any) -> Any:
    if plain is None and types.NoneType in hints:
        return None
    choices = [hint for hint in hints if hint is not types.NoneType]
    many = isinstance(plain, list | tuple | np.ndarray)
    fitting = [hint for hint in choices if (get_origin(hint) is not None) == many]
    return _convert((fitting or choices)[0], plain)


def _convert_described(kind: Any, plain: dict[str, Any]) -> Any:
    if kind.kinds:
        name = plain.pop("type", kind.type)
        if name not in kind.kinds:
            raise InputError(f"type must be one of {', '.join(kind.kinds)}, not {name!r}")
        kind = kind.kinds[name]
    hints = field_types(kind)
    if unknown := sorted(plain.keys() - hints.keys()):
        raise InputError(f"unknown key {unknown[0]!r}; the keys are {', '.join(hints)}")
    return kind(**{key: _convert(hints[key], value) for key, value in plain.items()})
