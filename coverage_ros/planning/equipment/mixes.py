"""Teams with so many of each model, placed on one shared set of candidates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, quietly
from coverage_ros.objectives.sight.coverage import SEARCHING
from coverage_ros.planning.candidates.search import SwapSearch
from coverage_ros.planning.constrained.limits import check_sites
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.sight.climbing import FINE, ROUGH, climb, work_per_view
from coverage_ros.planning.sight.objective import PoseObjective
from coverage_ros.planning.sight.places import pose_candidates

Mix = tuple[int, ...]
"""How many there are of each model."""

_PLACES = 2_000  # candidates, on the walls or anywhere
_MOST_TRADED = 3  # of one model, in a step from one mix to the next
_ATTEMPTS = 10  # at a first placement of the given robots that meets the constraints
_CLIMBS = (ROUGH, 25), (FINE, 25)  # the steps and the most trials of each pass over the team


@dataclass(frozen=True, eq=False)
class Design:
    """A mix, and where its robots and the given ones stand.

    Attributes:
        poses: [x, y, yaw] in metres and radians, in the scenario's order, shaped (n, 3).
        chosen: each robot's candidate.
        losses: what `worth` would lose without each robot.
        worth: the table's value: the coverage and the bonus for views.
        feasible: whether it keeps the rules about where robots may stand.
    """

    mix: Mix
    price: float
    poses: Array
    chosen: Indices
    losses: Array
    worth: float
    feasible: bool


class MixPlacer:
    """Places, resizes and improves teams of any mix, by the search for swaps.

    Args:
        problem: its team has one robot for each model, and all those whose count is given.
        objective: what a placement is worth.
        models: which robots of that team are the models.
        prices: what each robot of that team costs.

    Attributes:
        usable: which candidates each robot of that team may use, indexed [robot, place].
        work: how much has been done, in entries. The search budgets by it, not by a clock.
    """

    def __init__(
        self, problem: Problem, objective: PoseObjective, models: Indices, prices: Array
    ) -> None:
        self.problem, self.objective, self.models, self.prices = problem, objective, models, prices
        self.candidates, self.usable = pose_candidates(
            problem, objective.points(SEARCHING), _PLACES
        )
        self.work = 0.0

    def rows(self, mix: Mix) -> Indices:
        """For each robot of a mix's team, the robot of the problem's team that it is like."""
        counts = np.ones(len(self.prices), dtype=np.intp)
        counts[self.models] = mix
        return np.arange(len(counts)).repeat(counts)

    def price(self, mix: Mix) -> float:
        """What the whole team costs with this mix."""
        return round(float(self.prices[self.rows(mix)].sum()), 9)

    def team(self, design: Design) -> Team:
        """A design's robots at their poses."""
        team = self.problem.team.subset(self.rows(design.mix))
        return team.at(design.poses[:, :2].copy()).facing(design.poses[:, 2].copy())

    def bare(self) -> Design:
        """The robots whose count is given, alone.

        Raises:
            InfeasibleError: if they have too few sites.
        """
        mix = (0,) * len(self.models)
        if not len(rows := self.rows(mix)):
            nothing = self.objective.worth(self.problem.team.subset(rows), SEARCHING)
            return Design(mix, 0.0, np.empty((0, 3)), rows, np.empty(0), nothing, False)
        check_sites(*self._rules(mix))
        search = self._search(mix)
        search.seed(_ATTEMPTS)
        return self._design(mix, search)

    def resized(self, design: Design, mix: Mix) -> Design:
        """A design of another mix: the least useful robots go, and new ones are added greedily."""
        before, after = self.rows(design.mix), self.rows(mix)
        old, new = [], []
        for row in np.intersect1d(before, after).tolist():
            had, has = np.flatnonzero(before == row), np.flatnonzero(after == row)
            old += had[np.argsort(-design.losses[had], kind="stable")][: len(has)].tolist()
            new += has[: len(had)].tolist()
        search = self._search(mix)
        search.table.restore(np.array(new, dtype=np.intp), design.chosen[old], design.poses[old])
        added = np.delete(np.arange(len(after)), new)
        search.reinsert(added[np.argsort(-self.prices[after[added]], kind="stable")])
        return self._design(mix, search)

    def improved(self, design: Design, work: float = 0.0) -> Design:
        """The design once no single swap gains, and after so much more `work` in shaking."""
        search = self._search(design.mix)
        search.table.restore(np.arange(len(design.chosen)), design.chosen, design.poses)
        if work and design.feasible:
            perfect, most = self.objective.ceiling(SEARCHING), self.problem.scenario.planner
            search.improve(work, lambda value: value >= perfect, most.max_iterations or np.inf)
        else:
            search.settle()
        return self._design(design.mix, search)

    def polished(self, design: Design) -> Design:
        """The design after its robots have climbed off the candidates. It cannot be resized."""
        (problem, rules), poses = self._rules(design.mix), design.poses.copy()
        free = np.flatnonzero(problem.team.steerable | ~problem.team.fixed).tolist()
        for (steps, most), robot in product(_CLIMBS, free):
            if not problem.expired:
                self.work += climb(problem, self.objective, rules, poses, robot, steps, most)
        return replace(design, poses=poses)

    def mixes_near(self, mix: Mix, most: float) -> Iterator[Mix]:
        """Mixes that trade a few of one model for another, and spend all they can of `most`."""
        prices = self.prices[self.models]
        trades = sorted(range(-_MOST_TRADED, _MOST_TRADED + 1), key=abs)
        for change, traded, other in product(trades, range(len(mix)), range(len(mix))):
            counts = np.array(mix)
            counts[traded] += change
            left = most - self.price(mix) - change * prices[traded]
            for model in other, int(prices.argmin()):
                more = int(np.floor(left / prices[model] + 1e-9))
                counts[model], left = counts[model] + more, left - more * prices[model]
            if counts.min() >= 0 and len(self.rows(tuple(counts))):
                yield tuple(counts.tolist())

    def _rules(self, mix: Mix) -> tuple[Problem, PlacementRules]:
        rows = self.rows(mix)
        problem = replace(self.problem, team=self.problem.team.subset(rows), progress=quietly)
        places, usable = self.candidates.places, self.usable[rows]
        return problem, PlacementRules(problem.scenario, problem.team, places, usable)

    def _search(self, mix: Mix) -> SwapSearch:
        problem, rules = self._rules(mix)
        return SwapSearch(problem, self.objective.table(self.candidates, problem.team), rules)

    def _design(self, mix: Mix, search: SwapSearch) -> Design:
        table = search.table
        self.work += table.work + 4 * work_per_view(self.problem.scenario.world)
        state = table.poses.copy(), table.chosen.copy(), table.losses(), table.value
        return Design(mix, self.price(mix), *state, search.feasible)
