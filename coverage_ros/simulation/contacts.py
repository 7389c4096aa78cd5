"""Which bodies touch. It shares no code with the controllers, so that it can judge them."""

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import World

_GRAZE = 1e-6  # metres of overlap that are put down to rounding
_FEW = 40  # bodies, of which all pairs are measured faster than a tree is built


def touching_pairs(before: Array, after: Array, radii: Array) -> list[tuple[int, int]]:
    """The pairs of bodies, by index, that overlap at any moment of their straight moves.

    Args:
        before: where the moves begin, in metres, shaped (n, 2).
        after: where they end, likewise.
        radii: metres, shaped (n,).
    """
    if len(radii) < 2 or not (largest := radii.max()):
        return []
    moves = after - before
    reach = 2 * (largest + np.hypot(*moves.T).max())
    if len(radii) <= _FEW:
        places = before[:, 0] + 1j * before[:, 1]
        if np.count_nonzero(np.abs(places[:, None] - places) <= reach) == len(places):
            return []  # each is near to itself alone
    first, second = KDTree(before).query_pairs(reach, output_type="ndarray").T
    offsets, drifts = before[second] - before[first], moves[second] - moves[first]
    when = -(offsets * drifts).sum(axis=1) / np.maximum((drifts**2).sum(axis=1), 1e-300)
    closest = np.linalg.norm(offsets + np.clip(when, 0, 1)[:, None] * drifts, axis=1)
    touching = closest < radii[first] + radii[second] - _GRAZE
    return sorted(zip(first[touching].tolist(), second[touching].tolist(), strict=True))


def touching_walls(world: World, positions: Array, radii: Array) -> Mask:
    """Which bodies overlap a wall, or are beyond it. A network has no walls to touch.

    Args:
        world: gives the walls.
        positions: the bodies' centres in metres, shaped (n, 2).
        radii: metres, shaped (n,).
    """
    if world.dimension == 1:
        return np.zeros(len(radii), dtype=bool)
    outside = ~world.contains(positions, _GRAZE)
    return outside | (world.clearance(positions) < radii - _GRAZE) if radii.any() else outside
