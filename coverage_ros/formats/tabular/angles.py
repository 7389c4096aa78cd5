"""Degrees as people write them: with minutes and seconds, with a hemisphere, or two in one cell."""

import re
import unicodedata
from typing import NamedTuple

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.numbers import show

_MARKS = str.maketrans("º˚′’‘´`″”“−–度分秒", "°°'''''\"\"\"--°'\"")
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[-+])?\s*(?P<degrees>{_NUMBER})
    (?:(?:\s*(?:°|DEG|D|:)\s*|[\s-]+)(?P<minutes>{_NUMBER})
       (?:(?:\s*['M:]\s*|[\s-]+)(?P<seconds>{_NUMBER})\s*(?:"|'')?|\s*['M])?
      |\s*(?:°|DEG))?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_SECONDS_LETTER = re.compile(r"(M\s*[\d.,]+)S")
_WKT_POINT = re.compile(r"(SRID=(?P<srid>\d+);\s*)?POINT\s*(ZM|Z|M)?\s*\((?P<inside>[^()]*)\)")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_LETTERED = re.compile(r"(\d.*?[NSEW])[\s,;/]*(\d.*[NSEW])|([NSEW].*?)[\s,;/]*([NSEW].*)")
_LONGEST = 300


class Angle(NamedTuple):
    """Signed degrees, and "lon" or "lat" if a hemisphere's letter shows which they are."""

    degrees: float
    axis: str | None


class Pair(NamedTuple):
    """Two coordinates as they are written. `x_first` is set where the notation fixes the order."""

    first: str
    second: str
    x_first: bool = False
    srid: str | None = None


def to_angle(text: str) -> Angle:
    """The angle in a text such as `50°00'03.6"N`, `N 50 0.06`, `-10:30:00` or `10.002E`.

    Raises:
        InputError: if it is none, or contradicts itself.
    """
    found = _ANGLE.fullmatch(_SECONDS_LETTER.sub(r'\1"', _plain(text[:_LONGEST])))
    if not found or (found["before"] and found["after"]):
        raise InputError(f"expected a number, or degrees such as 50°07'30\"N, not {show(text)}")
    parts = [found[key] for key in ("degrees", "minutes", "seconds") if found[key]]
    values = [float(part.replace(",", ".")) for part in parts]
    if max(values[1:], default=0) > 60 or not all(map(str.isdecimal, parts[:-1])):
        raise InputError(f"{show(text)} is not whole degrees with minutes and seconds up to 60")
    letter = found["before"] or found["after"] or ""
    if found["sign"] == "-" and letter in ("N", "E"):
        raise InputError(f"{show(text)} has both a minus and {letter}; keep one")
    degrees = sum(value / 60**place for place, value in enumerate(values))
    negative = found["sign"] == "-" or letter in ("S", "W")
    axis = None if not letter else "lat" if letter in "NS" else "lon"
    return Angle(-degrees if negative else degrees, axis)


def to_pair(text: str) -> Pair:
    """The coordinates in a text such as `(50.1, 10.2)`, `50.1N 10.2E` or `POINT (10.2 50.1)`.

    Raises:
        InputError: if there are not two.
    """
    plain = _plain(text[-_LONGEST:])
    if point := _WKT_POINT.fullmatch(plain):
        if len(words := point["inside"].split()) >= 2 and "," not in point["inside"]:
            return Pair(words[0], words[1], True, point["srid"])
    else:
        if bracketed := _BRACKETED.search(plain):  # open-data portals put an address before it
            plain = bracketed[1].strip()
        if lettered := _LETTERED.fullmatch(plain):
            return Pair(*filter(None, lettered.groups()))  # type: ignore[arg-type]
        for separator in (r"[;/]", r",\s+|\s+,", r"\s+", ","):
            if len(words := re.split(separator, plain)) == 2:
                return Pair(words[0].strip(), words[1].strip())
    raise InputError(f"expected two coordinates such as '50.1, 10.2', not {show(text)}")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.translate(_MARKS)).translate(_MARKS).strip().upper()
