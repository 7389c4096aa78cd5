"""What Broekema's two algorithms share: the sum over sets of working robots, and the loop."""

import math
from collections.abc import Callable

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.worst_case.bounds import bound_details
from coverage_ros.objectives.worst_case.candidates import candidates
from coverage_ros.objectives.worst_case.failures import fallible, is_exact, winning_chances
from coverage_ros.objectives.worst_case.farthest_points import FarthestCandidates
from coverage_ros.objectives.worst_case.plane import PlaneWorstCase
from coverage_ros.objectives.worst_case.voronoi import voronoi_corners
from coverage_ros.planning.problem import Problem, Solution

_ALPHA = 1 / 500  # the thesis's step size
_STEPS = 5000  # unless `planner.max_iterations` is set
_SUMMED_FALLIBLE, _SUMMED_TEAM = 12, 24  # beyond these, each step draws one set of failures
_RECORDED = 1_000_000  # the most positions that the paths hold


class _EverySet:
    """The farthest points of all sets of working robots, with their chances."""

    def __init__(self, plane: PlaneWorstCase, points: Array, reliabilities: Array) -> None:
        self.points, self._reliabilities, self._sure = points, reliabilities, reliabilities == 1.0
        self._candidates, self._closer = candidates(
            plane.geometry, points, self._sure, peaks_only=False
        )
        self._won = self._chances(np.arange(len(self._closer)), any_sure=bool(self._sure.any()))
        none_works = 1.0 - self._won.sum()
        self.cost = float(
            self._won @ self._candidates.radii + none_works * plane.scenario.world.diameter
        )

    def farthest_from_team(self) -> tuple[FarthestCandidates, Array]:
        return self._candidates.only(self._won > 0.0), self._won[self._won > 0.0]

    def farthest_in_cells(self) -> tuple[Indices, Array, Array]:
        robots = range(len(self.points))
        own = [np.flatnonzero((self._candidates.robots == robot).any(axis=1)) for robot in robots]
        movers = np.repeat(robots, list(map(len, own)))
        # Given that a robot works, it is as good as sure.
        chances = np.concatenate([self._chances(which, any_sure=True) for which in own])
        places = self._candidates.places[np.concatenate(own)]
        return movers, places, chances * self._reliabilities[movers]

    def _chances(self, which: Indices, *, any_sure: bool) -> Array:
        radii, reliabilities = self._candidates.radii[which], self._reliabilities[~self._sure]
        return winning_chances(radii, self._closer[which], reliabilities, any_sure=any_sure)


class _OneSet:
    """The farthest points of one set of working robots, which stands for all of them."""

    def __init__(self, plane: PlaneWorstCase, points: Array, working: Indices) -> None:
        farthest = voronoi_corners(plane.geometry, points[working])
        farthest = farthest._replace(robots=working[farthest.robots])
        self.points, self._candidates = points, farthest.only(np.argsort(-farthest.radii))
        self.cost = float(self._candidates.radii[0])

    def farthest_from_team(self) -> tuple[FarthestCandidates, Array]:
        return self._candidates.only(np.arange(1)), np.ones(1)

    def farthest_in_cells(self) -> tuple[Indices, Array, Array]:
        movers, first = np.unique(self._candidates.robots, return_index=True)
        return movers, self._candidates.places[first // 3], np.ones(len(movers))


FarthestPoints = _EverySet | _OneSet
"""What one step looks at. `points` are the robots' positions, in the frame of the places.

`farthest_from_team()` gives each point that can be farthest from the working robots, with its
chance. `farthest_in_cells()` gives robots, the far corners of their cells, and the chance of each.
"""


def take_fixed_steps(
    problem: Problem, name: str, direction: Callable[[FarthestPoints], Array]
) -> Solution:
    """Repeat x ← x + α·direction with α = 1/500, as the thesis does, and return the last x.

    Args:
        problem: the team at its start.
        name: labels the progress bar.
        direction: gives metres, shaped (n, 2).
    """
    plane, team = problem.objective, problem.team
    assert isinstance(plane, PlaneWorstCase)
    steps = problem.scenario.planner.max_iterations or _STEPS
    every = math.ceil(steps * max(len(team), 1) / _RECORDED)
    summed, positions = _is_summed(problem), problem.project(team.positions)
    costs, paths = [], [positions]
    for step in range(steps + 1):
        farthest = _farthest_points(problem, plane, positions, summed)
        costs.append(problem.scenario.world.diameter if farthest is None else farthest.cost)
        if step == steps or problem.expired:
            break
        if farthest is not None:
            positions = problem.project(positions + _ALPHA * direction(farthest))
        if (step + 1) % every == 0:
            paths.append(positions)
        if step % 50 == 0:
            problem.progress(f"Stepping by {name}", step / steps)
    details = {
        "steps": len(costs) - 1,
        "failures": "exact" if summed or team.reliable else "sampled",
        **bound_details(problem.scenario.world, team),
    }
    converged = not problem.expired and _settled(costs)
    return Solution(positions, converged, tuple(costs[::every]), np.array(paths), details)


def _is_summed(problem: Problem) -> bool:
    reliabilities, accuracy = problem.team.reliabilities, problem.scenario.accuracy
    count = fallible(reliabilities).sum()
    small = count <= _SUMMED_FALLIBLE and len(reliabilities) <= _SUMMED_TEAM
    return (
        is_exact(reliabilities, accuracy)
        and bool(count)
        and bool(small or accuracy.failures == "exact")
    )


def _farthest_points(
    problem: Problem, plane: PlaneWorstCase, positions: Array, summed: bool
) -> FarthestPoints | None:
    """What one step sees; nothing if it drew a set in which no robot works."""
    points, reliabilities = positions - plane.geometry.origin, problem.team.reliabilities
    if summed:
        return _EverySet(plane, points, reliabilities)
    working = np.flatnonzero(problem.rng.random(len(points)) < reliabilities)
    return _OneSet(plane, points, working) if len(working) else None


def _settled(costs: list[float]) -> bool:
    """Whether the last 250 steps did less than 0.01% better than the 250 before them."""
    return len(costs) >= 500 and bool(np.mean(costs[-250:]) > 0.9999 * np.mean(costs[-500:-250]))


def sum_by_robot(robots: Indices, vectors: Array, count: int) -> Array:
    """The sum of each robot's vectors, shaped (count, 2).

    Args:
        robots, vectors: whose each vector is, and the vectors, shaped (m,) and (m, 2).
        count: the size of the team.
    """
    total = np.zeros((count, 2))
    np.add.at(total, robots, vectors)
    return total
