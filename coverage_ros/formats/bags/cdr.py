"""Messages as bytes, for Jazzy's types and ours."""

import struct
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

_HEADER = b"\0\1\0\0"  # plain CDR, little-endian. Its length does not count in the alignment.
_WIDEST = 8  # bytes of a number, which is aligned to its size
_CODES = {"bool": "?", "byte": "B", "char": "B", "octet": "B", "float32": "f", "float64": "d"}
_CODES |= {"int8": "b", "int16": "h", "int32": "i", "int64": "q"}
_CODES |= {"uint8": "B", "uint16": "H", "uint32": "I", "uint64": "Q"}

_Packer = Callable[[bytearray, Any], None]
"""Appends one value to a message's bytes."""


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
    """The bytes of a message of type `kind`. Fields that are left out are zero or empty.

    They are packed directly, since making a message object for each point of a marker is slow.
    """
    data = bytearray()
    _message(kind)(data, fields)
    return _HEADER + data


def deserialize(kind: str, data: bytes) -> Any:
    """The message object in `data`; `InputError` if it does not hold a `kind`."""
    try:
        return typestore().deserialize_cdr(data, kind)
    except Exception as error:  # the generated readers fail in many ways on wrong bytes
        raise InputError(f"the bytes are not a {kind}") from error


@cache
def _message(kind: str) -> _Packer:
    """The packer of the fields of a `kind`. Floats of one type alone take a single step."""
    forms = dict(typestore().fielddefs[kind][1])
    types = {detail[0] if node == Nodetype.BASE else None for node, detail in forms.values()}
    if types in ({"float32"}, {"float64"}):
        code, zeros = _CODES[str(types.pop())], [0.0] * len(forms)
        packs, size = _aligned(code, len(forms))
        return lambda data, fields: data.extend(
            packs[len(data) % size](*map(fields.get, forms, zeros))
        )
    packers = {name: _member(*form) for name, form in forms.items()}
    members = [(name, packer, _blanks(packer, blank)) for name, (packer, blank) in packers.items()]

    def pack_fields(data: bytearray, fields: Fields) -> None:
        for name, pack_member, blanks in members:
            if name in fields:
                pack_member(data, fields[name])
            else:
                data += blanks[len(data) % _WIDEST]

    return pack_fields


def _blanks(pack: _Packer, default: Any) -> list[bytearray]:
    """The bytes of a field that is left out, by how far past an aligned place it begins."""
    blanks = [bytearray(offset) for offset in range(_WIDEST)]
    for offset, data in enumerate(blanks):
        pack(data, default)
        del data[:offset]
    return blanks


def _aligned(code: str, count: int = 1) -> tuple[list[Callable[..., bytes]], int]:
    """For each offset from an aligned place, what pads and packs some numbers; and their size."""
    size = struct.calcsize("<" + code)
    return [struct.Struct(f"<{-at % size}x{count}{code}").pack for at in range(size)], size


def _member(node: Nodetype, detail: Any) -> tuple[_Packer, Any]:
    """The packer of one field, and its default."""
    if node == Nodetype.NAME:
        return _message(detail), {}
    if node == Nodetype.BASE and detail[0] == "string":
        return _pack_string, ""
    if node == Nodetype.BASE and detail[0] in ("byte", "octet"):  # rclpy takes it as bytes
        return lambda data, value: data.append(value[0]), b"\0"
    if node == Nodetype.BASE:
        return _number(_CODES[detail[0]]), 0
    (item_node, item_detail), length = detail
    pack_item, default = _member(item_node, item_detail)
    code = _CODES.get(item_detail[0]) if item_node == Nodetype.BASE else None

    def pack_items(data: bytearray, items: Any) -> None:
        if node == Nodetype.SEQUENCE:
            data += _LENGTHS[len(data) % 4](len(items))
        elif len(items) != length:
            raise ValueError(f"expected {length} values, not {len(items)}")
        if code is None and isinstance(items, np.ndarray):  # records, laid out as the items are
            if len(items):
                data.extend(bytes(-len(data) % items.dtype[0].itemsize) + items.tobytes())
        elif code is None:
            for item in items:
                pack_item(data, item)
        elif len(items):
            numbers = np.asarray(items, "<" + code)
            data.extend(bytes(-len(data) % numbers.itemsize) + numbers.tobytes())

    count = length if node == Nodetype.ARRAY else 0
    return pack_items, [default] * count if code is None else np.zeros(count, code)


def _number(code: str) -> _Packer:
    packs, size = _aligned(code)
    plain = bool if code == "?" else float if code in "fd" else int
    return lambda data, value: data.extend(packs[len(data) % size](plain(value)))


def _pack_string(data: bytearray, text: object) -> None:
    encoded = str(text).encode()
    data += _LENGTHS[len(data) % 4](len(encoded) + 1) + encoded + b"\0"


_LENGTHS, _ = _aligned("I")
