"""Discrete-time gradient ascent on a network, in which the objective never falls."""

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.network.coverage import NetworkCoverage, Steps
from coverage_ros.planning.problem import Problem, Solution

_ITERATIONS = 500
_TOLERANCE = 1e-8  # a step is not worth taking if it gains less than this share of a robot's worth


def ascend(problem: Problem, positions: Array) -> Solution:
    """Let every robot step at once from `positions`, until none gains by it.

    Robots keep to the edges unless `planner.off_network` is set. The `history` and the `paths`
    begin with the start.
    """
    ascent = _Ascent(problem, problem.project(positions))
    history, paths, converged = [ascent.value], [ascent.team.positions], False
    most = problem.scenario.planner.max_iterations or _ITERATIONS
    while len(history) <= most and not converged and not problem.expired:
        problem.progress("Climbing", (len(history) - 1) / most)
        converged = not ascent.iterate()
        if ascent.value > history[-1]:
            history.append(ascent.value)
            paths.append(ascent.team.positions)
    problem.progress("Climbing", 1.0)
    return Solution(ascent.team.positions, converged, tuple(history), np.array(paths))


class _Ascent:
    """A team on its way up.

    Steps on fixed cells cannot lower H where f is continuous. With jumps they can, as when two
    robots make for the same gap. So steps are checked, and one that fails is next tried shorter.
    """

    def __init__(self, problem: Problem, positions: Array) -> None:
        assert isinstance(problem.objective, NetworkCoverage)
        self._problem, self._objective = problem, problem.objective
        self.team = problem.team.at(positions)
        self.value = self._objective.value(self.team)
        self._limits = np.full(len(positions), np.inf)
        self._may_leap = np.ones(len(positions), dtype=bool)

    def iterate(self) -> bool:
        """Take one step with every robot that gains by it. False if there is none to try."""
        team = self.team
        if not len(team):
            return False
        steps = self._objective.steps(team, np.arange(len(team)), self._limits)
        lengths = np.hypot(*(steps.places - team.positions).T)
        leaping = steps.leaps & (lengths > 0) & self._may_leap
        climbing = ~steps.leaps & (steps.gains > _TOLERANCE * abs(self.value) / len(team))
        movers = np.flatnonzero(leaping | climbing)
        self._limits[movers] *= 2
        failed = self._take(steps, movers)
        self._limits[failed] = lengths[failed] / 4
        self._may_leap |= self.team is not team
        self._may_leap[failed] = False
        return bool(len(movers))

    def _take(self, steps: Steps, movers: Indices) -> list[int]:
        """Move as many of `movers` as raises H, by halves, and list the others."""
        if not len(movers) or self._problem.expired:
            return []
        positions = self.team.positions.copy()
        positions[movers] = steps.places[movers]
        moved = self.team.at(positions)
        if (value := self._objective.value(moved)) > self.value:
            self.team, self.value = moved, value
            return []
        if len(movers) == 1:
            return movers.tolist()
        return self._take(steps, movers[::2]) + self._take(steps, movers[1::2])
