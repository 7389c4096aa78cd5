from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.densities import Density, GaussianTerm, UniformTerm
from coverage_ros.model.sensors import DiskSensor, GaussianSensor, LinearSensor, QuadraticSensor
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Area, Network
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.search import search_coverage
from support.areas import RECTANGLE, SENSORS, UNIFORM, YARD, scattered, scene
from support.scenes import WORLDS, write_scenario

SQUARE = Area.from_rings([[0, 0], [1, 0], [1, 1], [0, 1]])
ROAD = Network.from_edges([[0, 0], [12, 0]], [[0, 1]])


def planned(scenario, method="auto", starts=None, **settings):
    scenario = replace(scenario, planner=PlannerSettings(method=method, **settings))
    return plan(scenario, None if starts is None else Team.of(scenario.robots, starts))


def peaks(*weights):
    places = [(1.5, 1.5), (8.5, 6.5), (1.5, 6.5), (8.5, 1.5)]
    return Density(
        tuple(
            GaussianTerm(center=c, sigma=0.3, weight=w)
            for c, w in zip(places, weights, strict=False)
        )
    )


@pytest.mark.parametrize("kind", WORLDS)
@pytest.mark.slow
def test_every_method_places_robots_in_the_world_and_auto_is_best(kind, tmp_path):
    scenario = load_scenario(write_scenario(tmp_path, kind))
    plans = {method: planned(scenario, method) for method in ("random", "grid", "gradient", "auto")}
    for result in plans.values():
        assert scenario.world.contains(result.team.positions).all()
        assert result.solution.converged
        assert result.evaluation.value <= plans["auto"].evaluation.value * (1 + 1e-6)
    for method in ("gradient", "auto"):
        history = plans[method].solution.history
        assert np.diff(history).min() >= 0
        assert history[-1] == pytest.approx(plans[method].evaluation.value)


@pytest.mark.parametrize("starts", [[[0, 0]] * 4, [[0.1, 0.2], [0.2, 0.1], [0.3, 0.3], [0.9, 0.5]]])
def test_gradient_ascent_reaches_centroids(starts):
    result = planned(scene([QuadraticSensor()] * 4, SQUARE, UNIFORM), "gradient", starts)
    assert result.evaluation.value == pytest.approx(-1 / 24, rel=1e-4)
    assert result.solution.paths[0] == pytest.approx(np.array(starts))


def test_gradient_ascent_stops_at_the_edge_of_a_hole():
    ring = Area.from_rings([[0, 0], [6, 0], [6, 6], [0, 6]], [[[2, 2], [4, 2], [4, 4], [2, 4]]])
    result = planned(scene([QuadraticSensor()], ring, UNIFORM), "gradient", [[0.5, 2.2]])
    assert np.sort(np.abs(result.team.positions[0] - 3)) == pytest.approx([0, 1], abs=1e-3)
    assert result.solution.converged


def test_gradient_descends_the_worst_case():
    scenario = scene([QuadraticSensor()] * 2, SQUARE, UNIFORM, objective="worst_case")
    result = planned(scenario, "gradient", [[0.1, 0.4], [0.6, 0.5]])
    assert result.evaluation.value == pytest.approx(np.hypot(0.25, 0.5), rel=1e-3)


def test_too_few_iterations_are_reported():
    result = planned(scene([QuadraticSensor()] * 6), "gradient", max_iterations=2)
    assert not result.solution.converged
    assert len(result.solution.history) == 3


@pytest.mark.slow
def test_auto_leaves_a_local_maximum_and_gives_the_best_peak_to_the_best_robot():
    scenario = scene([GaussianSensor(sigma=0.6, peak=k) for k in (1, 3)], RECTANGLE, peaks(1, 2, 5))
    starts = [[8.5, 6.5], [1.5, 1.5]]
    assert planned(scenario, "gradient", starts).team.positions == pytest.approx(
        np.array(starts), abs=0.01
    )
    best = np.array([[8.5, 6.5], [1.5, 6.5]])
    assert planned(scenario, "auto", starts).team.positions == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize(("reliability", "on_the_best_peak"), [(1.0, 1), (0.5, 2)])
@pytest.mark.slow
def test_auto_doubles_up_only_when_robots_can_fail(reliability, on_the_best_peak):
    scenario = scene([DiskSensor(radius=1.5)] * 2, RECTANGLE, peaks(4, 1), reliability)
    distances = np.linalg.norm(planned(scenario).team.positions - [1.5, 1.5], axis=1)
    assert (distances < 1).sum() == on_the_best_peak


@pytest.mark.slow
def test_auto_finds_the_medians_of_a_road():
    positions = planned(scene([LinearSensor()] * 3, ROAD, UNIFORM)).team.positions
    assert np.sort(positions[:, 0]) == pytest.approx([2, 6, 10], abs=0.01)


@pytest.mark.slow
def test_auto_is_repeatable_and_leaves_dead_robots_alone():
    scenario = scene([QuadraticSensor()] * 4, reliabilities=[1, 0, 1, 1])
    starts = scattered(scenario).positions
    first, second = (planned(scenario, "auto", starts).team.positions for _ in range(2))
    assert (first == second).all()
    assert (first[1] == starts[1]).all()


def test_a_search_that_is_out_of_time_returns_its_best_so_far():
    scenario = scene([SENSORS["gaussian"]] * 5)
    team, objective = scattered(scenario), objective_for(scenario)
    solution = search_coverage(Problem(scenario, team, np.random.default_rng(0), deadline=0.0))
    assert not solution.converged
    assert objective.value(team.at(solution.positions)) >= objective.value(team)


def test_nothing_moves_where_nothing_matters():
    scenario = scene([QuadraticSensor()] * 2, density=Density((UniformTerm(value=0),)))
    starts = scattered(scenario).positions
    for method in ("auto", "gradient"):
        assert planned(scenario, method, starts).team.positions == pytest.approx(starts)


@pytest.mark.slow
def test_bodies_stay_clear_of_the_walls():
    scenario = scene([SENSORS["gaussian"]] * 2, RECTANGLE, peaks(1, 1))
    scenario = replace(scenario, robots=tuple(replace(r, radius=2.0) for r in scenario.robots))
    positions = planned(scenario, starts=[[5, 2], [5, 6]]).team.positions
    assert np.sort(positions, axis=0) == pytest.approx(np.array([[2, 2], [8, 6]]), abs=0.02)


@pytest.mark.parametrize(
    ("world", "columns", "rows"), [(SQUARE, 3, 3), (SQUARE, 1, 1), (RECTANGLE, 3, 2)]
)
def test_the_grid_is_the_centres_of_equal_cells(world, columns, rows):
    positions = planned(scene([QuadraticSensor()] * columns * rows, world), "grid").team.positions
    cells = np.argwhere(np.ones((rows, columns)))[:, ::-1]
    assert positions == pytest.approx((cells + 0.5) / (columns, rows) * world.bounds[2:])


@pytest.mark.parametrize("count", [1, 7, 23])
@pytest.mark.parametrize("world", [YARD, ROAD])
def test_the_grid_takes_any_number_of_robots(world, count):
    positions = planned(scene([QuadraticSensor()] * count, world), "grid").team.positions
    assert len(np.unique(positions, axis=0)) == count
    assert world.contains(positions).all()
