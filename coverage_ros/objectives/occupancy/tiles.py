"""A part of a map cut into tiles: the points at which it is integrated."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from coverage_ros.errors import InputError
from coverage_ros.model.densities import Density
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import OccupancyMap

_USUAL_TILES = 4_000
_TILES_PER_ROBOT = 150
_MOST_BY_DEFAULT = 20_000
_MOST_TILES = 500_000
_TILES_PER_WIDTH = 3.0
_DENSITY_SAMPLES = 6  # along a tile's side, at most


class Tiles(NamedTuple):
    """Squares of `side` metres. One that a wall cuts through gives a tile on each side of it.

    Attributes:
        points: each tile's centre of mass, or the nearest cell to it if that is outside the tile.
        masses: the integral of the density over each tile.
    """

    points: Array
    masses: Array
    side: float


def tile_side(scenario: Scenario, area: float) -> float:
    """The side of a tile in metres, for covering `area` m².

    Raises:
        InputError: if `accuracy.resolution` asks for too many tiles.
    """
    side, finest = scenario.accuracy.resolution, math.sqrt(area / _MOST_TILES)
    if side is not None and side < finest:
        raise InputError(
            f"`accuracy.resolution: {side:g}` cuts this map into more than {_MOST_TILES:,} tiles; "
            f"use {1.05 * finest:.2g} or more"
        )
    usual = math.sqrt(area / max(_USUAL_TILES, _TILES_PER_ROBOT * len(scenario.robots)))
    if scenario.objective == "coverage":
        usual = min([usual, *(robot.sensor.width / _TILES_PER_WIDTH for robot in scenario.robots)])
        usual = min(usual, max(scenario.density.width, usual / 1.5))
    return side or max(usual, math.sqrt(area / _MOST_BY_DEFAULT))


def cut_tiles(world: OccupancyMap, part: int, side: float, density: Density) -> Tiles:
    """Cut a part into tiles whose side is the nearest whole number, or fraction, of cells."""
    (box,) = ndimage.find_objects((world.labels == part).view(np.uint8))
    split = max(round(world.resolution / side), 1)
    inside = (world.labels[box] == part).repeat(split, axis=0).repeat(split, axis=1)
    step, corner = world.resolution / split, np.array([box[1].start, box[0].start])
    span = max(round(side / step), 1)
    pieces = _pieces(inside, span)
    rows, columns = np.nonzero(pieces)
    tile = pieces[rows, columns] - 1

    # The density is read once in each patch of cells, and patches are finer than its detail.
    stride = max(round(min(density.width / 8 / step, span)), -(-span // _DENSITY_SAMPLES))
    patches = np.zeros((len(pieces) // stride + 1, pieces.shape[1] // stride + 1))
    patches[rows // stride, columns // stride] = 1.0
    centres = (np.argwhere(patches)[:, ::-1] + 0.5) * stride
    patches[patches > 0] = density.at(world.from_grid(corner + centres / split))
    values = patches[rows // stride, columns // stride]

    places = _centres(pieces, tile, np.column_stack([columns, rows]), values)
    masses = np.bincount(tile, values).astype(float) * step**2
    return Tiles(world.from_grid(corner + places / split), masses, span * step)


def _pieces(inside: Mask, span: int) -> Indices:
    """Number, from 1, the groups of cells that join within each square of `span` cells."""
    padded = np.pad(inside, [(0, -length % span) for length in inside.shape])
    within = np.zeros((3, 3, 3, 3), dtype=bool)
    within[1, :, 1, 1] = within[1, 1, 1, :] = True
    squares = padded.reshape(len(padded) // span, span, -1, span)
    return ndimage.label(squares, within)[0].reshape(padded.shape)


def _centres(pieces: Indices, tile: Indices, cells: Indices, values: Array) -> Array:
    """A place within each tile, as (column, row), from its `cells` and their density."""
    weights = np.where(np.bincount(tile, values)[tile] > 1e-200, values, 1.0)
    moments = np.column_stack([np.bincount(tile, weights * axis) for axis in cells.T])
    centres = moments / np.bincount(tile, weights)[:, None] + 0.5
    columns, rows = centres.astype(np.intp).T
    astray = np.flatnonzero((pieces[rows, columns] != np.arange(1, len(centres) + 1))[tile])
    gaps = np.hypot(*(cells[astray] + 0.5 - centres[tile[astray]]).T)
    nearest_last = astray[np.argsort(-gaps)]
    centres[tile[nearest_last]] = cells[nearest_last] + 0.5
    return centres
