"""Turn a file's coordinates into the world's metres, once, for the world and all that is in it."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.documents import fold
from coverage_ros.model.georeference import Georeference
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import World

LOCAL, LONLAT = "local", "EPSG:4326"

_ALIASES = {
    **dict.fromkeys(("local", "metres", "meters", "m", "map", "none"), LOCAL),
    **dict.fromkeys(("lonlat", "lon/lat", "lon_lat", "wgs84", "wgs_84", "epsg:4326"), LONLAT),
}
_FARTHEST = 1e9  # metres; beyond this, rounding would spoil the geometry
_TRUE_SCALE = 0.002  # a projection whose metres are this close to the ground's is kept
_NEAR_DEGREES = 0.1


def named_crs(name: str) -> str:
    """`LOCAL`, `LONLAT` or another system that PROJ knows, from a user's name for it.

    Raises:
        InputError: if there is no such system.
    """
    if fold(name) in _ALIASES:
        return _ALIASES[fold(name)]
    if name.upper().endswith(("CRS84", "EPSG::4326")):
        return LONLAT
    crs = f"EPSG:{name}" if name.isdecimal() else name
    _check_known(crs)
    return crs


def crs_of_wkt(wkt: str) -> str | None:
    """The system that a .prj or GDAL describes, by its code if it has one; None if undefined.

    Raises:
        InputError: if the text describes none.
    """
    if not wkt.strip():
        return None
    import pyproj  # slow to import, and few worlds need it

    try:
        crs = pyproj.CRS.from_wkt(wkt.strip())
    except pyproj.exceptions.CRSError:
        raise InputError("its coordinate system is not understood; give `crs`") from None
    if crs.name.lower().startswith("undefined"):
        return None
    if crs.is_engineering and crs.axis_info[0].unit_conversion_factor == 1:
        return LOCAL
    code = crs.to_authority(min_confidence=90)
    return ":".join(code) if code else wkt.strip()


def looks_like_lonlat(points: Array) -> bool:
    """Whether coordinates are likelier to be degrees than metres.

    Degrees fit on the globe and span little of it. Where they span over half a degree, they are
    not round numbers, and they do not surround (0, 0), which is open sea.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    span = (high - low).max()
    if not _on_globe(points).all():
        return False
    if span <= 0.5 or (np.abs(points[:, 0]) > 175).all():
        return True
    around_origin = (low <= 0).all() and (high >= 0).all()
    return bool(span < 20 and not around_origin and (points != points.round(2)).any())


def bunched_like_lonlat(points: Array) -> bool:
    """Whether several places could be degrees, and would all fit under one robot as metres."""
    spans = np.ptp(points, axis=0)
    return bool(
        len(points) > 2 and spans.min() > 0 and spans.max() < 0.5 and _on_globe(points).all()
    )


@dataclass(frozen=True)
class Projection:
    """How the coordinates of a world's file, in `crs`, become the world's metres."""

    crs: str = LOCAL
    georeference: Georeference | None = None

    @classmethod
    def fit(cls, points: Array, crs: str) -> "Projection":
        """Keep metres that are true on the ground; project all else around its middle.

        Raises:
            InputError: if `points` cannot be coordinates in `crs`.
        """
        if not (np.abs(points) < _FARTHEST).all():
            raise InputError(f"every coordinate must be a finite number below {_FARTHEST:g}")
        if crs == LOCAL:
            return cls()
        lon, lat = _to_lonlat(points, crs).T
        if np.ptp(lon) > 180:  # across the antimeridian
            lon = lon % 360
        middle = ((lon.min() + lon.max()) / 2 + 180) % 360 - 180, (lat.min() + lat.max()) / 2
        local = Georeference.around(*middle)
        return cls(crs, Georeference(crs) if _true_to_scale(crs, local) else local)

    def __call__(self, points: Array) -> Array:
        if self.georeference is None or self.georeference.crs == self.crs:
            return points
        return self.georeference.from_lonlat(_to_lonlat(points, self.crs))


