import json
import subprocess
import sys

import pytest
from PIL import Image

import coverage_ros
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import standard, topics
from support.scenes import WORLDS, command, result_of, write_scenario

SQUARE = """
world: {area: [[0, 0], [1, 0], [1, 1], [0, 1]]}
robots: [{name: only, start: [0.25, 0.5]}]
"""


@pytest.fixture
def square(tmp_path):
    (tmp_path / "square.yaml").write_text(SQUARE)
    return tmp_path / "square.yaml"


def test_check_gives_the_world_alone(square, tmp_path):
    world = {"kind": "area", "size": 1.0, "parts": 1, "bounds": [0, 0, 1, 1]}
    checked = {"version": 1, "world": world, "files": [], "notes": []}
    assert result_of("check", square, "-o", tmp_path / "out") == checked
    assert Image.open(tmp_path / "out/plot.png").width > 500


def test_evaluate_gives_the_closed_form(square, tmp_path):
    result = result_of("evaluate", square, "-o", tmp_path / "out")
    assert result["objective"]["value"] == pytest.approx(-1 / 6 - 1 / 16, rel=1e-3)
    assert result["robots"][0]["gradient"] == pytest.approx([0.5, 0], abs=1e-3)
    assert result["risk"]["critical"] == "only"
    assert result["risk"]["worst_spot"]["position"][0] == pytest.approx(1, abs=0.02)
    scenario = coverage_ros.load_scenario(square)
    assert coverage_ros.evaluate(scenario).value == result["objective"]["value"]


@pytest.mark.parametrize("kind", WORLDS)
def test_every_file_of_a_plan_scores_as_the_plan(tmp_path, kind):
    source, out = write_scenario(tmp_path, kind), tmp_path / "out"
    planned = result_of("plan", source, "-o", out, "--format", "svg")
    assert [robot["name"] for robot in planned["robots"]] == ["robot_0", "robot_1", "scout"]
    assert planned["objective"]["value"] > result_of("evaluate", source)["objective"]["value"]
    assert "<svg" in (out / "plot.svg").read_text()
    for name in ("result.json", "plan.csv", "plan.geojson"):
        scored = result_of("evaluate", source, "--positions", out / name)
        assert scored["objective"]["value"] == pytest.approx(
            planned["objective"]["value"], rel=1e-4
        )


@pytest.mark.parametrize("kind", WORLDS)
def test_report_gives_the_runs_objective(simulated, tmp_path, kind):
    run = json.loads((simulated(kind) / "result.json").read_text())
    rebuilt = result_of("report", simulated(kind) / "bag", "-o", tmp_path)
    assert rebuilt["objective"]["value"] == pytest.approx(run["objective"]["value"], rel=1e-9)
    assert rebuilt["robots"] == run["robots"]
    trajectory = (tmp_path / "trajectory.csv").read_text()
    assert trajectory == (simulated(kind) / "trajectory.csv").read_text()
    assert trajectory.startswith("time,robot,x,y,yaw,alive\n")


def test_another_controllers_bag_gives_the_closed_form(square, tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for tick in range(11):
            pose = standard.encode_odometry((0.25 + tick / 40, 0.5, 0), tick / 10, "base_link")
            bag.write(topics.odometry("tb1"), tick / 10, pose)
    result = result_of("report", tmp_path / "bag", "--scenario", square, "-o", tmp_path / "out")
    figures = [result["performance"][key] for key in ("first_value", "final_value")]
    assert figures == pytest.approx([-1 / 6 - 1 / 16, -1 / 6], rel=1e-3)
    assert result["performance"]["total_distance"] == pytest.approx(0.25)
    assert "only is /tb1/odom" in result["notes"]


def test_the_replay_is_a_moving_gif(square, tmp_path):
    command("simulate", square, "--set", "simulation.duration=1", "--gif", "-o", tmp_path / "out")
    assert Image.open(tmp_path / "out/replay.gif").n_frames > 5


def test_results_are_replaced_only_by_force_and_other_files_never(square, tmp_path):
    out = tmp_path / "out"
    short = ("--set", "simulation.duration=1", "-o", out)
    command("simulate", square, *short)
    (out / "mine.txt").write_text("keep")
    assert "--force" in command("simulate", square, *short, code=2).output
    command("simulate", square, "--set", "seed=oops", *short, "--force", code=2)
    command("report", out / "bag", "-o", out, "--force")
    assert (out / "bag/metadata.yaml").exists()
    command("simulate", square, *short, "--force")
    assert (out / "mine.txt").read_text() == "keep"


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ("sede=1", 2, "seed"),
        ("seed", 2, "KEY=VALUE"),
        ("planner.method=two_step", 2, "needs a network"),
        ("constraints={min_distance: 3, connectivity: {range: 2}}", 3, "min_distance"),
    ],
)
def test_a_refusal_has_its_exit_code_and_writes_nothing(tmp_path, change, code, words):
    source = write_scenario(tmp_path)
    assert words in command("plan", source, "--set", change, "-o", tmp_path / "o", code=code).output
    assert not (tmp_path / "o").exists()


def test_every_example_can_be_copied_out_and_checked(tmp_path):
    examples = result_of("examples")
    assert "demo" in examples
    for name in examples:
        copy = result_of("examples", name, "-o", tmp_path / name)["path"]
        assert result_of("check", copy) == result_of("check", name)


def test_help_imports_nothing_heavy():
    code = "import sys, coverage_ros.cli; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
