"""Local ascent of `coverage`, in any world."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.objectives.base import Objective
from coverage_ros.objectives.points.coverage import PointCoverage
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.iteration import ITERATIONS, follow
from coverage_ros.planning.network.ascent import ascend
from coverage_ros.planning.problem import Problem, Solution

_TOLERANCE = 1e-8  # of the objective's scale: a smaller gain ends the climb
_POINT_TOLERANCE = 1e-5  # for a sum over points, whose steps are dear
_MEMORY = 8  # steps from which the curvature is estimated
_SHORTENINGS = 6  # of a step that loses, before its direction is given up
_PROBE = 0.01  # of a step, to feel for the world's edge


class Iterate(NamedTuple):
    """A placement on the way up.

    Attributes:
        slope: the gradient, less what points out of the places where robots may stand.
        mass: each cell's M̃, shaped (n, 1); infinite for a robot that is fixed or feels no pull.
    """

    positions: Array
    value: float
    slope: Array
    mass: Array


def local_ascent(problem: Problem, positions: Array, most: int = ITERATIONS) -> Solution:
    """Climb from `positions` to a local maximum of the reported objective, which never falls.

    Args:
        problem: the team and its scenario.
        positions: where to start, in metres, shaped (n, 2).
        most: the most iterations, unless `planner.max_iterations` is set.

    Returns:
        A solution whose `history` and `paths` begin with the start.
    """
    if isinstance(problem.objective, PointCoverage):
        return follow(problem, _lloyd(problem, problem.objective, positions), most)
    if problem.scenario.world.dimension == 1:
        return ascend(problem, positions)
    ascent = LloydAscent(problem, objective_for(problem.scenario), _TOLERANCE)
    return follow(problem, (each[:2] for each in ascent.to_convergence(positions)), most)


def _lloyd(
    problem: Problem, objective: PointCoverage, positions: Array
) -> Iterator[tuple[Array, float]]:
    """Lloyd's plain iteration, since a sum over points has too many kinks for a gradient."""
    team, mobile = problem.team.at(problem.project(positions)), np.flatnonzero(~problem.team.fixed)
    value, gain = objective.value(team), math.inf
    while gain > 0:
        yield team.positions, value
        if gain <= _POINT_TOLERANCE * abs(value) or problem.expired:
            break
        positions = team.positions.copy()
        positions[mobile] = objective.steps(team, mobile, driven=False)
        team, before = team.at(problem.project(positions)), value
        gain = (value := objective.value(team)) - before


class LloydAscent:
    """Lloyd's iteration, sped up by limited-memory BFGS.

    A step to the centroids is the gradient divided by each cell's mass. That serves as the first
    guess of the inverse Hessian, so no step size has to be tuned to the world or the density.

    Args:
        problem, objective: the team to place, and what to raise.
        tolerance: a step that gains less than this share of the objective's scale ends a climb.

    Attributes:
        evaluations: how many it has asked of the objective.
    """

    def __init__(self, problem: Problem, objective: Objective, tolerance: float) -> None:
        self._problem, self._objective, self._tolerance = problem, objective, tolerance
        world, count = problem.scenario.world, max(len(problem.team), 1)
        along_edges = world.size / count if world.dimension == 1 else math.inf
        self._cell = min(world.diameter / math.sqrt(count), along_edges)
        self.evaluations = 0

    def to_convergence(self, positions: Array) -> Iterator[Iterate]:
        """The start and every step, until neither the gradient nor the centroid law gains.

        The law also parts robots that share a spot, and sends idle ones where they are needed.
        """
        here: Iterate | None = self.evaluate(positions)
        while here is not None:
            yield here
            here = yield from self._climb(here)
            here = None if self._problem.expired else self._follow_the_law(here)

    def steps(self, positions: Array) -> Iterator[Iterate]:
        """The start and every step, until the gradient gains no more."""
        yield (start := self.evaluate(positions))
        yield from self._climb(start)

    def evaluate(self, positions: Array) -> Iterate:
        """Score the nearest allowed placement."""
        problem, positions = self._problem, self._problem.project(positions)
        found = self._objective.evaluate(problem.team.at(positions))
        self.evaluations += 1
        assert found.mass is not None
        mass = np.where((found.mass > 1e-200) & ~problem.team.fixed, found.mass, np.inf)[:, None]
        probe = positions + _PROBE * found.gradient / mass
        undone = (probe - problem.project(probe)) / _PROBE
        slope = found.gradient - undone * np.where(np.isfinite(mass), mass, 0.0)
        slope[problem.team.fixed] = 0.0
        return Iterate(positions, found.value, slope, mass)

    def _climb(self, here: Iterate) -> Generator[Iterate, None, Iterate]:
        memory: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
        while not self._problem.expired:
            there = self._search_line(here, self._direction(here, memory))
            if there is not None:
                yield there
            slight = there is None or there.value - here.value <= self._least_gain(here)
            if there is not None:
                move, change = there.positions - here.positions, here.slope - there.slope
                here = there
            if slight and not memory:
                break
            if slight:
                memory.clear()
            elif (curvature := float(np.vdot(move, change))) > 0.0:
                memory.append((move, change, curvature))
        return here

    def _direction(self, here: Iterate, memory: deque[tuple[Array, Array, float]]) -> Array:
        """The two-loop recursion, with no robot sent farther than a cell or its centroid."""
        if not memory:
            return here.slope / here.mass
        direction, factors = here.slope.copy(), []
        for move, change, curvature in reversed(memory):
            factors.append(np.vdot(move, direction) / curvature)
            direction -= factors[-1] * change
        direction /= here.mass
        for (move, change, curvature), factor in zip(memory, reversed(factors), strict=True):
            direction += (factor - np.vdot(change, direction) / curvature) * move
        longest = np.maximum(np.hypot(*(here.slope / here.mass).T), self._cell / 2)
        return direction * (longest / np.maximum(np.hypot(*direction.T), longest))[:, None]

    def _search_line(self, here: Iterate, direction: Array) -> Iterate | None:
        """The first higher placement, backtracking along parabolas."""
        for _ in range(_SHORTENINGS):
            promise = float(np.vdot(here.slope, direction))
            if promise <= self._least_gain(here) / 4 or self._problem.expired:
                break
            there = self.evaluate(here.positions + direction)
            if there.value > here.value:
                return there
            loss = here.value - there.value  # taken first, since the value can dwarf the promise
            direction = direction * max(0.5 * promise / (promise + loss), 0.1)
        return None

    def _follow_the_law(self, here: Iterate) -> Iterate | None:
        there = self.evaluate(self._objective.targets(self._problem.team.at(here.positions)))
        return there if there.value - here.value > 10 * self._least_gain(here) else None

    def _least_gain(self, here: Iterate) -> float:
        """An offset in f must not loosen the tolerance, so the masses bound the scale as well."""
        stiffness = float(here.mass[np.isfinite(here.mass)].sum())
        return self._tolerance * min(abs(here.value), stiffness * self._cell**2 or math.inf)
