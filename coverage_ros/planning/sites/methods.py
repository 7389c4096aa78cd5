"""The planning methods that choose among sites."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from coverage_ros.errors import InfeasibleError, UnsupportedError
from coverage_ros.model.settings.constraints import Constraints, Regularization
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.points.coverage import PointCoverage
from coverage_ros.objectives.points.metric import PointMetric
from coverage_ros.objectives.routes.worst_case import RouteWorstCase
from coverage_ros.planning.constrained.limits import check_possible, check_sites, not_found
from coverage_ros.planning.local_ascent import local_ascent
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.sites.allowed import allowed_places, on_listed_sites
from coverage_ros.planning.sites.demand import candidate_sites, site_demand
from coverage_ros.planning.sites.lagrangian import LagrangianBound
from coverage_ros.planning.sites.milp import solve_exactly
from coverage_ros.planning.sites.options import Options, alike_robots
from coverage_ros.planning.sites.search import SiteSearch
from coverage_ros.planning.worst_case.local_search import local_search_for

_MOST_ENTRIES = 25_000_000  # in the table of `exact`, which holds it three times over
_SAMPLES = 1_500  # of a continuous density, for `exact`
_DESCENT_WORK = 1.5e9  # in entries
_ON_WALLS = 800  # candidates for `sites: walls`
_STEPS = 600  # of the bound, where the search gave none


def search_sites(problem: Problem) -> Solution:
    """`auto` under `sites`: the best sites that are found, with a bound if it is cheap.

    Raises:
        InfeasibleError: if there are too few sites, or no choice was found that meets the
            constraints.
    """
    rules = _allowed_sites(problem)
    search = SiteSearch(problem, rules)
    search.run()
    if search.chosen is None:
        raise not_found(problem, search.attempt)
    details, value = {}, search.history[-1]
    if search.bound is not None and (on_listed_sites(problem) | problem.team.fixed).all():
        details = _gap(value, value if search.bound.proves(value) else search.bound.bound)
    positions = rules.positions(search.chosen)
    return Solution(positions, not problem.expired, tuple(search.history), details=details)


def exact(problem: Problem) -> Solution:
    """The best sites for `coverage`, with proof; at the time limit, the best so far and a bound.

    A density that is not a sum over points is sampled. The proof is then about the samples and
    not about the reported objective, so no bound is given.

    Raises:
        InfeasibleError: if no choice of sites meets the constraints, or none was found in time.
        UnsupportedError: if the problem would not fit in memory.
    """
    rules = _allowed_sites(problem)
    objective, sampled = problem.objective, not isinstance(problem.objective, PointCoverage)
    if not isinstance(objective, PointCoverage):
        demand = site_demand(problem)[0].thinned(_SAMPLES)
        metric = PointMetric(problem.scenario.world, demand.points)
        objective = PointCoverage(problem.scenario, metric, demand.masses)
    choices, points = (
        len(alike_robots(problem.team, rules)) * len(rules.places),
        len(objective.masses),
    )
    if choices * points > _MOST_ENTRIES:
        raise UnsupportedError(
            f"`planner.method: exact` cannot hold {choices:,} choices of a site for {points:,} "
            f"points of demand, since their product is above {_MOST_ENTRIES:,}; use `auto`"
        )
    search = SiteSearch(problem, rules)
    search.run()
    options = search.options(objective)
    known = None if search.chosen is None else options.from_sites(search.chosen)
    proof = solve_exactly(
        problem, options, rules, known, search.bound or _relax(problem, options, known)
    )
    if proof.chosen is None and proof.bound == -np.inf:
        raise InfeasibleError(
            f"it is proved that no {np.sum(~problem.team.fixed)} of the sites are far enough apart "
            "for `min_distance` and the robots' bodies; add sites, or lower the distance"
        )
    if proof.chosen is None:
        raise not_found(problem, search.attempt)

    chosen = options.to_sites(proof.chosen, len(problem.team))
    value = options.served(proof.chosen).sum()
    found = [rules.positions(each) for each in (chosen, search.chosen) if each is not None]
    positions = min(found, key=search.form.cost)
    details = {"sampled_points": points} if sampled else _gap(float(value), proof.bound)
    history = (*search.history, -search.form.cost(positions))
    return Solution(positions, bool(proof.bound <= value), history, details=details)


def search_candidates(problem: Problem) -> Solution:
    """`auto` where robots may stand anywhere, but the objective has too many kinks to climb far.

    It chooses among candidate sites, and goes on from there to a local optimum. Constraints and
    regularization are set aside.
    """
    scenario = problem.scenario
    if scenario.constraints.active or scenario.regularization.weight:
        free = replace(scenario, constraints=Constraints(), regularization=Regularization())
        problem = replace(problem, scenario=free)
    rules = _rules_for(problem, *_anywhere(problem, ~problem.team.fixed))
    search = SiteSearch(problem, rules)
    search.run()
    start = problem.team.positions if search.chosen is None else rules.positions(search.chosen)
    found = (local_ascent if scenario.objective == "coverage" else _descend)(problem, start)
    return Solution(found.positions, found.converged, (*search.history, *found.history[1:]))


def _descend(problem: Problem, positions: Array) -> Solution:
    """Lower the worst case by Lloyd's steps and then by its gradient, keeping what gains."""
    objective, local = problem.objective, local_search_for(problem)
    assert isinstance(objective, RouteWorstCase)
    steps = int(np.clip(_DESCENT_WORK / objective.work_to_evaluate(problem.team), 20, 100))
    found, everyone = [positions], np.arange(len(positions))
    for step in range(steps // 10):
        problem.progress("Descending", 5 * step / steps)
        if not problem.expired:
            centres = objective.steps(problem.team.at(found[-1]), everyone, driven=False)
            found.append(problem.project(centres))
    found.append(local.finish(min(found, key=local.cost), steps))
    costs = np.array(list(map(local.cost, found)))
    history = tuple(np.minimum.accumulate(costs).tolist())
    return Solution(found[costs.argmin()], not problem.expired, history)


def _anywhere(problem: Problem, robots: Mask) -> tuple[Array, Mask]:
    """Places worth trying for `robots` that have no sites, and which of them each can use."""
    sites = candidate_sites(problem)
    return sites, problem.can_stand(sites) & robots[:, None]


def _rules_for(problem: Problem, sites: Array, usable: Mask) -> PlacementRules:
    """The rules for these `sites`, less those that no robot can use."""
    used = usable.any(axis=0)
    return PlacementRules(problem.scenario, problem.team, sites[used], usable[:, used])


def _allowed_sites(problem: Problem) -> PlacementRules:
    rules = _rules_for(problem, *allowed_places(problem, _ON_WALLS, partial(_anywhere, problem)))
    check_sites(problem, rules)
    check_possible(problem)
    return rules


def _relax(problem: Problem, options: Options, known: Indices | None) -> LagrangianBound | None:
    if known is None:
        return None
    bound, value = LagrangianBound(options, known), float(options.served(known).sum())
    for _ in range(_STEPS):
        bound.step(value)
        if bound.proves(value) or bound.stalled or problem.expired:
            break
    return bound


def _gap(value: float, bound: float) -> dict[str, Any]:
    """The `bound` and the relative `gap` to it, as plain values; nothing if there is no bound."""
    if not np.isfinite(bound):
        return {}
    bound = max(float(bound), value)
    return {"bound": bound, "gap": (bound - value) / (abs(value) or abs(bound) or 1.0)}
