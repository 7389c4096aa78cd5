"""`planner.method: auto` on sites: the search for swaps, guided by a bound."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.types import Indices
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.points.coverage import PointCoverage
from coverage_ros.objectives.points.metric import PointMetric
from coverage_ros.planning.candidates.dense import (
    DenseCandidates,
    count_kinds,
    distance_penalty,
    few_kinds,
)
from coverage_ros.planning.candidates.search import SwapSearch
from coverage_ros.planning.candidates.table import CandidateTable
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.constrained.growth import grow_on_sites
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.sites.demand import site_demand
from coverage_ros.planning.sites.lagrangian import LagrangianBound
from coverage_ros.planning.sites.options import Options, alike_robots

_MOST_ENTRIES = 8_000_000  # in the tables, at 8 bytes each
_MOST_BOUNDED = 4_000_000  # entries of a table for which a bound is cheap
_POINTS = 4_000  # to which demand is thinned, if the tables would be too large
_GROWN_STARTS = 12  # for a team that the greedy choice leaves in breach of its constraints
_WORK, _WORK_PER_ROBOT, _MOST_WORK = 150e6, 50e6, 4e9  # the budget, in entries
_ZOOMS = 2  # searches of the sites near the best, if one table cannot hold all sites
_STEPS_PER_TRIAL = 20  # of the bound, for each of its choices that is taken as a start
_POWERS = (2, 6, 16, 40)  # of the distance, whose sums come ever closer to the worst case
_MOST_PENALTY = 1e5  # times that of the worst distance so far, to keep those sums' digits


class SiteSearch:
    """Finds good sites for a problem's team, among the places of its `rules`.

    Attributes:
        form: the cost by which placements are compared.
        chosen: each robot's site in the best feasible placement so far, if there is one.
        attempt: the last placement that was tried, in metres and shaped (n, 2).
        history: the objective of the best placement after each stage.
        bound: the Lagrangian bound, if it was cheap.
    """

    def __init__(self, problem: Problem, rules: PlacementRules) -> None:
        self._problem, self._rules, self.form = problem, rules, Formulation(problem, rules)
        team, sites = problem.team, len(rules.places)
        self._demand, self._exact = site_demand(problem)
        kinds = count_kinds(team)
        if len(self._demand.points) * sites * kinds > _MOST_ENTRIES:
            self._exact &= len(self._demand.points) <= _POINTS
            self._demand = self._demand.thinned(_POINTS)
        self._room = max(_MOST_ENTRIES // max(len(self._demand.points) * kinds, 1), 2 * len(team))
        self._exact &= sites <= self._room and team.reliable and kinds == len(set(team.sensors))
        self._linked = problem.scenario.constraints.linked
        self._work = min(_WORK + _WORK_PER_ROBOT * len(team), _MOST_WORK)
        self._cost, self.attempt = math.inf, team.positions
        self.chosen: Indices | None = None
        self.history: list[float] = []
        self.bound: LagrangianBound | None = None

    def run(self) -> None:
        """Search the sites, or a spread of them and then those near the best."""
        problem, every = self._problem, np.arange(len(self._rules.places))
        self._record(grow_on_sites(self.form, self._rules, problem.team.positions))
        if not len(self._demand.points):
            return
        zooms = _ZOOMS if len(every) > self._room else 0
        powers = _POWERS if problem.objective.sense < 0 else _POWERS[:1]
        work = self._work / (len(powers) + zooms)
        self._search(self._spread() if zooms else every, powers, work, fresh=True, last=not zooms)
        for zoom in range(1, zooms + 1):
            if self.chosen is not None and not problem.expired:
                self._search(self._nearby(), powers[-1:], work, fresh=False, last=zoom == zooms)

    def options(self, objective: PointCoverage) -> Options:
        """The whole problem as an integer programme, for an objective that is a sum over points."""
        candidates = DenseCandidates(objective.metric, self._rules.places)
        table = CandidateTable(candidates, self._problem.team, objective.masses, objective.unseen)
        return Options.of(table, self._rules)

    def _search(
        self, pool: Indices, powers: Sequence[int], work: float, *, fresh: bool, last: bool
    ) -> None:
        """Search a `pool` of the sites with so much `work`, once for each of `powers`.

        A `fresh` search begins from nothing, and the `last` one ends on the objective itself.
        """
        problem, world = self._problem, self._problem.scenario.world
        if self.chosen is not None:
            pool = np.union1d(pool, self.chosen)
        rules, metric = self._rules.only(pool), PointMetric(world, self._demand.points)
        candidates = DenseCandidates(metric, rules.places, count_kinds(problem.team))
        for power in powers:
            table, cost_weight = self._table(candidates, power)
            search = SwapSearch(problem, table, rules, cost_weight)
            for sites in self._starts(search) if fresh else ():
                search.place(sites)
                self.attempt = search.positions
                if search.feasible:
                    search.improve(work / _GROWN_STARTS if self._linked else 0)
                    self._record(pool[table.chosen])
            fresh = False
            if self.chosen is None or problem.expired:
                return
            if self._exact and self._bound_is_cheap():
                self._lower_the_bound(search)
            search.place(np.searchsorted(pool, self.chosen))
            search.improve(work, lambda value: bool(self.bound and self.bound.proves(value)))
            self._record(pool[table.chosen])
        if last and self.chosen is not None and not self._exact:
            trials = self._work / problem.objective.work_to_evaluate(problem.team)
            search.place(np.searchsorted(pool, self.chosen))
            search.polish(self.form.cost, max(int(trials), 30))
            self._record(pool[table.chosen])

    def _starts(self, search: SwapSearch) -> Iterator[Indices]:
        """The greedy choice. Where that may not do, teams that are grown toward it."""
        problem, rules = self._problem, search.rules
        free = SwapSearch(problem, search.table, rules.relaxed()) if self._linked else search
        free.seed()
        free.settle()
        targets = free.positions
        yield free.table.chosen.copy()
        for trial in range(_GROWN_STARTS if self._linked or self.chosen is None else 0):
            if problem.expired:
                break
            if trial % 3 == 1:
                centre = targets[problem.rng.integers(len(targets))]
                moved = centre + problem.rng.uniform(0.3, 1.0) * (targets - centre)
            else:
                moved = problem.rng.normal(targets, self.form.cell * trial / _GROWN_STARTS)
            yield grow_on_sites(self.form, rules, problem.project(moved))

    def _lower_the_bound(self, search: SwapSearch) -> None:
        """The relaxation's own choices serve as starts, and better plans sharpen its steps."""
        problem = self._problem
        assert self.chosen is not None and isinstance(problem.objective, PointCoverage)
        options = self.options(problem.objective)
        self.bound = bound = LagrangianBound(options, options.from_sites(self.chosen))
        best = options.served(bound.chosen).sum()
        for _ in range(int(min(2e9 / options.values.size, 3_000)) // _STEPS_PER_TRIAL):
            trials = []
            for _ in range(_STEPS_PER_TRIAL):
                bound.step(best)
                trials.append((options.served(bound.chosen).sum(), bound.chosen))
            value, chosen = max(trials, key=lambda trial: trial[0])
            best = max(best, value)  # it may break constraints, which the bound knows nothing of
            if bound.bound - value <= 4 * (bound.bound - best) + 0.01 * abs(best):
                search.place(options.to_sites(chosen, len(problem.team)))
                if search.feasible:
                    search.settle()
                    self._record(search.table.chosen)
                    best = max(best, options.served(options.from_sites(self.chosen)).sum())
            if bound.proves(best) or bound.stalled or problem.expired:
                break

    def _bound_is_cheap(self) -> bool:
        options = len(alike_robots(self._problem.team, self._rules)) * len(self._rules.places)
        return options * len(self._demand.points) <= _MOST_BOUNDED

    def _table(self, candidates: DenseCandidates, power: int) -> tuple[CandidateTable, float]:
        """The table to search, and what one unit of the objective is worth in it.

        For `worst_case` it sums a `power` of the distance, which levels off far above the worst.
        """
        objective, team, masses = self._problem.objective, self._problem.team, self._demand.masses
        diameter, first = self._problem.scenario.world.diameter, power == _POWERS[0]
        if isinstance(objective, Coverage):
            team = replace(team, sensors=few_kinds(team, diameter))
            return CandidateTable(candidates, team, masses, objective.unseen), 1.0
        scale, most = (diameter, 1.0) if first else (self.history[-1] or diameter, _MOST_PENALTY)
        team = replace(team, sensors=(distance_penalty(scale, power, most),) * len(team))
        table = CandidateTable(candidates, team, masses, -most)
        if first or self.chosen is None:
            return table, 0.0
        table.arrange(np.arange(len(team)), self._rules.positions(self.chosen))
        return table, power * abs(table.value) / scale

    def _spread(self) -> Indices:
        """The sites nearest to an even share of the demand, and as many others as there is room."""
        sites = self._rules.places
        near = np.unique(KDTree(sites).query(self._demand.thinned(self._room).points)[1])
        others = self._problem.rng.choice(len(sites), self._room - len(near), replace=False)
        return np.union1d(near, others)

    def _nearby(self) -> Indices:
        sites, each = self._rules.places, self._room // len(self._problem.team)
        return np.unique(KDTree(sites).query(sites[self.chosen], each)[1])

    def _record(self, chosen: Indices) -> None:
        positions = self._rules.positions(chosen)
        if self._rules.allows_choice(chosen) and (cost := self.form.cost(positions)) < self._cost:
            self._cost, self.chosen = cost, chosen.copy()
            self.history.append(self.form.objective_at(positions, cost))
