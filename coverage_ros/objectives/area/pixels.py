"""The pixels on which an area's density is tabulated."""

import math
from functools import lru_cache

import numpy as np

from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Area

_PIXELS = 160_000  # within the area, unless the density or the sensors need more
_PIXELS_PER_WIDTH = 16  # across the narrowest feature of the density
_MOST_PIXELS = 4_200_000  # at 40 bytes each


def pixel_layout(area: Area, density: Density, detail: float) -> tuple[Array, Array, list[int]]:
    """The corner, size and number of pixels. They subdivide the finest raster's, if they can.

    Args:
        area, density: what is to be tabulated.
        detail: the widest pixel in metres, as far as memory allows.
    """
    low, high = np.reshape(area.bounds, (2, 2))
    rasters = [term for term in density.terms if isinstance(term, RasterTerm)]
    smooth = Density(tuple(term for term in density.terms if term not in rasters))
    side = min(math.sqrt(area.size / _PIXELS), smooth.width / _PIXELS_PER_WIDTH, detail)
    finest = math.sqrt((high - low).prod() / _MOST_PIXELS)
    if rasters:
        raster = min(rasters, key=lambda term: term.width)
        own = np.array(raster.pixel)
        if math.sqrt(own.prod()) >= finest:
            pixel = own / np.minimum(np.ceil(own / side), np.maximum(own // finest, 1))
            low = low - ((low - raster.bounds[:2]) / pixel + 1e-6) % 1 * pixel + 1e-6 * pixel
            return low, pixel, np.ceil((high - low) / pixel - 1e-6).astype(int).tolist()
        side = finest
    counts = np.maximum(np.ceil((high - low) / max(side, finest)), 16)
    return low, (high - low) / counts, counts.astype(int).tolist()


@lru_cache(maxsize=2)
def shares_inside(
    area: Area, left: float, bottom: float, width: float, height: float, rows: int, columns: int
) -> Array:
    """The share of each pixel that lies in an area, indexed [row, column].

    Args:
        area, left, bottom: the area, and the pixels' lower left corner in metres.
        width, height: of a pixel, in metres.
        rows, columns: how many there are.
    """
    return _coverage((area.edges - (left, bottom)) / (width, height), rows, columns)


def _coverage(edges: Array, rows: int, columns: int) -> Array:
    """The exact share of each pixel that lies inside `edges`, which are given in pixels."""
    starts, runs = edges[:, 0], edges[:, 1] - edges[:, 0]
    owners, cuts = [np.arange(len(edges))] * 2, [np.zeros(len(edges)), np.ones(len(edges))]
    for axis in (0, 1):
        first = np.floor(edges[..., axis].min(axis=1)) + 1
        counts = np.maximum(np.ceil(edges[..., axis].max(axis=1)) - first, 0).astype(np.intp)
        edge, steps_along = ranges(0, counts)
        owners.append(edge)
        cuts.append((first[edge] + steps_along - starts[edge, axis]) / runs[edge, axis])
    edge, cut = np.concatenate(owners), np.concatenate(cuts)
    order = np.lexsort((cut, edge))
    edge, cut = edge[order], cut[order]

    # Each piece lies in one pixel, and shades all of its row that is to the right of it.
    drops = -np.maximum(np.diff(cut), 0.0) * runs[edge[1:], 1]
    u, v = (starts[edge[1:]] + (cut[1:] + cut[:-1])[:, None] / 2 * runs[edge[1:]]).T
    column, row = u.clip(0, columns - 1).astype(np.intp), v.clip(0, rows - 1).astype(np.intp)
    steps = np.zeros((rows, columns + 1))
    np.add.at(steps, (row, column), drops * (column + 1 - u))
    np.add.at(steps, (row, column + 1), drops * (u - column))
    shares = np.cumsum(steps[:, :-1], axis=1)
    shares[shares < 1e-9] = 0.0
    return shares