@dataclass(frozen=True)
class Frame:
    """Puts starts, centres and points into a world that was read from coordinates in `crs`."""

    world: World
    crs: str = LOCAL

    def place(self, points: Array, crs: str | None = None) -> Array:
        """(m, 2) `points` in the world's metres. If their `crs` is not given, it is guessed.

        Raises:
            InputError: if they are on the Earth and the world is not, or latitude comes first.
        """
        crs = crs or self.guess(points)
        return points if crs == LOCAL else Projection(crs, self._on_earth(crs))(points)

    def unplace(self, points: Array, crs: str) -> Array:
        """The inverse of `place`: (m, 2) `points` of the world as coordinates in `crs`."""
        if crs == LOCAL or crs == self._on_earth(crs).crs:
            return points
        lonlat = self._on_earth(crs).to_lonlat(points)
        return lonlat if crs == LONLAT else _georeference(crs).from_lonlat(lonlat)

    def remoteness(self, lonlat: Array) -> float:
        """The median of the degrees from (m, 2) places to the middle of a georeferenced world."""
        middle = self.unplace(np.reshape(self.world.bounds, (2, 2)).mean(axis=0)[None], LONLAT)
        return float(np.median(np.linalg.norm(lonlat - middle, axis=1)))

    def guess(self, points: Array) -> str:
        """The system in which most of `points` lie in or near the world; else `LOCAL`."""
        if self.world.georeference is None:
            return LOCAL
        for crs, (low, high) in self._boxes.items():
            if ((points >= low) & (points <= high)).all(axis=1).mean() >= 0.5:
                return crs
        if self.is_near(points[:, ::-1]):
            raise InputError(f"{_pair(points[0])} looks like [lat, lon]; put the longitude first")
        return LONLAT if bunched_like_lonlat(points) else LOCAL

    def is_near(self, lonlat: Array) -> bool:
        """Whether most of (m, 2) places lie in or near a georeferenced world."""
        low, high = self._boxes[LONLAT]
        return bool(((lonlat >= low) & (lonlat <= high)).all(axis=1).mean() >= 0.5)

    @cached_property
    def span(self) -> float:
        """The diagonal of the world's bounds, in metres."""
        return math.dist(self.world.bounds[:2], self.world.bounds[2:])

    def miss(self, point: Array) -> str:
        """Words for how far a point is from the world, and for where the world is."""
        nearest = self.world.project(point[None])
        gap = float(np.linalg.norm(nearest - point))
        if self.world.georeference is not None and self.crs == LONLAT:
            nearest = self.world.georeference.to_lonlat(nearest)
        words = {"network": "off the network", "map": "outside the map's free space"}
        where = words.get(self.world.kind, "outside the world")
        return (
            f"{gap:,.{3 if gap < 1000 else 9}g} m {where}; "
            f"the nearest place in the world is {_pair(nearest[0])}"
        )

    def _on_earth(self, crs: str) -> Georeference:
        if self.world.georeference is None:
            raise InputError(
                f"these coordinates are {'lon/lat' if crs == LONLAT else crs[:60]}, but the world "
                "is in plain metres; give the world a `crs`, or use its metres and say `crs: local`"
            )
        return self.world.georeference

    @cached_property
    def _boxes(self) -> dict[str, tuple[Array, Array]]:
        """The world's surroundings, in lon/lat and in its file's system."""
        assert self.world.georeference is not None
        left, bottom, right, top = self.world.bounds
        corners = np.array([[left, bottom], [left, top], [right, bottom], [right, top]])
        lonlat = self.world.georeference.to_lonlat(corners)
        boxes = {LONLAT: _surroundings(lonlat, _NEAR_DEGREES)}
        if self.crs not in (LOCAL, LONLAT):
            boxes[self.crs] = _surroundings(Georeference(self.crs).from_lonlat(lonlat), 0.0)
        return boxes


def _surroundings(corners: Array, least: float) -> tuple[Array, Array]:
    margin = np.maximum(np.ptp(corners, axis=0), least)
    return corners.min(axis=0) - margin, corners.max(axis=0) + margin


def _pair(point: Array) -> str:
    return "[{:.10g}, {:.10g}]".format(*point.round(7) + 0.0)


def _on_globe(points: Array) -> Mask:
    return (np.abs(points[:, 0]) <= 180) & (np.abs(points[:, 1]) <= 90)


def _to_lonlat(points: Array, crs: str) -> Array:
    lonlat = points if crs == LONLAT else _georeference(crs).to_lonlat(points)
    wrong = ~_on_globe(lonlat)
    if wrong.any():
        what = (
            "[lon, lat]; put the longitude first, or"
            if crs == LONLAT
            else f"a place in {crs[:60]};"
        )
        raise InputError(f"{_pair(points[wrong][0])} is not {what} set the right `crs`")
    return lonlat


def _true_to_scale(crs: str, local: Georeference) -> bool:
    """Whether steps of 1 m east and north, at the origin of `local`, measure 1 in `crs`."""
    if crs == LONLAT:
        return False
    steps = _georeference(crs).from_lonlat(local.to_lonlat(np.array([[0.0, 0], [1, 0], [0, 1]])))
    return bool((np.abs(np.linalg.norm(steps[1:] - steps[0], axis=1) - 1) < _TRUE_SCALE).all())


@cache
def _georeference(crs: str) -> Georeference:
    return Georeference(crs)


def _check_known(crs: str) -> None:
    import pyproj  # slow to import, and few worlds need it

    try:
        pyproj.Transformer.from_crs(LONLAT, crs)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"unknown crs '{crs[:60]}'; use `lonlat`, `local` or a code such as `EPSG:32618`"
        ) from None
