from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.worst_case.sampling import sample_failures
from support.worst_case import SQUARE, YARD, case, covering_radius, evaluated, grid

SCATTERED = YARD.sample(9, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("world", "positions", "reliability", "confidence"),
    [(SQUARE, grid(3), 0.9, 0.95), (YARD, SCATTERED, 0.97, 0.95), (YARD, SCATTERED, 0.5, 0.8)],
)
@pytest.mark.slow
def test_the_interval_holds_the_exact_cost_as_often_as_it_claims(
    world, positions, reliability, confidence
):
    trials, exact = 200, evaluated(world, positions, reliability).value
    accuracy = AccuracySettings(failures="sampled", samples=40, confidence=confidence)
    scenario, team = case(world, positions, reliability, accuracy=accuracy)
    objective = objective_for(scenario)
    found = [objective.for_fitting(draw).evaluate(team) for draw in range(trials)]
    values, (low, high) = (
        np.array([f.value for f in found]),
        np.array([f.interval for f in found]).T,
    )

    assert ((low <= exact) & (exact <= high)).sum() >= binom.ppf(0.01, trials, confidence)
    assert (high - low).mean() < 10 * values.std()  # knowing σ, one would take 4σ
    assert values.mean() == pytest.approx(exact, abs=3 * values.std() / trials**0.5)


def test_samples_follow_the_seed_and_a_plan_is_fitted_to_others():
    scenario, team = case(SQUARE, grid(5), 0.9)
    objective = objective_for(scenario)
    assert objective_for(replace(scenario)).value(team) == objective.value(team)
    assert objective_for(replace(scenario, seed=1)).value(team) != objective.value(team)
    assert objective.for_fitting().value(team) != objective.value(team)


def test_draws_have_the_right_odds_given_that_one_fails():
    reliabilities = np.array([0.9, 1, 0.6, 0.99])
    working = np.array(list(sample_failures(reliabilities, 10_000, [0])))
    assert not working.all(axis=1).any()
    expected = (1 - reliabilities) / (1 - reliabilities.prod())
    assert (~working).mean(axis=0) == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("count", [22, 45])
def test_a_sample_costs_what_its_working_robots_do(count):
    scenario, team = case(YARD, YARD.sample(count, np.random.default_rng(1)), 0.5)
    cost_of = objective_for(scenario)._costing(team)
    for working in sample_failures(team.reliabilities, 4, [0]):
        expected = covering_radius(YARD, team.positions[working])
        assert cost_of(working)[0] == pytest.approx(expected, abs=1e-9)


def test_thousands_of_robots_that_rarely_fail():
    """Nearly every sample has one robot down, which on the inside leaves a hole of one pitch."""
    accuracy = AccuracySettings(samples=5)
    scenario, team = case(SQUARE, grid(50), 1 - 1e-6, accuracy=accuracy)
    outcomes = objective_for(scenario).outcomes(team)
    assert np.median(outcomes.costs) == pytest.approx(1 / 50)
    assert outcomes.costs[outcomes.chances.argmax()] == pytest.approx(0.5**0.5 / 50)
    assert outcomes.chances.max() == pytest.approx((1 - 1e-6) ** 2500)
