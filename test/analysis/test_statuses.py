"""What the robots said, in the results, the report and the bag."""

import json

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

import coverage_ros as cr
from coverage_ros.analysis.results import run_result
from coverage_ros.cli import main
from coverage_ros.simulation.record import Run
from coverage_ros.simulation.statuses import StatusChange, StatusHistory

# The gap of 0.3 m between the two rooms is too narrow for the robot.
ROOMS = [
    [0, 0],
    [3, 0],
    [3, 1],
    [4, 1],
    [4, 0],
    [6, 0],
    [6, 2],
    [4, 2],
    [4, 1.3],
    [3, 1.3],
    [3, 2],
    [0, 2],
]


@pytest.mark.slow
def test_a_team_that_is_shut_in_has_not_converged_and_says_why(tmp_path):
    robots = [{"name": "ada", "start": [1, 1], "radius": 0.2}]
    scenario = {"world": {"area": ROOMS}, "robots": robots, "simulation": {"duration": 10}}
    (path := tmp_path / "rooms.yaml").write_text(yaml.safe_dump(scenario))
    ran, reported = tmp_path / "ran", tmp_path / "reported"
    for folder, words in ((ran, ["simulate", path, "--bag"]), (reported, ["report", ran])):
        outcome = CliRunner().invoke(main, [*map(str, words), "-o", str(folder)])
        assert "not converged: the team is at rest, but held back" in outcome.output
        result = json.loads((folder / "result.json").read_text())
        assert (result["at_rest"], result["converged"]) == (True, False)
        [robot] = result["robots"]
        assert robot["status"] == "settled"
        assert robot["reason"].startswith("it cannot reach")
        assert result["notes"] == [f"ada: {robot['reason']}"]
        said = json.loads((folder / "report.json").read_text())["statuses"]
        assert [row["status"] for row in said][-2:] == ["moving", "settled"]
        page = (folder / "report.html").read_text()
        assert "held back" in page
        assert page.count("it cannot reach") == 2


def test_the_history_keeps_every_stop_and_passes_over_flicker_and_new_figures():
    history = StatusHistory()
    for time, *said in [
        (0.0, "moving"),
        (1.0, "blocked", "robot_1 is in the way"),
        (1.1, "moving"),
        (2.0, "stopped", "it reports a σ of 0.31 m"),
        (2.1, "stopped", "it reports a σ of 0.35 m"),
        (2.2, "moving"),
    ]:
        history.note(StatusChange(time, "ada", *said))
    assert history.changes == (
        StatusChange(0.0, "ada", "moving"),
        StatusChange(2.0, "ada", "stopped", "it reports a σ of 0.35 m"),
        StatusChange(2.2, "ada", "moving"),
    )


def test_the_last_words_of_a_robot_that_failed_do_not_hold_the_team_back():
    """Its scan goes stale before its pose does, so it says so before it falls silent."""
    scenario = cr.Scenario(
        world=cr.Area.from_rings(ROOMS[:2] + ROOMS[-2:], []),
        robots=[cr.Robot(name=n, start=(x, 1), radius=0.1) for n, x in (("ada", 1), ("bo", 2))],
        control={"law": "planned", "rate": 5, "gain": 2, "scan_timeout": 0.3, "pose_timeout": 1},
        simulation={
            "duration": 8,
            "lidar": {"rays": 60},
            "failures": {"events": [{"time": 1, "robot": "bo"}]},
        },
    )
    run = cr.simulate(scenario)
    assert run.last_statuses["bo"].status == "stopped"
    assert run.converged and not run.complaints


@pytest.mark.parametrize(("last_x", "reasons"), [(1.0, ["jammed"]), (1.5, [])])
def test_a_robot_that_only_tries_again_is_still_blocked(last_x, reasons):
    scenario = cr.Scenario(world=cr.Area.from_rings(ROOMS, []), robots=[cr.Robot(name="ada")])
    poses = np.array([[[x, 1.0, 0.0]] for x in (0.5, 0.8, 1.0, 1.0, last_x)])
    said = (0, "moving"), (1, "blocked", "jammed"), (2, "moving", "waiting"), (3, "moving")
    statuses = tuple(StatusChange(time, "ada", *rest) for time, *rest in said)
    run = Run(scenario, np.arange(5.0), poses, np.ones((5, 1), bool), False, statuses=statuses)
    assert [it.reason for it in run.complaints] == reasons
    assert run.with_complaints().notes == tuple(f"ada: {it}" for it in reasons)
    assert run_result(run)["robots"][0]["reason"] == "".join(reasons)


def test_a_robot_that_gave_up_and_only_tries_again_keeps_its_reason():
    scenario = cr.Scenario(world=cr.Area.from_rings(ROOMS, []), robots=[cr.Robot(name="ada")])
    history = StatusHistory()
    for time, *said in (0, "moving"), (1, "settled", "gave up its goal"), (1.2, "moving"):
        history.note(StatusChange(time, "ada", *said))
    poses, alive = np.ones((3, 1, 3)), np.ones((3, 1), bool)
    run = Run(scenario, np.arange(3.0), poses, alive, False, statuses=history.changes)
    assert [it.reason for it in run.complaints] == ["gave up its goal"]
