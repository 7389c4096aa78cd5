"""Greedy placement and swaps on a `CandidateTable`, shaken again and again.

This is the variable neighbourhood search of the p-median problem, carried over to unlike and
unreliable robots, to headings, and to rules about where robots may stand.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import count, cycle

import numpy as np

from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.assignment import kinds_of
from coverage_ros.planning.candidates.dense import by_strength
from coverage_ros.planning.candidates.table import ELSEWHERE, CandidateTable
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules

NOISE = 0.25
"""A `noise` for `reinsert` that gives other places, but still good ones."""

_MOST_SHAKEN = 3  # robots in one shake
_FAILURES_PER_ROBOT = 4  # shakes in a row that gain nothing, after which the search ends
_MOST_CHECKED = 20  # of the best candidates, against a determinant's threshold
_POLISHING_PASSES, _FEWEST_POLISHED = 4, 3  # over the team, and candidates for each robot


class SwapSearch:
    """Moves the robots of a table among its candidates, to raise its value less the rules' costs.

    A fixed robot counts from the start. If its own place is a candidate that it can use, it is
    turned there.

    Args:
        problem: gives the random numbers, the deadline and the progress bar.
        table: it is changed in place, and holds the result.
        rules: for the same team and candidates.
        cost_weight: how much of the table's value one unit of regularization is worth.
        keep_ties: whether a shake that only ties is kept, to cross a plateau.
    """

    def __init__(
        self,
        problem: Problem,
        table: CandidateTable,
        rules: PlacementRules,
        cost_weight: float = 1.0,
        keep_ties: bool = True,
    ) -> None:
        self._problem, self.table, self.rules = problem, table, rules
        self._costs, self._keep_ties = cost_weight * rules.costs(rules.places), keep_ties
        team = table.team
        self._fixed, self._mobile = team.fixed, np.flatnonzero(~team.fixed)
        self._free = ~team.fixed | rules.usable.any(axis=1)
        self._kinds = kinds_of(team, "coverage")
        self._last_resort = problem.rng.integers(len(rules.places), size=len(team))
        table.arrange(np.flatnonzero(team.fixed), team.poses)

    @property
    def value(self) -> float:
        """What is raised."""
        return self.table.value - float(self._costs[self.table.chosen[self._mobile]].sum())

    @property
    def positions(self) -> Array:
        """Where the robots stand, in metres and shaped (n, 2)."""
        return self.table.poses[:, :2].copy()

    @property
    def feasible(self) -> bool:
        """Whether the team may stand so."""
        chosen = self.table.chosen[self._mobile]
        usable = self.rules.usable[self._mobile, chosen] | (chosen == ELSEWHERE)
        return bool(usable.all()) and self.rules.allows(self.positions)

    def place(self, candidates: Indices) -> None:
        """Put the robots that can move on their entries of `candidates`, shaped (n,)."""
        for robot in self._mobile.tolist():
            self.table.put(robot, candidates[robot])

    def seed(self, attempts: int = 0) -> None:
        """Place the whole team greedily: the fixed robots first, and then the strongest.

        If that is not `feasible`, so many more `attempts` are made, ever more at random. With
        none, the deadline can cut it short, and the robots that are left then stand anywhere.
        """
        team = self.table.team
        ranked = by_strength(team.sensors, self._problem.scenario.world.diameter)
        strengths = np.array([ranked.index(sensor) for sensor in team.sensors])
        order = np.lexsort((-team.reliabilities, -strengths, ~team.fixed))
        order = order[self._free[order]]
        self._insert(order, 0.0, math.inf if attempts else self._problem.deadline)
        for attempt in range(attempts):
            if self._problem.expired or self.feasible:
                break
            self.reinsert(self._problem.rng.permutation(order), NOISE * (1 + attempt))

    def reinsert(self, robots: Indices, noise: float = 0.0) -> None:
        """Take `robots` out, and put each in turn where it adds most. That may break the rules.

        With `noise`, the standard deviation of the logarithm of a random factor on each gain, the
        first goes to some other good place, even one that the rest must then link to.
        """
        self._insert(robots, noise, math.inf)

    def settle(self) -> None:
        """Swap robots to their best candidates until no single swap gains."""
        while self._descend(range(len(self._free))):
            pass

    def improve(
        self,
        work: float,
        enough: Callable[[float], bool] = lambda value: False,
        most: float = math.inf,
    ) -> None:
        """From a `feasible` placement, settle, shake and settle again, keeping what gains.

        Args:
            work: how much to spend, in the entries that the table counts.
            enough: says whether a `value` cannot be beaten.
            most: the most shakes.
        """
        problem, begun, failures = self._problem, self.table.work, 0
        self.settle()
        for shakes in count():
            spent = self.table.work - begun
            stuck = not len(self._mobile) or failures >= _FAILURES_PER_ROBOT * len(self._free)
            if stuck or spent >= work or shakes >= most or problem.expired or enough(self.value):
                break
            problem.progress("Swapping", spent / work)
            failures = 0 if self._shake() else failures + 1
        self.settle()

    def polish(self, cost: Callable[[Array], float], trials: int) -> None:
        """Let the objective itself judge the table's best swaps, and exchanges of unlike robots.

        Args:
            cost: what to lower, given the team's positions.
            trials: about how often it may be called.
        """
        each = max(trials // (_POLISHING_PASSES * len(self._mobile)), _FEWEST_POLISHED)
        lowest, idle = cost(self.positions), 0
        for robot in cycle(self._mobile.tolist()):
            if idle >= len(self._mobile) or trials <= 0:
                return
            idle += 1
            for chosen in list(self._proposals(robot, each)):
                if self._problem.expired:
                    return
                trials -= 1
                allowed = self.rules.allows_choice(chosen)
                if allowed and (lower := cost(self.rules.positions(chosen))) < lowest:
                    lowest, idle = lower, 0
                    self.place(chosen)

    def random_move(self, spared: Iterable[int]) -> tuple[int, int, float]:
        """One of the least useful robots, and a candidate and yaw at which it would add much."""
        rng, losses = self._problem.rng, self.table.losses()
        losses[self._fixed] = losses[list(spared)] = np.inf
        place = rng.geometric(min(6 / len(losses), 0.5)) - 1
        robot = int(np.argsort(losses)[place % np.isfinite(losses).sum()])
        scores, yaws = self._scores(robot)
        gains = np.maximum(scores, 0.0)
        odds = (gains / (gains.max() or 1.0)) ** 4 + np.where(scores > -np.inf, 1e-12, 1e-100)
        candidate = int(rng.choice(len(odds), p=odds / odds.sum()))
        return robot, candidate, yaws[candidate]

    def _insert(self, robots: Indices, noise: float, deadline: float) -> None:
        table, rng = self.table, self._problem.rng
        for robot in robots[table.placed[robots]].tolist():
            table.remove(robot)
        for turn, robot in enumerate(robots.tolist()):
            spare, leaps = int((~self._fixed[robots[turn + 1 :]]).sum()), 0.0 if turn else noise
            linked = not (leaps and spare and rng.random() < 0.5)
            if time.monotonic() < deadline:
                scores, yaws = self._scores(robot, spare=spare, linked=linked, noise=leaps)
                if scores[best := int(scores.argmax())] > -np.inf:
                    table.put(robot, best, yaws[best])
                    continue
            if self._fixed[robot]:
                table.arrange(np.array([robot]), table.poses)
            else:
                table.put(robot, self._last_resort[robot])

    def _shake(self) -> bool:
        """Move a few robots and let their neighbours respond. Say whether that gained."""
        table, rng = self.table, self._problem.rng
        value, chosen, poses = self.value, table.chosen.copy(), table.poses.copy()
        moved: list[int] = []
        disturbed: list[int] = []
        for _ in range(min(int(rng.integers(1, _MOST_SHAKEN + 1)), len(chosen))):
            robot, candidate, yaw = self.random_move(moved)
            other = int(self._mobile[rng.integers(len(self._mobile))])
            if self._kinds[robot] != self._kinds[other] and rng.random() < 0.5:
                candidate, yaw = table.chosen[other], table.poses[other, 2]
                disturbed += table.serving(table.put(other, table.chosen[robot]))
                moved.append(other)
            turned = yaw if table.team.sensors[robot].directional else None
            disturbed += table.serving(table.put(robot, candidate, turned))
            moved.append(robot)
            if len(set(moved)) == len(self._mobile):
                break
        self._descend([*(robot for robot in disturbed if robot not in moved), *moved])
        gained = self._beats(value)
        if (gained or (self._keep_ties and self.value >= value)) and self.feasible:
            return gained
        changed = (table.chosen != chosen) | (table.poses != poses).any(axis=1)
        for robot in np.flatnonzero(changed).tolist():
            table.put(robot, chosen[robot], poses[robot, 2])
        return False

    def _descend(self, robots: Iterable[int]) -> bool:
        """Offer every candidate to each of `robots`, and to the neighbours of any that moves."""
        table, waiting, gained = self.table, dict.fromkeys(robots), False
        while waiting and not self._problem.expired:
            robot = next(iter(waiting))
            if self._free[robot]:
                value, old = self.value, (table.chosen[robot], table.poses[robot, 2])
                left = table.remove(robot)
                reached = table.put(robot, *(new := self._best_swap(robot) or old))
                if new != old and self._beats(value):
                    gained = True
                    waiting.update(dict.fromkeys(table.serving(np.append(left, reached))))
                elif new != old:
                    table.put(robot, *old)
            del waiting[robot]
        return gained

    def _best_swap(self, robot: int) -> tuple[int, float] | None:
        """The best open candidate and yaw, if any, for a robot that has just been taken out."""
        (scores, yaws), rules = self._scores(robot), self.rules
        if rules.lists_all:
            best = int(scores.argmax())
            return (best, yaws[best]) if scores[best] > -np.inf else None
        positions, own = self.positions, scores[self.table.chosen[robot]]
        for candidate in np.argsort(-scores)[:_MOST_CHECKED].tolist():
            positions[robot] = rules.places[candidate]
            if scores[candidate] >= own and scores[candidate] > -np.inf and rules.allows(positions):
                return candidate, yaws[candidate]
        return None

    def _scores(
        self, robot: int, *, spare: int | None = None, linked: bool = True, noise: float = 0.0
    ) -> tuple[Array, Array]:
        """Gains less costs, with minus infinity at closed candidates, and the best headings."""
        table, rules = self.table, self.rules
        gains, yaws = table.gains(robot)
        if noise:
            gains *= self._problem.rng.lognormal(0.0, noise, len(gains))
        present = table.placed | self._fixed
        open_ = rules.open_to(robot, table.poses[:, :2], present, spare=spare, linked=linked)
        table.work += rules.work
        return np.where(open_, gains - self._costs, -np.inf), yaws

    def _proposals(self, robot: int, most: int) -> Iterator[Indices]:
        """Choices in which `robot` has another good candidate, or that of an unlike neighbour."""
        table, chosen = self.table, self.table.chosen
        scores = table.swap_gains(robot) - self._costs
        open_ = np.flatnonzero(self.rules.open_to(robot, self.positions))
        open_ = open_[open_ != chosen[robot]]
        for candidate in open_[np.argsort(-scores[open_])[:most]].tolist():
            yield np.where(np.arange(len(chosen)) == robot, candidate, chosen)
        kinds = kinds_of(self._problem.team, self._problem.scenario.objective)
        away = np.linalg.norm(self.positions - self.positions[robot], axis=1)
        for other in np.argsort(away)[: most + 1].tolist():
            if other > robot and kinds[other] != kinds[robot] and not self._fixed[other]:
                trial = chosen.copy()
                trial[[robot, other]] = chosen[[other, robot]]
                yield trial

    def _beats(self, value: float) -> bool:
        return self.value > value + 1e-11 * abs(value)
