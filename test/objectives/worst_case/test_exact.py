from dataclasses import replace

import numpy as np
import pytest
import shapely

from coverage_ros.errors import UnsupportedError
from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.worlds import Area, Network
from coverage_ros.objectives.registry import objective_for
from support.worst_case import SQUARE, WORLDS, YARD, case, evaluated, grid, subset_sum

AWKWARD = {
    "alone": [[0.125, 0.75]],
    "grid": grid(2),
    "on one spot": [[0.25, 0.125]] * 3,
    "pairs on one spot": [[0.25, 0.125], [0.25, 0.125], [0.5, 0.875], [0.5, 0.875], [1, 0.25]],
    "almost on one spot": [[0.25, 0.125], [0.25 + 1e-13, 0.125], [0.25, 0.125 + 1e-8], [1, 0]],
    "in a row": [[0.125, 0.125], [0.25, 0.25], [0.5, 0.5], [0.875, 0.875]],
    "in the corners": [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0.5]],
    "on the sides": [[0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5], [0.25, 0]],
    "on a circle": [
        [0.5 + 0.3 * np.cos(a), 0.5 + 0.3 * np.sin(a)] for a in np.arange(6) / 3 * np.pi
    ],
    "outside": [[-2, 0.5], [0.5, 7], [0.25, 0.25]],
}


@pytest.mark.parametrize(("reliability", "cost"), [(1, 0.2357023), (0.9, 0.3718520), (0, 2**0.5)])
def test_the_three_by_three_grid(reliability, cost):
    found = evaluated(SQUARE, grid(3), reliability)
    assert found.value == pytest.approx(cost, abs=5e-8)
    assert found.samples is None and found.interval is None


@pytest.mark.slow
def test_the_three_by_three_grid_against_all_its_subsets():
    _, team = case(SQUARE, grid(3), 0.9)
    assert evaluated(SQUARE, grid(3), 0.9).value == pytest.approx(
        subset_sum(SQUARE, team), abs=1e-9
    )


def test_the_four_by_four_grid():
    assert evaluated(SQUARE, grid(4), 0.9).value == pytest.approx(0.3014768, abs=5e-8)


@pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)
@pytest.mark.parametrize("positions", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.slow
def test_awkward_placements_match_the_subset_sum(world, positions):
    for reliability in 0, 0.7, 1, np.resize([0.3, 1, 0.9, 0], len(positions)):
        scenario, team = case(world, positions, reliability)
        found = objective_for(scenario).evaluate(team)
        assert found.value == pytest.approx(subset_sum(world, team), abs=1e-9)
        assert np.linalg.norm(found.gradient, axis=1).sum() <= 1 + 1e-6  # the cost is 1-Lipschitz


@pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)
@pytest.mark.slow
def test_random_teams_match_the_subset_sum(world):
    rng = np.random.default_rng(0)
    for count in 2, 3, 5, 7:
        scenario, team = case(world, world.sample(count, rng), rng.random(count))
        expected = subset_sum(world, team)
        assert objective_for(scenario).value(team) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", ["yard", "streets"])
@pytest.mark.slow
def test_a_large_team_with_few_fallible_robots_is_exact(name):
    world = WORLDS[name]
    scenario, team = case(world, np.random.default_rng(1).random((28, 2)))
    losses = objective_for(scenario).costs_without_each(team.positions)
    team.reliabilities[np.argsort(losses)[-3:]] = 0.6
    found = objective_for(scenario).evaluate(team)
    assert found.samples is None
    assert found.value == pytest.approx(subset_sum(world, team), abs=1e-9)


def test_twenty_robots_on_a_line_match_a_recurrence():
    """On a line, the chance that no gap is over 2r can be built up from left to right."""
    rng = np.random.default_rng(2)
    x, p = np.sort(rng.random(20)), rng.uniform(0.3, 0.95, 20)

    def chance_within(r):
        last = np.zeros(20)  # that each robot is the last working one so far, and all is covered
        for i in range(20):
            first = (x[i] <= r) * np.prod(1 - p[:i])
            joined = p[i] * (first + last[(x[i] - x) / 2 <= r].sum())
            last *= 1 - p[i]
            last[i] = joined
        return last[1 - x <= r].sum()

    radii = np.unique([*x, *(1 - x), *(np.abs(x - x[:, None]) / 2).ravel(), 1])
    expected = np.diff(radii) @ [1 - chance_within(r) for r in radii[:-1]]
    found = evaluated(Network.from_edges([[0, 0], [1, 0]], [[0, 1]]), np.c_[x, 0 * x], p)
    assert found.samples is None
    assert found.value == pytest.approx(expected, abs=1e-9)


def test_utm_coordinates_change_nothing():
    positions, shift = YARD.sample(7, np.random.default_rng(3)), np.array([5e5, 5.5e6])
    far = Area(shapely.transform(YARD.shape, lambda points: 100 * points + shift))
    here, there = evaluated(YARD, positions, 0.8), evaluated(far, 100 * positions + shift, 0.8)
    assert there.value == pytest.approx(100 * here.value, abs=1e-8)
    assert there.gradient == pytest.approx(here.gradient, abs=1e-8)


@pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)
@pytest.mark.parametrize(
    ("count", "reliability", "failures"),
    [
        (6, 1, "auto"),
        (6, [0.9, 0.5, 1, 0, 0.7, 0.8], "auto"),
        (6, 0.7, "sampled"),
        (45, 0.8, "auto"),
    ],
)
@pytest.mark.slow
def test_the_gradient_matches_finite_differences(world, count, reliability, failures):
    rng, accuracy = np.random.default_rng(4), AccuracySettings(failures=failures, samples=8)
    scenario, team = case(world, rng.random((count, 2)), reliability, accuracy=accuracy)
    objective = objective_for(scenario)
    gradient = objective.evaluate(team).gradient
    for step in 1e-7 * rng.normal(size=(3, count, 2)):
        ahead, behind = (objective.value(team.at(team.positions + s)) for s in (step, -step))
        assert (ahead - behind) / 2 == pytest.approx((gradient * step).sum(), abs=1e-13)


def test_an_empty_team_costs_the_diameter():
    scenario, team = case(YARD, grid(2))
    assert objective_for(scenario).value(team.subset(np.zeros(4, dtype=bool))) == YARD.diameter


def test_an_exact_sum_can_be_forced_while_it_fits_in_memory():
    scenario, team = case(SQUARE, np.random.default_rng(5).random((21, 2)), 0.9)
    sampled = objective_for(scenario).evaluate(team)
    forced = replace(scenario, accuracy=AccuracySettings(failures="exact"))
    exact = objective_for(forced).evaluate(team)
    assert (sampled.samples, exact.samples) == (400, None)
    assert exact.value == pytest.approx(sampled.value, rel=0.05)

    with pytest.raises(UnsupportedError, match=r"memory .* 2\^36 sets .* use `auto` or `sampled`"):
        evaluated(SQUARE, grid(6), 0.9, accuracy=forced.accuracy)
