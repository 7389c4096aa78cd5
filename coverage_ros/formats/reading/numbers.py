"""Numbers as people write them."""

import math
import re
import reprlib
import unicodedata

from coverage_ros.errors import InputError

_SPELLING = str.maketrans("−–’", "--'")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '.,])\d{3}(\1\d{3})*(?!\1)([.,]\d*)?")


def to_number(value: object, decimal: str | None = None) -> float:
    """A finite number from a number or from text, such as `1e-3`, `2,5` or `1 234.5`.

    `decimal` is the decimal mark, if it is known. Otherwise `1,234` is refused as ambiguous.

    Raises:
        InputError: if `value` is no such thing.
    """
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected a number, not {show(value)}")
    try:
        number = float(_plain(value, decimal) if isinstance(value, str) else value)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"expected a number, not {show(value)}") from None
    if not math.isfinite(number):
        raise InputError(f"expected a finite number, not {value}")
    return number


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number's text proves, if it proves one."""
    marks = [letter for letter in text if letter in ".,"]
    if not marks or _EITHER.fullmatch(text):
        return None
    if marks.count(marks[-1]) > 1:
        return "," if marks[-1] == "." else "."
    return marks[-1]


def show(value: object) -> str:
    """A value, short enough for a message."""
    if isinstance(value, dict):
        return "a mapping"
    return "nothing" if value is None or value == "" else reprlib.repr(value)


def _plain(text: str, decimal: str | None) -> str:
    """The spelling that `float` reads."""
    text = unicodedata.normalize("NFKC", text).translate(_SPELLING).strip()
    if _PLAIN.fullmatch(text) and decimal != ",":
        return text
    if text.lower().lstrip("+-") in (".nan", ".inf"):
        return text.replace(".", "")
    if decimal is None and "," in text and _EITHER.fullmatch(text):
        whole, fraction = text.replace(",", ""), text.replace(",", ".")
        raise InputError(f"'{text}' could mean {whole} or {fraction}; write one of those")
    decimal = decimal_mark(text) or decimal or "."
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped[1] != decimal:
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")
