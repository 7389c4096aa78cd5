"""Discrete-time gradient ascent on a network, in which the objective never falls."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.network.coverage import NetworkCoverage, Steps
from coverage_ros.planning.iteration import follow
from coverage_ros.planning.problem import Problem, Solution

_TOLERANCE = 1e-8  # a step is not worth taking if it gains less than this share of a robot's worth
_JUMP_TOLERANCE = 1e-6  # the same for a sensor with jumps, whose gains are known less well
_HALVINGS = 3  # of a group of robots whose steps fail together
_NEIGHBOURS = 12  # of each mover, which look for a step next


def ascend(problem: Problem, positions: Array) -> Solution:
    """Let every robot step at once from `positions`, until none gains by it.

    `positions` are in metres, shaped (n, 2). Robots keep to the edges unless `planner.off_network`
    is set. The `history` and the `paths` begin with the start.
    """
    return follow(problem, _Ascent(problem, problem.project(positions)).steps())


class _Ascent:
    """A team on its way up.

    Steps on fixed cells cannot lower H where f is continuous. With jumps they can, as when two
    robots make for the same gap. So steps are checked. If they fail together, robots take turns,
    and a step that still fails is next tried shorter.

    Only the neighbours of the last movers look for a step, until none of them finds one.
    """

    def __init__(self, problem: Problem, positions: Array) -> None:
        assert isinstance(problem.objective, NetworkCoverage)
        self._problem, self._objective = problem, problem.objective
        self.team = problem.team.at(positions)
        self.value = self._objective.value(self.team)
        self._limits = np.full(len(positions), np.inf)
        self._jump_radii = np.array([s.jumps[-1][0] if s.jumps else 0.0 for s in self.team.sensors])
        self._tolerances = np.where(self._jump_radii > 0, _JUMP_TOLERANCE, _TOLERANCE)
        self._may_relocate = np.ones(len(positions), dtype=bool)
        self._active = self._mobile = np.flatnonzero(~self.team.fixed)

    def steps(self) -> Iterator[tuple[Array, float]]:
        """The positions and H at the start, and after each iteration that raises H."""
        yield self.team.positions, (value := self.value)
        while not self._problem.expired and self._iterate():
            if self.value > value:
                yield self.team.positions, (value := self.value)

    def _iterate(self) -> bool:
        """Take one step with every robot that gains by it. False if there is none to try."""
        team, active = self.team, self._active
        if not len(active):
            return False
        steps = Steps(team.positions.copy(), np.zeros(len(team)), np.zeros(len(team), dtype=bool))
        steps.places[active], steps.gains[active], steps.relocating[active] = self._objective.steps(
            team, active, self._limits[active]
        )
        lengths = np.hypot(*(steps.places - team.positions).T)
        worthwhile = steps.gains > self._tolerances * abs(self.value) / len(team)
        movers = np.flatnonzero(
            np.where(steps.relocating, self._may_relocate, worthwhile) & (lengths > 0)
        )
        if not len(movers):
            self._active = self._mobile
            return len(active) < len(self._mobile)

        failed = []
        if not self._take(steps, movers):
            movers = self._apart(steps, lengths, movers)
            failed = self._take_by_halves(steps, movers, _HALVINGS)
        self._limits[movers] *= 2
        self._limits[failed] = lengths[failed] / 4
        self._may_relocate |= self.team is not team
        self._may_relocate[failed] = False
        positions = self.team.positions
        _, near = KDTree(positions).query(positions[movers], min(_NEIGHBOURS, len(team)))
        self._active = np.intersect1d(np.union1d(near, movers), self._mobile)
        return True

    def _take(self, steps: Steps, movers: Indices) -> bool:
        """Move `movers` together if that raises H, and say whether it did."""
        positions = self.team.positions.copy()
        positions[movers] = steps.places[movers]
        moved = self.team.at(
            self._problem.project(positions) if self._problem.limited else positions
        )
        if (value := self._objective.value(moved)) > self.value:
            self.team, self.value = moved, value
        return self.team is moved

    def _take_by_halves(self, steps: Steps, movers: Indices, halvings: int) -> list[int]:
        """Move those parts of `movers` that raise H, and list the rest."""
        if self._problem.expired or self._take(steps, movers):
            return []
        if len(movers) == 1 or not halvings:
            return movers.tolist()
        halves = np.array_split(movers, 2)
        return [i for half in halves for i in self._take_by_halves(steps, half, halvings - 1)]

    def _apart(self, steps: Steps, lengths: Array, movers: Indices) -> Indices:
        """Those of `movers` that gain most, such that no two of their jump circles can meet."""
        positions = self.team.positions
        reach = np.where(self._jump_radii > 0, self._jump_radii + lengths, -np.inf)
        chosen: list[int] = []
        for robot in movers[np.argsort(-steps.gains[movers], kind="stable")].tolist():
            distances = np.hypot(*(positions[chosen] - positions[robot]).T)
            if (distances > reach[chosen] + reach[robot]).all():
                chosen.append(robot)
        return np.array(chosen, dtype=np.intp)
