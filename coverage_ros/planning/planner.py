"""Run the method that a scenario asks for, and check what it returns."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.model.equipment import models_of, price_of
from coverage_ros.model.plugins import PLANNERS
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Progress, quietly
from coverage_ros.objectives.base import Evaluation
from coverage_ros.objectives.points.coverage import PointCoverage
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.routes.worst_case import RouteWorstCase
from coverage_ros.objectives.zones import unmet_zones
from coverage_ros.planning.bodies import bodies_overlap, part_bodies
from coverage_ros.planning.compatibility import check_plannable, sight_settings
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.constrained.solve import solve_constrained
from coverage_ros.planning.constrained.verify import verify
from coverage_ros.planning.custom import checked_solution
from coverage_ros.planning.docks import leave_docks_free
from coverage_ros.planning.equipment.search import MOST_BOUGHT, choose_equipment
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.reach import Reach, bodies_of
from coverage_ros.planning.routed import ROUTE_PLANNERS
from coverage_ros.planning.search import search_coverage
from coverage_ros.planning.sight.search import search_poses
from coverage_ros.planning.sites.methods import search_candidates, search_sites
from coverage_ros.planning.starts import starting_team
from coverage_ros.planning.worst_case.search import search_worst_case


def search(problem: Problem) -> Solution:
    """The best placement that can be found when constraints and regularization are set aside."""
    if isinstance(problem.objective, PointCoverage | RouteWorstCase):
        return search_candidates(problem)
    if problem.scenario.objective == "worst_case":
        return search_worst_case(problem)
    return search_coverage(problem)


def auto(problem: Problem) -> Solution:
    """A global search, under whatever constraints the problem has."""
    scenario = problem.scenario
    if sight_settings(scenario):
        return search_poses(problem)
    if any(problem.sites):
        return _beside_sites(problem, search_sites(problem))
    if scenario.constraints.active or scenario.regularization.weight:
        return solve_constrained(problem, search)
    return search(problem)


def _beside_sites(problem: Problem, found: Solution) -> Solution:
    """Plan anew for the robots that have no sites, round those that `found` has put on theirs."""
    team = problem.team
    stay = team.fixed | np.array([sites is not None for sites in problem.sites])
    if stay.all() or problem.expired:
        return found
    positions = np.where(stay[:, None], found.positions, team.positions)
    try:
        again = auto(replace(problem, team=replace(team, positions=positions, fixed=stay)))
    except InfeasibleError:
        return found
    form, placed = Formulation(problem), np.where(stay[:, None], positions, again.positions)
    if form.rules.allows(placed) and (cost := form.cost(placed)) < form.cost(found.positions):
        history = (*found.history, form.objective_at(placed, cost))
        return Solution(placed, again.converged, history)
    return found


def _solve(problem: Problem) -> Solution:
    """Run the method, and see to it that fixed robots stay and that no two bodies overlap."""
    team, settings = problem.team, problem.scenario.planner
    late, solution = problem.expired, settings.chosen()(problem)
    if settings.method not in PLANNERS.built_in:
        solution = checked_solution(problem, solution)
    positions = np.where(team.fixed[:, None], team.positions, solution.positions)
    solution = replace(solution, positions=positions)
    cut_short = problem.expired and not solution.converged
    if cut_short and (late or np.allclose(positions, problem.project(team.positions), rtol=0)):
        note = (
            f"`planner.time_limit` of {settings.time_limit:g} s passed before anything was "
            "searched, so these places are only a first guess; raise the limit"
        )
        solution = replace(solution, notes=(*solution.notes, note))
    if bodies_overlap(team.at(positions)):
        return part_bodies(problem, solution, improve=settings.method == "auto")
    return solution


def _check_money(scenario: Scenario, goal: str | None, *, buying: bool, whole: bool) -> None:
    """Refuse a purchase without a question, and a `whole` team that is over the budget as it is."""
    budget = scenario.constraints.budget
    if buying and goal is None and budget is None:
        raise InputError(
            "`count: auto` needs `constraints.budget` for the best team, or a --goal such as 95% "
            "for the cheapest"
        )
    if goal is not None and not buying:
        raise InputError("a `goal` for the plan needs a robot with `count: auto`")
    price = price_of(robot for robot in scenario.robots if robot.count != "auto")
    if whole and budget is not None and price > budget:
        raise InfeasibleError(
            f"the robots whose `count` is given cost {price:g}, which is above "
            f"`constraints.budget` of {budget:g}"
        )


@dataclass(frozen=True, eq=False)
class Plan:
    """A placement that meets the scenario's constraints.

    Attributes:
        team: the robots at their planned places and headings.
        evaluation: what that placement is worth.
        solution: how the method got there.
    """

    scenario: Scenario
    team: Team
    evaluation: Evaluation
    solution: Solution

    @property
    def routes(self) -> tuple[Array, ...]:
        """Each robot's corners in metres, shaped (k, 2); none for a team that stands still."""
        return self.solution.routes


