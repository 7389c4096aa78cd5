"""Zones, in every form that a scenario can give them."""

from typing import Any

import numpy as np
import shapely
from shapely import affinity

from benchmarks.generator import datafiles
from benchmarks.generator.draft import Draft
from benchmarks.generator.rules import on_network


def name(draft: Draft) -> str:
    """A name that no earlier zone has."""
    return ("tills", "pond & <lawn>")[len(draft.all("zones.*.name"))]


def area(draft: Draft) -> Any:
    """A square round a place in the world. A keep-out zone is also cut out of `draft.ground`."""
    ground = draft.ground
    written, taken = _square(draft)
    if draft.section.get("keepout"):
        corners = shapely.multipoints(shapely.get_coordinates(ground.floor))
        while on_network(draft) and taken.dwithin(corners, 0.02):  # which may be sites
            written, taken = _square(draft)
        ground.in_sight = ground.in_sight or ground.floor
        ground.floor -= taken
    ring, form = ground.written(written.exterior.coords), draft.one_of(["list", "mapping", "file"])
    if form == "list":
        return ring[:-1]
    if form == "file":
        return datafiles.area_file(draft, [[ring]]) | {"crs": ground.crs}
    hole = ground.written(affinity.scale(written, 0.3, 0.3).exterior.coords)
    return {"boundary": ring} | ({} if draft.section.get("keepout") else {"holes": [hole]})


def _square(draft: Draft) -> tuple[shapely.Geometry, shapely.Geometry]:
    """A square, and what a keep-out zone of that shape takes: on a map, each cell that it meets."""
    middle, half = draft.place(0.1), draft.between(0.25, 0.6)
    if (grid := draft.ground.grid) is None:
        return (shapely.box(*middle - half, *middle + half),) * 2
    cell, angle, corner = grid
    unturned = complex(*middle - corner) * np.exp(-1j * angle)
    low, high = (np.floor(np.add([unturned.real, unturned.imag], s) / cell) for s in (-half, half))

    def cells(inset: float) -> shapely.Geometry:
        box = shapely.box(*(low + inset) * cell, *(high + 1 - inset) * cell)
        return affinity.translate(affinity.rotate(box, angle, (0, 0), use_radians=True), *corner)

    return cells(0.3), cells(-1e-6)
