"""Which robots may count in which blocks, from bounds on their f.

Cells of unlike sensors may be curved, split, nested or far from their robots, so no graph of
neighbours can tell. A bound on f holds for all of them.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.area.lattice import Lattice
from coverage_ros.objectives.area.profiles import Profiles

_FIRST_PAIRS = 6_000  # of a box and a robot; the descent begins at the finest level within this


class Contenders(NamedTuple):
    """Blocks, how many robots may count in each, and those robots: by block, then by index."""

    blocks: Indices
    counts: Indices
    robots: Indices


def find_contenders(
    lattice: Lattice,
    profiles: Profiles,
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
    xs, ys = positions.T
    while len(robots):
        centres, radius = lattice.circles(boxes, level)
        box = np.arange(len(boxes)).repeat(counts)
        dx, dy = (
            centres[:, 0].repeat(counts) - xs[robots],
            centres[:, 1].repeat(counts) - ys[robots],
        )
        distances = np.sqrt(dx * dx + dy * dy)
        most = profiles.bound(robots, np.maximum(distances - radius, 0.0), 1.0)
        least = profiles.bound(robots, distances + radius, -1.0)
        kept = _may_count(box, counts, most, least, reliabilities[robots], negligible)
        kept &= (most != 0.0) | (least != 0.0)  # or else it is as good as down
        if focus is not None:
            wanted = np.zeros(len(boxes), dtype=bool)
            wanted[box[kept & (robots == focus)]] = True
            kept &= wanted[box]
        robots, counts = robots[kept], np.bincount(box[kept], minlength=len(boxes))
        boxes, counts = boxes[counts > 0], counts[counts > 0]
        if not level:
            return Contenders(boxes, counts, robots)
        boxes, parents = lattice.split(boxes, level)
        firsts, counts, level = (counts.cumsum() - counts)[parents], counts[parents], level - 1
        robots = robots[ranges(firsts, counts)[1]]
    return Contenders(boxes[:0], counts[:0], robots)


def _may_count(
    box: Indices, counts: Indices, most: Array, least: Array, chances: Array, negligible: float
) -> Mask:
    """Which robots are not outdone, all over their box, by others of which one is sure to work.

    The guards of a box are those with the highest `least`, as many as it takes to be sure.
    """
    firsts = counts.cumsum() - counts
    if chances.min() == 1.0:
        bar = np.maximum.reduceat(least, firsts)[box]
        guards = np.flatnonzero(least == bar)
        kept = most > bar
        kept[guards[np.searchsorted(guards, firsts)]] = True
        return kept
    order = np.lexsort((-least, box))
    surety = -np.log(np.maximum(1.0 - chances[order], negligible / 2))
    before = surety.cumsum() - surety
    guards = before - before[firsts][box] < -math.log(negligible)
    bar = least[order[firsts + np.add.reduceat(guards, firsts, dtype=np.intp) - 1]]
    kept = most > bar[box]
    kept[order[guards]] = True
    return kept
