"""One cell of a Voronoi or power diagram, cut from a box by the borders with its neighbours."""

import math

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.objectives.ranking import NOBODY

Corner = tuple[float, float, int]
"""Metres from the cell's robot in x and y, and the peer behind the side that leaves from there."""


def clip_cell(box: Array, offsets: Array, limits: Array) -> list[Corner]:
    """The part of a box in which q · offset ≤ limit for every peer, anticlockwise.

    Peers cut it in the order of how near their borders come, until the next border is beyond every
    corner. Those on the robot's own spot cut nothing.

    Args:
        box: its lower left and upper right corners, in metres from the robot.
        offsets: the peers, in metres from the robot and shaped (n, 2).
        limits: in m², shaped (n,). For a Voronoi cell each is half its offset's square.
    """
    xs, ys = offsets.T
    squares = xs * xs + ys * ys
    on_the_spot = squares == 0.0
    borders = np.where(on_the_spot, np.inf, limits / np.sqrt(squares + on_the_spot))
    (x0, y0), (x1, y1) = box.tolist()
    corners = [(x0, y0, NOBODY), (x1, y0, NOBODY), (x1, y1, NOBODY), (x0, y1, NOBODY)]
    for peer in map(int, borders.argsort()):
        if not corners or borders[peer] > max(math.hypot(x, y) for x, y, _ in corners):
            break
        corners = _cut(corners, float(xs[peer]), float(ys[peer]), float(limits[peer]), peer)
    return corners


def _cut(corners: list[Corner], a: float, b: float, limit: float, peer: int) -> list[Corner]:
    """The part of a convex polygon where a·x + b·y ≤ limit."""
    kept, (x0, y0, side) = [], corners[-1]
    before = a * x0 + b * y0 - limit
    for corner in corners:
        x, y, onward = corner
        excess = a * x + b * y - limit
        if (excess > 0.0) != (before > 0.0):
            share = before / (before - excess)
            kept.append(
                (x0 + share * (x - x0), y0 + share * (y - y0), peer if excess > 0 else side)
            )
        if excess <= 0.0:
            kept.append(corner)
        x0, y0, side, before = x, y, onward, excess
    return kept
