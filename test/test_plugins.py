"""The example package's law, planner, sensor and density work like ours once it is installed."""

import json
import os
import pickle
import runpy
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import coverage_ros as cr
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.messages import scenario as codec
from coverage_ros.formats.messages import topics
from coverage_ros.formats.scenario.schema import scenario_schema
from coverage_ros.model.fields import from_plain, to_plain
from support.files import SQUARE, write
from support.plugins import EXAMPLES, REGISTRIES, SCENARIO, install, visible
from support.scenes import result_of


@pytest.fixture
def site(tmp_path_factory):
    return install(tmp_path_factory.getbasetemp())


@pytest.fixture
def installed(site):
    with visible(site):
        yield


def offer(folder, package, entry_points, code):
    """Write a package's module and metadata, as pip would."""
    (folder / f"{package}.py").write_text(code)
    (info := folder / f"{package}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(entry_points)


def test_each_example_plugin_is_short():
    for path in EXAMPLES.glob("coverage_plugins/coverage_plugins/*.py"):
        assert len(path.read_text("utf-8").splitlines()) < 40


def test_our_own_kinds_are_entry_points():
    for registry in REGISTRIES:
        assert [registry.name_of(registry[name]) for name in registry.built_in] == [
            *registry.built_in
        ]


def test_the_sensor_and_the_density_score_as_a_plain_sum_does(installed):
    scenario = cr.load_scenario(SCENARIO)
    grid = np.stack(np.meshgrid(np.arange(0.025, 12, 0.05), np.arange(0.025, 10, 0.05)), -1)
    points, starts = grid.reshape(-1, 2), [robot.start for robot in scenario.robots]
    density = np.exp(-0.5 * ((np.linalg.norm(points - (6, 5), axis=1) - 3.5) / 0.8) ** 2)
    expected = density @ np.exp(-cdist(points, starts).min(axis=1) / 2) * 0.05**2
    assert cr.evaluate(scenario).value == pytest.approx(expected, rel=2e-3)


def test_the_planner_uses_its_setting(installed):
    few, many = (
        cr.plan(cr.load_scenario(SCENARIO, {"planner.greedy.candidates": count}))
        for count in (1, 30)
    )
    assert many.scenario.planner.method == "greedy"
    assert many.evaluation.value > 1.1 * few.evaluation.value


@pytest.mark.parametrize("spacing", [2, 3])
def test_the_law_uses_its_setting(installed, spacing):
    run = cr.simulate(cr.load_scenario(SCENARIO, {"control.spread.spacing": spacing}))
    assert pdist(run.poses[-1, :, :2]).min() == pytest.approx(spacing, rel=0.06)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"control.spread.spacing": 0}, "control.spread.spacing: must be above 0"),
        ({"control.spread.spacin": 1}, "did you mean 'spacing'"),
        ({"control.law": "sprad"}, "did you mean 'spread'"),
        ({"control.law": "os:system"}, "not a choice"),
        ({"planner.greedy.candidates": 1.5}, "expected a whole number"),
        ({"robots.0.sensor.length": None}, "`length` is missing"),
        ({"density.0.type": "rign"}, "did you mean 'ring'"),
    ],
)
def test_a_plugins_settings_are_checked_like_ours(installed, changes, words):
    with pytest.raises(cr.InputError, match=words):
        cr.load_scenario(SCENARIO, changes)


def test_settings_survive_messages_and_pickles(installed):
    scenario = cr.load_scenario(SCENARIO)
    kind = topics.MISSION.type
    heard = codec.decode_mission(
        deserialize(kind, serialize(kind, codec.encode_mission(scenario, 0)))
    )
    for mission in heard, pickle.loads(pickle.dumps(scenario)):
        assert mission.robots == scenario.robots
        assert mission.control.chosen().spacing == 4
        assert mission.planner.chosen().candidates == 100


def test_the_class_and_the_name_mean_the_same(installed):
    from coverage_plugins.law import Spread

    plain = to_plain(cr.ControlSettings(law=Spread(spacing=2)))
    assert (plain["law"], plain["spread"]) == ("spread", {"spacing": 2})
    assert cr.ControlSettings(law="spread").chosen() == Spread()
    with pytest.raises(cr.InputError, match="spacing must be above 0"):
        Spread(spacing=-1)


def test_the_schema_does_not_depend_on_what_is_installed(site):
    without = scenario_schema()
    with visible(site):
        cr.load_scenario(SCENARIO)
        assert scenario_schema() == without


