"""The expected worst case when robots fail, in any world: summed exactly, or sampled."""

import copy
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coverage_ros.errors import UnsupportedError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.base import Evaluation, WorstCase
from coverage_ros.objectives.worst_case.sampling import (
    FITTING,
    REPORTING,
    confidence_interval,
    sample_failures,
)

_EXACT_BY_DEFAULT = 20  # the most fallible robots for which `accuracy.failures: auto` is exact
_EXACT_AT_MOST = 27  # the most whose tables fit in 1 GiB
_BYTES_PER_SET = 8
_BLOCK = 1 << 16  # sets of failures that are weighed at once, to stay in the cache

Costing = Callable[[Mask], tuple[float, Array]]
"""Gives the cost and its gradient (n, 2) when just the marked robots work; at least one does."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The costs that failures can lead to.

    Attributes:
        costs: metres, in no order and with repeats.
        chances: the weight of each cost; they add up to 1.
        gradient: the derivative of the expected cost, shaped (n, 2).
        samples: how many sets of failures were sampled; None if all were summed.
        interval: the confidence interval of a sampled expectation.
    """

    costs: Array
    chances: Array
    gradient: Array
    samples: int | None = None
    interval: tuple[float, float] | None = None


class FallibleWorstCase(WorstCase):
    """Chooses between the exact sum and sampling. A subclass supplies the geometry.

    The subclass sees only teams that are not empty and have no robot of reliability 0.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._seed = [scenario.seed, REPORTING]
        self._samples = scenario.accuracy.samples

    @abstractmethod
    def _every_outcome(self, team: Team) -> Outcomes:
        """Sum over the failures of a fallible team, by `winning_chances` and `_exact_outcomes`."""

    @abstractmethod
    def _costing(self, team: Team) -> Costing:
        """Prepare to cost many sets of working robots."""

    def _all_working(self, team: Team) -> tuple[float, Array]:
        """The cost and its gradient if no robot fails."""
        return self._costing(team)(np.ones(len(team), dtype=bool))

    def evaluate(self, team: Team) -> Evaluation:
        outcomes = self.outcomes(team)
        value = float(outcomes.costs @ outcomes.chances)
        return Evaluation(value, outcomes.gradient, None, outcomes.samples, outcomes.interval)

    def outcomes(self, team: Team) -> Outcomes:
        """The distribution of the team's cost.

        Raises:
            UnsupportedError: if an exact sum is forced that would not fit in memory.
        """
        gradient = np.zeros((len(team), 2))
        able = team.reliabilities > 0.0
        if not able.any():
            return Outcomes(np.array([self.scenario.world.diameter]), np.ones(1), gradient)
        team = team if able.all() else team.subset(able)
        if team.reliable:
            cost, gradient[able] = self._all_working(team)
            return Outcomes(np.array([cost]), np.ones(1), gradient)
        exact = is_exact(team.reliabilities, self.scenario.accuracy)
        found = self._every_outcome(team) if exact else self._sampled_outcomes(team)
        gradient[able] = found.gradient
        return Outcomes(found.costs, found.chances, gradient, found.samples, found.interval)

    def for_fitting(self, draw: int = 0, samples: int | None = None) -> "FallibleWorstCase":
        """The same objective on other samples, so that a plan is never scored on its own.

        Each `draw` has different ones. `samples` replaces `accuracy.samples`.
        """
        other = copy.copy(self)
        other._seed = [self.scenario.seed, FITTING, draw]
        other._samples = samples or self._samples
        return other

    def _exact_outcomes(self, radii: Array, chances: Array, gradient: Array) -> Outcomes:
        """Add to the candidates' `chances` what is left of 1: none works, and the cost is D."""
        none_works = max(1.0 - float(chances.sum()), 0.0)
        costs = np.append(radii, self.scenario.world.diameter)
        return Outcomes(costs, np.append(chances, none_works), gradient)

    def _sampled_outcomes(self, team: Team) -> Outcomes:
        """The case that all work counts exactly, so that every sample is spent on a failure."""
        cost_of, diameter = self._costing(team), self.scenario.world.diameter
        all_work = float(team.reliabilities.prod())
        floor, gradient = cost_of(np.ones(len(team), dtype=bool))
        gradient, share = all_work * gradient, (1.0 - all_work) / self._samples
        costs = np.full(self._samples, diameter)
        draws = sample_failures(team.reliabilities, self._samples, self._seed)
        for number, working in enumerate(draws):
            if working.any():
                costs[number], pull = cost_of(working)
                gradient += share * pull
        ends = confidence_interval(costs, self.scenario.accuracy.confidence, floor, diameter)
        low, high = (all_work * floor + (1.0 - all_work) * end for end in ends)
        chances = np.append(np.full(self._samples, share), all_work)
        return Outcomes(np.append(costs, floor), chances, gradient, self._samples, (low, high))


