"""MovingAI's grids, the benchmarks of multi-agent path finding."""

import re

import numpy as np
from numpy.typing import NDArray

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.limits import PIXELS
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED

_HEADER = re.compile(
    r"((\s*(type|height|width)[ \t]+\w+[ \t]*\n){2,3})\s*map[ \t]*\n", re.IGNORECASE
)
_PASSABLE = b".GS"  # ground and swamp
_OTHER = re.compile(r"[^.GS@OTW]")  # the rest are walls, trees and water


def recognises(text: str) -> bool:
    """Whether a text begins with a grid's header."""
    return bool(_HEADER.match(text))


def read_cells(text: str) -> NDArray[np.int8]:
    """FREE or OCCUPIED for each letter, with row 0 at the bottom.

    Raises:
        InputError: if the rows do not fit the header, or hold an unknown letter.
    """
    header = _HEADER.match(text)
    assert header is not None
    words = header[1].lower().split()
    stated = dict(zip(words[::2], words[1::2], strict=True))
    if not all(re.fullmatch(r"\d{1,12}", stated.get(key, "")) for key in ("height", "width")):
        raise InputError("a MovingAI grid needs a whole `height` and `width`")
    height, width = int(stated["height"]), int(stated["width"])
    PIXELS.check(height * width)
    rows = text[header.end() :].split(maxsplit=height)
    for number, row in enumerate(rows[:height], start=1):
        if other := _OTHER.search(row):
            raise InputError(f"row {number}: '{other[0]}' is none of . G S @ O T W")
        if len(row) != width:
            raise InputError(f"row {number} has {len(row)} cells, but `width` is {width}")
    if len(rows) != height:
        raise InputError(
            f"it has {'more' if len(rows) > height else len(rows)} rows, but `height` is {height}"
        )
    states = np.full(256, OCCUPIED, dtype=np.int8)
    states[list(_PASSABLE)] = FREE
    return states[np.frombuffer("".join(reversed(rows)).encode(), np.uint8)].reshape(height, width)
