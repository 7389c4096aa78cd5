import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from benchmarks.connectivity import COSTS, field, sound
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.formats.scenario.examples import find_scenario
from coverage_ros.model.links import log_determinant
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Connectivity, Constraints, Regularization
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.ppala import PpalaSettings
from coverage_ros.model.worlds import Area
from coverage_ros.planning.planner import plan
from support.driving import FIELD, robots
from support.sweeps import in_sweep

PPALA = PlannerSettings(method="ppala")


def example(name, **changes):
    return replace(load_scenario(find_scenario(name)), **changes)


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.slow
def test_the_papers_cases_end_at_kkt_points_near_the_best_cost(name):
    plans = [plan(example(name, seed=seed)) for seed in range(2)]
    assert -max(each.evaluation.value for each in plans) == pytest.approx(COSTS[name], rel=0.01)
    for each in plans:
        details = each.solution.details
        assert each.solution.converged
        assert not details["repaired"]
        assert details["violation"] == 0
        assert details["kkt_residual"] <= 1e-4
        assert len(details["multipliers"]) == (0 if name.endswith("free") else 1)


def test_the_multiplier_balances_the_gradients_and_prices_the_threshold():
    loose = example("agerman_five")
    found = plan(loose)
    (multiplier,) = found.solution.details["multipliers"]
    value, gradient = log_determinant(found.team.positions, 0.1, 20)
    assert value == pytest.approx(math.log(0.1), abs=1e-3)
    assert found.evaluation.gradient == pytest.approx(-multiplier["value"] * gradient, abs=1e-5)
    radio = replace(loose.constraints.connectivity, threshold=0.1 * math.exp(0.2))
    tighter = plan(replace(loose, constraints=Constraints(connectivity=radio)))
    lost = found.evaluation.value - tighter.evaluation.value
    assert lost == pytest.approx(0.2 * multiplier["value"], rel=0.05)


@pytest.mark.parametrize(
    "starts", [*in_sweep([(0.5, 0.5)] * 5), [(0, 0), (1, 0), (1, 1), (0, 1), (9, 9)]]
)
@pytest.mark.slow
def test_it_starts_from_anywhere_and_keeps_minimum_distances(starts):
    scenario = example("agerman_five")
    team = tuple(
        replace(robot, start=at) for robot, at in zip(scenario.robots, starts, strict=True)
    )
    constraints = replace(scenario.constraints, min_distance=0.162)
    found = plan(replace(scenario, robots=team, constraints=constraints, check_team=False))
    assert found.solution.converged
    assert 0.162 <= pdist(found.team.positions).min() < 0.1621
    kinds = {each["constraint"] for each in found.solution.details["multipliers"]}
    assert kinds == {"determinant", "min_distance"}


@pytest.mark.slow
def test_it_serves_a_hard_range_alike_at_any_scale():
    planner = replace(PPALA, ppala=PpalaSettings(tolerance=1e-3))
    small, large = (plan(replace(field(5, side, 0.2, 0.1), planner=planner)) for side in (1, 1000))
    assert small.solution.converged
    assert sound(large.scenario, large.team.positions)
    assert large.team.positions / 1000 == pytest.approx(small.team.positions, abs=1e-3)


@pytest.mark.parametrize("method", ["ppala", "auto"])
@pytest.mark.parametrize(
    ("norm", "weight", "toward", "expected"),
    [("l2", 32, (0, 0), (2, 1)), ("l1", 64, (0, 1.5), (3, 1.5)), ("l2", 32, (-8, 2), (0, 2))],
)
@pytest.mark.slow
def test_regularization_gives_the_closed_form(method, norm, weight, toward, expected):
    """One robot in the field costs 32·|p − (4, 2)|² and a constant."""
    pull = Regularization(weight=weight, toward=toward, norm=norm)
    planner = PlannerSettings(method=method)
    found = plan(Scenario(world=FIELD, robots=robots(None), regularization=pull, planner=planner))
    assert found.team.positions[0] == pytest.approx(expected, abs=5e-3)


def test_the_l1_step_is_exact_at_a_slanted_border():
    """In the triangle, 8·|p − (4/3, 4/3)|² + 200·|p − (5, 1)|₁ is least at (3, 1)."""
    pull = Regularization(weight=200, toward=(5, 1), norm="l1")
    world = Area.from_rings([[0, 0], [4, 0], [0, 4]])
    found = plan(Scenario(world=world, robots=robots(None), regularization=pull, planner=PPALA))
    assert found.team.positions[0] == pytest.approx((3, 1), abs=0.01)


@pytest.mark.slow
def test_a_larger_alpha_draws_the_team_to_the_centre():
    names = "agerman_ten_alpha1", "agerman_ten_alpha3"
    weak, strong = (np.square(plan(example(name)).team.positions - 0.5).sum() for name in names)
    assert strong < 0.9 * weak


def test_a_run_that_is_cut_short_is_repaired_and_says_so():
    radio = Connectivity(range=0.1, steepness=20, threshold=1)
    planner = replace(PPALA, max_iterations=2)
    found = plan(
        example("agerman_ten", constraints=Constraints(connectivity=radio), planner=planner)
    )
    assert not found.solution.converged
    assert found.solution.details["repaired"]
    assert found.solution.details["violation"] > 0
    assert log_determinant(found.team.positions, 0.1, 20)[0] >= 0
