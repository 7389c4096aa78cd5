"""A user's data file, told apart by its content."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.documents import parse_json, parse_yaml
from coverage_ros.formats.files import NOT_UNICODE, decode, read_bytes

_FIRST_TAG = re.compile(r"<([A-Za-z_][\w.-]*:)?([A-Za-z_][\w.-]*)")
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_JSON_START = re.compile(r"(\s|//[^\n]*\n)*[\[{]")
_YAML_KEY = re.compile(r"^[\w\"']+ *:(\s|$)", re.MULTILINE)


class Source:
    """The text of a file, parsed at most once however many formats look at it.

    Attributes:
        notes: what readers found odd about it.

    Raises:
        InputError: if the file cannot be read as text. The caller adds the path.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self.text = decode(read_bytes(path), self.notes)
        self._head = self.text[:10_000].lstrip()

    def count(self, what: str, count: int) -> None:
        """Note how often an oddity occurred, if it did."""
        if count:
            self.notes.append(f"{what}: {count}")

    @contextmanager
    def expecting(self, what: str) -> Iterator[None]:
        """Turn the errors of walking data that has the wrong structure into an `InputError`."""
        try:
            yield
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"this looks like {what}, but {error} is missing") from error
        except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
            raise InputError(
                f"this looks like {what}, but is malformed ({str(error)[:120]}); export it again"
            ) from error

    @property
    def named_notes(self) -> list[str]:
        """The notes, each with the file's name."""
        return [f"{self.path.name}: {note}" for note in self.notes]

    @cached_property
    def json(self) -> Any:
        """The data if this is JSON, else None."""
        try:
            return parse_json(self.text) if _JSON_START.match(self._head) else None
        except InputError as error:
            if NOT_UNICODE in self.notes:  # in Shift JIS, half of a letter can be a backslash
                raise InputError(f"{error}; {NOT_UNICODE}") from error
            raise

    @cached_property
    def mapping(self) -> dict[str, Any]:
        """The top level if this is JSON or YAML with keys there, else an empty one."""
        data = self.json
        if data is None and not self.xml_root and _YAML_KEY.search(self._head):
            data = parse_yaml(self.text)
        return lowered(data) if isinstance(data, dict) else {}

    @cached_property
    def xml_root(self) -> str:
        """The name of the outer element if this is XML, else nothing."""
        if not self._head.startswith("<"):
            return ""
        tag = _FIRST_TAG.search(_COMMENT.sub("", self._head))
        return tag[2].lower() if tag else "unknown"


def lowered(mapping: dict[str, Any]) -> dict[str, Any]:
    """A mapping with its keys in lower case and without spaces around them."""
    return {key.strip().lower(): value for key, value in mapping.items()}
