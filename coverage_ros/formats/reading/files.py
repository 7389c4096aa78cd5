"""The one place where a user's file becomes bytes and text."""

import bz2
import codecs
import difflib
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.limits import FILE_SIZE
from coverage_ros.formats.reading.signatures import binary_format, refuse_unread
from coverage_ros.model.wording import listed

NOT_UNICODE = "it is not UTF-8 and was read as Windows-1252; if that is wrong, save it as UTF-8"

_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzip or bzip2.

    Raises:
        InputError: if it is missing, unreadable, empty or too large. The caller adds the path.
    """
    try:
        if not path.is_file():
            raise InputError(_why_missing(path))
        FILE_SIZE.check(path.stat().st_size)
        data = _unpack(path.read_bytes())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', '') or error})") from error
    if not data:
        raise InputError("the file is empty")
    return data


def decode(data: bytes, notes: list[str] | None = None) -> str:
    """Text from any Unicode encoding, in which bytes that are not UTF-8 count as Windows-1252.

    Line ends, no-break spaces and accents get one spelling, and a Markdown fence is removed.

    Raises:
        InputError: if the bytes are not text.
    """
    if data.startswith(b"PK\3\4"):
        raise InputError("this is a zip archive, but a text file is needed here; unpack it")
    try:
        text = data.decode(_encoding(data))
    except (UnicodeError, LookupError):
        text = data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)
        if notes is not None:
            notes.append(NOT_UNICODE)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if len(_BINARY.findall(text, 0, 1000)) > 5:
        refuse_unread(data)
        raise InputError(f"this is {binary_format(data) or 'binary data'}, not a text file")
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\0", "")):
        text = text.replace(odd, plain)
    if text.startswith("```"):
        text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    return unicodedata.normalize("NFC", text)


def is_file(path: Path) -> bool:
    """Whether `path` is a file. One that is too long to be a path is not."""
    try:
        return path.is_file()
    except OSError:
        return False


def beside(file: Path, name: str) -> Path:
    """The file that `file` refers to as `name`, also if that was written on Windows or macOS."""
    path = file.parent / (Path.home() / name[2:] if name.startswith("~/") else name)
    try:
        if path.exists():
            return path
        path = Path(str(path).replace("\\", "/"))
        alike = [p for p in path.parent.iterdir() if _loosely(p) == _loosely(path)]
    except (OSError, ValueError):
        return path
    return alike[0] if len(alike) == 1 else path


@contextmanager
def blame(where: object) -> Iterator[None]:
    """Put `where` in front of the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from error


def suggest(word: object, choices: Iterable[object], what: str = "the choices") -> str:
    """Words that offer the choice most like `word`, or else list the choices.

    Args:
        word: what the user wrote.
        choices: what would have been right.
        what: the subject of the sentence that lists them, such as "the robots".
    """
    names = [str(choice) for choice in choices]
    if close := difflib.get_close_matches(str(word)[:100].lower(), names, n=1):
        return f"did you mean '{close[0]}'?"
    return f"{what} are {listing(names)}"


def listing(items: Iterable[object], most: int = 20) -> str:
    """Items with commas between them, cut short after `most`."""
    return listed([str(item)[:60] for item in items], most)


def _loosely(path: Path) -> str:
    return unicodedata.normalize("NFC", path.name).lower()


def _why_missing(path: Path) -> str:
    if path.exists():
        return "this is a folder or a device, not a file"
    siblings = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    close = difflib.get_close_matches(path.name, siblings, n=1, cutoff=0.8)
    return "no such file" + (f"; did you mean '{close[0]}'?" if close else "")


def _unpack(data: bytes) -> bytes:
    if not re.match(rb"\x1f\x8b|BZh\d1AY&SY", data):
        return data
    opener = bz2.open if data.startswith(b"BZh") else gzip.open
    unpacked = io.BytesIO()
    with opener(io.BytesIO(data), "rb") as stream:
        while block := stream.read(1 << 22):
            FILE_SIZE.check(unpacked.tell() + len(block))
            unpacked.write(block)
    return unpacked.getvalue()


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:  # UTF-16 without a mark: every other byte is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "utf-8"
