"""Lay a raster's pixels onto a world, whose metres may be turned or bent against them."""

import math
from dataclasses import dataclass

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LONLAT, Frame
from coverage_ros.model.types import Array, Bounds

_UPRIGHT = 0.2  # pixels by which a raster may be out of true and still be taken as it is
_UPRIGHT_SHARE = 0.002  # and the most that this may be of the world's span
_FINER = 8  # times; a resampled raster is at most so much finer than its source
_PIXELS = 250_000  # and is made finer than its source only up to this size
_MOST_PIXELS = 16_000_000
_SAMPLES = 16_000_000  # places at which the source is read, at least one for each new pixel
_KNOTS = 65  # along each side; between them the projection is taken as straight


@dataclass(frozen=True)
class RasterPlacement:
    """Where the pixels of a raster lie.

    Attributes:
        transform: shaped (2, 3); takes (column, row, 1) to x and y in `crs`.
    """

    frame: Frame
    transform: Array
    crs: str

    def window(self, shape: tuple[int, int]) -> tuple[slice, slice]:
        """The rows and columns that lie over the world's bounds.

        Raises:
            InputError: if there are none.
        """
        pixels = self._to_pixels(_lattice(self.frame.world.bounds, _KNOTS))
        low = np.floor(pixels.min(axis=0) - _UPRIGHT).clip(0, shape[::-1])
        high = np.ceil(pixels.max(axis=0) + _UPRIGHT).clip(0, shape[::-1])
        if not (low < high).all():
            middle = self._to_world(np.array([shape[::-1]]) / 2)[0]
            raise InputError(f"the raster lies {self.frame.miss(middle)}; check `crs`")
        return slice(int(low[1]), int(high[1])), slice(int(low[0]), int(high[0]))

    def lay(self, values: Array, rows: slice, columns: slice) -> tuple[Array, Bounds]:
        """A window of the file as an upright raster, top row first, and its bounds in metres.

        Its values stay as they are if they lie upright. Otherwise each new pixel is the mean
        of what it covers.

        Args:
            values: the window's pixels, indexed [row, column].
            rows: which of the file's rows those are.
            columns: and which of its columns.
        """
        box = columns.start, rows.start, columns.stop, rows.stop
        places = self._to_world(_lattice(box, 3)).reshape(3, 3, 2)
        xs, ys = places[1, :, 0], places[:, 1, 1]
        even = _lattice((xs[0], ys[0], xs[2], ys[2]), 3).reshape(3, 3, 2)
        spans = np.array([places[1, 2] - places[1, 0], places[2, 1] - places[0, 1]])
        side = float((np.linalg.norm(spans, axis=1) / values.shape[::-1]).min())
        if np.abs(places - even).max() <= min(_UPRIGHT * side, _UPRIGHT_SHARE * self.frame.span):
            upright = values[:: 1 if ys[0] > ys[2] else -1, :: 1 if xs[0] < xs[2] else -1]
            return upright, (*np.min([xs, ys], axis=1).tolist(), *np.max([xs, ys], axis=1).tolist())
        outline = self._to_world(_lattice(box, _KNOTS))
        world = self.frame.world.bounds
        low = np.maximum(outline.min(axis=0), np.array(world[:2]) - side / _FINER)
        high = np.minimum(outline.max(axis=0), np.array(world[2:]) + side / _FINER)
        if not (low < high).all():
            raise InputError("the raster lies beside the world; check `crs`")
        bounds = (*low.tolist(), *high.tolist())
        return self._resample(values, box[:2], bounds, side), bounds

    def _resample(
        self, values: Array, corner: tuple[int, int], bounds: Bounds, side: float
    ) -> Array:
        from scipy.interpolate import RectBivariateSpline

        left, bottom, right, top = bounds
        area = (right - left) * (top - bottom)
        step = max(min(side, self.frame.span) / _FINER, min(side, math.sqrt(area / _PIXELS)))
        step = max(step, math.sqrt(area / _MOST_PIXELS))
        width, height = math.ceil((right - left) / step), math.ceil((top - bottom) / step)
        each = int(np.clip(math.isqrt(_SAMPLES // (width * height)), 1, 4))
        each = max(each, math.ceil(step / side))
        knots = np.linspace(0, 1, _KNOTS)
        pixels = self._to_pixels(_lattice((left, top, right, bottom), _KNOTS)) - corner
        splines = [
            RectBivariateSpline(knots, knots, axis.reshape(_KNOTS, _KNOTS), kx=1, ky=1)
            for axis in pixels.T
        ]
        across = (np.arange(width * each) + 0.5) / (width * each)
        padded, resampled = np.pad(values, 1), np.empty((height, width))
        for row in range(height):
            down = (row + (np.arange(each) + 0.5) / each) / height
            column_of, row_of = (
                (spline(down, across) + 1).clip(0, count - 1).astype(np.intp)
                for spline, count in zip(splines, padded.shape[::-1], strict=True)
            )
            resampled[row] = padded[row_of, column_of].reshape(each, width, each).mean(axis=(0, 2))
        return resampled

    def _to_world(self, pixels: Array) -> Array:
        places = pixels @ self.transform[:, :2].T + self.transform[:, 2]
        if self.crs == LONLAT:
            places = np.column_stack([(places[:, 0] + 180) % 360 - 180, places[:, 1].clip(-90, 90)])
        return self.frame.place(places, self.crs)

    def _to_pixels(self, points: Array) -> Array:
        places = self.frame.unplace(points, self.crs) - self.transform[:, 2]
        if not np.isfinite(places).all():
            raise InputError("the world lies outside the raster's coordinate system; check `crs`")
        return places @ np.linalg.inv(self.transform[:, :2]).T


def _lattice(box: tuple[float, ...], count: int) -> Array:
    """Places from a box's first corner to its second, row by row, shaped (count², 2)."""
    xs, ys = np.linspace(box[0], box[2], count), np.linspace(box[1], box[3], count)
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
