"""The global search for the placement with the lowest expected worst case."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.objectives.worst_case.bounds import bound_details
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.worst_case.descent import centre_in_cells
from coverage_ros.planning.worst_case.layouts import lattices, spread
from coverage_ros.planning.worst_case.local_search import local_search_for

_EFFORT = 10_000.0  # for all the trials of up to 100 robots, in `LocalSearch.effort`
_TRIAL_STEPS = 60  # the most gradients for each start
_FINISH_STEPS = 600  # and for each finalist
_FINALISTS = 3  # the best trials, which are finished


def search_worst_case(problem: Problem) -> Solution:
    """Descend from many even layouts, shake the best ones and descend again, then finish.

    The work depends on the problem alone, unless the deadline cuts it short. Robots that never
    work stay where they are.
    """
    positions, able = problem.project(problem.team.positions), problem.team.reliabilities > 0.0
    if not (able & ~problem.team.fixed).any():
        return Solution(positions, True)
    search = _MultiStart(replace(problem, team=problem.team.subset(able)))
    positions[able] = search.run()
    details = {"trials": search.trials, **bound_details(problem.scenario.world, problem.team)}
    limit = problem.scenario.planner.max_iterations or search.steps
    converged = not problem.expired and limit >= search.steps
    return Solution(positions, converged, tuple(search.history), details=details)


class _MultiStart:
    """The placements found so far, best first, and the share of work that each phase gets."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.local = problem, local_search_for(problem)
        affordable = _EFFORT * max(len(problem.team) / 100, 1.0) ** 0.5 / self.local.effort
        self.steps = int(np.clip(affordable / 4, _TRIAL_STEPS / 3, _TRIAL_STEPS))
        self._finish_steps = int(np.clip(affordable / 8, _TRIAL_STEPS / 2, _FINISH_STEPS))
        self._planned = int(np.clip(affordable / self.steps, 2, max(len(problem.team), 2) ** 2))
        self._found: list[tuple[float, Array]] = []
        self.history: list[float] = []
        self.trials = 0

    def run(self) -> Array:
        """The best positions that the work, or the time, allows."""
        problem, finalists = self.problem, min(_FINALISTS, 1 + self._planned // 8)
        for start in islice(self._starts(), self._planned):
            problem.progress("Searching", self.trials / (self._planned + 4 * finalists))
            if problem.expired:
                break
            self._record(self.local.improve(start, self.steps))
            self.trials += 1
        for place, (_, positions) in enumerate(self._found[:finalists]):
            problem.progress(
                "Searching", 1 - 4 * (finalists - place) / (self._planned + 4 * finalists)
            )
            if not problem.expired:
                self._record(self.local.finish(positions, self._finish_steps))
        problem.progress("Searching", 1.0)
        return self._found[0][1]

    def _starts(self) -> Iterator[Array]:
        """The best of the given and the even layouts, then fresh ones and shaken ones in turn."""
        for layout in self._layouts():
            self._record(layout)
            if self.problem.expired:
                break
        yield from [positions for _, positions in self._found[: 1 + self._planned // 3]]
        while True:
            fresh = self.trials < self._planned / 2
            yield self._scattered() if fresh else self._perturbed()

    def _layouts(self) -> Iterator[Array]:
        problem, world = self.problem, self.problem.scenario.world
        yield problem.project(problem.team.positions)
        for lattice in lattices(world, len(problem.team), 6):
            whole = spread(problem, lattice)
            yield centre_in_cells(problem, whole, 0 if len(lattice) == len(whole) else 3)
        yield self._scattered()

    def _scattered(self) -> Array:
        return centre_in_cells(self.problem, spread(self.problem, np.empty((0, 2))), 4)

    def _perturbed(self) -> Array:
        """One of the best placements, with robots jostled, moved elsewhere, or swapped."""
        problem, rng = self.problem, self.problem.rng
        positions = self._found[min(rng.geometric(0.5), len(self._found)) - 1][1].copy()
        reliabilities, mobile = problem.team.reliabilities, np.flatnonzero(~problem.team.fixed)
        robot = mobile[rng.integers(len(mobile))]
        unlike = mobile[reliabilities[mobile] != reliabilities[robot]]
        if len(unlike) and rng.random() < 0.4:
            other = rng.choice(unlike)
            positions[[robot, other]] = positions[[other, robot]]
        elif rng.random() < 0.5:
            positions[robot] = problem.scenario.world.sample(1, rng)[0]
            positions = centre_in_cells(problem, positions, 2)
        else:
            positions += rng.normal(0.0, 0.35 * self.local.scale, positions.shape)
        return problem.project(positions)

    def _record(self, positions: Array) -> None:
        self._found.append((self.local.cost(positions), positions))
        self._found.sort(key=lambda entry: entry[0])
        self.history.append(self._found[0][0])
