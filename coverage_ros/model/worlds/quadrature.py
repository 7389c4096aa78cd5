"""Points that stand for a world in an integral."""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array

_TURN = math.atan((math.sqrt(5.0) - 1.0) / 2)
SLANTED_AXES = np.array([[math.cos(_TURN), math.sin(_TURN)], [-math.sin(_TURN), math.cos(_TURN)]])
"""The axes of a lattice whose rows run at a slope that no simple fraction is near."""


class Quadrature(NamedTuple):
    """Weighted points, so that ∫ g φ ≈ Σ g(points)·masses.

    Attributes:
        points: metres, shaped (m, 2).
        masses: the integral of the density φ over the tile or piece of edge round each point.
        sides: the side of each tile, or the length of each piece, in metres.
    """

    points: Array
    masses: Array
    sides: Array


def points_inside(edges: Array, spacing: float, phase: Array) -> Array:
    """The points of a square lattice that lie inside some polygons, shaped (m, 2).

    Rows are cut at the sides, so a thin area in a wide box costs no more than a full one.

    Args:
        edges: the polygons' sides in metres, indexed [side, end, axis].
        spacing: metres between neighbouring points.
        phase: the lattice's offset from the origin in x and y, as a share of `spacing`.
    """
    sides = edges / spacing - phase
    first, last = np.sort(np.ceil(sides[:, :, 1]).astype(np.intp)).T
    side, rows = ranges(first, last - first)
    start, along = sides[side, 0], sides[side, 1] - sides[side, 0]
    cuts = start[:, 0] + (rows - start[:, 1]) * along[:, 0] / along[:, 1]
    order = np.lexsort((cuts, rows))
    left, right = np.ceil(cuts[order]).astype(np.intp).reshape(-1, 2).T
    run, columns = ranges(left, right - left)
    return np.asarray((np.column_stack([columns, rows[order][2 * run]]) + phase) * spacing)


def points_along(edges: Array, spacing: float, phase: float) -> Array:
    """Points at even steps along all the edges in turn, shaped (m, 2).

    Args:
        edges: metres, indexed [edge, end, axis].
        spacing: metres from one point to the next.
        phase: where the first point lies, as a share of `spacing`.
    """
    along = edges[:, 1] - edges[:, 0]
    ends = np.append(0.0, np.cumsum(np.hypot(*along.T)))
    places = np.interp(np.arange(spacing * phase, ends[-1], spacing), ends, range(len(ends)))
    edge = np.minimum(places.astype(np.intp), len(along) - 1)
    return np.asarray(edges[edge, 0] + (places - edge)[:, None] * along[edge])
