"""The global search over positions and headings.

What a sensor sees jumps where a corner comes into view, so gradients lead nowhere far. The team is
first placed on candidates by the search for swaps, several times if that is quick. Then, round
after round, a few robots of the best team are put back greedily and climb off the candidates, which
is a large-neighbourhood search.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, quietly
from coverage_ros.objectives.sight.coverage import REFINING, SEARCHING
from coverage_ros.planning.candidates.search import NOISE, SwapSearch
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.constrained.growth import grow_on_sites, repair
from coverage_ros.planning.constrained.limits import check_possible, check_sites, not_found
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.sight.climbing import FINE, ROUGH, climb, work_per_view
from coverage_ros.planning.sight.objective import PoseObjective
from coverage_ros.planning.sight.places import pose_candidates

_TASK = "Placing and aiming sensors"
_PLACES, _PLACES_PER_ROBOT, _MOST_PLACES = 2_000, 30, 6_000  # candidates
_WORK_PER_PAIR, _MOST_WORK = 110e6, 3e9  # in entries, for each pair of cameras and in all
_NEARLY_ALL, _MORE_WORK = 0.99, 4  # a team that sees this share gets so many times that in all
_SWAPPING_SHARE, _FINISH_SHARE = 0.6, 0.1  # of that work
_RESTART_NOISE = 1.0  # on the gains of the first robot of a new start, to lead to another optimum
_RISES = 32  # recent gains by climbing that are remembered, for each number of robots
_ATTEMPTS = 40  # at a first placement that meets the constraints
_TOLERANCE = 0.05  # of what an average robot adds: how much worse a round may leave the team


def search_poses(problem: Problem) -> Solution:
    """The best positions and headings that can be found, under the problem's constraints.

    Raises:
        InfeasibleError: if the constraints cannot be met, or no way to meet them was found.
    """
    if problem.scenario.constrained and not problem.team.fixed.all():
        check_possible(problem)
    problem.progress(_TASK, 0.0)
    return _PoseSearch(problem).run()


class _PoseSearch:
    """Its `poses` are [x, y, yaw] for each robot, shaped (n, 3)."""

    def __init__(self, problem: Problem) -> None:
        objective, team = PoseObjective(problem.scenario), problem.team
        self._problem, self._objective, self._rng = problem, objective, problem.rng
        turning = team.steerable
        self._free = np.flatnonzero(turning | ~team.fixed)
        size = np.where(team.fixed, 0.3 * turning, 1.0).sum()
        self._wanted = _WORK_PER_PAIR * max(size, 1.5) ** 2
        self._budget = min(self._wanted, _MOST_WORK)
        self._work_per_view = work_per_view(problem.scenario.world)
        self._rounds = problem.scenario.planner.max_iterations or math.inf
        self._history: list[float] = []
        self._rises: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_RISES))

        places = int(np.clip(_PLACES_PER_ROBOT * len(team), _PLACES, _MOST_PLACES))
        candidates, usable = pose_candidates(problem, objective.points(SEARCHING), places)
        self._rules = PlacementRules(problem.scenario, team, candidates.places, usable)
        check_sites(problem, self._rules)
        self._table = objective.table(candidates, team)
        self._swaps = SwapSearch(replace(problem, progress=quietly), self._table, self._rules)

    def run(self) -> Solution:
        poses = self._improve(max(self._starts(), key=self._worth))
        self._climb_all(poses, FINE, 6)
        self._problem.progress(_TASK, 1.0)
        converged, history = not self._problem.expired, tuple(self._history)
        return Solution(poses[:, :2].copy(), converged, history, yaws=poses[:, 2].copy())

    def _starts(self) -> Iterator[Array]:
        """Local optima of the search for swaps, each after a rough climb off the candidates."""
        problem, swaps, table = self._problem, self._swaps, self._table
        end, perfect = _SWAPPING_SHARE * self._budget, self._objective.ceiling(SEARCHING)
        swaps.seed(_ATTEMPTS)
        if not (swaps.feasible or problem.team.fixed.all()):
            yield self._grown()
            return
        for number in count():
            if not number or swaps.feasible:
                swaps.improve(end - table.work, lambda value: value >= perfect, self._rounds)
                self._note(poses := table.poses.copy())
                self._climb_all(poses, ROUGH, 2)
                if self._history[-1] >= _NEARLY_ALL * perfect > 0:  # the last blind spots count
                    self._budget = min(self._wanted, _MORE_WORK * _MOST_WORK)
                    end = _SWAPPING_SHARE * self._budget
                yield poses
            done = swaps.value >= perfect or self._rounds < math.inf or problem.expired
            if done or table.work * (number + 1.5) / (number + 1) > end:
                return
            problem.progress(_TASK, table.work / self._budget)
            swaps.reinsert(self._rng.permutation(self._free), _RESTART_NOISE)

    def _grown(self) -> Array:
        """Any poses that meet the constraints, where greedy placement found none."""
        problem, swaps = self._problem, self._swaps
        form = Formulation(problem, self._rules)
        if not any(problem.sites):
            repaired = repair(form, swaps.positions)
            for positions in repaired, problem.team.positions:
                if positions is not None and self._rules.allows(positions):
                    return np.column_stack([positions, self._table.poses[:, 2]])
        elif self._rules.allows_choice(chosen := grow_on_sites(form, self._rules, swaps.positions)):
            return np.column_stack([self._rules.positions(chosen), self._table.poses[:, 2]])
        raise not_found(problem, swaps.positions)

    def _improve(self, poses: Array) -> Array:
        """The best poses of many rounds. A round may lose a little, and less toward the end."""
        problem, table, perfect = self._problem, self._table, self._objective.ceiling(REFINING)
        best, record = poses, self._worth(poses)
        worth, begun, end = record, table.work, (1 - _FINISH_SHARE) * self._budget
        gained = self._objective.value(self._posed(poses), REFINING)
        gained -= self._objective.value(problem.team.subset(np.arange(0)), REFINING)
        scale = min(gained, 20 * (perfect - record)) / len(poses)
        for number in count():
            spent = table.work >= end or number >= self._rounds
            if record >= perfect or spent or problem.expired:
                break
            problem.progress(_TASK, table.work / self._budget)
            allowance = _TOLERANCE * abs(scale) * (end - table.work) / (end - begun)
            tried = self._rebuild(poses, worth, self._neighbourhood(poses, number))
            if tried is not None and (reached := self._worth(tried)) > worth - allowance:
                poses, worth = tried, reached
            if worth > record:
                best, record = poses, worth
                self._note(best)
        return best

    def _neighbourhood(self, poses: Array, number: int) -> Indices:
        """The robots of a round: each alone at first, and then a few, mostly near each other."""
        free, rng = self._free, self._rng
        if number < len(free):
            return free[number : number + 1]
        away = np.hypot(*(poses[free, :2] - poses[rng.choice(free), :2]).T)
        near = np.argsort(away * rng.lognormal(0.0, 0.6, len(free)))
        order = near if rng.random() < 0.7 else rng.permutation(near)
        return rng.permutation(free[order[: rng.integers(1, 5)]])

    def _rebuild(self, poses: Array, worth: float, robots: Indices) -> Array | None:
        """Put `robots` back greedily and let them climb; None if that is unlikely to pay."""
        table = self._table
        for robot in np.flatnonzero((table.poses != poses).any(axis=1)).tolist():
            if robot not in robots:
                table.arrange(np.array([robot]), poses)
        self._swaps.reinsert(robots, NOISE)
        table.work += len(robots) * self._work_per_view
        if not self._swaps.feasible:
            return None
        tried = table.poses.copy()
        placed, rises = self._worth(tried), self._rises[len(robots)]
        if len(rises) >= _RISES // 8 and placed + np.quantile(rises, 0.8) < worth:
            return None  # climbing is slow, and has seldom made up for as much
        for robot in robots.tolist():
            self._climb(tried, robot, ROUGH, 25)
        rises.append(self._worth(tried) - placed)
        return tried

    def _climb_all(self, poses: Array, steps: tuple[float, float], sweeps: int) -> None:
        """Let every robot climb in turn, until that gains nothing."""
        worth = self._worth(poses)
        for _ in range(sweeps):
            for robot in self._free.tolist():
                if not self._problem.expired:
                    self._climb(poses, robot, steps, 60)
            before, worth = worth, self._worth(poses)
            self._note(poses)
            if worth - before <= 1e-6 * abs(worth) or self._table.work > self._budget:
                break

    def _climb(self, poses: Array, robot: int, steps: tuple[float, float], most: int) -> None:
        self._table.work += climb(
            self._problem, self._objective, self._rules, poses, robot, steps, most
        )

    def _worth(self, poses: Array) -> float:
        """The coverage and the views on the finer points, less the regularization."""
        value = self._objective.worth(self._posed(poses), REFINING)
        return value - self._rules.regularizer.value(poses[:, :2])

    def _posed(self, poses: Array) -> Team:
        return replace(self._problem.team, positions=poses[:, :2], yaws=poses[:, 2])

    def _note(self, poses: Array) -> None:
        value = self._objective.value(self._posed(poses), REFINING)
        self._history.append(max([*self._history[-1:], value]))
