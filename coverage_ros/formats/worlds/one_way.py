"""Which way a line may be driven, from the codes that street data uses for that."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing
from coverage_ros.formats.reading.source import Source

ALONG, AGAINST, BOTH = 1, -1, 0
"""A direction: only from the line's first point to its last, only the other way, or either."""

_TAGS = {
    **dict.fromkeys(("yes", "true", "1"), ALONG),
    **dict.fromkeys(("-1", "reverse"), AGAINST),
    **dict.fromkeys(("", "none", "no", "false", "0", "alternating"), BOTH),
}
_CODES = {
    **dict.fromkeys(("y", "ft", "forward", "with"), ALONG),
    **dict.fromkeys(("tf", "backward", "against"), AGAINST),
    **dict.fromkeys(("n", "b", "both", "tw", "two-way", "twoway", "bidirectional"), BOTH),
}
_FROM_TO = {"f": ALONG, "t": AGAINST}  # only beside B, since they could be false and true
_YES_NO = ("yes", "true", "y", "1", "no", "false", "n", "0", "", "none")
_ONE_WAY, _TWO_WAY = ("oneway", "isoneway", "onewaydir"), ("bidirectional", "twoway")
_DIRECTION = ("direction", "dir", "dirtravel", "traveldir", "traveldirection", "trafdir")
_CURE = "to make a line one-way, give it a `oneway` of yes, or of -1 for against its points"


def direction(one_way: object) -> int | None:
    """The direction that OpenStreetMap's `oneway` tag gives; None if it is not understood."""
    return _TAGS.get(_word(one_way))


def read_directions(
    source: Source, rows: Sequence[Mapping[str, Any]]
) -> tuple[list[int], list[str]]:
    """The direction of each line of a GIS file, and the columns that seem to be about it.

    A line follows the first column that makes it one-way. Every code beyond OpenStreetMap's gets a
    note, whether it was understood or not.

    Args:
        source: the file, which collects the notes.
        rows: each line's properties.
    """
    names = dict.fromkeys(name for row in rows for name in row)
    known = _ONE_WAY + _TWO_WAY + _DIRECTION
    columns = [name for key in known for name in names if fold(name).replace("_", "") == key]
    directions = [BOTH] * len(rows)
    for column in columns:
        words = [_word(row.get(column)) for row in rows]
        codes = _meanings(source, column, Counter(words))
        directions = [way or codes.get(w, BOTH) for way, w in zip(directions, words, strict=True)]
    return directions, columns


def note_unknown(source: Source, column: str, counts: Mapping[str, int]) -> None:
    """Note the values of a column that give no direction, with how many lines have each.

    Args:
        source: the file that is being read, which gets the notes.
        column: the property that was taken for the direction, as the notes are to name it.
        counts: the number of lines for each value that was not understood. If empty, nothing is
            noted.
    """
    if counts:
        values = listing(f"'{word}' ({count})" for word, count in counts.items())
        source.unused(f"these values of `{column}`: {values}", _CURE)
        source.notes.append(
            f"lines are two-way where `{column}` is not understood: {values}; {_CURE}"
        )


def _meanings(source: Source, column: str, counts: Counter[str]) -> dict[str, int]:
    """The direction for each of a column's values. Their meaning depends on the others."""
    key = fold(column).replace("_", "")
    codes = _TAGS | _CODES | (_FROM_TO if "b" in counts else {})
    if key in _TWO_WAY:
        codes = {word: int(word[:1] in ("f", "0") or word in ("n", "no")) for word in _YES_NO}
    elif key in _DIRECTION and (counts.keys() - codes.keys() or counts.keys() <= set(_YES_NO)):
        codes = dict.fromkeys(("", "none", "0"), BOTH)  # a compass point, say, or a number
    elif not counts.keys().isdisjoint(("ft", "tf")):
        del codes["n"]  # in Esri's data that is "neither way", and in others' "no"
    note_unknown(source, column, {w: count for w, count in counts.items() if w not in codes})

    obeyed = [word for word in counts if codes.get(word)]
    if obeyed and not (column == "oneway" and set(obeyed) <= _TAGS.keys()):
        ways = (f"'{word}' {'along' if codes[word] == ALONG else 'against'}" for word in obeyed)
        source.notes.append(
            f"`{column}` makes {sum(counts[word] for word in obeyed):,} of the lines one-way: "
            f"{listing(ways)} the order of their points"
        )
    return codes


def _word(value: object) -> str:
    return str(value).strip().lower().replace("−", "-").removeprefix("+").removesuffix(".0")
