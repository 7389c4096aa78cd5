"""What a SLAM map shows as free without it being floor: unknown grey, and rays through windows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from coverage_ros.model.ranges import runs_of
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap

_RAY_WIDTH = 0.1  # metres; a ray is one or two cells wide, and no robot drives in it
_RAY_LENGTH = 0.5  # metres from the floor, beyond which a strip is no ragged edge
_LEAST_FLOOR = 1.0  # m²
_CURE = "`grey: free` keeps them, as map_server does"


def without_grey(plan: OccupancyMap, grey: Mask, starts: Array) -> OccupancyMap:
    """The map with its grey cells unknown, and a note. They stay free if there is no other floor.

    Args:
        plan: the map as map_server reads it.
        grey: which cells have the grey of unknown space, shaped like `plan.cells`.
        starts: metres, shaped (n, 2). A grey region in which one lies stays free.
    """
    grey, cell = grey & plan.free, plan.resolution**2
    if not grey.any():
        return plan
    white = (plan.free.sum() - grey.sum()) * cell
    if white < min(_LEAST_FLOOR, 0.1 * grey.sum() * cell):
        return _noted(plan, "the floor is all in the grey of unknown cells, and was taken as free")
    if (kept := _holding(plan, grey, starts)).any():
        plan = _noted(
            plan,
            f"a robot starts on grey, so {kept.sum() * cell:.4g} m² of these unknown pixels count "
            "as floor; start it on white to leave them out",
        )
    if not (grey := grey & ~kept).any():
        return plan
    note = f"{grey.sum() * cell:.4g} m² of grey pixels were taken as unknown, not floor; {_CURE}"
    return _noted(_unknown_at(plan, grey), note)


def without_rays(plan: OccupancyMap, starts: Array) -> OccupancyMap:
    """The map without the thin dead ends that a lidar's rays draw into unknown space.

    Strips between walls stay, as do those that join two floors or hold one of `starts`.
    """
    width = round(_RAY_WIDTH / plan.resolution)
    if not width or not (plan.cells == UNKNOWN).any():
        return plan
    (tight,) = ndimage.find_objects(plan.free.astype(np.int8))
    box = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in tight)
    rays = np.zeros_like(plan.free)
    rays[box] = _rays(plan.cells[box], width, plan.resolution)
    if not (rays := rays & ~_holding(plan, rays, starts)).any():
        return plan
    area = rays.sum() * plan.resolution**2
    note = f"{area:.3g} m² of thin rays into unknown space were left out; {_CURE}"
    return _noted(_unknown_at(plan, rays), note)


def as_live_map(live: OccupancyMap, known: OccupancyMap | None, starts: Array) -> OccupancyMap:
    """A map from a topic, in which unknown grey has lost its colour, without what is no floor.

    Args:
        live: the map as it was published.
        known: the scenario's map. If `live` is that map, it is read in the same way.
        starts: the robots' starts in metres, shaped (n, 2).
    """
    if known is not None and _same_place(live, known):
        live = replace(live, origin=known.origin, yaw_unstated=known.yaw_unstated)
        if np.array_equal(live.free, known.free):
            return live
        dropped = live.free & (known.cells == UNKNOWN)
        # A map with unknown cells of its own may be from SLAM that has since seen more.
        if not (live.cells == UNKNOWN).any() and (live.free & ~dropped).any() and dropped.any():
            note = "what the scenario's map has as unknown was not taken as floor"
            return _noted(_unknown_at(live, dropped), note)
    else:
        live = replace(live, yaw_unstated=bool(live.origin[2]))
    return without_rays(_without_outside(live, starts), starts)


def _without_outside(plan: OccupancyMap, starts: Array) -> OccupancyMap:
    """With no unknown cell, free space at the grid's edge may be all that SLAM never saw."""
    rim = np.concatenate([plan.labels[[0, -1]].ravel(), plan.labels[:, [0, -1]].ravel()])
    if (plan.cells == UNKNOWN).any() or (rim > 0).mean() < 0.5:
        return plan
    outside = np.isin(plan.labels, rim[rim > 0])
    enclosed = plan.free & ~outside
    if _holding(plan, outside, starts).any():
        return plan
    if _holding(plan, enclosed, starts).any():
        note = "the map has no unknown cells, so the free space outside the walls was left out"
        return _noted(_unknown_at(plan, outside), note)
    return _noted(
        plan,
        "the map has no unknown cells and is free up to its edge; if that is not floor, give "
        "map_server `free_thresh: 0.196`",
    )


def _rays(cells: NDArray[np.int8], width: int, resolution: float) -> Mask:
    free = cells == FREE
    floors = _floors(free, width, resolution)
    thin = free & (floors == 0)
    strips, count = ndimage.label(thin)
    near = ndimage.maximum_filter(floors > 0, size=2 * round(_RAY_LENGTH / resolution) + 1)
    long = np.bincount(strips[thin & ~near], minlength=count + 1) > 0
    rows, columns = np.divmod(np.flatnonzero(thin), thin.shape[1])
    strip, openness, joins = strips[rows, columns], np.zeros(count + 1), []
    for up, right in (1, 0), (-1, 0), (0, 1), (0, -1):
        # Beyond the grid's edge a cell is beside itself, which counts for nothing.
        other = (rows + up).clip(0, len(cells) - 1), (columns + right).clip(0, cells.shape[1] - 1)
        beside, floor = cells[other], floors[other]
        openness += np.bincount(strip, (beside == UNKNOWN) * 1.0 - (beside == OCCUPIED), count + 1)
        joins.append(np.column_stack([strip, floor])[(floor > 0) & long[strip]])
    floors_joined = np.bincount(np.unique(np.vstack(joins), axis=0)[:, 0], minlength=count + 1)
    thin[rows, columns] = (long & (openness > 0) & (floors_joined == 1))[strip]
    return thin


def _floors(free: Mask, width: int, resolution: float) -> NDArray[np.int32]:
    """A label for each region that is wider than `width` cells and large enough; else 0."""
    wide = ndimage.grey_opening(free, size=(width + 1, width + 1), mode="constant")
    labels = ndimage.label(wide)[0].ravel()
    firsts, lengths = runs_of(labels)
    runs = labels[firsts]
    runs[np.bincount(runs, lengths)[runs] * resolution**2 < _LEAST_FLOOR] = 0
    return runs.repeat(lengths).reshape(free.shape)


def _holding(plan: OccupancyMap, cells: Mask, starts: Array) -> Mask:
    """The connected regions of `cells` in which any of `starts` lies."""
    places = plan.to_grid(starts)
    places = places[((places >= 0) & (places < cells.shape[::-1])).all(axis=1)]
    columns, rows = places.astype(np.intp).T
    if not cells[rows, columns].any():
        return np.zeros_like(cells)
    regions = ndimage.label(cells)[0]
    return cells & np.isin(regions, regions[rows, columns])


def _same_place(one: OccupancyMap, other: OccupancyMap) -> bool:
    here, there = [(plan.resolution, *plan.origin[:2]) for plan in (one, other)]
    return one.cells.shape == other.cells.shape and np.allclose(here, there, rtol=0, atol=1e-4)


def _unknown_at(plan: OccupancyMap, cells: Mask) -> OccupancyMap:
    return replace(plan, cells=np.where(cells, np.int8(UNKNOWN), plan.cells))


def _noted(plan: OccupancyMap, note: str) -> OccupancyMap:
    return replace(plan, notes=(*plan.notes, note))
