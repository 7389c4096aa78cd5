"""Teams that do not know the density find it, and teams lead one that moves."""

from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial import KDTree

import coverage_ros as cr
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.objectives.registry import objective_for
from support.scenes import result_of, write_scenario

FIELD = cr.Area.from_rings([[0, 0], [16, 0], [16, 10], [0, 10]])
PEAK = cr.GaussianTerm(center=(13, 7), sigma=1.2)
STARTS = (1, 1), (13, 7)


def scenario(duration=20, radio=None, **keys):
    robots = [cr.Robot(name=f"r{i}", start=(1, 1 + i), max_speed=2.5) for i in range(3)]
    usual = {
        "world": FIELD,
        "density": PEAK,
        "robots": robots,
        "estimation": {"footprint": 1.5},
        "control": {"rate": 4, "relocation": False},
        "simulation": {"duration": duration, "radio_range": radio},
    }
    return cr.Scenario(**usual | keys)


def last_value(scene):
    run = cr.simulate(scene)
    return objective_for(scene).value(run.team_at(-1))


def test_commands_do_not_depend_on_the_truth_where_nobody_has_measured():
    def commands(*terms):
        sim = cr.Simulation(scenario(density=[cr.GaussianTerm(center=(2, 2), sigma=2), *terms]))
        return [(sim.step().commands, sim.poses[:, 0].max()) for _ in range(50)]

    plain, other = commands(), commands(cr.RasterTerm(values=[[5]], bounds=(10, 0, 16, 10)))
    seen = next(tick for tick, (_, east) in enumerate(plain) if east > 10 - 1.5)
    assert seen > 10
    assert plain[: seen + 1] == other[: seen + 1]
    assert plain != other


def test_a_robot_leaves_an_empty_corner_to_help_on_a_peak():
    robots = [cr.Robot(name=f"r{i}", start=at, max_speed=2.5) for i, at in enumerate(STARTS)]
    faint = cr.GaussianTerm(center=STARTS[0], sigma=0.3, weight=0.002)  # would hold Lloyd's law
    scene = scenario(robots=robots, density=[PEAK, faint], estimation={"footprint": 20})
    assert np.linalg.norm(cr.simulate(scene).poses[-1, :, :2] - PEAK.center, axis=1).max() < 2


def test_a_probe_crosses_the_field_but_keeps_off_its_edges_where_a_reading_tells_less():
    square = cr.Area.from_rings([[0, 0], [20, 0], [20, 20], [0, 20]])
    robots, probe = [cr.Robot(name="r0", start=(4, 7), max_speed=1)], {"footprint": 0}
    scene = cr.Scenario(world=square, robots=robots, estimation=probe, simulation={"duration": 90})
    track = cr.simulate(scene).poses[:, 0, :2]
    assert np.ptp(track, axis=0).min() > 12
    assert np.minimum(track, 20 - track).min() > 1


@pytest.mark.parametrize(
    "keys",
    [{}, {"radio": 5}, {"estimation": {"footprint": 0, "noise": 0.02}, "duration": 40}],
    ids=["patches", "radio", "probes"],
)
def test_a_team_finds_a_far_peak_and_covers_it_nearly_as_if_it_knew(keys):
    scene = scenario(**{"duration": 30, "density": [PEAK, cr.UniformTerm(value=0.01)], **keys})
    assert last_value(scene) > 1.25 * last_value(replace(scene, estimation=None))


@pytest.mark.parametrize("kind", ["network", "map"])
def test_unlike_robots_learn_in_every_world_though_one_fails(tmp_path, kind):
    path = write_scenario(tmp_path, kind, estimation={"footprint": 1.2})
    scene = cr.load_scenario(path, {"simulation.duration": 20})
    _, estimate = cr.simulate(scene).estimates[-1]
    places = scene.world.sample(500, np.random.default_rng(0))
    truth = scene.density.at(places)
    assert np.abs(estimate.density.at(places) - truth).sum() < 0.1 * truth.sum()


def test_the_estimate_is_in_the_bag_and_serves_a_later_scenario(tmp_path):
    path = write_scenario(tmp_path, estimation={"footprint": 1.5, "prior": ["uniform"]})
    made = result_of("simulate", path, "-o", tmp_path / "out")
    assert made["estimate"]["error"] < 0.2
    assert "Learning the density" in (tmp_path / "out/report.html").read_text("utf-8")
    run, scene = cr.read_run(tmp_path / "out/bag"), cr.load_scenario(path)
    assert cr.evaluate(run.scenario).value == pytest.approx(cr.evaluate(scene).value)
    assert run.estimates[0][1].uncertainty.mean() > 3 * run.estimates[-1][1].uncertainty.mean()
    later = {"density": {"type": "raster", "file": "out/estimate.npy"}, "estimation": None}
    positions = [robot["position"] for robot in made["robots"]]
    learned, true = (
        cr.evaluate(s, positions).value for s in (cr.load_scenario(path, later), scene)
    )
    assert learned == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"control": {"law": "planned"}}, "cannot explore"),
        ({"objective": "worst_case"}, "needs `objective: coverage`"),
        ({"density": cr.PointsTerm(points=[[1, 1]], bandwidth=0)}, "exactly at points"),
        ({"estimation": {"resolution": 0.01}}, "more than 65,536 cells"),
    ],
)
def test_what_cannot_be_estimated_is_refused(keys, words):
    with pytest.raises(cr.InputError, match=words):
        cr.Simulation(scenario(**keys))