def plan(
    scenario: Scenario,
    team: Team | None = None,
    *,
    progress: Progress = quietly,
    reach: Reach | None = None,
    started: float | None = None,
    goal: str | None = None,
    most: int | None = None,
) -> Plan:
    """Find the best positions for `team`, by default the scenario's robots at their starts.

    Robots with a `start` and a `max_speed` of 0 stay, those with a `goal` are put there, and the
    others are planned around them. Any other with a `start`, and each of a `team` that is given,
    gets a place that it can drive to. Under the method `auto`, each sensor with a `fov` also gets
    a heading, unless it has a `goal_yaw` or cannot turn.
    No two bodies overlap, whatever the method. Under `survey` and `patrol` the robots stay at their
    starts, and the plan has their `routes`.

    With `count: auto` the plan also chooses the team, and its `scenario` has the chosen robots.

    Args:
        scenario: the world, the objective, the constraints and the method.
        team: the robots to place, where they are now.
        progress: hears how far the search has got.
        reach: says where each robot can drive to instead, as when failed robots are in the way.
        started: the `time.monotonic` from which `planner.time_limit` counts; by default, now.
        goal: with `count: auto`, what the cheapest team is to reach: a share such as "95%", or a
            value. Without it, the best team for `constraints.budget` is chosen.
        most: with `count: auto`, how many robots may be bought; 256 by default.

    Raises:
        UnsupportedError: if the method cannot serve this scenario.
        InfeasibleError: if no placement was found that meets the constraints, the budget and the
            zones' `views`. A `team` that is given gets as many views as it can.
    """
    started = time.monotonic() if started is None else started
    check_plannable(scenario)
    buying = team is None and bool(models_of(scenario))
    _check_money(scenario, goal, buying=buying, whole=team is None)
    deadline = started + (scenario.planner.time_limit or math.inf)
    starts = {robot.start for robot in scenario.robots if robot.start} if team is None else None
    given, team = team, starting_team(scenario) if team is None else team
    installed = bodies_of(team.positions[team.fixed], team.radii[team.fixed])
    team = team.at_goals(scenario.robots) if given is None else team
    rng = np.random.default_rng(scenario.seed)
    problem = Problem(
        scenario, team, rng, deadline, progress, reach or Reach(scenario, installed, starts)
    )
    if scenario.by_routes:
        if len(team) != len(scenario.robots):
            raise InputError(
                f"a {scenario.objective} is planned for all robots of its scenario; leave others "
                "out there"
            )
        solution, value = ROUTE_PLANNERS[scenario.objective](problem)
        return Plan(scenario, team, Evaluation(value, np.zeros((len(team), 2))), solution)
    aims = scenario.planner.method == "auto" and team.steerable.any()
    if buying:
        scenario, solution = choose_equipment(problem, goal, most or MOST_BOUGHT)
        team = Team.of(scenario.robots, solution.positions).at_goals(scenario.robots)
    elif team.fixed.all() and not aims:
        solution = Solution(team.positions, True)
    else:
        solution = _solve(problem)
    solution = leave_docks_free(replace(problem, scenario=scenario, team=team), solution)
    if scenario.constrained:
        verify(scenario, team.at(solution.positions))
    placed = team.at(solution.positions)
    if solution.yaws is not None:
        placed = placed.facing(np.where(team.locked, team.yaws, solution.yaws))
    if given is None and (unmet := unmet_zones(scenario, placed)):
        raise InfeasibleError(
            f"in the best placement that was found, {', and '.join(unmet)}; add sensors, give a "
            "group `count: auto`, or ask for fewer views"
        )
    return Plan(scenario, placed, objective_for(scenario).evaluate(placed), solution)
