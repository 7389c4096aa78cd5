from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from coverage_ros.model.sensors import GaussianSensor, LinearSensor
from coverage_ros.model.team import Team
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.risk import assess_risk, worst_spot
from support.driving import ROOMS
from support.worst_case import SQUARE, WORLDS, case, covering_radius, grid


def covering(world, count, reliability):
    """A `coverage` scenario with two kinds of sensor, and its team."""
    scenario, team = case(world, world.sample(count, np.random.default_rng(0)), reliability)
    sigma = world.diameter / count**0.5 / 4
    robots = tuple(
        replace(robot, sensor=GaussianSensor(sigma=sigma * (1 + index % 2), peak=2 - index % 2))
        for index, robot in enumerate(scenario.robots)
    )
    return replace(scenario, robots=robots, objective="coverage"), Team.of(robots, team.positions)


def value_of(scenario, team, working):
    return objective_for(scenario).value(team.all_working().subset(np.array(working)))


def listed(scenario, team):
    """The objective for every set of working robots, and the chance of each."""
    sets = np.array(list(product([False, True], repeat=len(team))))
    chances = np.where(sets, team.reliabilities, 1 - team.reliabilities).prod(axis=1)
    return np.array([value_of(scenario, team, working) for working in sets]), chances


def assert_spread(spread, values, chances, tolerance):
    mean = values @ chances
    assert spread["method"] == "exact"
    assert spread["mean"] == pytest.approx(mean, abs=tolerance)
    assert spread["std"] == pytest.approx(((values - mean) ** 2 @ chances) ** 0.5, abs=tolerance)
    for level, value in spread["quantiles"].items():
        assert chances[values < value - tolerance].sum() <= float(level)
        assert chances[values <= value + tolerance].sum() >= float(level)


def test_the_corners_of_the_grid_are_critical():
    risk = assess_risk(*case(SQUARE, grid(3), 0.9))
    corner, side, middle = 10**0.5 / 6, 5**0.5 / 6, 1 / 3
    costs = [corner, side, corner, side, middle, side, corner, side, corner]
    assert risk.all_working == pytest.approx(2**0.5 / 6)
    assert risk.all_working + risk.losses == pytest.approx(costs)


@pytest.mark.parametrize("world", WORLDS.values(), ids=WORLDS)
def test_the_worst_case_against_every_set_of_failures(world):
    positions = world.sample(6, np.random.default_rng(1))
    positions[5] = positions[4]
    scenario, team = case(world, positions, [0.9, 0.6, 0.8, 1, 0.7, 0.7])
    risk, radius = assess_risk(scenario, team), covering_radius(world, positions)
    without = [covering_radius(world, np.delete(positions, i, axis=0)) for i in range(6)]

    assert risk.all_working == pytest.approx(radius)
    assert risk.losses == pytest.approx(np.subtract(without, radius), abs=1e-9)
    assert_spread(risk.spread, *listed(scenario, team), 1e-9)
    assert world.contains(risk.worst_spot[None])
    assert np.linalg.norm(positions - risk.worst_spot, axis=1).min() == pytest.approx(radius)


def test_a_large_team_has_exact_losses_and_a_sampled_spread():
    scenario, team = case(SQUARE, np.random.default_rng(2).random((40, 2)), 0.9)
    risk = assess_risk(scenario, team)
    without = [value_of(scenario, team, working) for working in ~np.eye(40, dtype=bool)]
    assert risk.all_working + risk.losses == pytest.approx(without)
    assert (risk.spread["method"], risk.spread["samples"]) == ("sampled", 400)
    assert risk.spread["mean"] == pytest.approx(objective_for(scenario).value(team))


@pytest.mark.parametrize("name", ["yard", "streets"])
@pytest.mark.parametrize("count", [3, 6])
@pytest.mark.slow
def test_the_spread_of_coverage_against_every_set_of_failures(name, count):
    scenario, team = covering(WORLDS[name], count, np.linspace(0.63, 0.97, count))
    risk, (values, chances) = assess_risk(scenario, team), listed(scenario, team)
    assert risk.all_working == values[-1]
    assert_spread(risk.spread, values, chances, 2e-3 * values[-1])


@pytest.mark.parametrize("world", [WORLDS["yard"], WORLDS["streets"], ROOMS], ids=lambda w: w.kind)
@pytest.mark.slow
def test_losses_of_coverage_in_a_large_team(world):
    scenario, team = covering(world, 34, 0.9)
    risk = assess_risk(scenario, team)
    for robot in np.argsort(risk.losses)[[0, 17, -1]]:
        loss = risk.all_working - value_of(scenario, team, np.arange(34) != robot)
        assert risk.losses[robot] == pytest.approx(loss, abs=0.05 * risk.losses.max())
    quantiles = risk.spread["quantiles"]
    assert risk.spread["method"] == "sampled"
    assert quantiles["0.25"] < risk.spread["mean"] < quantiles["0.75"] <= risk.all_working


def test_the_worst_case_on_a_map_is_by_walking_distance():
    """Both robots stand by the wall in the left room, and must go through the door at y = 2."""
    scenario, team = case(ROOMS, [[3.5, 0.5], [3.5, 0.25]], 0.9)
    risk = assess_risk(scenario, team)
    walk = ROOMS.distances(team.positions, risk.worst_spot[None]).min()
    assert risk.worst_spot[0] > 7.8
    assert walk == pytest.approx(risk.all_working, abs=0.15)
    assert risk.losses == pytest.approx([0.24, 0], abs=0.05)


def test_the_worst_spot_of_unlike_sensors_is_where_they_sense_least():
    """The strong robot serves every point, even those beside the weak one."""
    scenario, team = case(SQUARE, [[0.1, 0.4], [0.9, 0.5]], objective="coverage")
    strong, weak = LinearSensor(offset=10), LinearSensor()
    assert worst_spot(scenario, replace(team, sensors=(strong, weak))) == pytest.approx(
        [1, 1], abs=0.01
    )
