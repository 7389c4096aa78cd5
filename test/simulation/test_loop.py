"""Whole runs."""

import gc
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.safety import disturbed, trial, undisturbed
from coverage_ros.control.traffic import rerouting
from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.sensors import DiskSensor, GaussianSensor, LinearSensor, QuadraticSensor
from coverage_ros.model.settings.constraints import Constraints, Regularization
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.settings.simulation import Failures
from coverage_ros.model.worlds import Area, Network
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan
from coverage_ros.planning.starts import starting_team
from coverage_ros.simulation.loop import Simulation, simulate
from support.driving import FIELD, RING, ROOMS, TEE, YARD, closest, off_world, robots, scene, values
from support.sweeps import in_sweep

PEAK = Density((GaussianTerm(center=(5, 1.5), sigma=2),))
SENSORS = GaussianSensor(sigma=1), DiskSensor(radius=1), LinearSensor(scale=0.4, range=2)
SQUARE = Area.from_rings([[0, 0], [1, 0], [1, 1], [0, 1]])


def final(run):
    positions = run.team_at(-1).positions
    return positions[np.argsort(positions[:, 0])]


@pytest.mark.parametrize("law", ["distributed", "planned"])
@pytest.mark.parametrize("peers", ["direct", "relay"])
def test_the_team_closes_the_gap_of_a_failure_and_opens_it_again(law, peers):
    script = [(12, "r1", "fail"), (20, "r1", "recover")]
    control = {"law": law, "peers": peers}
    run = simulate(scene(robots((1, 1), (2, 1)), duration=34, script=script, control=control))
    np.testing.assert_allclose(run.poses[119, :, :2], [[2, 2], [6, 2]], atol=0.1)
    np.testing.assert_allclose(run.poses[199, 0, :2], [4, 2], atol=0.1)
    np.testing.assert_allclose(final(run), [[2, 2], [6, 2]], atol=0.05)
    kinds = [event.kind for event in run.events if event.robot == "r1"]
    assert kinds == ["joined", "fail", "lost", "recover", "back"]


@pytest.mark.parametrize("world", [FIELD, TEE, ROOMS], ids=["area", "network", "map"])
@pytest.mark.parametrize("sensors", [(QuadraticSensor(),) * 3, SENSORS], ids=["like", "unlike"])
def test_without_failures_the_objective_does_not_fall(world, sensors):
    team = tuple(replace(r, sensor=s) for r, s in zip(robots(*[None] * 3), sensors, strict=True))
    control = {"rate": 5, "relocation": False}  # a robot that relocates leaves its cell first
    run = simulate(scene(team, world, density=PEAK, duration=10, control=control))
    series = values(run)
    assert series[-1] > series[0]
    assert (np.maximum.accumulate(series) - series).max() <= 2e-3 * np.abs(series).max()
    assert off_world(world, run.poses) < 0.01


def test_the_demo_shows_a_failure_and_the_gap_closing():
    run = simulate(load_scenario("demo"))
    (failure,) = (event for event in run.events if event.kind == "fail")
    tick = int(np.searchsorted(run.times, failure.time))
    objective = objective_for(run.scenario)
    before, after, end = (objective.value(run.team_at(t)) for t in (tick - 1, tick, -1))
    assert after < 0.97 * before
    assert end - after > (before - after) / 4
    gap = np.linalg.norm(
        run.poses[:, run.alive[-1], :2] - run.poses[-1, ~run.alive[-1], :2], axis=2
    )
    assert gap[-1].min() < 0.8 * gap[tick].min()


def test_robots_on_one_spot_spread_out():
    run = simulate(scene(robots(*[(0, 0)] * 4), duration=30, control={"rate": 5}))
    assert closest(run.poses[-1:]) > 1.5


@pytest.mark.parametrize("delay", [0, 0.4])
def test_two_points_that_set_out_together_do_not_each_take_the_lead(delay):
    road = Network.from_edges([[0, 0], [24, 0]], [[0, 1]])
    keys = {"control": {"rate": 5}, "simulation": {"delay": delay}, "duration": 30}
    run = simulate(scene(robots((1, 0), (1, 0)), road, **keys))
    np.testing.assert_allclose(final(run), [[6, 0], [18, 0]], atol=0.1)


def test_robots_on_a_one_way_ring_come_to_rest():
    run = simulate(scene(robots((0.5, 0), (1, 0), (3.9, 0)), RING, density=PEAK, duration=30))
    assert run.converged
    assert np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=2).sum(axis=0).max() < 14


def test_noise_does_not_ratchet_a_robot_along_a_one_way_lane():
    """Its target is behind it, so it should stay where it is."""
    density = Density((GaussianTerm(center=(0.5, 0), sigma=0.5),))
    control = {"rate": 5, "tolerance": 0.004, "relocation": False}
    keys = {"density": density, "simulation": {"pose_noise": 0.02}, "control": control}
    run = simulate(scene(robots((2, 0)), RING, **keys))
    assert np.abs(run.poses[..., :2] - [2, 0]).max() < 0.1


def test_the_same_seed_gives_the_same_run_with_or_without_an_observer():
    simulation = {"pose_noise": 0.02, "loss": 0.3, "failures": Failures(mtbf=4, mttr=1)}
    scenario = scene(robots(None, None, None, radius=0.1), duration=3.5, simulation=simulation)
    ticks, fractions = [], []
    run = simulate(scenario, observer=ticks.append, progress=lambda _, f: fractions.append(f))
    again = simulate(replace(scenario))
    assert np.array_equal(run.poses, again.poses) and run.events == again.events
    assert not np.array_equal(run.poses, simulate(replace(scenario, seed=1)).poses)
    assert np.array_equal([tick.truth.poses for tick in ticks], run.poses)
    assert [tick.time for tick in ticks] == run.times.tolist()
    assert [tick.time for tick in ticks if tick.metrics] == [0, 1, 2, 3, 3.5]
    assert fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize(("norm", "expected"), [("l2", [2, 1]), ("l1", [3, 1])])
