from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.model.settings.accuracy import AccuracySettings
from coverage_ros.model.worlds import Area
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.risk import assess_risk
from support.maps import (
    cell_centres,
    every_failure,
    floor,
    scenario_on,
    serpentine,
    slopes,
    true_distances,
    two_rooms,
)

PILLAR = floor(6, 4, [(2, 1, 4, 3)])
SPLIT = floor(10, 6, [(3, 0, 3.1, 6)])


def worst_case(world, starts, reliabilities=1.0, **keys):
    scenario, team = scenario_on(world, starts, None, reliabilities, objective="worst_case", **keys)
    return objective_for(scenario), team


@pytest.mark.parametrize(("count", "reliability"), [(1, 1.0), (7, 1.0), (6, 0.7), (12, 0.9)])
@pytest.mark.slow
def test_an_open_floor_is_like_the_plane(count, reliability):
    world = floor(10, 6)
    objective, team = worst_case(world, world.sample(count, np.random.default_rng(0)), reliability)
    area = Area.from_rings([[0, 0], [10, 0], [10, 6], [0, 6]])
    plane = objective_for(replace(objective.scenario, world=area)).evaluate(team)
    found = objective.evaluate(team)
    assert found.value == pytest.approx(plane.value, rel=1e-3)
    assert found.gradient == pytest.approx(plane.gradient, abs=0.02)


@pytest.mark.parametrize("world", [two_rooms(), serpentine(), PILLAR])
@pytest.mark.slow
def test_the_cost_matches_the_sum_over_sets_of_failures(world):
    starts = world.sample(5, np.random.default_rng(3))
    lengths = true_distances(world, starts, cell_centres(world)[0])
    for reliabilities in (1.0, 0.6, (0.5, 1.0, 0.0, 0.9, 0.7)):
        objective, team = worst_case(world, starts, reliabilities)
        at_centres = sum(
            chance * (lengths[working].min(axis=0).max() if working.any() else world.diameter)
            for working, chance in every_failure(team.reliabilities)
        )
        assert 0 <= objective.value(team) - at_centres <= world.resolution / np.sqrt(2) + 1e-3


def test_the_farthest_point_may_be_where_two_walks_of_one_robot_meet():
    objective, team = worst_case(floor(4.4, 6, [(0.2, 1, 4.2, 5.8)]), [[2.2, 0.5]])
    found = objective.evaluate(team)
    assert found.value == pytest.approx(np.hypot(2, 0.5) + 4.8 + np.hypot(2, 0.2), abs=1e-3)
    assert found.gradient[0] == pytest.approx([0, -0.5 / np.hypot(2, 0.5)], abs=1e-3)


@pytest.mark.parametrize("reliability", [1.0, 0.8])
@pytest.mark.parametrize("world", [serpentine(), PILLAR])
@pytest.mark.slow
def test_the_gradient_matches_finite_differences(world, reliability):
    objective, team = worst_case(world, world.sample(4, np.random.default_rng(5)), reliability)
    assert objective.evaluate(team).gradient == pytest.approx(
        slopes(objective, team, 1e-4), abs=3e-3
    )


@pytest.mark.slow
def test_sampling_brackets_the_exact_cost():
    world = two_rooms()
    starts = world.sample(8, np.random.default_rng(0))
    exact, team = worst_case(world, starts, 0.8)
    accuracy = AccuracySettings(failures="sampled", samples=300, confidence=0.99)
    found = worst_case(world, starts, 0.8, accuracy=accuracy)[0].evaluate(team)
    assert found.interval[0] < exact.value(team) < found.interval[1] < 1.15 * found.interval[0]
    assert found.gradient == pytest.approx(exact.evaluate(team).gradient, abs=0.1)


def test_a_part_in_which_no_robot_works_costs_the_diameter():
    objective, team = worst_case(SPLIT, [[1.5, 3.0], [6.55, 3.0]], (0.75, 1.0))
    diameter = np.hypot(6.9, 6)
    assert objective.value(team) == pytest.approx(0.75 * diameter / 2 + 0.25 * diameter, rel=1e-3)
    for rest in ([1], []):
        left = team.subset(np.array(rest, dtype=int))
        assert objective.value(left) == pytest.approx(diameter, rel=1e-3)


def test_the_law_leads_to_the_middle_of_the_longest_walk():
    world = serpentine()
    objective, team = worst_case(world, [[1.0, 1.0]])
    for _ in range(8):
        team = team.at(objective.targets(team))
    assert objective.value(team) == pytest.approx(world.diameter / 2, rel=0.02)


def test_a_robot_without_a_cell_heads_for_the_farthest_point():
    objective, team = worst_case(two_rooms(), [[1.0, 1.0]] * 2)
    assert objective.target(team, 1) == pytest.approx([10, 0], abs=1e-3)


def test_the_risk_names_the_robot_that_is_alone_in_its_room():
    objective, team = worst_case(two_rooms(), [[2, 1.5], [2, 4.5], [7.5, 3]], 0.9)
    risk = assess_risk(objective.scenario, team)
    assert risk.losses.argmax() == 2
    assert risk.spread["mean"] == pytest.approx(objective.value(team))
