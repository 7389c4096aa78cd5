"""Change a scenario's data by dotted keys, before it is checked."""

from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold

_SHORT_FOR = {"area": "file", "network": "file", "map": "file", "sensor": "type"}
"""The key that plain text stands for, as in `area: field.geojson`."""


def override(data: Any, keys: list[str], value: Any) -> Any:
    """A copy of `data` with `value` at `keys`. Whatever YAML aliases share with it is unchanged.

    The index just past the end of a list appends to it, and None restores a key's default.

    Args:
        data: mappings and lists, as read from a scenario.
        keys: the parts of a dotted key, with a number for an item of a list.
        value: what is to stand there.

    Raises:
        InputError: if an index is not in its list.
    """
    if not keys:
        return value
    key, *rest = keys
    if key.isdecimal() and not isinstance(data, list):
        data = [] if data is None else [data]  # a list of one may lack its dash
    if isinstance(data, list):
        if not key.isdecimal() or int(key) > len(data):
            raise InputError(f"expected an index from 0 to {len(data) - 1} in place of '{key}'")
        index = int(key)
        item = override(data[index] if index < len(data) else None, rest, value)
        return [*data[:index], item, *data[index + 1 :]]
    mapping = data if isinstance(data, dict) else {}
    key = next((written for written in mapping if fold(written) == fold(key)), key)
    inner = mapping.get(key)
    if rest and isinstance(inner, str) and fold(key) in _SHORT_FOR:
        inner = {_SHORT_FOR[fold(key)]: inner}
    return mapping | {key: override(inner, rest, value)}