@pytest.mark.parametrize("streamed", [False, True], ids=["track", "stream"])
def test_the_team_keeps_up_with_a_moving_peak_that_lloyds_law_trails(streamed):
    peak = cr.GaussianTerm(sigma=1, track=[[0, 3, 3], [3, 3, 3], [13, 13, 3]])

    def lag(feedforward):
        control = {"rate": 4, "relocation": False, "feedforward": feedforward}
        sim = cr.Simulation(scenario(density=peak, estimation=None, control=control))
        while sim.time < 12:
            if streamed and sim.time % 1 == 0:
                sim.set_density(peak.at_time(sim.time))
            sim.step()
        return 12 - sim.poses[:, 0].mean()

    assert abs(lag(True)) < 0.35 < 0.9 < lag(False)


def test_a_new_density_on_a_map_keeps_the_routes_and_the_walks(tmp_path, monkeypatch):
    scene = cr.load_scenario(write_scenario(tmp_path, "map"))
    sim, peak = cr.Simulation(scene), cr.GaussianTerm(center=(2, 2), sigma=1)
    for _ in range(5):
        sim.step()
    exact = objective_for(replace(scene, density=peak)).value(sim.team)
    for name in (
        "objectives.occupancy.distance_table.DistanceTable",
        "control.tracking.path_follower.PathFollower",
    ):
        monkeypatch.setattr(f"coverage_ros.{name}.__init__", None)
    sim.set_density(peak)
    assert sim.value == pytest.approx(exact, rel=0.01)
    assert all(any(command) for command in sim.step().commands.values())


@pytest.mark.parametrize(
    ("keys", "words"),
    [({}, "either"), ({"track": [[1, 0, 0], [1, 2, 2]]}, "must rise"), ({"track": [[1, 2]]}, "3")],
)
def test_a_bad_track_is_refused(keys, words):
    with pytest.raises(cr.InputError, match=words):
        cr.GaussianTerm(sigma=1, **keys)


def test_a_stream_of_densities_does_not_starve_the_planned_law():
    jobs = []

    def submit(function, *arguments):
        jobs.append((future := Future(), function(*arguments)))
        return future

    scene = scenario(estimation=None, control={"law": "planned"}, planner={"method": "grid"})
    sim = cr.Simulation(scene)
    sim.supervisor = Supervisor(scene, SimpleNamespace(submit=submit))
    goals = []
    for _ in range(6):  # each plan is ready only after the next density has come
        sim.set_density(replace(PEAK))
        for future, plan in jobs:
            future.set_result(plan)
        jobs.clear()
        goals.append(sim.step().goals)
    assert any(goals)


def test_the_lead_follows_a_gain_that_is_set_while_the_team_runs():
    peak = cr.GaussianTerm(sigma=1, track=[[0, 3, 3], [12, 13, 3]])
    robots, control = [cr.Robot(name="r0", start=(3, 3), max_speed=3)], {"rate": 8, "gain": 0.5}
    sim = cr.Simulation(scenario(density=peak, robots=robots, estimation=None, control=control))
    sim.pilots["r0"].gain = 3.0
    while sim.time < 9:
        sim.step()
    assert sim.poses[0, 0] == pytest.approx(3 + 10 * 9 / 12, abs=0.2)


def test_what_is_explored_is_what_was_within_a_footprint(tmp_path):
    path = write_scenario(tmp_path, estimation={"footprint": 0.7}, simulation={"duration": 5})
    shares = result_of("simulate", path, "-o", tmp_path / "out")["estimate"]
    run = cr.read_run(tmp_path / "out/bag")
    when, estimate = run.estimates[-1]
    world, track = run.scenario.world, run.poses[run.times <= when, :, :2].reshape(-1, 2)
    places = world.sample(4000, np.random.default_rng(0))
    passed = (KDTree(track).query(places)[0] <= 0.7).mean()
    assert shares["explored"] == pytest.approx(passed, abs=0.04)
    assert shares["inferred"] > 0.1
    assert estimate.measured is not None
