"""What was read from each of a scenario's files and what was left, which `check` lists."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

_ENTRIES: ContextVar["list[Entry] | None"] = ContextVar("entries", default=None)


@dataclass
class Entry:
    """One reading of one file.

    Attributes:
        file: its name.
        format: its format's name, such as "GeoJSON".
        read: what was taken from it, such as "4 polygons".
        left: what was not used, each with the key that would use it, if there is one.
    """

    file: str
    format: str = ""
    read: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)


@contextmanager
def inventory() -> Iterator[list[Entry]]:
    """Gives a list that, after the block, has an entry for each distinct reading inside it."""
    entries: list[Entry] = []
    token = _ENTRIES.set(entries)
    try:
        yield entries
    finally:
        _ENTRIES.reset(token)
        entries[:] = [one for index, one in enumerate(entries) if one not in entries[:index]]


def new_entry(path: Path, format: str = "") -> Entry:
    """An entry for a reader to fill in. It joins the `inventory`, if one is being taken."""
    entry = Entry(path.name, format)
    if (entries := _ENTRIES.get()) is not None:
        entries.append(entry)
    return entry


def forget_entries() -> None:
    """Empty the `inventory`, before the same files are read in another way."""
    if entries := _ENTRIES.get():
        entries.clear()


def counted(count: int, noun: str) -> str:
    """Words such as "1 polygon" or "1,200 polygons"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
