"""Plans on sites, against every possible choice."""

import math
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
import scipy.optimize
from scipy.spatial.distance import cdist, pdist

from benchmarks.connectivity import connected, survives_each_failure
from coverage_ros.errors import InfeasibleError, UnsupportedError
from coverage_ros.model.densities import Density, GaussianTerm, PointsTerm, UniformTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor, GaussianSensor, LinearSensor
from coverage_ros.model.settings.constraints import Connectivity, Constraints, Regularization
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import RouteNetwork
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan
from coverage_ros.planning.sites import search
from support.driving import FIELD, ROOMS, YARD, robots
from support.networks import street_grid
from support.sweeps import in_sweep

EXACT = PlannerSettings(method="exact")
PEAK = Density((UniformTerm(value=0.2), GaussianTerm(center=(6, 3), sigma=1.5)))
UNLIKE = DiskSensor(radius=1.5), GaussianSensor(sigma=1), GaussianSensor(sigma=1)


def case(seed, sensors, world=FIELD, sites=9, points=40, others=(), constraints=None, **keys):
    rng = np.random.default_rng(seed)
    demand = PointsTerm(points=world.sample(points, rng), weights=rng.random(points), bandwidth=0)
    team = tuple(Robot(name=f"r{i}", sensor=sensor) for i, sensor in enumerate(sensors))
    keys.setdefault("density", Density((demand,)))
    allowed = Constraints(sites=world.sample(sites, rng), **(constraints or {}))
    return Scenario(world=world, robots=(*team, *others), constraints=allowed, **keys)


def worth(scenario, positions):
    """Coverage of demand at points in the plane, by code apart from the objective's."""
    (term,) = scenario.density.terms
    rows = zip(scenario.robots, cdist(positions, term.points), strict=True)
    return np.max([robot.sensor.value(row) for robot, row in rows], axis=0) @ term.weights


