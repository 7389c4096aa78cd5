"""A user's data file, told apart by its content."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.datasets import Dataset
from coverage_ros.formats.reading.documents import fold, parse_json, parse_yaml
from coverage_ros.formats.reading.files import NOT_UNICODE, decode, listing
from coverage_ros.formats.reading.inventory import new_entry
from coverage_ros.formats.reading.limits import EDGES, POINTS
from coverage_ros.formats.reading.signatures import SHAPEFILE, binary_format, refuse_unread

_FIRST_TAG = re.compile(r"<([A-Za-z_][\w.-]*:)?([A-Za-z_][\w.-]*)")
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_JSON_START = re.compile(r"(\s|//[^\n]*\n)*[\[{]")
_YAML_KEY = re.compile(r"^[\w\"']+ *:(\s|$)", re.MULTILINE)
_SUFFIXES = (
    *(".shp", ".gpkg", ".kml", ".geojson", ".pbf", ".osm", ".graphml", ".xlsx", ".csv"),
    *(".gpx", "taskdata.xml"),
)
_BRACKETS = 4  # in a GeoJSON geometry, beside one for each segment
_SHAPEFILE_KINDS = {1: "point", 8: "point", 3: "linestring", 5: "polygon"}  # by the last digit


class Source(Dataset):
    """A file of shapes or points, parsed at most once however many formats look at it.

    Args:
        path: the file.
        kind: the shapes that are sought, "point", "linestring" or "polygon", by which one of
            several shapefiles in an archive is chosen.
        layer: the user's choice of a file in an archive, a layer, a folder or a sheet.

    Attributes:
        text: the content; nothing if the file has a binary `format`.
        notes: what readers found odd about it.
        entry: what `check` lists of it.

    Raises:
        InputError: if the file is neither text nor of such a format. The caller adds the path.
    """

    def __init__(self, path: Path, kind: str, layer: str | None = None) -> None:
        super().__init__(path, _SUFFIXES, layer, lambda head: _shapefile_kind(head) == kind)
        if self.name != path.name and self.data[:1000].lstrip().startswith((b"{", b"[")):
            # A small archive can hold more JSON than memory does, so count before parsing.
            POINTS.check(self.data.count(b'"Point"'))
            EDGES.check(self.data.count(b"[") - _BRACKETS * self.data.count(b'"coordinates"'))
        self.notes: list[str] = []
        self.entry = new_entry(path)
        self.text = "" if self.format else decode(self.data, self.notes)
        self._head = self.text[:10_000].lstrip()

    def refuse_unread(self) -> None:
        """Raise `InputError` if this is a text format that is known, but not read."""
        refuse_unread(self.data)
        refuse_unread(self._head.encode())

    def unknown(self, expected: str) -> InputError:
        """The error for a file in none of the formats that `expected` lists."""
        self.refuse_unread()
        return InputError(
            f"{f'this is {self.format}' if self.format else 'not a known format'}; {expected}"
        )

    def count(self, what: str, count: int) -> None:
        """Note how often an oddity occurred, if it did."""
        if count:
            self.notes.append(f"{what}: {count}")

    def took(self, what: str) -> None:
        """Have `check` list something that was read, such as "4 polygons"."""
        self.entry.read.append(what)

    def unused(self, what: str, cure: str = "") -> None:
        """Have `check` list something that was not used, where that is no surprise.

        Args:
            what: words such as "the columns colour, owner".
            cure: how it could be used, such as "`weights` would use one".
        """
        self.entry.left.append(f"{what}; {cure}" if cure else what)

    def left_out(self, what: str, count: int, cure: str = "") -> None:
        """As `unused`, for things that the user may miss: every command notes them.

        Args:
            what: a plural, such as "rows without a place".
            count: how many there were. Nothing is said of none.
            cure: how they could be used.
        """
        if count:
            self.unused(f"{what}: {count}", cure)
            self.notes.append(f"{what} were left out: {count}" + (f"; {cure}" if cure else ""))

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


def choose_layer(source: Source, layers: list[str], suitable: list[str]) -> str:
    """The layer that the user has named, or else the only `suitable` one.

    Args:
        source: the file. It has the user's choice, and collects the notes.
        layers: the names of all its layers.
        suitable: those that hold the kind of shape that is wanted.

    Raises:
        InputError: listing the layers, if that leaves none or several.
    """
    if source.layer is not None:
        found = [name for name in layers if name == source.layer]
        found = found or [name for name in layers if fold(name) == fold(source.layer)]
        if not found:
            raise InputError(f"there is no layer '{source.layer}'; it has {listing(layers)}")
        return found[0]
    found = suitable or layers
    if len(found) > 1:
        raise InputError(f"it has the layers {listing(found)}; choose one with `layer`")
    if len(layers) > 1:
        source.notes.append(f"of its {len(layers)} layers, only {found[0]} suits and was read")
    return found[0]


def _shapefile_kind(head: bytes) -> str | None:
    is_shapefile = binary_format(head) == SHAPEFILE
    return (
        _SHAPEFILE_KINDS.get(int.from_bytes(head[32:36], "little") % 10) if is_shapefile else None
    )
