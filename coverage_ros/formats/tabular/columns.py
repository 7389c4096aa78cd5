"""Find the columns of a table, or the properties of features, by their usual names."""

import re
from collections.abc import Mapping, Sequence

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.formats.reading.files import listing, suggest

USUAL = {
    "lon": (
        "lon",
        "longitude",
        "lng",
        "long",
        "longitud",
        "longitudine",
        "längengrad",
        "経度",
        "经度",
        "經度",
        "경도",
        "долгота",
    ),
    "lat": (
        "lat",
        "latitude",
        "latitud",
        "latitudine",
        "breitengrad",
        "緯度",
        "纬度",
        "위도",
        "широта",
    ),
    "x": ("x", "easting", "xcoord"),
    "y": ("y", "northing", "ycoord"),
    "weights": ("weight", "weights"),
    "name": ("name", "robot"),
}
_PAIRS = {
    *("location", "position", "coordinates", "coordinate", "coords", "coordenadas", "koordinaten"),
    *("coordonnées", "gps", "geolocation", "geopoint", "point", "wkt", "geometry", "geom", "shape"),
}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


def usual_columns(header: Sequence[str], role: str, *, within: bool = True) -> list[int]:
    """The indices of the columns with a usual name for a role.

    Args:
        header: the names of the columns.
        role: a key of `USUAL`.
        within: whether, failing that, a usual name may be part of a longer one. So `lat` is also
            found in `centroid_lat`, `decimalLatitude` and `Latitude (deg)`.
    """
    names = set(USUAL[role])
    exact = [index for index, name in enumerate(header) if fold(name) in names]
    if exact or not within:
        return exact
    words = [set(words_of(name)) for name in header]
    return [index for index, found in enumerate(words) if found & names and len(found) < 5]


def pair_columns(header: Sequence[str], named: Mapping[str, str]) -> list[int]:
    """The columns that may hold both coordinates: the one `named` as "x" and "y", or usual ones."""
    if names := {fold(named[axis]) for axis in "xy" if axis in named}:
        return [index for index, name in enumerate(header) if {fold(name)} == names]
    return [index for index, name in enumerate(header) if _names_a_pair(name, len(header) == 1)]


def _names_a_pair(name: str, alone: bool) -> bool:
    """Whether a column is named for both coordinates, and is no title or wrongly split line."""
    words = words_of(name)
    if fold(name) in _PAIRS or (stated_order(name) and len(words) < 3):
        return True
    if alone or len(words) > 4 or re.search(r"[\t;|,]", re.sub(r"\(.*\)", "", name)):
        return False
    return bool(stated_order(name)) or not _PAIRS.isdisjoint(words)


def stated_order(name: str) -> tuple[str, str] | None:
    """("lat", "lon") or the reverse, if a column's name such as `LatLng` gives the order."""
    letters = "".join(words_of(name))
    lon = "(lon|long|lng|longitude)"
    if re.search(f"lat(itude)?{lon}", letters):
        return "lat", "lon"
    return ("lon", "lat") if re.search(f"{lon}lat", letters) else None


def weights_column(header: Sequence[str], named: Mapping[str, str]) -> int | None:
    """The column that is `named` as "weights", or else has a usual name for them."""
    if "weights" in named:
        return named_column(header, named["weights"])
    found = usual_columns(header, "weights", within=False)
    return only_column(header, found, "the weight") if found else None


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

    Args:
        header: the names of all columns.
        found: the indices of one or more that would do.
        what: words for what the column is to hold, for the error.

    Raises:
        InputError: if there are several.
    """
    if len(found) > 1:
        raise InputError(
            f"{what} could be any of the columns {listing(header[index] for index in found)}; "
            "keep one, or in a density choose with `x`, `y` and `weights`"
        )
    return found[0]


def words_of(name: str) -> list[str]:
    """The words of a column's name in lower case, also if it is written in camelCase."""
    return [word.lower() for word in _WORD.findall(name)]
