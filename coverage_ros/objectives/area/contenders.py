"""Which robots may count in which blocks, from bounds on their f.

Cells of unlike sensors may be curved, split, nested or far from their robots, so no graph of
neighbours can tell. A bound on f holds for all of them.
"""

from typing import NamedTuple

import numpy as np

from coverage_ros.kernels.ranks import ProfileTable
from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.area.lattice import Lattice

_FIRST_PAIRS = 6_000  # of a box and a robot; the descent begins at the finest level within this


class Contenders(NamedTuple):
    """Blocks, how many robots may count in each, and those robots: by block, then by index."""

    blocks: Indices
    counts: Indices
    robots: Indices


def find_contenders(
    lattice: Lattice,
    profiles: ProfileTable,
    positions: Array,
    reliabilities: Array,
    negligible: float,
    focus: int | None = None,
) -> Contenders:
    """Descend the tree of boxes, dropping from each the robots that cannot count in it.

    Args:
        lattice, profiles: the boxes, and the robots' f.
        positions, reliabilities: the team in metres, shaped (n, 2) and (n,).
        negligible: the chance of counting below which a robot is dropped.
        focus: if given, only the blocks where this robot may count are wanted.
    """
    able = np.flatnonzero(reliabilities > 0.0)
    level = min(
        (
            level
            for level, boxes in lattice.listed.items()
            if len(boxes) * len(able) <= _FIRST_PAIRS
        ),
        default=max(lattice.listed),
    )
    boxes = lattice.listed[level]
    counts, robots = np.full(len(boxes), len(able)), np.tile(able, len(boxes))
    team, wanted = (positions, reliabilities), -1 if focus is None else focus
    while len(robots):
        circles = lattice.circles(boxes, level)
        counts, robots = profiles.contenders((counts, robots), circles, team, negligible, wanted)
        boxes, counts = boxes[counts > 0], counts[counts > 0]
        if not level:
            return Contenders(boxes, counts, robots)
        boxes, parents = lattice.split(boxes, level)
        firsts, counts, level = (counts.cumsum() - counts)[parents], counts[parents], level - 1
        robots = robots[ranges(firsts, counts)[1]]
    return Contenders(boxes[:0], counts[:0], robots)