def test_regularization_pulls_the_distributed_law(norm, expected):
    """One robot maximises −32·|p − (4, 2)|² − weight·‖p‖, which has a closed form."""
    pull = Regularization(weight=32 if norm == "l2" else 64, toward=(0, 0), norm=norm)
    run = simulate(scene(robots((6, 3)), regularization=pull, duration=12))
    np.testing.assert_allclose(final(run), [expected], atol=0.02)


@pytest.mark.parametrize("world", [YARD, TEE, *in_sweep(ROOMS)], ids=["area", "network", "map"])
@pytest.mark.parametrize("objective", ["coverage", "worst_case"])
@pytest.mark.parametrize("law", ["distributed", "planned"])
def test_each_law_drives_each_objective_in_each_world(law, objective, world):
    team = robots((0.5, 0), (1.5, 0)) if world is TEE else robots((0.5, 0.5), (1.5, 0.5))
    keys = {"objective": objective, "control": {"law": law, "rate": 4}, "duration": 36}
    scenario = scene(tuple(replace(robot, radius=0.1) for robot in team), world, **keys)
    run = simulate(scenario)
    assert (run.converged, run.collisions) == (True, 0)
    reached = objective_for(scenario).value(run.team_at(-1))
    off_edges = (law, objective, world) == ("distributed", "worst_case", TEE)  # the cells' centres
    assert reached == pytest.approx(
        plan(scenario).evaluation.value, rel=0.03 if off_edges else 0.02
    )


def test_min_distance_is_gained_and_then_kept_around_a_sharp_peak():
    density = Density((GaussianTerm(center=(4, 2), sigma=0.3),))
    team = robots((1, 1), (1, 1), (7, 3), (6, 1))
    run = simulate(scene(team, density=density, constraints=Constraints(min_distance=1.0)))
    assert closest(run.poses[30:]) >= 1.0
    assert np.linalg.norm(final(run) - [4, 2], axis=1).max() < 1.5
    assert run.converged


def test_a_robust_plan_is_not_undone_by_refinement():
    team = robots(*[None] * 3, reliability=0.6)
    scenario = scene(team, SQUARE, objective="worst_case", control={"law": "planned"}, duration=12)
    assert values(simulate(scenario))[-1] == pytest.approx(plan(scenario).evaluation.value, 5e-3)


def test_a_run_that_cannot_be_planned_or_kept_is_refused():
    apart = Constraints(min_distance=20)
    with pytest.raises(InfeasibleError):
        simulate(scene(robots(None, None), constraints=apart, control={"law": "planned"}))
    with pytest.raises(InputError, match=r"simulation\.duration"):
        simulate(scene(robots(None), duration=1e12))


@pytest.mark.parametrize("law", ["distributed", "planned"])
def test_memory_does_not_grow_with_time(law):
    simulation = {"failures": Failures(mtbf=20, mttr=8), "delay": 0.2, "loss": 0.2}
    keys = {"control": {"law": law, "rate": 3}, "planner": PlannerSettings(method="gradient")}
    running = Simulation(scene(robots(*[None] * 3, radius=0.1), simulation=simulation, **keys))

    def blocks_after(ticks):
        for _ in range(ticks):
            running.step()
        rerouting._avoiding.cache_clear()  # its few routers differ in size, and fill up slowly
        gc.collect()
        return sys.getallocatedblocks()

    early, late = blocks_after(600), blocks_after(600)
    assert late - early < 300  # one object kept in each tick would be 600


@pytest.mark.parametrize("relocation", [True, False])
@pytest.mark.parametrize("seed", [11, *in_sweep(14, 21, 34, 48)])
def test_disturbed_teams_of_the_safety_benchmark_rest_as_well_placed(seed, relocation):
    outcome = trial(seed, relocation)
    assert outcome.collisions == 0 and outcome.gap > 0
    assert outcome.rests and abs(outcome.change) <= 0.05


def test_a_robot_that_starts_against_a_wall_does_not_creep_into_it_as_it_turns():
    exact = undisturbed(87)  # with noisy poses, a random start would keep off the wall
    starts = zip(exact.robots, starting_team(exact).positions.tolist(), strict=True)
    scenario = disturbed(replace(exact, robots=[replace(it, start=at) for it, at in starts]))
    run = simulate(replace(scenario, simulation=replace(scenario.simulation, duration=3)))
    assert run.poses[0, 2, 0] == pytest.approx(3 - scenario.robots[2].radius, abs=1e-5)  # the shed
    assert run.collisions == 0


def test_robots_that_cannot_pass_at_their_minimum_distance_keep_it_and_do_not_converge(tmp_path):
    (path := tmp_path / "jam.yaml").write_text("""
        world: {area: [[0, -0.3], [10, -0.3], [10, 0.3], [0, 0.3]]}
        density:
          - {type: gaussian, center: [3.5, 0], sigma: 0.3}
          - {type: gaussian, center: [6.5, 0], sigma: 0.3, weight: 5}
        robots:
          - {name: strong, start: [0, 0], sensor: {type: gaussian, sigma: 1}}
          - {name: weak, start: [10, 0], sensor: {type: gaussian, sigma: 1, peak: 0.3}}
        constraints: {min_distance: 2.5}
        control: {law: planned, rate: 5}
        simulation: {duration: 20}
    """)
    run = simulate(load_scenario(path))
    assert np.linalg.norm(run.poses[:, 0, :2] - run.poses[:, 1, :2], axis=1).min() >= 2.5
    assert not run.converged
