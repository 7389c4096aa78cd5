"""The raw messages in a bag: MCAP, SQLite or ROS 1, a folder or a bare file, whole or cut short."""

import contextlib
import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import zstandard
from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader

from coverage_ros.errors import InputError
from coverage_ros.formats.bags.ros1 import read_ros1
from coverage_ros.formats.reading.documents import load_yaml

_MCAP, _SQLITE, _ZSTD, _ROS1 = b"\x89MCAP", b"SQLite format 3", b"\x28\xb5\x2f\xfd", b"#ROSBAG"
_DAMAGE = (McapError, sqlite3.Error, zstandard.ZstdError, struct.error, ValueError, KeyError)


class Record(NamedTuple):
    """One message, with the time at which it was recorded."""

    topic: str
    type: str
    seconds: float
    data: bytes


class Bag:
    """A bag to iterate over. Afterwards `cut_short` says whether it ended without its last part.

    Raises:
        InputError: if `path` is no bag. The message says what is there instead.
    """

    def __init__(self, path: Path) -> None:
        self._files = _storage_files(path)
        closed = self._files[0].with_name("metadata.yaml").exists()
        self.cut_short = path.is_dir() and not (closed or _start(self._files[0]).startswith(_ROS1))

    def __iter__(self) -> Iterator[Record]:
        for file in self._files:
            try:
                for record in _read(file):
                    packed = record.data.startswith(_ZSTD)
                    yield record._replace(data=_unpack(record.data)) if packed else record
            except InputError:
                raise
            except _DAMAGE:
                self.cut_short = True


def _storage_files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.name == "metadata.yaml":
        return _storage_files(path.parent)
    if not path.is_dir():
        if not _is_storage(path):
            raise InputError(f"{path} is not a bag: {_describe(path)}")
        return [path]
    if files := [file for file in path.iterdir() if file.is_file() and _is_storage(file)]:
        return sorted(
            _parts(path, files),
            key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(12), file.name),
        )
    if (path / "bag").is_dir():
        return _storage_files(path / "bag")
    found = ", ".join(sorted(entry.name for entry in path.iterdir())[:12]) or "nothing"
    raise InputError(f"{path} is not a bag, since it has no MCAP or SQLite file; it holds {found}")


def _parts(folder: Path, files: list[Path]) -> list[Path]:
    """Each part of a bag once. Playing a compressed bag leaves unpacked copies beside its parts."""
    parts = {file.name.removesuffix(".zstd"): file for file in sorted(files)}
    try:
        listed = load_yaml(folder / "metadata.yaml")["rosbag2_bagfile_information"]
        names = {Path(name).name.removesuffix(".zstd") for name in listed["relative_file_paths"]}
    except (InputError, KeyError, TypeError):
        names = set()
    return [parts[name] for name in (names if names and names <= parts.keys() else parts)]


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(24)


def _is_storage(file: Path) -> bool:
    return _start(file).startswith((_MCAP, _SQLITE, _ZSTD, _ROS1))


def _describe(file: Path) -> str:
    start = _start(file)
    return f"it is neither MCAP nor SQLite, but starts with {start!r}" if start else "it is empty"


def _unpack(data: bytes) -> bytes:
    return zstandard.ZstdDecompressor().decompressobj().decompress(data)


def _read(file: Path) -> Iterator[Record]:
    if _start(file).startswith(_MCAP):
        yield from _read_mcap(file)
    elif _start(file).startswith(_SQLITE):
        yield from _read_sqlite(file)
    elif _start(file).startswith(_ROS1):
        yield from map(Record._make, read_ros1(file))
    elif _start(file).startswith(_ZSTD):
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / "unpacked"
            with zstandard.open(file) as source, plain.open("wb") as target:
                shutil.copyfileobj(source, target)
            yield from _read(plain)


def _read_mcap(file: Path) -> Iterator[Record]:
    """Read from front to back, which needs none of the index that a crash leaves unwritten."""
    types: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    with file.open("rb") as stream:
        for record in StreamReader(stream, validate_crcs=True).records:
            if isinstance(record, records.Message):
                yield Record(*channels[record.channel_id], record.log_time / 1e9, record.data)
            elif isinstance(record, records.Schema):
                types[record.id] = record.name
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, types.get(record.schema_id, "unknown")


def _read_sqlite(file: Path) -> Iterator[Record]:
    query = """SELECT topics.name, topics.type, messages.timestamp / 1e9, messages.data
               FROM messages JOIN topics ON topics.id = messages.topic_id ORDER BY messages.id"""
    address = f"{file.resolve().as_uri()}?mode=ro"
    with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # lets a file that lacks pages be read
        yield from map(Record._make, database.execute(query))
