"""Rasters that say where they lie: GeoTIFF and ESRI ASCII, read by GDAL through rasterio."""

import io
import math
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from PIL import TiffImagePlugin

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import crs_of_wkt
from coverage_ros.formats.imagery.images import check_pixels
from coverage_ros.formats.reading.datasets import Dataset, private_copy
from coverage_ros.formats.reading.extras import library
from coverage_ros.formats.reading.files import decode
from coverage_ros.formats.reading.limits import PIXELS
from coverage_ros.formats.reading.signatures import TIFF
from coverage_ros.model.types import Array

_GEO_TAGS = {33550, 33922, 34264, 34735, 42113}  # scale, tie points, matrix, keys, no data
_SAMPLE_FORMAT, _SIGNED = 339, 2
_ASCII_GRID = re.compile(r"\s*(ncols|nrows|[xy]ll(corner|center)|cellsize)\s+\S", re.IGNORECASE)
_SIDE = re.compile(r"n(?:cols|rows)\s+(\d+)", re.IGNORECASE)
_HEADER_LINE = re.compile(r"\s*(?!nan\b|inf\b|null\b)[a-z_]+[ \t]+\S+[ \t]*\n", re.IGNORECASE)
_NOT_A_NUMBER = re.compile(r"[^\d\s.,+\-e]", re.IGNORECASE)
_LUMA = np.array([0.299, 0.587, 0.114])


def is_geotiff(dataset: Dataset) -> bool:
    """Whether a file is a TIFF of measurements rather than a picture."""
    if dataset.format != TIFF:
        return False
    if b"+" in dataset.data[2:4] or dataset.sidecar(".prj", ".tif.aux.xml"):  # + marks BigTIFF
        return True
    tags, stream = TiffImagePlugin.ImageFileDirectory_v2(dataset.data[:8]), io.BytesIO(dataset.data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # whoever reads the pixels reports any damage
        try:
            stream.seek(tags.next)
            tags.load(stream)
            return not _GEO_TAGS.isdisjoint(tags) or _SIGNED in tags.get(_SAMPLE_FORMAT, ())
        except (ValueError, OSError, struct.error):
            return False


def ascii_grid(dataset: Dataset) -> str:
    """The text of a file if it is an ESRI ASCII raster, and else nothing.

    Raises:
        InputError: if its header states too many pixels.
    """
    try:
        head = "" if dataset.format else decode(dataset.data[:1000])
    except InputError:
        return ""
    if not _ASCII_GRID.match(head):
        return ""
    PIXELS.check(math.prod(map(int, _SIDE.findall(head))))
    return decode(dataset.data)


class GeoRaster:
    """An open raster.

    Attributes:
        shape: its rows and columns.
        transform: shaped (2, 3); takes (column, row, 1) to x and y. None if it has no place.
        crs: the system of x and y, if the file says.
    """

    def __init__(self, file: Any, prj: bytes | None) -> None:
        self._file = file
        self.shape: tuple[int, int] = file.shape
        for rows, columns in (file.shape, *file.block_shapes):
            PIXELS.check(rows * columns * math.ceil(file.count / 4))
        if file.transform.is_identity and (file.gcps[0] or file.rpcs):
            raise InputError("it is placed by control points; run `gdalwarp FILE out.tif`")
        self.transform = (
            None if file.transform.is_identity else np.reshape(file.transform, (3, 3))[:2]
        )
        self.crs = crs_of_wkt(file.crs.to_wkt() if file.crs else (prj or b"").decode("latin-1"))

    def read(self, rows: slice, columns: slice, band: int | None, notes: list[str]) -> Array:
        """The true values in a window, with 0 where there is no data.

        Args:
            rows: the window's rows, counted from the file's first.
            columns: its columns.
            band: counted from 1. If None, it is the first, or the brightness of a colour picture.
            notes: gets a line for each thing that the user should know.

        Raises:
            InputError: if there is no such `band`, counted from 1, or a value is negative.
        """
        file, window = self._file, ((rows.start, rows.stop), (columns.start, columns.stop))
        meanings = [meaning.name for meaning in file.colorinterp]
        if band is not None and band > file.count:
            raise InputError(f"there is no band {band}; it has {file.count}")
        if band is None and meanings[:3] == ["red", "green", "blue"] and file.dtypes[0] == "uint8":
            notes.append("colours count by their brightness, not by any colour scale")
            colours = file.read((1, 2, 3), window=window, masked=True).filled(0)
            return np.einsum("b,brc->rc", _LUMA / 255, colours)
        if band is None and len(meanings) - meanings.count("alpha") > 1:
            notes.append(f"of its {file.count} bands the first was read; see `band`")
        index = (band or 1) - 1
        if meanings[index] == "palette":
            notes.append("the numbers of its classes count, not their colours")
        counts = file.read(index + 1, window=window, masked=True)
        values = counts.data.astype(float) * file.scales[index] + file.offsets[index]
        values[np.ma.getmaskarray(counts) | np.isnan(values)] = 0.0
        check_pixels(values, rows.start, columns.start)
        return values


@contextmanager
def open_georaster(dataset: Dataset, text: str) -> Iterator[GeoRaster]:
    """Open a GeoTIFF, or the `text` of an ESRI ASCII raster, with that one driver.

    Raises:
        InputError: if it is damaged or too large.
    """
    rasterio = library("rasterio", "an ESRI ASCII raster" if text else "a GeoTIFF")
    suffix, driver = (".asc", "AAIGrid") if text else (".tif", "GTiff")
    files = {
        suffix: text.lstrip().encode() if text else dataset.data,
        ".prj": dataset.sidecar(".prj"),
        ".tfw": dataset.sidecar(".tfw", ".tifw", ".wld"),
        f"{suffix}.aux.xml": dataset.sidecar(f"{PurePosixPath(dataset.name).suffix}.aux.xml"),
    }
    with private_copy(files) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with (
                rasterio.Env(AAIGRID_DATATYPE="Float64"),
                rasterio.open(path, driver=driver) as file,
            ):
                raster = GeoRaster(file, files[".prj"])
                if text:
                    _check_numbers(text, math.prod(raster.shape))
                yield raster
        except rasterio.errors.RasterioError as error:
            reason = str(error.__cause__ or error).replace(f"{path.parent}/", "")[:200]
            raise InputError(f"the raster is damaged or cut short ({reason})") from error


def _check_numbers(text: str, count: int) -> None:
    """GDAL takes any word in an ASCII raster for 0, and passes over values beyond `count`."""
    start = 0
    while line := _HEADER_LINE.match(text, start):
        start = line.end()
    body = re.sub("nan|null", "0", text[start:], flags=re.IGNORECASE)
    if odd := _NOT_A_NUMBER.search(body):
        number = text.count("\n", 0, start) + body.count("\n", 0, odd.start()) + 1
        raise InputError(f"line {number}: expected only numbers and spaces, not '{odd[0]}'")
    if (found := sum(len(row.split()) for row in io.StringIO(body))) != count:
        raise InputError(f"it has {found} values, but `ncols` and `nrows` call for {count}")
