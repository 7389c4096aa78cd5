"""What failures can do to a placement: who is critical, and how far the outcome can stray."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask, Progress, quietly
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.occupancy.coverage import MapCoverage
from coverage_ros.objectives.ranking import NOBODY
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.samples import (
    Samples,
    is_sum_over_points,
    sample_placement,
    sample_worst_tiles,
)
from coverage_ros.objectives.sight.coverage import SightCoverage
from coverage_ros.objectives.worst_case.failures import (
    FallibleWorstCase,
    every_set,
    fallible,
    set_chances,
)
from coverage_ros.objectives.worst_case.plane import PlaneWorstCase
from coverage_ros.objectives.worst_case.sampling import REPORTING, depth_for, sample_failures

_TASK = "Assessing the risk"
_MOST_EVALUATIONS = 32  # for more sets of working robots than this, a `Ranking` answers
_MOST_LISTED = 10  # fallible robots whose every set is listed for the spread of `coverage`
_NEGLECTED = 1e-3  # the chance that all of the robots that are ranked at a point are down
_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


@dataclass(frozen=True, eq=False)
class Risk:
    """How a placement fares when robots fail.

    Attributes:
        all_working: the objective if none fails.
        losses: how much worse that gets if one robot alone fails, for each; never below 0.
        spread: the `mean`, `std` and `quantiles` of the objective over sets of failures, whether
            its `method` was exact or sampled, and if sampled, the number of `samples`.
        worst_spot: the point that is served worst while all work.
    """

    all_working: float
    losses: Array
    spread: dict[str, Any]
    worst_spot: Array


def assess_risk(scenario: Scenario, team: Team, progress: Progress = quietly) -> Risk:
    """The risk of the team's placement. Its cost does not grow with the square of the team.

    Args:
        scenario, team: the objective, and the robots at their poses.
        progress: hears how far the work has got.
    """
    assessor = _Assessor(scenario, team, progress)
    progress(_TASK, 0.0)
    risk = Risk(assessor.all_working, assessor.losses(), assessor.spread(), assessor.worst_spot())
    progress(_TASK, 1.0)
    return risk


class WeakPoints(NamedTuple):
    """Where and how a placement is weakest.

    Attributes:
        worst_spot: the point that is served worst while all work.
        all_working: the objective if none fails.
        without_each: the objective if one robot alone fails, for each.
    """

    worst_spot: Array
    all_working: float
    without_each: Array


def weak_points(scenario: Scenario, team: Team) -> WeakPoints:
    """A quick part of the `Risk`. Its losses are summed over sample points, all at once."""
    assessor = _Assessor(scenario, team.all_working(), quietly)
    losses = objective_for(scenario).sense * assessor.losses(most_evaluations=0)
    return WeakPoints(assessor.worst_spot(), assessor.all_working, assessor.all_working - losses)


def worst_spot(scenario: Scenario, team: Team) -> Array:
    """The point that is served worst while all robots work, without the rest of the `Risk`."""
    return _Assessor(scenario, team.all_working(), quietly).worst_spot()


class _Assessor:
    """Answers each question from the objective where that is affordable, else from a ranking."""

    def __init__(self, scenario: Scenario, team: Team, progress: Progress) -> None:
        self._scenario, self._team, self._progress = scenario, team, progress
        self._objective = objective_for(scenario)

    @cached_property
    def all_working(self) -> float:
        return self._objective.value(self._team.all_working())

    def losses(self, most_evaluations: int = _MOST_EVALUATIONS) -> Array:
        objective, count = self._objective, len(self._team)
        if isinstance(objective, PlaneWorstCase):
            losses = objective.costs_without_each(self._team.positions) - self.all_working
        elif count <= most_evaluations:
            values = np.array([self._value(working) for working in ~np.eye(count, dtype=bool)])
            losses = objective.sense * (self.all_working - values)
        elif isinstance(objective, Coverage):
            losses = self._samples.ranking.losses(self._samples.masses, np.ones(count))
        else:
            levels, _, holders = self._samples.ranking
            losses, seen = np.zeros(count), holders[0] != NOBODY
            np.maximum.at(losses, holders[0, seen], -levels[1, seen] - self.all_working)
        return np.maximum(losses, 0.0)

    def spread(self) -> dict[str, Any]:
        if isinstance(self._objective, FallibleWorstCase):
            outcomes = self._objective.outcomes(self._team)
            return _summary(outcomes.costs, outcomes.chances, outcomes.samples)
        if self._team.reliable:
            return _summary(np.array([self.all_working]), np.ones(1), None)
        sets, chances, samples = _working_sets(self._scenario, self._team.reliabilities)
        values = np.empty(len(chances))
        for number, working in enumerate(sets):
            self._progress(_TASK, number / len(chances))
            if len(chances) <= _MOST_EVALUATIONS:
                values[number] = self._value(working)
            else:
                values[number] = self.all_working - self._samples.ranking.lost(
                    self._samples.masses, working
                )
        return {**_summary(values, chances, samples), "mean": self._objective.value(self._team)}

    def worst_spot(self) -> Array:
        """The lowest f; of equals, the farthest from a robot. With like sensors, just that."""
        scenario, team = self._scenario, self._team
        if not len(team):
            return np.asarray(scenario.world.project(scenario.world.centroid[None])[0])
        by_distance = scenario.objective == "worst_case" or len(set(team.sensors)) == 1
        by_distance &= not isinstance(self._objective, SightCoverage)
        if by_distance and scenario.world.euclidean and not is_sum_over_points(self._objective):
            corners = PlaneWorstCase(scenario).cell_corners(team.positions)
            return np.asarray(corners.places[corners.radii.argmax()])
        samples = self._samples
        if isinstance(self._objective, MapCoverage):
            samples = sample_worst_tiles(self._objective, team, samples)
        return np.asarray(samples.points[samples.worst_first[0]])

    def _value(self, working: Mask) -> float:
        return self._objective.value(self._team.all_working().subset(working))

    @cached_property
    def _samples(self) -> Samples:
        coverage = isinstance(self._objective, Coverage)
        depth = depth_for(self._team.reliabilities, _NEGLECTED) + 1 if coverage else 2
        return sample_placement(self._objective, self._team, depth)


def _working_sets(
    scenario: Scenario, reliabilities: Array
) -> tuple[Iterable[Mask], Array, int | None]:
    """Sets of working robots, their weights, and their number if they are samples."""
    unsure = fallible(reliabilities)
    if (count := int(unsure.sum())) <= _MOST_LISTED:
        sets = np.tile(reliabilities == 1.0, (1 << count, 1))
        sets[:, unsure] = ~every_set(count)
        return sets, set_chances(reliabilities[unsure]), None
    samples, all_work = scenario.accuracy.samples, reliabilities.prod()
    draws = sample_failures(reliabilities, samples, [scenario.seed, REPORTING])
    chances = np.append(all_work, np.full(samples, (1.0 - all_work) / samples))
    return chain([np.ones(len(reliabilities), dtype=bool)], draws), chances, samples


def _summary(values: Array, chances: Array, samples: int | None) -> dict[str, Any]:
    mean, order = float(values @ chances), np.argsort(values)
    quantiles = values[order[np.searchsorted(np.cumsum(chances[order]), np.array(_LEVELS) - 1e-12)]]
    return {
        **({"method": "exact"} if samples is None else {"method": "sampled", "samples": samples}),
        "mean": mean,
        "std": float(np.sqrt((values - mean) ** 2 @ chances)),
        "quantiles": dict(zip(map(str, _LEVELS), quantiles.tolist(), strict=True)),
    }
