"""Find the columns of a table, or the properties of features, by their usual names."""

import re
from collections.abc import Sequence

from coverage_ros.errors import InputError
from coverage_ros.formats.documents import fold
from coverage_ros.formats.files import listing, suggest

USUAL = {
    "lon": ("lon", "longitude", "lng", "long"),
    "lat": ("lat", "latitude"),
    "x": ("x", "easting", "xcoord"),
    "y": ("y", "northing", "ycoord"),
    "weights": ("weight", "weights"),
    "name": ("name", "robot"),
}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


def usual_columns(header: Sequence[str], role: str, *, within: bool = True) -> list[int]:
    """The columns with a usual name for `role`; failing that, with one `within` their name.

    So `lat` is also found in `centroid_lat`, `decimalLatitude` and `Latitude (deg)`.
    """
    names = set(USUAL[role])
    exact = [index for index, name in enumerate(header) if fold(name) in names]
    if exact or not within:
        return exact
    words = [{word.lower() for word in _WORD.findall(name)} for name in header]
    return [index for index, found in enumerate(words) if found & names and len(found) < 5]


def named_column(header: Sequence[str], name: str) -> int:
    """The column called `name`, in any letter case.

    Raises:
        InputError: if there is none, or more than one.
    """
    found = [index for index, other in enumerate(header) if other == name]
    found = found or [index for index, other in enumerate(header) if fold(other) == fold(name)]
    if not found:
        raise InputError(f"there is no column '{name}'; {suggest(name, header, 'the columns')}")
    return only_column(header, found, f"'{name}'")


def only_column(header: Sequence[str], found: list[int], what: str) -> int:
    """The one column in `found`.

    Raises:
        InputError: if there are several.
    """
    if len(found) > 1:
        raise InputError(
            f"{what} could be any of the columns {listing(header[index] for index in found)}; "
            "keep one, or in a density choose with `x`, `y` and `weights`"
        )
    return found[0]
