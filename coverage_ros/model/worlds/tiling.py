"""A part of a map cut into tiles: the points at which it is integrated."""

import numpy as np

from coverage_ros.kernels.grids import gather_tiles
from coverage_ros.model.densities import Density
from coverage_ros.model.geodesics.floor import Floor
from coverage_ros.model.types import Mask
from coverage_ros.model.worlds.quadrature import Quadrature

_DENSITY_SAMPLES = 6  # along a tile's side, at most


def cut_tiles(world: Floor, part: int, side: float, density: Density) -> Quadrature:
    """Cut a part into tiles whose side is the nearest whole number, or fraction, of cells.

    A square that a wall cuts through gives a tile on each side of the wall. A tile's point is its
    centre of mass, or the nearest cell to that if it lies outside the tile.

    Args:
        world, part: the map, and the part's label.
        side: the side that is wanted, in metres.
        density: gives the tiles' masses.
    """
    cells, split = world.labels == part, max(round(world.resolution / side), 1)
    rows, columns = (np.flatnonzero(cells.any(axis=axis)) for axis in (1, 0))
    inside = cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    if split > 1:
        inside = inside.repeat(split, axis=0).repeat(split, axis=1)
    step, corner = world.resolution / split, np.array([columns[0], rows[0]])
    span = max(round(side / step), 1)

    # The density is read once in each patch of cells, and patches are finer than its detail.
    stride = max(round(min(density.width / 8 / step, span)), -(-span // _DENSITY_SAMPLES))
    used = _any_in_bands(_any_in_bands(inside, stride).T, stride).T
    patches, centres = np.zeros(used.shape), (np.argwhere(used)[:, ::-1] + 0.5) * stride
    patches[used] = density.at(world.from_grid(corner + centres / split))

    tiles = gather_tiles(inside, span, patches, stride)
    places, sides = world.from_grid(corner + tiles[:, :2] / split), np.full(len(tiles), span * step)
    return Quadrature(places, tiles[:, 2] * step**2, sides)


def _any_in_bands(cells: Mask, stride: int) -> Mask:
    """Each band of so many rows as one row. `reduceat` takes ten times as long."""
    bands = cells[::stride].copy()
    for rows in (cells[first::stride] for first in range(1, stride)):
        bands[: len(rows)] |= rows
    return bands
