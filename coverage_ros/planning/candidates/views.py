"""Points that several sensors must see, as a term of what a search raises."""

from typing import NamedTuple

import numpy as np

from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.ranking import Ranking


class RequiredViews(NamedTuple):
    """Some points of a table stand for zones. Each is worth a bonus for every view that it needs.

    Attributes:
        rows: which of the table's points they are, shaped (z,).
        needed: how many sensors must see each.
        bonus: what one of those views is worth, in the objective's units.
    """

    rows: Indices
    needed: Indices
    bonus: Array

    def value(self, sightings: Mask) -> float:
        """The bonus that is earned, given who sees which of the points, indexed [point, robot]."""
        return float(self.bonus @ np.minimum(sightings.sum(axis=1), self.needed))

    def losses(self, sightings: Mask) -> Array:
        """The bonus that would be lost without each robot, shaped (n,)."""
        return np.asarray((self.bonus * (sightings.sum(axis=1) <= self.needed)) @ sightings)

    def in_ranking(self, ranking: Ranking, sightings: Mask, unseen: float) -> Ranking:
        """A `ranking` in which each point is `unseen` until it has its views, and then perfect.

        Args:
            ranking: of all the table's points. The answer is a copy, in which only `rows` differ.
            sightings: who sees which of those rows, indexed [point, robot].
            unseen: the level of a point that no sensor sees, in the objective's units.
        """
        levels = ranking.levels.copy()
        levels[:, self.rows] = np.where(sightings.sum(axis=1) < self.needed, unseen, np.inf)
        return ranking._replace(levels=levels)

    def others(self, masses: Array) -> Array:
        """The `masses` of all of the table's points, with 0 for these."""
        masses = masses.copy()
        masses[self.rows] = 0.0
        return masses


NO_VIEWS = RequiredViews(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))
