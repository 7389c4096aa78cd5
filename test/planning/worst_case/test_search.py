from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.worst_case.geometry import LocalGeometry
from coverage_ros.planning.planner import plan
from coverage_ros.planning.reach import Reach
from coverage_ros.planning.worst_case.surrogates import SampledSurrogate, soft_worst_case
from support.worst_case import SQUARE, WORLDS, case, covering_radius, evaluated, grid, subset_sum

BRIEF = PlannerSettings(max_iterations=15)


def in_a_corner(world, count, reliability=1.0, **settings):
    return case(world, np.zeros((count, 2)), reliability, **settings)[0]


@pytest.mark.parametrize(("count", "radius"), [(1, 0.5**0.5), (5, 0.3261606), (6, 0.2987271)])
@pytest.mark.slow
def test_sure_robots_reach_the_published_covering_radius(count, radius):
    best = plan(in_a_corner(SQUARE, count))
    assert covering_radius(SQUARE, best.team.positions) == pytest.approx(radius, rel=1e-4)
    assert best.solution.converged
    assert list(best.solution.history) == sorted(best.solution.history, reverse=True)


@pytest.mark.slow
def test_robots_share_a_road_evenly():
    best = plan(in_a_corner(Network.from_edges([[0, 0], [80, 60]], [[0, 1]]), 4))
    assert np.sort(best.team.positions[:, 0]) == pytest.approx([10, 30, 50, 70], abs=0.01)


def test_robots_that_mostly_fail_gather_in_the_middle():
    best = plan(in_a_corner(SQUARE, 2, 0.05))
    assert best.team.positions == pytest.approx(np.full((2, 2), 0.5), abs=1e-3)


@pytest.mark.parametrize("name", ["yard", "islands", "streets"])
@pytest.mark.slow
def test_a_plan_stays_in_the_world_and_beats_many_random_ones(name):
    world, reliabilities, rng = WORLDS[name], [0.9, 0.6, 1], np.random.default_rng(0)
    scenario = in_a_corner(world, 3, reliabilities)
    best = plan(scenario, reach=Reach(scenario, starts=()))  # the random ones cross water too
    assert world.contains(best.team.positions).all()
    assert best.evaluation.value == pytest.approx(subset_sum(world, best.team), abs=1e-9)
    tries = [evaluated(world, world.sample(3, rng), reliabilities).value for _ in range(100)]
    assert best.evaluation.value < min(tries)


@pytest.mark.slow
def test_a_hundred_robots_beat_the_grid_on_fresh_samples():
    best = plan(in_a_corner(SQUARE, 100, 0.9, planner=BRIEF))
    ours, theirs = (evaluated(SQUARE, p, 0.9, seed=1) for p in (best.team.positions, grid(10)))
    assert ours.interval[1] < theirs.interval[0]
    assert best.evaluation.value == pytest.approx(ours.value, rel=0.04)
    assert not best.solution.converged


def test_the_seed_decides_the_plan_and_a_robot_that_never_works_stays():
    scenario = in_a_corner(WORLDS["yard"], 4, [0.9, 0.9, 0, 0.9], planner=BRIEF)
    positions = plan(scenario).team.positions
    assert (plan(replace(scenario)).team.positions == positions).all()
    assert positions.any(axis=1).tolist() == [True, True, False, True]


def test_a_time_limit_gives_the_best_so_far():
    best = plan(case(SQUARE, grid(3), 0.9, planner=PlannerSettings(time_limit=1e-9))[0])
    assert not best.solution.converged
    assert best.evaluation.value == pytest.approx(0.3718520)


@pytest.mark.parametrize("name", ["yard", "streets"])
def test_a_rehearsal_comes_close_to_the_exact_cost_and_gradient(name):
    world, rng = WORLDS[name], np.random.default_rng(1)
    positions = world.sample(14, rng)
    sampled = SampledSurrogate(LocalGeometry(world), world.size, np.full(14, 0.8))
    costs, gradients = zip(*(sampled(positions, 1e-4, rng) for _ in range(40)), strict=True)
    exact = evaluated(world, positions, 0.8)
    assert np.mean(costs) == pytest.approx(exact.value, rel=0.02)
    error = np.linalg.norm(np.mean(gradients, axis=0) - exact.gradient)
    assert error < 0.2 * np.linalg.norm(exact.gradient)


def test_the_soft_worst_case_has_its_own_gradient():
    geometry, rng = LocalGeometry(WORLDS["yard"]), np.random.default_rng(2)
    positions, step = rng.random((8, 2)), 1e-7 * rng.normal(size=(8, 2))
    ahead, behind = (soft_worst_case(geometry, positions + s, 0.05)[0] for s in (step, -step))
    gradient = soft_worst_case(geometry, positions, 0.05)[1]
    assert (ahead - behind) / 2 == pytest.approx((gradient * step).sum(), abs=1e-13)
