"""YAML and JSON as plain data, within the limits, and the line on which a key stands.

YAML is built from the parser's events, so that nesting and aliases are counted before they cost
anything. Scalars follow YAML 1.2: `1e-3` is a number, while `no` and `010` are text.
"""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.files import blame, decode, read_bytes
from coverage_ros.formats.reading.limits import ALIASED, NESTING, YAML_SIZE

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_DECIMAL = re.compile(r"[-+]?((\.[0-9]+|[0-9]+\.[0-9]*)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_BOOLEANS = {"true": True, "false": False}
_NULLS = ("", "~", "null", "Null", "NULL")
_JSON_EXTRAS = re.compile(r'("(?:[^"\\\n]|\\.)*"?)|//[^\n]*|,(?=\s*[\]}])')


def load_yaml(path: str | Path) -> Any:
    """The data in a YAML file.

    Raises:
        InputError: if it cannot be read, repeats a key or is past a limit.
    """
    with blame(path):
        return parse_yaml(decode(read_bytes(Path(path))))


def parse_value(text: str) -> Any:
    """One YAML scalar or flow value, such as `0.5`, `auto` or `[3, 4]`."""
    with blame(repr(text)):
        return parse_yaml(text)


def parse_yaml(text: str, *, typed: bool = True) -> Any:
    """The data in YAML text. Keys are always text, and so is every scalar unless `typed`."""
    YAML_SIZE.check(len(text))
    try:
        return _Builder(yaml.parse(text, _LOADER), typed).document()
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # libyaml reads ahead, and has its own limit
            raise NESTING.error() from error
        raise InputError(_explain(error, text)) from error
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise InputError(f"line {line}: remove the control character") from error


def parse_json(text: str) -> Any:
    """The data in JSON text, which may have `//` comments and trailing commas.

    Several values in a row, as in line-delimited GeoJSON, are returned as a list.
    """
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError:
            values = list(_json_values(_JSON_EXTRAS.sub(lambda match: match[1] or "", text)))
            return values[0] if len(values) == 1 else values
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from error
    except ValueError as error:
        raise InputError("not valid JSON (a number has too many digits)") from error
    except RecursionError:
        raise NESTING.error() from None


def line_of(text: str, keys: Sequence[str | int]) -> int | None:
    """The line of the deepest of `keys` that is in YAML text which `parse_yaml` has accepted."""
    try:
        node = yaml.compose(text, _LOADER)
    except yaml.YAMLError:  # an anchor used twice, or an empty second document
        return None
    if node is None:
        return None
    mark = node.start_mark
    for key in keys:
        if isinstance(node, yaml.SequenceNode) and key in range(len(node.value)):
            node = node.value[key]
            mark = node.start_mark
        elif isinstance(node, yaml.MappingNode):
            found = [pair for pair in node.value if fold(pair[0].value) == fold(key)]
            if not found:
                break
            mark, node = found[-1][0].start_mark, found[-1][1]
    return int(mark.line) + 1


def fold(word: object) -> str:
    """A key or choice without differences that mean nothing: case, width, and - or space for _."""
    return re.sub(r"[-\s]+", "_", unicodedata.normalize("NFKC", str(word)).strip().lower())


def _json_values(text: str) -> Iterator[Any]:
    decoder, start, end = json.JSONDecoder(), re.compile(r"[^\s\x1e]"), 0
    while found := start.search(text, end):
        value, end = decoder.raw_decode(text, found.start())
        yield value


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
        return f"line {line + 1}: YAML does not allow tabs here; indent with spaces"
    begun = error.context_mark.line if error.context_mark else line
    since = f" in what begins on line {begun + 1}" if begun != line else ""
    return (
        f"line {line + 1}: not valid YAML ({error.problem}{since}); "
        "check the indentation, brackets and quotes"
    )


class _Builder:
    """Builds one document from a stream of events."""

    def __init__(self, events: Iterator[Any], typed: bool) -> None:
        self._events = events
        self._typed = typed
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, levels inside
        self._count = 0
        self._aliased = 0
        self._deepest = 0

    def document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) is not None:
                if data is not None:
                    raise _error(event, "a second YAML document begins; keep one in a file")
                data = value
        return data

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        NESTING.check(depth)
        before, deepest, self._deepest = self._count, self._deepest, depth
        self._count += 1
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
            self._count += len(event.value) // 32  # a long text costs as much as several values
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before, self._deepest - depth
        self._deepest = max(self._deepest, deepest)
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise _error(event, f"*{event.anchor} must come after all of &{event.anchor}")
        value, size, levels = self._anchors[event.anchor]
        self._deepest = max(self._deepest, depth + levels)
        NESTING.check(self._deepest)
        self._count += size
        self._aliased += size
        ALIASED.check(self._aliased)
        return value

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if event.style or event.tag == "tag:yaml.org,2002:str":
            return text
        if text in _NULLS:
            return None
        if not self._typed:
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        return float(text) if _DECIMAL.fullmatch(text) else _BOOLEANS.get(text.lower(), text)

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._children():
            line, key = event.start_mark.line + 1, getattr(event, "value", None)
            if key is None:
                raise _error(event, "a key must be a plain word")
            if key in own:
                raise _error(event, f"the key '{key}' is repeated from line {lines[key]}; keep one")
            lines[key] = line
            own[key] = self._value(next(self._events), depth)
        merged = own.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f"line {lines['<<']}: << needs a mapping to merge")
            own = other | own
        return own


def _error(event: Any, problem: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {problem}")
