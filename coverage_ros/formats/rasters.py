"""Raster densities: NumPy arrays and images."""

import io
import math
from pathlib import Path
from tokenize import TokenError

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.files import blame, read_bytes
from coverage_ros.formats.images import opacity, open_image, shades
from coverage_ros.formats.limits import PIXELS
from coverage_ros.model.types import Array


def read_raster(path: Path, notes: list[str]) -> Array:
    """The pixels of a .npy file or an image, with row 0 at the top.

    An image runs from 0 for black or transparent to 1 for white, unless it holds floats.

    Raises:
        InputError: if the file is neither, or a pixel is negative or not finite.
    """
    with blame(path):
        data = read_bytes(path)
        values = _array(data) if data.startswith(b"\x93NUMPY") else _image(data, path, notes)
        wrong = ~np.isfinite(values) | (values < 0)
        if wrong.any():
            row, column = np.unravel_index(wrong.argmax(), wrong.shape)
            raise InputError(
                f"row {row}, column {column} is {values[row, column]:g}, but a density must be "
                "finite and not negative; put 0 where there is no data"
            )
    return values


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


def _image(data: bytes, path: Path, notes: list[str]) -> Array:
    image = open_image(data)
    if image.mode in ("RGB", "RGBA", "P"):
        colours = np.asarray(image.convert("RGBA"))[..., :3]
        if (colours != colours[..., :1]).any():
            notes.append(f"{path.name}: colours count by their brightness, not by any colour scale")
    alpha = opacity(image)
    return shades(image) if alpha is None else shades(image) * (alpha / 255)