def fallible(reliabilities: Array) -> Mask:
    """Which robots may or may not work."""
    return (reliabilities > 0.0) & (reliabilities < 1.0)


def is_exact(reliabilities: Array, accuracy: AccuracySettings) -> bool:
    """Whether the cost is summed over every set of failures. It is if nothing is left to chance.

    Raises:
        UnsupportedError: if an exact sum is forced that would not fit in memory.
    """
    count = int(fallible(reliabilities).sum())
    if accuracy.failures == "exact" and count > _EXACT_AT_MOST:
        raise UnsupportedError(
            f"`accuracy.failures: exact` needs {_BYTES_PER_SET} bytes of memory for each of the "
            f"2^{count} sets of failures of {count} fallible robots, and 1 GiB holds those of "
            f"{_EXACT_AT_MOST}; use `auto` or `sampled`"
        )
    return count <= {"auto": _EXACT_BY_DEFAULT, "exact": count, "sampled": 0}[accuracy.failures]


def as_bits(members: Mask) -> NDArray[np.int64]:
    """Pack sets of at most 63 robots, indexed [set, robot], so that robot i is bit i."""
    return members @ (1 << np.arange(members.shape[-1], dtype=np.int64))


def own_bits(sure: Mask) -> NDArray[np.int64]:
    """Each robot's bit in a set of fallible robots; 0 for one that is `sure` to work."""
    return np.where(sure, 0, 1 << np.maximum(np.cumsum(~sure) - 1, 0))


def winning_chances(
    radii: Array, closer: NDArray[np.int64], reliabilities: Array, *, any_sure: bool
) -> Array:
    """The chance that each candidate is the farthest point, over all 2ᵏ sets of failures.

    A candidate counts when all the robots closer than its radius have failed. So the cost of a
    failed set is a maximum over its subsets, which k passes over one table find for every set.

    Args:
        radii: each candidate's radius. No sure robot may be closer than that.
        closer: for each, the fallible robots that are closer, from `as_bits`.
        reliabilities: those of the k fallible robots.
        any_sure: whether the team also has a sure robot. If not, the chances add up to 1 less
            the chance that none works.
    """
    order, half = np.argsort(radii), len(reliabilities) // 2
    ranks = np.zeros(1 << len(reliabilities), dtype=np.int32)
    np.maximum.at(ranks, closer[order], np.arange(1, len(order) + 1, dtype=np.int32))
    # Passes over whole rows are fast, so the low bits are turned into rows for theirs.
    table = _max_over_subsets(_max_over_subsets(ranks.reshape(-1, 1 << half)).T.copy())
    if not any_sure:
        table[-1, -1] = 0
    rows, columns = set_chances(reliabilities[:half]), set_chances(reliabilities[half:])
    by_rank, step = np.zeros(len(order) + 1), max(_BLOCK // len(columns), 1)
    for start in range(0, len(rows), step):
        weights = rows[start : start + step, None] * columns
        by_rank += np.bincount(table[start : start + step].ravel(), weights.ravel(), len(by_rank))
    chances = np.empty(len(order))
    chances[order] = by_rank[1:]
    return chances


def _max_over_subsets(table: NDArray[np.int32]) -> NDArray[np.int32]:
    """Raise each row, in place, to the maximum of the rows whose bits are a subset of its own."""
    for bit in range(len(table).bit_length() - 1):
        halves = table.reshape(-1, 2, table.shape[1] << bit)
        np.maximum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return table


def set_chances(reliabilities: Array) -> Array:
    """The chance of each of the 2ᵏ sets of failures; bit i of the index is robot i failing."""
    return np.where(every_set(len(reliabilities)), 1.0 - reliabilities, reliabilities).prod(axis=1)


def every_set(count: int) -> Mask:
    """The members of each subset of `count` robots, indexed [set, robot]."""
    sets: Indices = np.arange(1 << count)
    return (sets[:, None] >> np.arange(count) & 1).astype(bool)
