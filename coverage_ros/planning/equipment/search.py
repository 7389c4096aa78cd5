"""The cheapest team that meets a goal and every zone, or the best one for a budget.

Robots are added by their gain for the money until the team is good enough. Then, round after
round, the mixes that cost just less are raced: all are placed greedily from the best design so
far, the better ones are improved by swaps, and the winner climbs off the candidates. Whenever one
is good enough, the price to beat falls. For a budget, good enough is perfect.
"""

import math
from dataclasses import replace
from functools import cache, partial
from itertools import count
from typing import Any

import numpy as np

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.equipment import with_counts
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.goals import Goal
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.sight.coverage import REFINING, SEARCHING
from coverage_ros.objectives.zones import unmet_zones
from coverage_ros.planning.equipment.bound import Relaxation
from coverage_ros.planning.equipment.mixes import Design, Mix, MixPlacer
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.sight.objective import PoseObjective

MOST_BOUGHT = 256
"""How many robots are bought at most, unless the caller says otherwise."""

_TASK = "Choosing the equipment"
_ROOMS = 20  # robots of each model, so that all main parts of a map count whatever the mix
_WORK_PER_PAIR, _MOST_WORK = 50e6, 5.5e9  # in entries for the race: for each pair, and in all
_ROUND_SHARE = 1 / 16  # of that work, for shaking one design
_MOST_RACED, _SETTLED, _SHAKEN = 12, 4, 2  # mixes in each stage of a round
_NEAR = 0.02  # of the ceiling: a design that misses the goal by less may reach it by climbing
_CHEAPER = 1e-6  # of the least price, by which a team must undercut another
_CURVE_BELOW, _CURVE_ABOVE = 8, 3  # points of the curve on each side of the answer


def choose_equipment(
    problem: Problem, goal: str | None, most: int = MOST_BOUGHT
) -> tuple[Scenario, Solution]:
    """Choose how many there are of each group with `count: auto`, and place the whole team.

    Args:
        problem: its team is the scenario's robots, with one for each such group.
        goal: as for `Goal.parse`. Without one, the best team for `constraints.budget` is chosen.
        most: how many robots may be bought in all.

    Returns:
        The scenario with the chosen robots, and where they stand. Its `details` has `equipment`.

    Raises:
        InfeasibleError: naming the goal, the budget or the zone for which no team was found.
    """
    return _EquipmentSearch(problem, goal, most).run()


