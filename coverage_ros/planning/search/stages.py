"""Seed on a candidate table, hop from one local maximum to a better one, and refine the best."""

import time
from dataclasses import replace
from itertools import islice

import numpy as np

from coverage_ros.model.types import Array, quietly
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.points.metric import PointMetric
from coverage_ros.planning.candidates.demand import Demand, demand_of
from coverage_ros.planning.candidates.dense import DenseCandidates, few_kinds
from coverage_ros.planning.candidates.search import SwapSearch
from coverage_ros.planning.candidates.table import CandidateTable
from coverage_ros.planning.local_ascent import LloydAscent, local_ascent
from coverage_ros.planning.network.two_step import two_step
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.search.effort import effort_for

_SEEDED, _HOPPED = 0.45, 0.85  # the shares of the time limit and the progress bar where stages end
_TRIAL_STEPS, _TRIAL_TOLERANCE = 60, 3e-6  # enough to tell one local maximum from another
_SWAP_CHANCE = 0.4  # that a hop exchanges two unlike robots


def search_coverage(problem: Problem) -> Solution:
    """The best placement that is found, which is never worse than the start.

    The work depends on the problem alone, unless the deadline cuts it short. Robots that never
    work stay where they are.
    """
    positions, able = problem.project(problem.team.positions), problem.team.reliabilities > 0.0
    demand = demand_of(problem, int(np.clip(100 * len(positions), 12_000, 200_000)))
    if not ((able & ~problem.team.fixed).any() and len(demand.points)):
        return Solution(positions, True)
    found = _BasinHopping(replace(problem, team=problem.team.subset(able)), demand).run()
    positions[able] = found.positions
    return replace(found, positions=positions)


class _BasinHopping:
    """The best placement so far, and the stages that try to beat it."""

    def __init__(self, problem: Problem, demand: Demand) -> None:
        self._problem, self._demand, self._begun = problem, demand, time.monotonic()
        self._count, self._effort = len(problem.team), effort_for(problem)
        self._mobile = np.flatnonzero(~problem.team.fixed)
        self._ascent = LloydAscent(self._stage(0.0, _HOPPED), problem.objective, _TRIAL_TOLERANCE)
        self._best = self._ascent.evaluate(problem.team.positions)
        self._history = [self._best.value]

    def run(self) -> Solution:
        seeding, hopping = self._stage(0.0, _SEEDED), self._stage(_SEEDED, _HOPPED)
        seeding.progress("Seeding", 0.0)
        spread = self._spread()
        self._try(spread, 0)
        if self._effort.sites and not seeding.expired:
            search = self._swap_search(seeding)
            search.seed()
            search.improve(self._effort.swapping - search.table.work)
            self._try(search.positions)
            for positions in (spread, self._problem.team.positions):
                self._try(positions)
            if self._effort.two_step:
                self._try(two_step(self._like_two_step()).positions)
            self._hop(hopping, search)
        self._try(self._best.positions, self._effort.evaluations)
        in_time = not hopping.expired
        top = local_ascent(self._stage(_HOPPED, 1.0), self._best.positions, self._effort.finish)
        # Trials are scored a little more coarsely, which must not put them above the result.
        history = (*np.minimum(self._history, top.history[-1]).tolist(), top.history[-1])
        details = {"trials": len(self._history) - 1}
        return Solution(top.positions, top.converged and in_time, history, details=details)

    def _spread(self) -> Array:
        """Robots as dense as they are at best in a very large team of like ones."""
        centres = self._demand.merged(self._demand.groups(self._count, rounds=4)).points
        layout = np.resize(self._problem.rng.permutation(centres), (self._count, 2))
        return self._problem.fit_layout(layout)

    def _swap_search(self, problem: Problem) -> SwapSearch:
        """A search among even places, in which robots ignore each other's bodies."""
        team, world = problem.team, problem.scenario.world
        assert isinstance(problem.objective, Coverage)
        places = world.project(self._demand.thinned(self._effort.sites).points)
        points, masses, _ = self._demand.thinned(self._effort.points)
        candidates = DenseCandidates(PointMetric(world, points), places)
        alike = replace(team, sensors=few_kinds(team, world.diameter))
        candidates.keep_only(alike.sensors)
        table = CandidateTable(candidates, alike, masses, problem.objective.unseen)
        usable = problem.can_reach(places)
        usable |= ~usable.any(axis=1, keepdims=True)  # such a robot goes as near as it can
        rules = PlacementRules(problem.scenario, team, places, usable & ~team.fixed[:, None])
        return SwapSearch(problem, table, rules.relaxed(), keep_ties=False)

    def _like_two_step(self) -> Problem:
        """The problem as that method would be given it, so that it cannot come out ahead."""
        rng = np.random.default_rng(self._problem.scenario.seed)
        return replace(self._stage(_SEEDED, _HOPPED), rng=rng, progress=quietly)

    def _hop(self, problem: Problem, search: SwapSearch) -> None:
        """Perturb the best placement and climb again. Fewer robots move as success gets rarer."""
        ascent, budget = self._ascent, self._effort.evaluations
        begun, failures, movers = ascent.evaluations, 0, max(len(self._mobile) // 16, 1)
        while ascent.evaluations - begun < budget and failures < 4 + 2 * self._count:
            if problem.expired:
                break
            problem.progress("Hopping", (ascent.evaluations - begun) / budget)
            if self._try(self._perturbed(search, movers)):
                failures = 0
            else:
                failures, movers = failures + 1, max(movers * 2 // 3, 1)

    def _perturbed(self, search: SwapSearch, movers: int) -> Array:
        """Swap two unlike robots, or move the least useful ones to the worst-served places."""
        team, rng, positions = self._problem.team, self._problem.rng, self._best.positions.copy()
        pair = self._mobile[rng.integers(len(self._mobile), size=2)]
        kinds = {(team.sensors[robot], team.reliabilities[robot]) for robot in pair}
        if len(kinds) > 1 and rng.random() < _SWAP_CHANCE:
            positions[pair] = positions[pair[::-1]]
            return positions
        search.table.arrange(np.arange(self._count), positions)
        moved: list[int] = []
        for _ in range(movers):
            robot, candidate, _ = search.random_move(moved)
            search.table.put(robot, candidate)
            moved.append(robot)
        return search.positions

    def _try(self, positions: Array, most: int = _TRIAL_STEPS) -> bool:
        """Climb from `positions` while there is hope. Say whether that clearly beat the best."""
        problem, best = self._problem, self._best
        most = min(most, self._effort.evaluations, problem.scenario.planner.max_iterations or most)
        values: list[float] = []
        for top in islice(self._ascent.steps(positions), most + 1):
            values.append(top.value)
            if len(values) > 3 and 4 * (top.value - values[-3]) < best.value - top.value:
                break
        if top.value > best.value:
            self._best = top
        self._history.append(self._best.value)
        return top.value - best.value > 1e-5 * abs(top.value)

    def _stage(self, begin: float, end: float) -> Problem:
        """The problem, with the deadline and the progress of one part of the search."""
        whole = self._problem
        return replace(
            whole,
            deadline=self._begun + end * (whole.deadline - self._begun),
            progress=lambda _, done: whole.progress("Searching", begin + done * (end - begin)),
        )
