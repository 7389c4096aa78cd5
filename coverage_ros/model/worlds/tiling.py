"""A part of a map cut into tiles: the points at which it is integrated."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from coverage_ros.model.densities import Density
from coverage_ros.model.geodesics.floor import Floor
from coverage_ros.model.types import Array, Indices, Mask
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
    pieces = _pieces(inside, span)
    inside = pieces > 0
    tile = pieces[inside].astype(np.intp) - 1
    cells = [np.broadcast_to(axis, inside.shape)[inside] for axis in _axes(inside.shape)]

    # The density is read once in each patch of cells, and patches are finer than its detail.
    stride = max(round(min(density.width / 8 / step, span)), -(-span // _DENSITY_SAMPLES))
    across, up = (np.arange(0, length, stride) for length in inside.shape[::-1])
    used = np.logical_or.reduceat(np.logical_or.reduceat(inside, up, axis=0), across, axis=1)
    patches, centres = np.zeros(used.shape), (np.argwhere(used)[:, ::-1] + 0.5) * stride
    patches[used] = density.at(world.from_grid(corner + centres / split))
    columns, rows = (axis.ravel() // stride for axis in _axes(inside.shape))
    values = patches.take(columns, axis=1).take(rows, axis=0)[inside]

    places = _centres(pieces, tile, cells, values)
    masses = np.bincount(tile, values).astype(float) * step**2
    sides = np.full(len(masses), span * step)
    return Quadrature(world.from_grid(corner + places / split), masses, sides)


def _axes(shape: tuple[int, ...]) -> list[NDArray[np.int32]]:
    """The column and the row of each cell of a grid, as arrays that broadcast to it."""
    return [np.arange(shape[1], dtype=np.int32), np.arange(shape[0], dtype=np.int32)[:, None]]


def _pieces(inside: Mask, span: int) -> Indices:
    """Number, from 1, the groups of cells that join within each square of `span` cells."""
    padded = np.pad(inside, [(0, -length % span) for length in inside.shape])
    within = np.zeros((3, 3, 3, 3), dtype=bool)
    within[1, :, 1, 1] = within[1, 1, 1, :] = True
    squares = padded.reshape(len(padded) // span, span, -1, span)
    return ndimage.label(squares, within)[0].reshape(padded.shape)


def _centres(
    pieces: Indices, tile: Indices, cells: list[NDArray[np.int32]], values: Array
) -> Array:
    """A place within each tile, as (column, row), from its `cells`, likewise, and their density."""
    weights = np.where(np.bincount(tile, values)[tile] > 1e-200, values, 1.0)
    moments = np.column_stack([np.bincount(tile, weights * axis) for axis in cells])
    centres = moments / np.bincount(tile, weights)[:, None] + 0.5
    columns, rows = centres.astype(np.intp).T
    astray = np.flatnonzero((pieces[rows, columns] != np.arange(1, len(centres) + 1))[tile])
    middles = np.column_stack([axis[astray] for axis in cells]) + 0.5
    nearest_last = np.argsort(-np.hypot(*(middles - centres[tile[astray]]).T))
    centres[tile[astray[nearest_last]]] = middles[nearest_last]
    return centres
