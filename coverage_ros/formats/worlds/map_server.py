"""Nav2 maps: a YAML file and its image, read by the rules of nav2_map_server's `map_io.cpp`."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coverage_ros.errors import InputError
from coverage_ros.formats.imagery.images import greys, opacity, open_image
from coverage_ros.formats.reading.documents import fold, parse_yaml
from coverage_ros.formats.reading.files import beside, blame, decode, is_file, read_bytes
from coverage_ros.formats.reading.numbers import show, to_number
from coverage_ros.formats.reading.source import lowered
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.model.types import Mask
from coverage_ros.model.worlds.occupancy import FREE, OCCUPIED, UNKNOWN

_MODES = ("trinary", "scale", "raw")
_NEGATE = dict.fromkeys(("0", "false", "no", "off"), False) | dict.fromkeys(
    ("1", "true", "yes", "on"), True
)
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_SAVED_UNKNOWN = 205  # the grey that map_saver gives to unknown cells


@dataclass(frozen=True)
class Metadata:
    """The keys of a map's YAML file, and `notes` on what was odd about them."""

    image: Path
    resolution: float
    origin: tuple[float, float, float]
    mode: str
    negate: bool
    free_thresh: float
    occupied_thresh: float
    notes: tuple[str, ...] = ()


def read_metadata(path: Path) -> Metadata:
    """What a map's YAML file says.

    Raises:
        InputError: naming the file, the line and the key.
    """
    with blame(path):
        text = decode(read_bytes(path))
        data = parse_yaml(text, typed=False)
    spot = Spot(path, text)
    data = lowered(data) if isinstance(data, dict) else {}
    for key in _KEYS:
        if data.get(key) in (None, ""):
            raise spot.error(f"`{key}` is missing; a Nav2 map needs {', '.join(_KEYS)}")
    image, notes = _image(path, str(data["image"]), spot / "image")
    metadata = Metadata(
        image=image,
        notes=notes,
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


def _image(path: Path, written: str, spot: Spot) -> tuple[Path, tuple[str, ...]]:
    """The image and a note. Maps are copied between machines, but keep the path they were given."""
    image, moved = beside(path, written), beside(path, PureWindowsPath(written).name)
    if is_file(image):
        return image, ()
    if is_file(moved):
        return moved, (f"there is no image {written}, so the {moved.name} beside it was read",)
    if moved.suffix and is_file(renamed := path.with_suffix(moved.suffix)):
        raise spot.error(f"{written}: no such file; did you mean '{renamed.name}'?")
    return image, ()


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


def read_cells(path: Path, metadata: Metadata) -> tuple[NDArray[np.int8], Mask]:
    """map_server's cells with row 0 at the bottom, and which have map_saver's grey for unknown.

    Only cells that map_server gives the value 0 are free. Those between 0 and 100 are unknown.
    """
    with blame(f"{path}: image {metadata.image}"):
        image = open_image(read_bytes(metadata.image))
    grey, alpha = greys(image), opacity(image)
    cells = _cells_of(grey, metadata)
    if alpha is not None and metadata.mode != "raw":
        cells[alpha < 255] = UNKNOWN
    return np.ascontiguousarray(cells[::-1]), grey[::-1] == _SAVED_UNKNOWN


def picture_cells(data: bytes, grey_is_free: bool) -> NDArray[np.int8]:
    """The cells of a picture without a YAML file, by the usual thresholds; row 0 is the bottom.

    Transparent pixels are unknown, unless only walls are drawn.
    """
    image = open_image(data)
    usual = Metadata(
        Path(), 1.0, (0, 0, 0), "trinary", False, 0.25 if grey_is_free else 0.196, 0.65
    )
    cells, alpha = _cells_of(greys(image), usual), opacity(image)
    if alpha is not None:
        drawn = alpha > 127
        cells[~drawn] = UNKNOWN if (cells[drawn] == FREE).any() else FREE
    return np.ascontiguousarray(cells[::-1])


def _cells_of(grey: NDArray[np.uint8], metadata: Metadata) -> NDArray[np.int8]:
    """Indexing with the pixels would first widen each to eight bytes, so they are translated."""
    cells = bytearray(grey.tobytes()).translate(_states(metadata).tobytes())
    return np.frombuffer(cells, np.int8).reshape(grey.shape)


def _states(metadata: Metadata) -> NDArray[np.int8]:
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
