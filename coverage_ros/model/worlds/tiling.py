"""A part of a map cut into tiles: the points at which it is integrated."""

import numpy as np
from scipy import ndimage

from coverage_ros.kernels.grids import gather_tiles
from coverage_ros.model.densities import Density
from coverage_ros.model.geodesics.floor import Floor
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
    (box,) = ndimage.find_objects((world.labels == part).view(np.uint8))
    split = max(round(world.resolution / side), 1)
    inside = (world.labels[box] == part).repeat(split, axis=0).repeat(split, axis=1)
    step, corner = world.resolution / split, np.array([box[1].start, box[0].start])
    span = max(round(side / step), 1)

    # The density is read once in each patch of cells, and patches are finer than its detail.
    stride = max(round(min(density.width / 8 / step, span)), -(-span // _DENSITY_SAMPLES))
    across, up = (np.arange(0, length, stride) for length in inside.shape[::-1])
    used = np.logical_or.reduceat(np.logical_or.reduceat(inside, up, axis=0), across, axis=1)
    patches, centres = np.zeros(used.shape), (np.argwhere(used)[:, ::-1] + 0.5) * stride
    patches[used] = density.at(world.from_grid(corner + centres / split))

    tiles = gather_tiles(inside, span, patches, stride)
    places, sides = world.from_grid(corner + tiles[:, :2] / split), np.full(len(tiles), span * step)
    return Quadrature(places, tiles[:, 2] * step**2, sides)
