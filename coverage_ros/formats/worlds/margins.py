"""The white margin round a drawing of a building, which is outdoors and no floor."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from coverage_ros.model.types import Array
from coverage_ros.model.worlds.occupancy import OCCUPIED, UNKNOWN, OccupancyMap

_IN_THE_BUILDING = 0.9  # of all wall cells; a yard has other things in it than one building
_LEAST_INDOORS = 0.1  # of all free cells; less is the inside of an obstacle


def without_margin(plan: OccupancyMap, starts: Array) -> OccupancyMap:
    """The map with its margin unknown if that is clearly outdoors, and with a note either way.

    It is clear if all `starts`, shaped (n, 2), are inside closed walls. Without any, it is clear if
    one closed building is nearly all that is drawn. A start in the margin keeps it.
    """
    free = plan.free
    if np.concatenate([free[[0, -1]].ravel(), free[:, [0, -1]].ravel()]).mean() <= 0.5:
        return plan
    rim = np.concatenate([plan.labels[[0, -1]].ravel(), plan.labels[:, [0, -1]].ravel()])
    outside, walls = np.isin(plan.labels, rim[rim > 0]), plan.cells == OCCUPIED
    places = plan.to_grid(starts)
    columns, rows = places[((places >= 0) & (places < free.shape[::-1])).all(axis=1)].astype(int).T
    if not walls.any() or outside[rows, columns].any():
        return plan
    buildings = ndimage.label(~outside, np.ones((3, 3)))[0]
    largest = buildings == np.bincount(buildings[~outside]).argmax()
    alone = walls[largest].sum() >= _IN_THE_BUILDING * walls.sum()
    roomy = free[largest].sum() >= _LEAST_INDOORS * free.sum()
    if not (free[rows, columns].any() or (alone and roomy and rim.all())):
        note = "the white margin counts as floor; if it is outdoors, fill it with grey or black"
        return replace(plan, notes=(*plan.notes, note))
    note = (
        f"the white margin of {outside.sum() * plan.resolution**2:.4g} m² round the walls was "
        "taken as outdoors, not floor; `grey: free` keeps it, as does a robot that starts there"
    )
    cells = np.where(outside, np.int8(UNKNOWN), plan.cells)
    return replace(plan, cells=cells, notes=(*plan.notes, note))