def choices(scenario, alike=False):
    installed = [robot.start for robot in scenario.robots if not robot.max_speed]
    count, least = len(scenario.robots) - len(installed), scenario.constraints.min_distance
    for sites in (combinations if alike else permutations)(scenario.constraints.sites, count):
        if pdist(positions := np.array([*sites, *installed])).min() >= least:
            yield positions


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sensors", [(LinearSensor(),) * 3, UNLIKE], ids=["alike", "unlike"])
@pytest.mark.parametrize("apart", [0, 2])
@pytest.mark.slow
def test_exact_proves_the_optimum_and_the_bound_of_auto_holds(seed, sensors, apart):
    mast = Robot(name="mast", start=(1, 1), max_speed=0, sensor=sensors[0])
    scenario = case(seed, sensors, sites=10, others=(mast,), constraints={"min_distance": apart})
    best = max(worth(scenario, positions) for positions in choices(scenario))
    found, proved = plan(scenario), plan(replace(scenario, planner=EXACT))
    assert found.evaluation.value == pytest.approx(best, rel=0.02)
    assert found.solution.details["bound"] >= best - 1e-9
    assert proved.evaluation.value == pytest.approx(best, rel=1e-9)
    assert proved.solution.details == {"bound": pytest.approx(best, rel=1e-9), "gap": 0}
    assert proved.solution.converged
    assert proved.team.positions[-1].tolist() == [1, 1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("known", [False, True])
@pytest.mark.slow
def test_the_solver_gets_there_from_a_poor_plan_or_from_none(seed, known, monkeypatch):
    def poorly(self):
        self.chosen = np.arange(4) if known else None

    monkeypatch.setattr(search.SiteSearch, "run", poorly)
    scenario = case(seed, (LinearSensor(),) * 4, sites=14, planner=EXACT)
    best = max(worth(scenario, positions) for positions in choices(scenario, alike=True))
    found = plan(scenario)
    assert found.evaluation.value == pytest.approx(best, rel=1e-9)
    assert found.solution.details["gap"] == 0


def test_at_the_time_limit_exact_gives_its_best_plan_and_a_true_bound(monkeypatch):
    scenario = case(1, UNLIKE, sites=10, constraints={"min_distance": 3}, planner=EXACT)
    best, solver = max(worth(scenario, each) for each in choices(scenario)), scipy.optimize.milp

    def without_time(*arguments, **keys):
        return solver(*arguments, **{**keys, "options": {"time_limit": 0.0}})

    monkeypatch.setattr(scipy.optimize, "milp", without_time)
    found = plan(scenario)
    value, details = found.evaluation.value, found.solution.details
    assert not found.solution.converged
    assert value <= best + 1e-9 < details["bound"]
    assert details["gap"] == pytest.approx((details["bound"] - value) / value)


@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.parametrize("reliability", [1, 0.7])
@pytest.mark.parametrize("name", ["yard", "routes"])
@pytest.mark.slow
def test_auto_finds_the_best_sites_for_any_density_and_claims_no_bound(
    name, objective, reliability
):
    world = {"yard": YARD, "routes": RouteNetwork.over(street_grid(3))}[name]
    scenario = case(5, (), world, sites=7, others=robots(*[None] * 3, reliability=reliability))
    scenario = replace(scenario, objective=objective, density=PEAK)
    scored = objective_for(scenario)
    values = [scored.value(Team.of(scenario.robots, each)) for each in choices(scenario, True)]
    found = plan(scenario)
    assert found.evaluation.value == pytest.approx((max if scored.sense > 0 else min)(values))
    is_a_sum = name == "routes" and objective == "coverage" and reliability == 1
    assert ("bound" in found.solution.details) == is_a_sum


def test_exact_gives_no_bound_for_a_density_that_it_had_to_sample():
    scenario = case(2, UNLIKE[1:], density=PEAK, planner=EXACT)
    scored, found = objective_for(scenario), plan(scenario)
    best = max(scored.value(Team.of(scenario.robots, each)) for each in choices(scenario, True))
    assert found.evaluation.value == pytest.approx(best)
    assert list(found.solution.details) == ["sampled_points"]


@pytest.mark.parametrize("seed", [0, *in_sweep(1, 2)])
@pytest.mark.parametrize("survives", [0, 1])
@pytest.mark.slow
def test_a_linked_team_gets_the_best_sites_that_keep_it_linked(seed, survives):
    radio = Connectivity(range=2.4, base=(1, 2), survives=survives)
    scenario = case(seed, (LinearSensor(),) * 4, sites=14, constraints={"connectivity": radio})

    def holds(positions):
        return (
            survives_each_failure(radio, positions) if survives else connected(scenario, positions)
        )

    ranked = sorted(choices(scenario, alike=True), key=lambda each: -worth(scenario, each))
    best, found = next(filter(holds, ranked)), plan(scenario)
    assert holds(found.team.positions)
    assert found.evaluation.value == pytest.approx(worth(scenario, best), rel=0.02)


@pytest.mark.slow
def test_a_threshold_and_a_pull_are_honoured():
    radio = Connectivity(range=2, steepness=3, threshold=0.5)
    scenario = case(0, (LinearSensor(),) * 3, sites=14, constraints={"connectivity": radio})
    assert pdist(plan(scenario).team.positions).min() < 2
    pulled = case(0, (LinearSensor(),) * 3, regularization=Regularization(weight=2, toward=(0, 0)))
    best = max(choices(pulled, True), key=lambda at: worth(pulled, at) - 2 * (at**2).sum() / 3)
    assert sorted(plan(pulled).team.positions.tolist()) == sorted(best.tolist())


def test_too_many_sites_for_one_table_are_searched_near_the_best(monkeypatch):
    scenario = case(0, (LinearSensor(),) * 4, sites=400, points=200)
    whole = plan(scenario).evaluation.value
    monkeypatch.setattr(search, "_MOST_ENTRIES", 200 * 40)
    thinned = plan(scenario)
    assert thinned.evaluation.value == pytest.approx(whole, rel=0.01)
    assert "bound" not in thinned.solution.details


def test_a_body_gets_no_site_that_is_too_tight_for_it():
    sites = Constraints(sites=[(2, 2), (3.8, 1), (7.9, 2)])
    scenario = Scenario(world=ROOMS, robots=robots(None, radius=0.3), constraints=sites)
    assert plan(scenario).team.positions.tolist() == [[2, 2]]
    with pytest.raises(InfeasibleError, match="has 3, of which 2 are outside the world, too tight"):
        plan(replace(scenario, robots=robots(None, None, radius=0.3)))


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_more_robots_than_sites_is_infeasible(method):
    with pytest.raises(InfeasibleError, match=r"3 robots need a site each, .* has 2; add sites"):
        plan(case(0, UNLIKE, sites=2, planner=PlannerSettings(method=method)))


def test_exact_proves_that_no_sites_are_far_enough_apart():
    sites = [(2 + math.cos(turn), 2 + math.sin(turn)) for turn in range(6)]
    close = Constraints(sites=sites, min_distance=1.9)
    with pytest.raises(InfeasibleError, match="proved that no 3 of the sites"):
        plan(Scenario(world=FIELD, robots=robots(*[None] * 3), constraints=close, planner=EXACT))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"constraints": Constraints()}, "needs `constraints.sites`"),
        ({"objective": "worst_case"}, "needs `objective: coverage`"),
        ({"robots": robots(None, reliability=0.9)}, "`reliability`"),
        ({"regularization": Regularization(weight=1)}, "`regularization`"),
        ({"constraints": Constraints(sites=[(1, 1)], connectivity={"range": 1})}, "connectivity"),
        ({"planner": PlannerSettings(method="ppala")}, "`constraints.sites`"),
        ({"planner": PlannerSettings(method="grid")}, "`constraints`"),
    ],
)
def test_what_a_method_cannot_honour_is_refused(change, words):
    with pytest.raises(UnsupportedError, match=words):
        plan(replace(case(0, UNLIKE, planner=EXACT), **change))
