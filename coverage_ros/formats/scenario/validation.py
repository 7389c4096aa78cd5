"""Check a scenario against its schema, and say in a user's words what is wrong.

`_tidy` first gives each scalar the type that the schema expects there, so that `name: 007` stays
text and `sigma: 1e-3` is a number, and forgives letter case.
"""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import reduce
from operator import truediv
from typing import Any

import numpy as np
from jsonschema import Draft7Validator, ValidationError

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import blame, suggest
from coverage_ros.formats.reading.numbers import show, to_number
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.plugins import schema_for
from coverage_ros.formats.scenario.schema import Schema, members, range_words, scenario_schema

_BOOLEANS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
    ("false", "no", "off"), False
)
_TYPES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number",
    "object": "keys with values",
    "string": "text",
}
_LARGEST = 1e100  # squares and products of such numbers stay finite


def validate(data: Any, spot: Spot) -> dict[str, Any]:
    """A tidied copy of a scenario's data that follows the schema.

    Raises:
        InputError: for the first thing that does not.
    """
    with blame(spot):
        schema = schema_for(data)
    tidied: dict[str, Any] = _tidy(data, schema, spot)
    for error in Draft7Validator(schema).iter_errors(tidied):
        raise reduce(truediv, error.absolute_path, spot).error(_explain(error))
    return tidied


def _tidy(value: Any, schema: Schema, spot: Spot) -> Any:
    kinds = schema.get("type", ["string"])
    kinds = [kinds] if isinstance(kinds, str) else kinds
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        if "array" not in kinds:
            return value
        return [_tidy(item, schema["items"], spot / index) for index, item in enumerate(value)]
    if spot.keys == ("robots",) and str(value).isdecimal():
        raise spot.error(f"write `robots: [{{count: {value}}}]`")
    if kinds == ["array"] and schema["items"]["type"] in ("object", "string"):
        return [_tidy(value, schema["items"], spot)]  # a list of one, without its dash
    if isinstance(value, str) and "allOf" in schema:
        value = {"type": value}
    if isinstance(value, dict):
        return _tidy_mapping(value, schema, spot) if "object" in kinds else value
    if value is None or isinstance(value, bool):
        return value
    try:
        return _tidy_scalar(value, kinds, schema)
    except InputError as error:
        raise spot.error(str(error)) from error


def _tidy_scalar(value: Any, kinds: list[str], schema: Schema) -> Any:
    if "pattern" in schema and re.match(schema["pattern"], fold(value)):
        return fold(value)
    if "integer" in kinds and str(value).isdecimal() and len(str(value)) < 100:
        return int(value)
    if "number" in kinds or "integer" in kinds:
        number = to_number(value)
        if abs(number) > _LARGEST:
            raise InputError(f"{number:g} is too large to compute with")
        return int(number) if "integer" in kinds and number.is_integer() else number
    if "boolean" in kinds:
        return _BOOLEANS.get(fold(value), value)
    if "string" not in kinds:
        return value
    choices = {fold(choice): choice for choice in schema.get("enum", ())}
    return choices.get(fold(value), str(value))


def _tidy_mapping(mapping: dict[str, Any], schema: Schema, spot: Spot) -> dict[str, Any]:
    if "allOf" in schema:
        return _tidy_member(mapping, schema, spot)
    if "properties" not in schema:  # any keys will do, and their values are text
        plain = {k: str(v) for k, v in mapping.items() if isinstance(v, int | float)}
        return {str(key): value for key, value in (mapping | plain).items()}
    known = {fold(key): key for key in schema["properties"]}
    tidied = {}
    for written, value in mapping.items():
        key = known.get(fold(written))
        if key is None:
            raise (spot / written).error(_unknown(str(written), value, schema))
        if key in tidied:
            raise (spot / written).error(f"the key '{key}' is repeated; keep one")
        if (
            value is None
            and schema["properties"][key].get("default", []) != []
            and not (spot / key).is_overridden
        ):
            raise (spot / key).error("the value is missing; give one, or remove the key")
        if value is not None:
            tidied[key] = _tidy(value, schema["properties"][key], spot / key)
    return tidied


def _tidy_member(mapping: dict[str, Any], family: Schema, spot: Spot) -> dict[str, Any]:
    """Tidy a sensor or a density term by the schema of its `type`."""
    kinds = members(family)
    names = {fold(name): name for name in family["properties"]["type"]["enum"]}
    key = next((key for key in mapping if fold(key) == "type"), None)
    if key is None:
        raise spot.error(f"`type` is missing; it is one of {', '.join(names)}")
    name = names.get(fold(mapping[key]), fold(mapping[key]))
    if name not in kinds:
        hint = suggest(name, names, "the types")
        raise (spot / "type").error(f"unknown type {show(mapping[key])}; {hint}")
    return _tidy_mapping(mapping | {key: name}, kinds[name], spot)


def _unknown(key: str, value: Any, schema: Schema) -> str:
    if value is None and key.isdecimal():
        return "a comma inside {…} starts a new key; write decimals with a point"
    if value is None and (":" in key or "=" in key):
        return "unknown key; write `key: value`, with a space after the colon"
    homes = [home for home, keys in _sections(scenario_schema(), "") if fold(key) in keys]
    hint = suggest(key, schema["properties"], "the keys here")
    if len(homes) == 1 and not get_close_matches(key, schema["properties"], cutoff=0.8):
        hint = f"did you mean '{homes[0]}{fold(key)}'? Check the indentation"
    return f"unknown key {show(key)}; {hint}"


def _sections(schema: Schema, prefix: str) -> Iterator[tuple[str, Schema]]:
    """Each mapping that a scenario may hold, as its dotted place and its keys."""
    if "items" in schema:
        yield from _sections(schema["items"], f"{prefix}0.")
    if "properties" in schema:
        yield prefix, schema["properties"]
        for key, inner in schema["properties"].items():
            yield from _sections(inner, f"{prefix}{key}.")


def _explain(error: ValidationError) -> str:
    keyword = str(error.validator)
    value: Any = error.instance
    rule: Any = error.validator_value
    schema: Any = error.schema
    if keyword == "type":
        kinds = [rule] if isinstance(rule, str) else rule
        return f"expected {' or '.join(_TYPES[kind] for kind in kinds)}, not {show(value)}"
    if keyword == "required":
        key = next(key for key in rule if key not in value)
        return f"`{key}` is missing. {schema['properties'][key].get('description', '')}".strip()
    if keyword == "enum":
        return f"{show(value)} is not a choice; {suggest(value, rule)}"
    if keyword.lower().endswith(("minimum", "maximum")):
        return f"must be {range_words(schema)}, not {value:g}"
    if keyword in ("minItems", "maxItems"):
        exact = schema.get("minItems") == schema.get("maxItems")
        how = "" if exact else "at least " if keyword == "minItems" else "at most "
        return f"expected {how}{rule} {'value' if rule == 1 else 'values'}, not {len(value)}"
    return "must not be empty" if keyword == "minLength" else error.message
