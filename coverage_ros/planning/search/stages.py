"""Seed on a sketch, hop from one local maximum to a better one, and polish the best."""

import math
import time
from dataclasses import replace
from itertools import islice

import numpy as np

from coverage_ros.model.types import Array, quietly
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.area.power import has_power_cells
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.polish import Climber, Foothold, polish
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.search.demand import Demand, demand_of
from coverage_ros.planning.search.interchange import Interchange, relocate
from coverage_ros.planning.search.sketch import Sketch, count_kinds

_TASK = "Searching"
_ENTRIES_PER_SECOND = 8e8
_MOST_ENTRIES = 20_000_000  # in a sketch's tables, at 8 bytes each
_MOST_SKETCHED = 1_000  # robots
_TRIAL_STEPS, _TRIAL_TOLERANCE = 60, 3e-6


def search_coverage(problem: Problem) -> Solution:
    """The best placement that is found, which is never worse than the start.

    The work depends on the problem alone, unless the deadline cuts it short. Robots that never
    work stay where they are.
    """
    positions, able = problem.project(problem.team.positions), problem.team.reliabilities > 0.0
    demand = demand_of(problem, max(12_000, min(100 * len(positions), 200_000)))
    if not (able.any() and len(demand.points)):
        return Solution(positions, True)
    found = _Search(replace(problem, team=problem.team.at(positions).subset(able)), demand).run()
    positions[able] = found.positions
    return replace(found, positions=positions)


class _Search:
    """Work is shared out by estimates of its seconds, not by the clock, so it is repeatable."""

    def __init__(self, problem: Problem, demand: Demand) -> None:
        self._problem, self._demand, self._begun = problem, demand, time.monotonic()
        self._count = len(problem.team)
        self._on_edges = isinstance(problem.scenario.world, Network)
        self._seconds = min(0.3 + 0.04 * self._count, 10.0) * (2 if self._on_edges else 1)
        self._evaluations = self._seconds / _seconds_to_evaluate(problem)
        self._climber = Climber(self._until(0.85), problem.objective, _TRIAL_TOLERANCE)
        self._best = self._climber.stand(problem.team.positions)
        self._history, self._trials = [self._best.value], 0

    def run(self) -> Solution:
        problem = self._problem
        problem.progress(_TASK, 0.0)
        spread = self._spread()
        self._try(spread, 0)
        sketch = self._sketch() if self._count <= _MOST_SKETCHED and not problem.expired else None
        if sketch is not None:
            self._try(self._interchange(sketch))
        self._try(spread)
        if sketch is not None:
            self._try(problem.team.positions)
            self._hop(sketch)
        problem.progress(_TASK, 0.9)
        top = polish(replace(problem, progress=quietly), self._best.positions)
        problem.progress(_TASK, 1.0)
        converged = top.converged and not self._until(0.85).expired
        history = np.minimum([*self._history, math.inf], top.history[-1])
        return Solution(top.positions, converged, tuple(history.tolist()), None, self._details)

    @property
    def _details(self) -> dict[str, int]:
        return {"trials": self._trials}

    def _spread(self) -> Array:
        """Robots as dense as theory has them in a large team of like ones."""
        centres = self._demand.merged(self._demand.groups(self._count, rounds=4)).points
        return np.resize(self._problem.rng.permutation(centres), (self._count, 2))

    def _sketch(self) -> Sketch:
        problem = self._problem
        sites = max(20 * self._count, 600) if self._on_edges else max(10 * self._count, 300)
        if problem.scenario.world.kind == "map":
            sites = max(4 * self._count, 120)
        points = max(40 * self._count, 1_200)
        entries = points * sites * count_kinds(problem.team.sensors)
        share = min(math.sqrt(_MOST_ENTRIES / entries), 1.0)
        demand = self._demand.thinned(int(share * points))
        places = self._demand.thinned(int(share * sites)).points
        return Sketch(problem, demand, problem.scenario.world.project(places))

    def _interchange(self, sketch: Sketch) -> Array:
        problem = self._until(0.45)
        team = Interchange(problem, sketch)
        team.seed()
        team.settle()
        work = self._seconds * _ENTRIES_PER_SECOND * (0.6 if self._on_edges else 0.15)
        failures = 0
        while sketch.work < work and failures < 4 * self._count and not problem.expired:
            problem.progress(_TASK, 0.4 * sketch.work / work)
            failures = 0 if team.shake() else failures + 1
        team.settle()
        return team.positions

    def _hop(self, sketch: Sketch) -> None:
        problem, climber = self._until(0.85), self._climber
        budget = climber.evaluations + self._evaluations * (0.4 if self._on_edges else 0.8)
        failures, movers = 0, max(self._count // 16, 1)
        while climber.evaluations < budget and failures < 4 + 2 * self._count:
            if problem.expired:
                break
            problem.progress(_TASK, 0.4 + 0.5 * climber.evaluations / budget)
            if self._try(self._upset(sketch, movers)):
                failures = 0
            else:
                failures, movers = failures + 1, max(movers * 2 // 3, 1)

    def _upset(self, sketch: Sketch, movers: int) -> Array:
        team, rng, positions = self._problem.team, self._problem.rng, self._best.positions.copy()
        one, other = rng.integers(self._count, size=2)
        alike = team.sensors[one] == team.sensors[other]
        if (
            not (alike and team.reliabilities[one] == team.reliabilities[other])
            and rng.random() < 0.4
        ):
            positions[[one, other]] = positions[[other, one]]
            return positions
        sketch.arrange(positions)
        moved: list[int] = []
        for _ in range(movers):
            robot, site = relocate(sketch, rng, moved)
            sketch.put(robot, site)
            positions[robot] = sketch.sites[site]
            moved.append(robot)
        return positions

    def _try(self, positions: Array, most: int = _TRIAL_STEPS) -> bool:
        """Climb from `positions` while there is hope, and say whether that beat the best."""
        most = min(most, self._problem.scenario.planner.max_iterations or most)
        values: list[float] = []
        for top in islice(self._climber.steps(positions), most + 1):
            values.append(top.value)
            if len(values) > 3 and 0 < 4 * (top.value - values[-3]) < self._best.value - top.value:
                break
        gain = top.value - self._best.value
        if gain > 0.0:
            self._best = top
        self._history.append(self._best.value)
        self._trials += 1
        return gain > 1e-5 * abs(top.value)

    def _until(self, share: float) -> Problem:
        """The problem with a deadline after this share of the time."""
        deadline = self._begun + share * (self._problem.deadline - self._begun)
        return replace(self._problem, deadline=deadline)


def _seconds_to_evaluate(problem: Problem) -> float:
    """Roughly what one step of a climb costs."""
    world, team = problem.scenario.world, problem.team
    depth = 1 if team.reliable else 5
    if isinstance(world, Network):
        return depth * (2e-3 + 4e-5 * len(team) + 2e-6 * len(world.segments))
    if world.kind == "map":
        return 1e-3 + 1e-3 * len(team)
    if team.reliable and has_power_cells(team.sensors):
        return 5e-4 + 7e-6 * len(team)
    return depth * (8e-4 + 4e-5 * len(team))
