"""Raster densities: GeoTIFF, ESRI ASCII, NumPy arrays and pictures."""

import io
import math
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT, Frame, crs_of_wkt
from coverage_ros.formats.imagery.georasters import ascii_grid, is_geotiff, open_georaster
from coverage_ros.formats.imagery.images import check_pixels, opacity, open_image, shades
from coverage_ros.formats.imagery.raster_placement import RasterPlacement
from coverage_ros.formats.reading.datasets import Dataset
from coverage_ros.formats.reading.files import blame, decode
from coverage_ros.formats.reading.inventory import new_entry
from coverage_ros.formats.reading.limits import PIXELS
from coverage_ros.formats.reading.numbers import to_number
from coverage_ros.model.types import Array, Bounds

_SUFFIXES = (".tif", ".tiff", ".asc", ".npy", ".png", ".jpg")
_WORLD_FILES = (".pgw", ".pngw", ".jgw", ".jpgw", ".tfw", ".bpw", ".gfw", ".wld")


def read_raster(
    path: Path,
    frame: Frame,
    notes: list[str],
    *,
    crs: str | None = None,
    bounds: Bounds | None = None,
    band: int | None = None,
    layer: str | None = None,
) -> tuple[Array, Bounds]:
    """A raster's values with row 0 at the top, and its bounds in the world's metres.

    A picture runs from 0 for black or transparent to 1 for white, unless it holds floats.

    Args:
        path: a GeoTIFF, an ESRI ASCII raster, a .npy array or a picture, or an archive that holds
            one.
        frame: the world, and how written places are put into it.
        notes: gets a line for each thing that the user should know.
        crs: replaces the system that the file states.
        bounds: in metres; replaces the place that the file states. Without either, the raster is
            stretched over the world.
        band: of a GeoTIFF, counted from 1.
        layer: the file to take from an archive.

    Raises:
        InputError: if the file is no raster, misses the world, or has a negative value on it.
    """
    remarks: list[str] = []

    def place(
        shape: tuple[int, ...],
        transform: Array | None,
        stated: str | None,
        read: Callable[[slice, slice], Array],
    ) -> tuple[Array, Bounds]:
        if transform is None or bounds is not None:
            if transform is not None:
                remarks.append("`bounds` replaces the place that the file states")
            return read(slice(0, shape[0]), slice(0, shape[1])), bounds or frame.world.bounds
        if not (np.isfinite(transform).all() and np.linalg.det(transform[:, :2])):
            raise InputError("its pixels have no size; give `bounds`")
        middle = transform @ (shape[1] / 2, shape[0] / 2, 1)
        system = crs or stated or frame.guess(middle[None])
        if system == LONLAT:  # its longitudes may run from 0° to 360°
            turns = round(
                (frame.unplace(frame.world.centroid[None], LONLAT)[0, 0] - middle[0]) / 360
            )
            transform = transform + np.array([[0, 0, 360 * turns], [0, 0, 0]])
        placement = RasterPlacement(frame, transform, system)
        window = placement.window((shape[0], shape[1]))
        return placement.lay(read(*window), *window)

    with blame(path):
        dataset = Dataset(path, _SUFFIXES, layer)
        if dataset.layer:
            raise InputError("`layer` chooses a file in a zip archive, but none has that name")
        if (text := ascii_grid(dataset)) or is_geotiff(dataset):
            with open_georaster(dataset, text) as raster:
                values, bounds = place(
                    raster.shape,
                    raster.transform,
                    raster.crs,
                    lambda rows, columns: raster.read(rows, columns, band, remarks),
                )
        elif band is not None:
            raise InputError("`band` applies only to a GeoTIFF; remove it")
        else:
            is_array = dataset.data.startswith(b"\x93NUMPY")
            pixels = _array(dataset.data) if is_array else _image(dataset.data, remarks)
            check_pixels(pixels)
            transform = None if is_array else _world_file(dataset)
            prj = None if transform is None or crs else dataset.sidecar(".prj")
            stated = crs_of_wkt(decode(prj)) if prj else None
            values, bounds = place(pixels.shape, transform, stated, lambda *window: pixels[window])
    new_entry(path, "a raster").read.append(f"{values.shape[1]:,} x {values.shape[0]:,} pixels")
    notes += [f"{path.name}: {remark}" for remark in remarks]
    return values, bounds


def _world_file(dataset: Dataset) -> Array | None:
    """The transform in a picture's world file, which gives the middle of the first pixel."""
    if (content := dataset.sidecar(*_WORLD_FILES)) is None:
        return None
    with blame("its world file"):
        numbers = [to_number(word.replace(",", ".")) for word in decode(content).split()]
        if len(numbers) != 6:
            raise InputError(f"expected 6 numbers, not {len(numbers)}")
    transform = np.reshape(numbers, (3, 2)).T
    transform[:, 2] -= transform[:, :2].sum(axis=1) / 2
    return transform


def _array(data: bytes) -> Array:
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if len(shape) != 2 or dtype.kind not in "biuf":
            raise InputError(f"expected rows and columns of numbers, not {dtype} of shape {shape}")
        PIXELS.check(math.prod(shape))
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False), dtype=float)
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        raise InputError(
            "the array is damaged or cut short; save it again with numpy.save"
        ) from error


def _image(data: bytes, notes: list[str]) -> Array:
    image = open_image(data)
    if image.mode in ("RGB", "RGBA", "P"):
        colours = np.asarray(image.convert("RGBA"))[..., :3]
        if (colours != colours[..., :1]).any():
            notes.append("colours count by their brightness, not by any colour scale")
    alpha = opacity(image)
    return shades(image) if alpha is None else shades(image) * (alpha / 255)