class _EquipmentSearch:
    def __init__(self, problem: Problem, goal: str | None, most: int) -> None:
        self._scenario, self._most, robots = problem.scenario, most, problem.scenario.robots
        models = np.flatnonzero([robot.count == "auto" for robot in robots])
        prices = np.array([robot.price or 0.0 for robot in robots])
        self._priced = bool(prices[models].all())
        if not self._priced:  # the fewest robots
            prices = np.isin(np.arange(len(robots)), models).astype(float)
        ample = with_counts(self._scenario, [_ROOMS] * len(models))
        self._goal = None if goal is None else Goal.parse(goal, ample)
        self._objective = objective = PoseObjective(ample)
        problem.progress(_TASK, 0.0)
        self._problem = replace(problem, scenario=ample)
        self._placer = MixPlacer(self._problem, objective, models, prices)
        self._step = _CHEAPER * float(prices[models].min())
        views = objective.views(SEARCHING)
        self._bonus = float(views.bonus @ views.needed)
        self._top = objective.ceiling(SEARCHING) - self._bonus
        self._wanted = self._top if self._goal is None else self._goal.value
        self._budget = self._scenario.constraints.budget
        self._limit = math.inf if self._goal or self._budget is None else self._budget
        self._equipped = cache(partial(with_counts, self._scenario))
        self._designs: dict[Mix, Design] = {}
        self._polished: dict[Design, Design] = {}
        self._answer: tuple[Design, Design] | None = None  # on the candidates, and as it is built

    def run(self) -> tuple[Scenario, Solution]:
        grown = self._grow()
        self._race(grown)
        start, built = self._answer or self._best_affordable(grown)
        if self._budget is not None and built.price > self._budget:
            raise InfeasibleError(
                f"`constraints.budget` of {self._budget:g} is too little: the cheapest team that "
                f"was found to reach {self._demands()} costs {built.price:g}"
            )
        details = {"equipment": self._details(start, built)}
        self._problem.progress(_TASK, 1.0)
        places, yaws = built.poses[:, :2].copy(), built.poses[:, 2].copy()
        solution = Solution(places, not self._problem.expired, details=details, yaws=yaws)
        return self._equipped(built.mix), solution

    def _grow(self) -> Design:
        """Add robots until the team is good enough, or is beyond the budget and has its views.

        Raises:
            InfeasibleError: if more robots gain nothing, and the goal or a zone is still not met.
        """
        placer = self._placer
        design = placer.bare()
        while not self._accepts(design):
            if design.price > self._limit and not self._unmet(design):
                break
            if (larger := self._with_one_more(design)) is not None:
                design = larger
                continue
            design = placer.improved(design) if len(design.poses) else design
            built = self._polish(design)
            if not (self._accepts(design, built) or (not self._goal and self._is_sound(built))):
                raise self._out_of_reach(built)
            break
        return design

    def _with_one_more(self, design: Design) -> Design | None:
        """The design with the robot that gains most for its price; None if none gains anything."""
        if sum(design.mix) >= self._most:
            return None
        mixes = np.array(design.mix) + np.eye(len(design.mix), dtype=int)
        larger = [self._placer.resized(design, tuple(mix)) for mix in mixes.tolist()]
        larger = [one for one in larger if one.feasible] or larger * (not design.feasible)
        best = max(
            larger,
            key=lambda one: (one.worth - design.worth) / (one.price - design.price),
            default=None,
        )
        if best is None or ((design.feasible or not best.feasible) and not _beats(best, design)):
            return None
        return best

    def _race(self, design: Design) -> None:
        """Look for better designs below the price to beat, beginning from this one."""
        placer, problem = self._placer, self._problem
        work = min(_WORK_PER_PAIR * max(len(design.poses), 2) ** 2, _MOST_WORK)
        end, rounds = placer.work + work, problem.scenario.planner.max_iterations or math.inf
        for number in count():
            spent = placer.work >= end or number >= rounds or problem.expired
            if number and spent:
                return
            problem.progress(_TASK, max(1 - (end - placer.work) / work, 0.0))
            if (leader := self._round(design, _ROUND_SHARE * work)) is None:
                return
            design = leader

    def _round(self, source: Design, work: float) -> Design | None:
        """The winner among the affordable mixes near `source`; None if there are none."""
        placer = self._placer
        most = self._limit if self._answer is None else self._answer[0].price - self._step
        near: list[Mix] = list(dict.fromkeys(placer.mixes_near(source.mix, most)))
        mixes = [mix for mix in near if np.sum(mix) <= self._most]
        rivals = [placer.resized(source, mix) for mix in mixes[:_MOST_RACED]]
        if not any(one.feasible for one in rivals):  # there may be too few sites for so many
            rivals = [self._trimmed(source, most)]
        rivals = [one for one in rivals if one.feasible]
        for kept, shaking in (_SETTLED, 0.0), (_SHAKEN, work):
            rivals.sort(key=lambda one: -one.worth)
            for rank, rival in enumerate(rivals[:kept]):
                rivals[rank] = rival = self._record(placer.improved(rival, shaking))
                if self._accepts(rival):
                    return rival
        if not rivals:
            return None
        leader = max(rivals, key=lambda one: one.worth)
        if self._goal and self._is_near(leader):
            self._accepts(leader, self._polish(leader))
        return leader

    def _trimmed(self, design: Design, most: float) -> Design:
        """The design less the robots that give least for their price, until it costs `most`."""
        placer = self._placer
        while design.price > most and any(design.mix):
            rows, mix = placer.rows(design.mix), np.array(design.mix)
            bought = np.flatnonzero(np.isin(rows, placer.models))
            weakest = bought[np.argmin(design.losses[bought] / placer.prices[rows[bought]])]
            mix[placer.models == rows[weakest]] -= 1
            design = placer.resized(design, tuple(mix.tolist())) if len(rows) > 1 else placer.bare()
        return design

    def _record(self, design: Design) -> Design:
        """The better of this design and the best one of its mix so far."""
        known = self._designs.get(design.mix)
        if design.feasible and (known is None or _beats(design, known)):
            self._designs[design.mix] = design
        return self._designs.get(design.mix, design)

    def _polish(self, design: Design) -> Design:
        if design not in self._polished:
            self._polished[design] = self._placer.polished(design)
        return self._polished[design]

    def _is_near(self, design: Design) -> bool:
        """Whether a design lacks so little on the table that it may do, at least after a climb."""
        return design.worth >= self._wanted + self._bonus - _NEAR * (abs(self._top) + self._bonus)

    def _accepts(self, design: Design, built: Design | None = None) -> bool:
        """Take a design as the answer, if it is good enough as it is `built` and is affordable.

        The objective that results report has the last word.
        """
        built = built or design
        if not (design.feasible and design.price <= self._limit and self._is_near(design)):
            return False
        team = self._placer.team(built)
        if self._objective.value(team, REFINING) < self._wanted - 1e-6 * abs(self._wanted):
            return False
        if self._unmet(built) or (self._goal and self._value(built) < self._goal.value):
            return False
        self._answer = design, built
        return True

    def _is_sound(self, design: Design) -> bool:
        return design.feasible and not self._unmet(design)

    def _unmet(self, design: Design) -> list[str]:
        return unmet_zones(self._problem.scenario, self._placer.team(design))

    def _value(self, design: Design) -> float:
        """The coverage that a result would report."""
        return objective_for(self._equipped(design.mix)).value(self._placer.team(design))

    def _best_affordable(self, grown: Design) -> tuple[Design, Design]:
        """The best design within the budget that has its views.

        Raises:
            InfeasibleError: if there is none.
        """
        designs = [d for d in (*self._designs.values(), grown) if d.price <= self._limit]
        designs = sorted((d for d in designs if d.feasible), key=lambda one: -one.worth)[:_SHAKEN]
        lead = f"`constraints.budget` of {self._limit:g} is too little"
        if not designs:
            raise InfeasibleError(f"{lead} for any team that meets the constraints")
        if sound := [design for design in designs if self._is_sound(self._polish(design))]:
            teams = {design: self._placer.team(self._polish(design)) for design in sound}
            best = max(sound, key=lambda design: self._objective.value(teams[design], REFINING))
            return best, self._polish(best)
        raise InfeasibleError(
            f"{lead}: with the best team that was found for it, "
            f"{', and '.join(self._unmet(self._polish(designs[0])))}"
        )

    def _out_of_reach(self, design: Design) -> InfeasibleError:
        bought = sum(design.mix)
        why = "--most allows no more" if bought >= self._most else "more would add nothing"
        if unmet := self._unmet(design):
            fact = ", and ".join(unmet)
        elif self._goal and design.feasible:
            fact = f"the team gives {self._goal.show(self._value(design))}"
        else:
            fact = "the team breaks the constraints"
        return InfeasibleError(
            f"no team was found that reaches {self._demands()}, at any price. With {bought} "
            f"bought, {fact}, and {why}; offer other models or more `sites`, or ask for less"
        )

    def _demands(self) -> str:
        zones = [f"the `views` of '{zone.name}'" for zone in self._scenario.zones if zone.views]
        return " and ".join([*([self._goal.text] if self._goal else []), *zones]) or "anything"

    def _details(self, start: Design, built: Design) -> dict[str, Any]:
        """The `equipment` of result.json."""
        details: dict[str, Any] = {"counts": self._counts(built), "priced": self._priced}
        if self._goal:
            details["goal"] = self._goal.text
        if self._budget is not None:
            details["budget"] = self._budget
        details["curve"] = self._curve(start, built)
        wanted = self._wanted if self._goal else self._value(built)
        if relaxation := Relaxation.of(self._placer, wanted):
            if self._goal:
                details["least_price"] = min(relaxation.least_price(), built.price)
            else:
                details["most_value"] = max(relaxation.most_value(self._limit), wanted)
        return details

    def _counts(self, design: Design) -> dict[str, int]:
        names = [self._scenario.names[row] for row in self._placer.models.tolist()]
        return dict(zip(names, design.mix, strict=True))

    def _curve(self, start: Design, built: Design) -> list[dict[str, Any]]:
        """Teams that cost less and more than the answer. They get less of a search than it did."""
        placer, designs, design = self._placer, [built], start
        least = placer.price((0,) * len(start.mix))
        for most in np.linspace(start.price, least, _CURVE_BELOW + 2)[1:-1].tolist():
            if design.price > most and (design := self._trimmed(design, most)).feasible:
                designs.insert(0, design := placer.improved(design))
        design = start
        for _ in range(_CURVE_ABOVE):
            if larger := self._with_one_more(design):
                designs.append(design := placer.improved(larger))
        points = []
        for design in designs:
            chosen, team = design is built, placer.team(design)
            value = self._value(built) if chosen else self._objective.value(team, REFINING)
            point = {"price": design.price, "value": value, "counts": self._counts(design)}
            points.append(point | {"zones_met": not self._unmet(design), "chosen": chosen})
        return points


def _beats(design: Design, other: Design) -> bool:
    return design.worth > other.worth + 1e-9 * abs(other.worth)