def test_a_sweeps_workers_find_the_plugins(site, tmp_path):
    varied = "--vary", "control.spread.spacing=1,4", "--set", "simulation.duration=4"
    words = "sweep", SCENARIO, "--mode", "simulate", *varied, "--seeds", 1, "--jobs", 2, "--json"
    paths = os.pathsep.join([str(site), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        [sys.executable, "-m", "coverage_ros", *map(str, words), "-o", tmp_path],
        env={**os.environ, "PYTHONPATH": paths},
        capture_output=True,
        check=True,
    )
    huddled, spread = (case["mean"] for case in json.loads(done.stdout)["cases"])
    assert spread > 1.3 * huddled


def test_a_bag_opens_without_its_plugins(site, tmp_path):
    with visible(site):
        made = result_of("simulate", SCENARIO, "--set=simulation.duration=3", "-o", tmp_path / "a")
        poses = cr.read_run(tmp_path / "a/bag").poses
    run = cr.read_run(tmp_path / "a/bag")
    assert np.array_equal(run.poses, poses)
    assert run.missing_plugins == ["exponential", "ring"]
    assert run.metrics[-1][1].value == pytest.approx(made["objective"]["value"], rel=1e-6)
    with pytest.raises(cr.MissingPluginError):
        cr.evaluate(run.scenario)
    report = result_of("report", tmp_path / "a/bag", "-o", tmp_path / "b")
    assert report["objective"]["value"] == run.metrics[-1][1].value
    assert report["robots"] == made["robots"]
    assert "not installed: exponential, ring" in report["notes"][-1]


def test_a_broken_plugin_harms_only_scenarios_that_name_it(tmp_path):
    offer(tmp_path, "cracked", "[coverage_ros.laws]\ncracked = cracked:Law", "import nowhere")
    path = write(tmp_path / "s.yaml", {"world": SQUARE, "robots": [{"name": "cracked"}]})
    with visible(tmp_path):
        assert cr.load_scenario(path).control.law == "distributed"
        with pytest.raises(cr.InputError, match=r"'cracked'.*No module named 'nowhere'"):
            cr.load_scenario(path, {"control.law": "cracked"})


def test_entry_points_that_clash_or_give_the_wrong_thing_are_refused(tmp_path):
    offer(tmp_path, "one", "[coverage_ros.sensors]\ndisk = one:x\ntwin = one:x\nodd = one:x", "x=1")
    offer(tmp_path, "two", "[coverage_ros.sensors]\ntwin = two:x", "x=1")
    with visible(tmp_path):
        assert from_plain(cr.Sensor, {"type": "disk", "radius": 1}) == cr.DiskSensor(radius=1)
        for name, words in ("twin", "two plugins offer"), ("odd", "subclass of Sensor"):
            with pytest.raises(cr.InputError, match=words):
                from_plain(cr.Sensor, {"type": name})


def test_a_message_cannot_name_code(tmp_path):
    offer(tmp_path, "bystander", "", "")
    with visible(tmp_path):
        control = from_plain(cr.ControlSettings, {"law": "bystander:Law"})
        with pytest.raises(cr.MissingPluginError):
            control.chosen()
    assert "bystander" not in sys.modules


def test_text_and_flags_of_a_density_travel_too(tmp_path):
    code = """
from dataclasses import dataclass
import coverage_ros as cr

@dataclass(frozen=True)
class Side(cr.Term):
    axis: str = cr.setting("", "x")
    flip: bool = cr.setting("", False)
    steps: int = cr.setting("", 1)

    def at(self, points):
        return points[:, 0]
"""
    offer(tmp_path, "sided", "[coverage_ros.densities]\nside = sided:Side", code)
    with visible(tmp_path):
        term = from_plain(cr.Term, {"type": "side", "axis": "y=2", "flip": True, "steps": 3})
        kind, fields = topics.DENSITY.type, codec.encode_density(cr.Density([term]), 0)
        assert codec.decode_density(deserialize(kind, serialize(kind, fields))).terms == (term,)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("without_yaml", "coverage: "),
        ("own_loop", "a was driven to x = 9."),
        ("compare_laws", "SampledLloyd: -"),
    ],
)
def test_an_example_script_runs(script, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    runpy.run_path(str(EXAMPLES / f"{script}.py"))
    assert words in capsys.readouterr().out


def test_a_law_object_is_copied_for_each_robot_and_keeps_the_safety_filters():
    @dataclass
    class Gather(cr.ControlLaw):
        calls: int = 0

        def target(self, view):
            self.calls += 1
            counts.append(self.calls)
            return view.peers.mean(axis=0)

    counts = []
    robots = [cr.Robot(name=name, start=(1 + 3 * i, 2), radius=0.3) for i, name in enumerate("ab")]
    scenario = cr.Scenario(
        world=cr.Area.from_rings([[0, 0], [5, 0], [5, 4], [0, 4]]),
        robots=robots,
        control=cr.ControlSettings(law=Gather()),
    )
    run = cr.simulate(replace(scenario, simulation=cr.SimulationSettings(duration=4)))
    gaps = np.linalg.norm(run.poses[:, 0, :2] - run.poses[:, 1, :2], axis=1)
    assert 0.6 <= gaps.min() < 1.5
    assert counts[:4] == [1, 1, 2, 2]
