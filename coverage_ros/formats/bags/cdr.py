"""Messages as bytes, for Jazzy's types and ours."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from coverage_ros.errors import InputError
from coverage_ros.formats.messages.standard import Fields
from coverage_ros.resources import resource


@cache
def typestore() -> Typestore:
    """The definitions of every type that we record."""
    store = get_typestore(Stores.ROS2_JAZZY)
    ours = {}
    for path in sorted(resource("msg").glob("*.msg")):
        ours.update(get_types_from_msg(path.read_text("utf-8"), f"coverage_ros/msg/{path.stem}"))
    store.register(ours)
    return store


def serialize(kind: str, fields: Fields) -> bytes:
    """The bytes of a message of type `kind`."""
    return bytes(typestore().serialize_cdr(_builder(kind)(fields), kind))


def deserialize(kind: str, data: bytes) -> Any:
    """The message object in `data`; `InputError` if it does not hold a `kind`."""
    try:
        return typestore().deserialize_cdr(data, kind)
    except Exception as error:  # the generated readers fail in many ways on wrong bytes
        raise InputError(f"the bytes are not a {kind}") from error


@cache
def _builder(kind: str) -> Callable[[Fields], Any]:
    """A function that makes a `kind` from fields, with defaults for those left out."""
    make = typestore().types[kind]
    members = [(name, *_member(*form)) for name, form in typestore().fielddefs[kind][1]]

    def build(fields: Fields) -> Any:
        return make(
            *[
                convert(fields[name]) if name in fields else default
                for name, convert, default in members
            ]
        )

    return build


def _member(node: Nodetype, detail: Any) -> tuple[Callable[[Any], Any], Any]:
    """How to convert one field's value, and its default."""
    if node == Nodetype.NAME:
        return _builder(detail), _builder(detail)({})
    if node == Nodetype.BASE and detail[0] in ("byte", "octet"):  # rclpy takes it as bytes
        return lambda value: value[0], 0
    if node == Nodetype.BASE:
        plain = {"string": str, "bool": bool, "float32": float, "float64": float}.get(
            detail[0], int
        )
        return plain, plain()
    (item_node, item_detail), length = detail
    length = length if node == Nodetype.ARRAY else 0
    if item_node == Nodetype.BASE and item_detail[0] != "string":
        dtype = np.dtype(item_detail[0])
        return lambda values: np.ascontiguousarray(values, dtype), np.zeros(length, dtype)
    convert, default = _member(item_node, item_detail)
    return lambda items: [convert(item) for item in items], [default] * length
