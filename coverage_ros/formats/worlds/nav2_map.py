"""A floor plan from a Nav2 map, a MovingAI grid or a bare picture, with its keep-out mask."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LOCAL, Projection
from coverage_ros.formats.reading.files import blame, decode, read_bytes
from coverage_ros.formats.reading.inventory import new_entry
from coverage_ros.formats.reading.signatures import PICTURE, TIFF, binary_format, refuse_unread
from coverage_ros.formats.worlds import map_server, movingai, slam
from coverage_ros.formats.worlds.margins import without_margin
from coverage_ros.model.types import Array, Mask, Point
from coverage_ros.model.worlds.occupancy import OCCUPIED, UNKNOWN, OccupancyMap


@dataclass(frozen=True)
class MapOptions:
    """What a scenario says about a map; None where it is silent.

    Attributes:
        grey: "unknown", or "free" for map_server's own reading.
        yaw: "obey" or "ignore" the yaw of the origin.
        resolution: the side of a cell in metres, for a file that does not give it.
        starts: where robots start, in the map's metres. That stays floor.
    """

    grey: str | None = None
    yaw: str | None = None
    resolution: float | None = None
    starts: tuple[Point, ...] = ()


def read_map(
    path: Path, keepout: Path | None = None, crs: str = LOCAL, options: MapOptions | None = None
) -> OccupancyMap:
    """The map in a file, with the occupied cells of a Nav2 `keepout` mask as walls.

    Args:
        path: a Nav2 map's YAML file, a MovingAI grid or a picture.
        keepout: the mask's YAML file, if there is one.
        crs: the system of the map's coordinates, which must be in true metres.
        options: what the scenario says about grey, the yaw and the resolution.

    Raises:
        InputError: naming the file and what is wrong with it.
    """
    options = options or MapOptions()
    plan, format = _read_plan(path, options)
    entry, (rows, columns) = new_entry(path, format), plan.cells.shape
    entry.read.append(f"{columns:,} x {rows:,} cells of {plan.resolution:g} m")
    if unknown := int((plan.cells == UNKNOWN).sum()):
        entry.left.append(f"{unknown * plan.resolution**2:,.2f} m² of unknown space")
    plan = replace(plan, notes=tuple(f"{path.name}: {note}" for note in plan.notes))
    with blame(path):
        georeference = Projection.fit(np.array([plan.origin[:2]]), crs).georeference
        if georeference is not None and georeference.crs != crs:
            raise InputError("a map's `crs` must be in true metres, such as its UTM zone")
    plan = replace(plan, georeference=georeference)
    return plan if keepout is None else _keep_out(plan, keepout, options.yaw)


def _read_plan(path: Path, options: MapOptions) -> tuple[OccupancyMap, str]:
    """The map, and the name of its format."""
    starts = np.reshape(options.starts, (-1, 2))
    with blame(path):
        data = read_bytes(path)
        if binary_format(data) in (PICTURE, TIFF):
            plan = _from_picture(path, options)
            return plan if options.grey == "free" else without_margin(plan, starts), PICTURE
        refuse_unread(data)
        if movingai.recognises(text := decode(data)):
            return OccupancyMap(
                movingai.read_cells(text), options.resolution or 1.0
            ), "a MovingAI grid"
        if options.resolution is not None:
            raise InputError("a Nav2 map gives its own `resolution`; remove the scenario's")
    metadata = map_server.read_metadata(path)
    cells, grey = map_server.read_cells(path, metadata)
    with blame(path):
        plan = OccupancyMap(cells, metadata.resolution, metadata.origin, notes=metadata.notes)
        plan = _turned(plan, options.yaw)
    if options.grey != "free":
        spared = starts[:0] if options.grey else starts  # `grey: unknown` has no exception
        plan = slam.without_rays(slam.without_grey(plan, grey, spared), starts)
        plan = without_margin(plan, starts)
    return plan, "a Nav2 map"


def _from_picture(path: Path, options: MapOptions) -> OccupancyMap:
    if options.resolution is None:
        raise InputError(
            "this is the image, which has no scale; name the map's YAML file, or give "
            f"`map.resolution` in metres per pixel, as in {{file: {path.name}, resolution: 0.05}}"
        )
    cells = map_server.picture_cells(read_bytes(path), grey_is_free=options.grey == "free")
    return OccupancyMap(cells, options.resolution)


def _turned(plan: OccupancyMap, yaw: str | None) -> OccupancyMap:
    """The map with its origin's yaw obeyed or ignored."""
    x, y, turn = plan.origin
    if yaw == "ignore":
        return replace(plan, origin=(x, y, 0.0))
    if yaw == "obey" or not turn:
        return plan
    note = (
        f"the origin's yaw of {turn:g} rad was obeyed, but AMCL and Nav2's costmaps ignore it; "
        "say `yaw: obey` or `yaw: ignore`"
    )
    return replace(plan, yaw_unstated=True, notes=(*plan.notes, note))


def _keep_out(plan: OccupancyMap, path: Path, yaw: str | None) -> OccupancyMap:
    metadata = map_server.read_metadata(path)
    occupied = map_server.read_cells(path, metadata)[0] == OCCUPIED
    grid = _turned(
        OccupancyMap(np.zeros((1, 1), np.int8), metadata.resolution, metadata.origin), yaw
    )
    forbidden = _forbidden(plan, grid, occupied)
    notes = [f"{path.name}: {note}" for note in (*metadata.notes, *grid.notes)]
    kept_out = (forbidden & plan.free).sum() * plan.resolution**2
    new_entry(path, "a keep-out mask").read.append(f"{kept_out:,.2f} m² of floor to keep out of")
    if not forbidden.any():
        notes.append(f"{path.name} keeps nothing out; check its origin and `negate`")
    if not (plan.free & ~forbidden).any():
        raise InputError(f"{path}: the mask leaves no free cell; check its `negate`")
    return replace(
        plan,
        cells=np.where(forbidden, np.int8(OCCUPIED), plan.cells),
        keepout=forbidden & plan.free,
        notes=(*plan.notes, *notes),
        yaw_unstated=plan.yaw_unstated or grid.yaw_unstated,
    )


def _forbidden(plan: OccupancyMap, grid: OccupancyMap, occupied: Mask) -> Mask:
    """The cells of `plan` whose centres lie in an `occupied` cell of the mask's own `grid`."""
    forbidden = np.zeros(plan.cells.shape, dtype=bool)
    columns = np.arange(plan.cells.shape[1]) + 0.5
    for row, flags in enumerate(forbidden):
        centres: Array = np.column_stack([columns, np.full(len(columns), row + 0.5)])
        places = grid.to_grid(plan.from_grid(centres))
        inside = ((places >= 0) & (places < occupied.shape[::-1])).all(axis=1)
        flags[inside] = occupied[tuple(places[inside].astype(np.intp).T[::-1])]
    return forbidden
