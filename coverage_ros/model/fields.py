"""Dataclasses that describe themselves.

A field made with `setting` carries its meaning and its limits. From that one statement come the
check on construction, the scenario's JSON Schema, and the plain form that files and messages hold.
"""

import dataclasses
import functools
import math
import numbers
import operator
import reprlib
import sys
import types
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.plugins import Registry
from coverage_ros.model.types import Array

T = TypeVar("T")
Kind = type  # inside `Described`, `type` is an attribute

INTERNAL = {"internal": True}
"""The metadata of a field that is no setting: files and messages do not hold it."""

_LIMITS = {
    "minimum": (operator.ge, "at least"),
    "exclusiveMinimum": (operator.gt, "above"),
    "maximum": (operator.le, "at most"),
    "exclusiveMaximum": (operator.lt, "below"),
}
_SCALARS: dict[type, tuple[Any, str]] = {
    bool: ((bool, np.bool_), "True or False"),
    int: (numbers.Real, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
}
_SEQUENCES = (list, tuple, np.ndarray)


def setting(description: str, default: Any = dataclasses.MISSING, **limits: Any) -> Any:
    """Declare a field of a dataclass, which scenario files can then set.

    Args:
        description: its meaning, with its unit.
        default: its value if none is given; without one, it is required.
        limits: JSON Schema keywords: `minimum`, `maximum`, `exclusiveMinimum`, `exclusiveMaximum`
            and `enum`.
    """
    return dataclasses.field(
        default=default, metadata={"description": description, "limits": limits}
    )


class _TypeName:
    """A class's name in its family. A subclass has a name of its own, never its parent's."""

    def __get__(self, instance: object, owner: Any) -> str:
        return type_name(owner)


@functools.cache
def type_name(kind: Any) -> str:
    """What files and messages call a described class; empty if it is in no family."""
    return "" if kind.kinds is None else kind.kinds.name_of(kind)


@dataclasses.dataclass(frozen=True, eq=False)
class Described:
    """A dataclass that raises `InputError` when a field has the wrong type or is out of its limits.

    Lists and arrays may stand for tuples, and a dict for a described field. An array is kept as a
    read-only copy, since what is computed from it is cached.

    The base of a family, such as the sensors, finds each member by its `type` in `kinds`.
    """

    type: ClassVar[str] = _TypeName()  # type: ignore[assignment]
    kinds: ClassVar[Registry | None] = None

    def __post_init__(self) -> None:
        check_settings(self)

    def _to_plain(self) -> dict[str, Any]:
        kind: Any = type(self)
        name = type_name(kind)
        return ({"type": name} if name else {}) | plain_settings(self)

    @classmethod
    def _from_plain(cls, plain: dict[str, Any]) -> Any:
        if cls.kinds is None:
            return with_settings(cls, plain)
        return with_settings(cls.member(plain.pop("type", cls.type)), plain)

    @classmethod
    def member(cls, name: str) -> Any:
        """The class in this family whose `type` is `name`.

        Raises:
            InputError: if there is none, or its entry point gives something else.
        """
        assert cls.kinds is not None
        kind = cls.kinds[name]
        if not (isinstance(kind, Kind) and issubclass(kind, cls)):
            raise InputError(f"the {cls.kinds.noun} '{name}' must be a subclass of {cls.__name__}")
        return kind


@functools.cache
def settings_of(kind: Any) -> tuple[dataclasses.Field[Any], ...]:
    """The fields that files and messages hold. Anything but a dataclass has none."""
    for parent in getattr(kind, "__mro__", ()):
        if any(isinstance(value, dataclasses.Field) for value in vars(parent).values()):
            raise InputError(
                f"{parent.__name__} has settings, so it needs the decorator @dataclass"
            )
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return tuple(field for field in fields if field.init and "internal" not in field.metadata)


@functools.cache
def field_types(kind: Any) -> dict[str, Any]:
    """The annotation of each of a class's settings."""
    hints = get_type_hints(kind) if settings_of(kind) else {}
    return {field.name: hints[field.name] for field in settings_of(kind)}


def alternatives(hint: Any) -> list[Any]:
    """The types that an annotation allows, apart from None."""
    either = get_origin(hint) in (types.UnionType, Union)
    return [one for one in get_args(hint) if one is not types.NoneType] if either else [hint]


def is_described(hint: Any) -> bool:
    """Whether an annotation is a described dataclass."""
    return get_origin(hint) is None and isinstance(hint, type) and issubclass(hint, Described)


def check_settings(instance: Any) -> None:
    """Give each setting of a new dataclass the type of its annotation, and check its limits."""
    kind: Any = type(instance)
    hints = field_types(kind)
    for field in settings_of(kind):
        given = getattr(instance, field.name)
        if given is not field.default:
            value = _convert(field.name, hints[field.name], given)
            _check(field.name, value, field.metadata.get("limits", {}))
            object.__setattr__(instance, field.name, value)


def with_settings(kind: Any, plain: Mapping[str, Any]) -> Any:
    """An instance of `kind`, or an `InputError` that names the key that is unknown or missing."""
    hints = field_types(kind)
    if unknown := sorted(plain.keys() - hints.keys(), key=str):
        raise InputError(f"unknown key {unknown[0]!r}; the keys are {', '.join(hints) or 'none'}")
    for field in settings_of(kind):
        if is_required(field) and field.name not in plain:
            raise InputError(
                f"{kind.__name__} needs `{field.name}`; the keys are {', '.join(hints)}"
            )
    return kind(**plain)


def is_required(field: dataclasses.Field[Any]) -> bool:
    """Whether a field has no default."""
    return field.default is field.default_factory is dataclasses.MISSING


def plain_settings(instance: Any) -> dict[str, Any]:
    """The settings of a dataclass that are set, in plain form."""
    values = {name: getattr(instance, name) for name in field_types(instance.__class__)}
    return {name: to_plain(value) for name, value in values.items() if value is not None}


def to_plain(value: Any) -> Any:
    """Turn a described value into dicts, lists, strings and numbers. Unset fields are left out."""
    if isinstance(value, Described):
        return value._to_plain()
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def from_plain(kind: type[T], plain: Any) -> T:
    """Build a `kind` from what `to_plain` gives.

    Raises:
        InputError: if a key is unknown or missing, or a value has the wrong form.
    """
    built: T = _convert("the value", kind, plain)
    return built


def read_only(array: Any, dtype: Any = float) -> Any:
    """An array that cannot change: `array` itself if that is so already, and else a copy."""
    fixed = isinstance(array, np.ndarray) and array.flags.owndata and not array.flags.writeable
    if not (fixed and array.dtype == dtype):
        array = np.array(array, dtype=dtype)
        array.flags.writeable = False
    return array


def _check(name: str, value: Any, limits: Mapping[str, Any]) -> None:
    if isinstance(value, tuple):
        for item in value:
            _check(name, item, limits)
    elif isinstance(value, np.ndarray):
        if value.size:
            _check(name, (value.min().item(), value.max().item()), limits)  # NaN spreads to both
    elif value is not None and value not in limits.get("enum", (value,)):
        choices = ", ".join(map(str, limits["enum"]))
        raise InputError(f"{name} must be one of {choices}, not {value!r}")
    elif isinstance(value, int | float):
        if not math.isfinite(value):
            raise InputError(f"{name} must be finite, not {value}")
        for keyword, (holds, words) in _LIMITS.items():
            if keyword in limits and not holds(value, limits[keyword]):
                raise InputError(f"{name} must be {words} {limits[keyword]}, not {value:g}")


def _convert(name: str, hint: Any, value: Any) -> Any:
    if type(value) is hint and hint is not int and (hint is not float or math.isfinite(value)):
        return value  # as in nearly every field of the messages that robots send all the time
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if hint in _SCALARS:
        return _convert_scalar(name, hint, value)
    if hint == Array:
        try:
            return read_only(value)
        except (TypeError, ValueError, OverflowError):
            raise _wrong(name, "an array of numbers", value) from None
    if get_origin(hint) in (types.UnionType, Union):
        return _convert_either(name, hint, value)
    if get_origin(hint) is tuple:
        return _convert_tuple(name, get_args(hint), value)
    if is_described(hint) and isinstance(value, Mapping):
        return hint._from_plain(dict(value))
    is_class = get_origin(hint) is None and isinstance(hint, type) and hint is not Any
    if is_class and not isinstance(value, hint):
        raise InputError(f"{name} is not a valid {hint.__name__}: {reprlib.repr(value)}")
    return value


def _convert_scalar(name: str, hint: Any, value: Any) -> Any:
    accepted, words = _SCALARS[hint]
    if not isinstance(value, accepted) or (isinstance(value, bool) and hint is not bool):
        raise _wrong(name, words, value)
    if hint in (int, float) and not abs(value) <= sys.float_info.max:
        raise _wrong(name, "finite", value)
    if hint is int and value != int(value):
        raise _wrong(name, words, value)
    return hint(value)


def _convert_either(name: str, hint: Any, value: Any) -> Any:
    if value is None and types.NoneType in get_args(hint):
        return None
    choices = alternatives(hint)
    many = isinstance(value, _SEQUENCES)
    *earlier, last = [one for one in choices if (get_origin(one) is not None) == many] or choices
    for choice in earlier:
        try:
            return _convert(name, choice, value)
        except InputError:
            continue
    return _convert(name, last, value)


def _convert_tuple(name: str, hints: tuple[Any, ...], value: Any) -> tuple[Any, ...]:
    if not isinstance(value, _SEQUENCES):
        raise _wrong(name, "a list", value)
    hints = hints[:1] * len(value) if hints[-1] is ... else hints
    if len(hints) != len(value):
        raise InputError(f"{name}: expected {len(hints)} values, not {len(value)}")
    return tuple(_convert(name, hint, item) for hint, item in zip(hints, value, strict=True))


def _wrong(name: str, expected: str, value: Any) -> InputError:
    return InputError(f"{name} must be {expected}, not {reprlib.repr(value)}")
