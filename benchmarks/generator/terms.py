"""The values that have a `type`: terms of a density, and sensors."""

from typing import Any

import numpy as np

from benchmarks.generator import datafiles
from benchmarks.generator.draft import Draft


def density(draft: Draft, *, steady: bool = False) -> list[dict[str, Any]]:
    """One to three terms. If `steady`, no peak moves and no demand is exactly at points."""
    kinds = [_uniform] * 2 + [_gaussian] * 4 + [_raster, _points]
    terms = [draft.one_of(kinds)(draft) for _ in range(draft.between(1, 3))]
    for term in terms if not steady else ():
        if "center" in term and draft.get("control.law") != "planned" and draft.chance(0.15):
            del term["center"]
            term["track"] = track(draft, draft.places(draft.between(2, 3)))
        if "bandwidth" in term and "estimation" not in draft.document and draft.chance(0.4):
            term["bandwidth"] = 0
    return terms


def track(draft: Draft, places: list[list[float]]) -> list[list[float]]:
    """A [time, x, y] for each of the written `places`, some seconds apart."""
    times = np.cumsum([draft.between(0, 3), *(draft.between(4, 8) for _ in places[1:])])
    return [[time, *place] for time, place in zip(times.tolist(), places, strict=True)]


def _weight(draft: Draft) -> dict[str, float]:
    return {"weight": draft.between(0.3, 4.0)} if draft.chance(0.5) else {}


def _uniform(draft: Draft) -> dict[str, Any]:
    return {"type": "uniform"} | ({"value": draft.between(0.02, 1.0)} if draft.chance(0.8) else {})


def _gaussian(draft: Draft) -> dict[str, Any]:
    widths = [draft.between(0.6, 2.5) for _ in "xy"]
    sigma = draft.one_of([widths[0], widths[0], widths])
    return {"type": "gaussian", "center": draft.places(1)[0], "sigma": sigma, **_weight(draft)}


def _raster(draft: Draft) -> dict[str, Any]:
    values = draft.rng.integers(0, 4, (draft.between(2, 5), draft.between(2, 5))).astype(float)
    values[values.shape[0] // 2] += 1
    corners = np.reshape(draft.ground.floor.bounds, (2, 2)) + np.array([[-0.3], [0.3]])
    bounds = np.ravel(draft.ground.written(corners)).tolist()
    placed = {"bounds": bounds, "crs": draft.ground.crs}
    term = {"type": "raster", **_weight(draft)}
    if draft.chance(0.25):
        file = datafiles.named(draft, "tif", lambda: datafiles.geotiff(values, bounds))
        return term | file | {"band": 2, "crs": draft.ground.crs}
    if draft.chance(0.3):
        return term | {"file": draft.attach("png", lambda: datafiles.png(60 * values))} | placed
    return term | {"values": values.tolist()} | draft.one_of([placed, {}])


def _points(draft: Draft) -> dict[str, Any]:
    places = draft.places(draft.between(1, 12))
    term = {"type": "points", "bandwidth": draft.between(0.6, 1.5), **_weight(draft)}
    if draft.chance(0.4):
        return term | datafiles.point_table(draft, places, weighted=draft.chance(0.5))
    weights = {"weights": [draft.between(1, 4) for _ in places]} if draft.chance(0.5) else {}
    return term | {"points": places} | weights


def sensor(draft: Draft) -> dict[str, Any]:
    """A sensor with the keys of its own type, which sees a good part of the world."""
    reach, shift = draft.between(1.2, 3.0), draft.between(0.0, 5.0)
    scaled = draft.one_of([{}, {"offset": shift, "scale": draft.between(0.5, 2.0)}])
    peak = draft.one_of([{}, {"peak": draft.between(0.5, 2.0)}])
    steps = [[0.5, 1], [reach, 0.6], [reach, 0.3], [reach + 1, 0]]
    return draft.one_of(
        [
            {"type": "quadratic", **scaled},
            {"type": "linear", **scaled},
            {"type": "gaussian", "sigma": reach, **peak},
            {"type": "tanh", "radius": 2 * reach},
            {"type": "disk", "radius": reach},
            {"type": "table", "points": steps},
        ]
    )
