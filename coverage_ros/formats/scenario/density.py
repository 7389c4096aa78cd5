"""The `density` section."""

from typing import Any

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import Frame, named_crs
from coverage_ros.formats.reading.files import beside, blame
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.scenario.settings import build, to_array
from coverage_ros.model.densities import (
    Density,
    PointsTerm,
    RasterTerm,
    Term,
    UniformTerm,
)
from coverage_ros.model.types import TOUCHING, Array, Bounds

_REACH = 4.0  # bandwidths, beyond which a point adds next to nothing to the world


def read_density(
    terms: list[dict[str, Any]] | None, spot: Spot, frame: Frame, notes: list[str]
) -> Density:
    """The sum of the terms, in the world's metres; uniform if there are none.

    Args:
        terms: the checked `density` or `prior`; None if it is absent.
        spot: where that stands in the file, for errors.
        frame: the world, and how written places are put into it.
        notes: gets a line for each thing that the user should know.
    """
    if terms is None:
        return Density((UniformTerm(),))
    return Density(tuple(_term(term, spot / i, frame, notes) for i, term in enumerate(terms)))


def _term(term: dict[str, Any], spot: Spot, frame: Frame, notes: list[str]) -> Term:
    if term["type"] == RasterTerm.type:
        return _raster(dict(term), spot, frame, notes)
    if term["type"] == PointsTerm.type:
        return _points(dict(term), spot, frame, notes)
    return build(Term, term, spot, frame)  # type: ignore[type-abstract]


def _raster(term: dict[str, Any], spot: Spot, frame: Frame, notes: list[str]) -> Term:
    _file_or("values", term, spot)
    crs, given = _crs(term, spot), term.pop("bounds", None)
    choices = {key: term.pop(key) for key in ("band", "layer") if key in term}
    with blame(spot / "bounds"):
        bounds = None if given is None else _bounds(given, crs, frame)
    if "file" in term:
        from coverage_ros.formats.imagery.rasters import read_raster

        path = beside(spot.path, term.pop("file"))
        with blame(spot / "file"):
            values, bounds = read_raster(path, frame, notes, crs=crs, bounds=bounds, **choices)
    elif choices:
        raise (spot / next(iter(choices))).error("this goes only with `file`")
    else:
        values, bounds = (
            to_array(term.pop("values"), spot / "values"),
            bounds or frame.world.whole.bounds,
        )
    return build(RasterTerm, term, spot, frame, values=values, bounds=bounds)


def _bounds(given: list[float], crs: str | None, frame: Frame) -> Bounds:
    """The upright rectangle in metres through the middles of the given one's sides."""
    left, bottom, right, top = given
    if left >= right or bottom >= top:
        raise InputError("expected [x_min, y_min, x_max, y_max], with min below max")
    x, y = (left + right) / 2, (bottom + top) / 2
    sides = np.array([[left, y], [x, bottom], [right, y], [x, top]])
    placed = frame.place(sides, crs or frame.guess(np.array([[x, y]])))
    left, bottom, right, top = placed[range(4), [0, 1, 0, 1]].tolist()
    world = frame.world.whole.bounds
    if left > world[2] or right < world[0] or bottom > world[3] or top < world[1]:
        raise InputError(f"the raster lies {frame.miss(placed.mean(axis=0))}")
    return left, bottom, right, top


def _points(term: dict[str, Any], spot: Spot, frame: Frame, notes: list[str]) -> Term:
    _file_or("points", term, spot)
    crs, ready = _crs(term, spot), {}
    columns = {
        key: term.pop(key) for key in ("x", "y", "weights") if isinstance(term.get(key), str)
    }
    if "file" in term:
        from coverage_ros.formats.places.points import read_points

        path = beside(spot.path, term.pop("file"))
        with blame(spot / "file"):
            found = read_points(path, frame, notes, crs, columns, term.pop("layer", None))
        points = found.places
        if "weights" not in term:
            ready["weights"] = found.weights
    elif "layer" in term:
        raise (spot / "layer").error("this goes only with `file`")
    elif columns:
        raise (spot / next(iter(columns))).error("a column can be named only with `file`")
    else:
        with blame(spot / "points"):
            points = frame.place(np.array(term.pop("points")), crs)
    snapped = not term["bandwidth"] and frame.world.dimension == 1
    gaps = np.linalg.norm(frame.world.project(points) - points, axis=1)
    if snapped and gaps.min() <= frame.span:
        if gaps.max() > TOUCHING:
            notes.append(
                f"{spot.dotted}: points count on the network, up to {gaps.max():.3g} m away"
            )
    else:
        _check_reach(points, gaps, max(_REACH * term["bandwidth"], TOUCHING), spot, frame, notes)
    return build(PointsTerm, term, spot, frame, points=points, **ready)


def _check_reach(
    points: Array, gaps: Array, reach: float, spot: Spot, frame: Frame, notes: list[str]
) -> None:
    far = int((gaps > reach).sum())
    if far == len(points):
        raise spot.error(
            f"all {far} points fall outside the world; check the columns, `crs` and `bandwidth`. "
            f"The closest is {frame.miss(points[gaps.argmin()])}"
        )
    if far:
        notes.append(f"{spot.dotted}: points too far outside the world to count: {far}")


def _file_or(key: str, term: dict[str, Any], spot: Spot) -> None:
    if ("file" in term) == (key in term):
        raise spot.error(f"give either `file` or `{key}`")


def _crs(term: dict[str, Any], spot: Spot) -> str | None:
    with blame(spot / "crs"):
        return named_crs(term.pop("crs")) if "crs" in term else None
