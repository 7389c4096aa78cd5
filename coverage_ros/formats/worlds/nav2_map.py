"""Nav2 maps: a YAML file and its image, read by the rules of nav2_map_server's `map_io.cpp`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coverage_ros.errors import InputError
from coverage_ros.formats.coordinates import LOCAL, Projection
from coverage_ros.formats.documents import fold, parse_yaml
from coverage_ros.formats.files import beside, blame, decode, read_bytes
from coverage_ros.formats.images import greys, opacity, open_image
from coverage_ros.formats.numbers import show, to_number
from coverage_ros.formats.source import lowered
from coverage_ros.formats.spot import Spot
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap

_MODES = ("trinary", "scale", "raw")
_NEGATE = dict.fromkeys(("0", "false", "no", "off"), False) | dict.fromkeys(
    ("1", "true", "yes", "on"), True
)
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_SAVED_UNKNOWN = 205  # the grey that map_saver gives to unknown cells


@dataclass(frozen=True)
class _Metadata:
    image: Path
    resolution: float
    origin: tuple[float, float, float]
    mode: str
    negate: bool
    free_thresh: float
    occupied_thresh: float


def read_map(path: Path, keepout: Path | None = None, crs: str = LOCAL) -> OccupancyMap:
    """The map whose YAML file is `path`, with the occupied cells of a `keepout` mask as walls.

    Only cells that map_server gives the value 0 are free. Those between 0 and 100 are unknown.

    Raises:
        InputError: naming the file and what is wrong with it.
    """
    notes: list[str] = []
    metadata = _read_metadata(path)
    cells = _read_cells(path, metadata, notes)
    with blame(path):
        plan = OccupancyMap(cells, metadata.resolution, metadata.origin)
        georeference = Projection.fit(np.array([metadata.origin[:2]]), crs).georeference
        if georeference is not None and georeference.crs != crs:
            raise InputError("a map's `crs` must be in true metres, such as its UTM zone")
    if keepout is not None:
        forbidden = _forbidden(plan, keepout)
        if not forbidden.any():
            notes.append(f"{keepout.name} keeps nothing out; check its origin and `negate`")
        if not (plan.free & ~forbidden).any():
            raise InputError(f"{keepout}: the mask leaves no free cell; check its `negate`")
        cells = np.where(forbidden, np.int8(OCCUPIED), cells)
    return replace(plan, cells=cells, georeference=georeference, notes=tuple(notes))


def _read_metadata(path: Path) -> _Metadata:
    with blame(path):
        if path.suffix.lower() in (".pgm", ".png", ".bmp"):
            raise InputError("this is the image; name the map's YAML file, which gives its scale")
        text = decode(read_bytes(path))
        data = parse_yaml(text, typed=False)
    spot = Spot(path, text)
    data = lowered(data) if isinstance(data, dict) else {}
    for key in _KEYS:
        if data.get(key) in (None, ""):
            raise spot.error(f"`{key}` is missing; a Nav2 map needs {', '.join(_KEYS)}")
    metadata = _Metadata(
        image=beside(path, str(data["image"])),
        resolution=_number(data["resolution"], spot / "resolution"),
        origin=_origin(data["origin"], spot / "origin"),
        mode=_choice(data.get("mode") or "trinary", _MODES, spot / "mode"),
        negate=_NEGATE[_choice(data["negate"], _NEGATE, spot / "negate")],
        free_thresh=_number(data["free_thresh"], spot / "free_thresh"),
        occupied_thresh=_number(data["occupied_thresh"], spot / "occupied_thresh"),
    )
    if not 1e-6 <= metadata.resolution <= 1e6:
        raise (spot / "resolution").error(
            f"expected a pixel's side in metres, not {metadata.resolution:g}"
        )
    if metadata.mode != "raw" and not 0 <= metadata.free_thresh <= metadata.occupied_thresh <= 1:
        raise (spot / "free_thresh").error("expected 0 ≤ free_thresh ≤ occupied_thresh ≤ 1")
    return metadata


def _number(value: Any, spot: Spot) -> float:
    with blame(spot):
        return to_number(value)


def _choice(value: Any, choices: Any, spot: Spot) -> str:
    if fold(value) not in choices:
        raise spot.error(f"expected one of {', '.join(choices)}, not {show(value)}")
    return fold(value)


def _origin(value: Any, spot: Spot) -> tuple[float, float, float]:
    if not isinstance(value, list) or len(value) != 3:
        raise spot.error(f"expected [x, y, yaw], not {show(value)}")
    try:
        x, y, yaw = map(to_number, value)
    except InputError as error:
        raise spot.error(
            f"{error}; write [x, y, yaw], with 0 for a map that is not turned"
        ) from error
    return x, y, yaw


def _read_cells(path: Path, metadata: _Metadata, notes: list[str]) -> NDArray[np.int8]:
    """FREE, OCCUPIED or UNKNOWN for each pixel, with row 0 at the bottom."""
    with blame(f"{path}: image {metadata.image}"):
        image = open_image(read_bytes(metadata.image))
    grey, alpha, states = greys(image), opacity(image), _states(metadata)
    cells = states[grey]
    if alpha is not None and metadata.mode != "raw":
        cells[alpha < 255] = UNKNOWN
    if states[_SAVED_UNKNOWN] == FREE:
        area = ((grey == _SAVED_UNKNOWN) & (cells == FREE)).sum() * metadata.resolution**2
        if area > 0.001 * (cells == FREE).sum() * metadata.resolution**2:
            notes.append(
                f"{path.name}: free_thresh {metadata.free_thresh:g} makes {area:.4g} m² of grey, "
                "unknown pixels free, as it does in map_server; use 0.196 to leave them out"
            )
    return np.ascontiguousarray(cells[::-1])


def _states(metadata: _Metadata) -> NDArray[np.int8]:
    """The cell for each of the 256 greys. Single precision gives map_server's verdict on ties."""
    grey = np.arange(256, dtype=np.float32)
    if metadata.mode == "raw":
        percent = grey
    else:
        darkness = grey / 255 if metadata.negate else 1 - grey / 255
        low, high = np.float32(metadata.free_thresh), np.float32(metadata.occupied_thresh)
        scaled = metadata.mode == "scale" and high > low
        between = np.round((darkness - low) / (high - low) * 100) if scaled else UNKNOWN
        percent = np.select([darkness <= low, darkness >= high], [FREE, OCCUPIED], between)
    return np.where((percent == FREE) | (percent == OCCUPIED), percent, UNKNOWN).astype(np.int8)


def _forbidden(plan: OccupancyMap, path: Path) -> Mask:
    """The cells of `plan` whose centres lie in an occupied cell of the mask's own grid."""
    metadata = _read_metadata(path)
    occupied = _read_cells(path, metadata, []) == OCCUPIED
    mask = OccupancyMap(np.zeros((1, 1), np.int8), metadata.resolution, metadata.origin)
    forbidden = np.zeros(plan.cells.shape, dtype=bool)
    columns = np.arange(plan.cells.shape[1]) + 0.5
    for row, flags in enumerate(forbidden):
        centres: Array = np.column_stack([columns, np.full(len(columns), row + 0.5)])
        places = mask.to_grid(plan.from_grid(centres))
        inside = ((places >= 0) & (places < occupied.shape[::-1])).all(axis=1)
        flags[inside] = occupied[tuple(places[inside].astype(np.intp).T[::-1])]
    return forbidden
