"""Who counts at a point when robots can fail: the best one that works.

A robot counts with its own reliability times the chance that all better ones are down. That gives
the expected coverage without listing sets of failures.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from coverage_ros.kernels.ranks import best_first, rank_anew
from coverage_ros.model.types import Array, Indices, Mask

NOBODY = -1
"""Stands for a robot's number where no robot senses a point."""


class Ranking(NamedTuple):
    """The values that the best working robot can have at each point, and their chances.

    All three are indexed [rank, point], best first. The last rank takes all the chance that the
    others leave.

    Attributes:
        levels: the values.
        chances: the chance of each.
        holders: the robot that gives each, or NOBODY. It has no rows where ranks were merged.
    """

    levels: Array
    chances: Array
    holders: Indices

    @classmethod
    def of_blocks(
        cls,
        count: int,
        blocks: Iterable[tuple[Array, Indices]],
        reliabilities: Array,
        depth: int,
        unseen: float,
    ) -> "Ranking":
        """Rank a table that is too large to hold, a few robots at a time.

        Args:
            count: how many points there are.
            blocks: values, and the robots that give them, both indexed [point, entry].
            reliabilities: the chance that each robot works, shaped (n,).
            depth: how many ranks to keep.
            unseen: what a point is worth if no robot senses it.
        """
        levels, holders = np.full((depth, count), -np.inf), np.full((depth, count), NOBODY)
        for values, robots in blocks:
            better = np.flatnonzero(values.max(axis=1) > levels[-1])
            rivals = np.hstack([holders.T[better], robots[better]])
            best, order = best_first(np.hstack([levels.T[better], values[better]]), depth)
            levels[:, better], holders[:, better] = best, np.take_along_axis(rivals.T, order, 0)
        holders[levels <= unseen] = NOBODY
        chances, left = np.append(reliabilities, 1.0)[holders], np.ones(count)
        chances[-1] = 1.0
        for row in chances:
            row *= left
            left -= row
        return cls(np.maximum(levels, unseen), chances, holders)

    @classmethod
    def of_footprints(
        cls,
        count: int,
        footprints: Sequence[tuple[Indices, Array]],
        reliabilities: Array,
        depth: int = 2,
    ) -> "Ranking":
        """Rank a sparse table, in which a point that no robot senses is worth 0.

        The `expected` values are exact, since all that lies below `depth` is merged into its mean.

        Args:
            count: how many points there are.
            footprints: for each robot, the points that it senses and its values there, above 0.
            reliabilities: the chance that each robot works, shaped (n,).
            depth: how many ranks to keep apart, at most.
        """
        merged, missed = np.empty((0, count), dtype=np.intp), np.ones(count)
        if (reliabilities == 1.0).all():
            best = np.zeros(count)
            for indices, values in footprints:
                best[indices] = np.maximum(best[indices], values)
            return cls(best[None], missed[None], merged)
        indices, values = map(np.concatenate, zip(*footprints, strict=True))
        if not len(values) or values.min() == values.max():  # a point is either seen or missed
            for (seen, _), reliability in zip(footprints, reliabilities.tolist(), strict=True):
                missed[seen] *= 1.0 - reliability
            levels = np.broadcast_to([[values.max(initial=0.0)], [0.0]], (2, count))
            return cls(levels, np.array([1.0 - missed, missed]), merged)

        works = reliabilities.repeat([len(seen) for seen, _ in footprints])
        order = np.argsort(indices - 0.5 * values / values.max())  # by point, and then best first
        counts = np.bincount(indices, minlength=count)
        firsts, points = counts.cumsum() - counts, np.flatnonzero(counts)
        levels, chances = np.zeros((2, depth + 1, count))
        for rank in range(counts.max()):
            points = points[counts[points] > rank]
            entries = order[firsts[points] + rank]
            share = missed[points] * works[entries]
            missed[points] -= share
            if rank < depth:
                levels[rank, points], chances[rank, points] = values[entries], share
            else:
                levels[depth, points] += share * values[entries]
        chances[depth] = np.maximum(1.0 - chances[:depth].sum(axis=0), 1e-12)
        levels[depth] /= chances[depth]
        return cls(levels, chances, merged)

    def update(
        self, values: Array, reliabilities: Array, unseen: float, robot: int = NOBODY
    ) -> Indices:
        """Rank a dense table anew in place, and return the points that this may have changed.

        Args:
            values: each robot's f, indexed [point, robot].
            reliabilities: the chance that each robot works, shaped (n,).
            unseen: what a point is worth if no robot senses it.
            robot: the only one whose values have changed, if there is just one.
        """
        return rank_anew(tuple(self), values, reliabilities, unseen, robot)

    @property
    def expected(self) -> Array:
        """The mean at each point."""
        return np.einsum("km,km->m", self.levels, self.chances)

    def only(self, points: Indices) -> "Ranking":
        """The ranking at some of the points."""
        levels, chances, holders = self
        return Ranking(levels.take(points, 1), chances.take(points, 1), holders.take(points, 1))

    def added(self, values: Array | float) -> Array:
        """By how much one more working robot with these `values` raises the mean at each point."""
        return np.einsum("km,km->m", np.maximum(values - self.levels, 0.0), self.chances)

    def losses(self, masses: Array, reliabilities: Array) -> Array:
        """What the sum over points of these `masses` would lose without each robot."""
        losses, below = np.zeros(len(reliabilities) + 1), self.levels[-1]
        works = np.append(reliabilities, 1.0)
        for level, chance, holders in zip(*(part[-2::-1] for part in self), strict=True):
            losses += np.bincount(holders + 1, masses * chance * (level - below), len(losses))
            below = below + works[holders] * (level - below)
        return losses[1:]

    def lost(self, masses: Array, working: Mask) -> float:
        """How much lower that sum is when only the `working` robots do, than when all do."""
        lost, orphans = 0.0, np.flatnonzero(~working[self.holders[0]])
        for rank, holders in enumerate(self.holders[:-1]):
            orphans = orphans[~working[holders[orphans]]]
            drops = self.levels[rank, orphans] - self.levels[rank + 1, orphans]
            lost += float(drops @ masses[orphans])
        return lost
