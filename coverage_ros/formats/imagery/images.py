"""Images, opened within the limit on pixels."""

import io
import warnings

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.limits import PIXELS
from coverage_ros.formats.reading.signatures import refuse_unread
from coverage_ros.model.types import Array

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_DEEP_WHITE = 65535


def open_image(data: bytes) -> Image.Image:
    """Decode an image, after checking the size that its header states.

    Raises:
        InputError: if it is damaged, too large or of an unknown format.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            PIXELS.check(image.width * image.height)
            image.load()
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise PIXELS.error() from None
    except UnidentifiedImageError:
        refuse_unread(data)
        raise InputError("not a readable image; save it as PGM, PNG or BMP") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"the image is damaged or cut short ({error})") from error
    return image


def shades(image: Image.Image) -> Array:
    """Each pixel's brightness from 0 to 1, with row 0 at the top. Floats keep their values."""
    if image.mode == "F":
        return np.asarray(image, dtype=float)
    if image.mode.startswith("I"):
        return np.asarray(image) / _DEEP_WHITE
    return greys(image) / 255


def greys(image: Image.Image) -> NDArray[np.uint8]:
    """Each pixel's brightness from 0 to 255, with row 0 at the top."""
    if image.mode.startswith("I"):
        return (np.asarray(image).clip(0, _DEEP_WHITE) >> 8).astype(np.uint8)
    return np.asarray((image.convert("RGBA") if image.mode == "P" else image).convert("L"))


def opacity(image: Image.Image) -> NDArray[np.uint8] | None:
    """Each pixel's alpha from 0 to 255, if the image has any."""
    if "A" not in image.mode and "transparency" not in image.info:
        return None
    return np.asarray(image.convert("RGBA").getchannel("A"))


def check_pixels(values: Array, first_row: int = 0, first_column: int = 0) -> None:
    """Raise `InputError` if a pixel of a density is negative or not finite.

    Args:
        values: the pixels of a window, indexed [row, column].
        first_row: the window's first row in the file, so that the error names the file's own.
        first_column: its first column, likewise.
    """
    wrong = ~np.isfinite(values) | (values < 0)
    if wrong.any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        raise InputError(
            f"row {first_row + row}, column {first_column + column} is {values[row, column]:g}, "
            "but a density must be finite and not negative; put 0 where there is no data"
        )
