"""`simulate --until-rest` ends a run early, but not before all that is scripted has happened."""

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.simulation.rest import RestWatch
from support.scenes import result_of, write_scenario

FIELD = cr.Area.from_rings([[0, 0], [4, 0], [4, 2], [0, 2]])


def run_until_rest(density=None, **simulation):
    scenario = cr.Scenario(
        world=FIELD,
        density=density or cr.UniformTerm(),
        robots=[cr.Robot(name="ada", start=(1, 1))],
        control={"rate": 5},
        simulation={"duration": 60, **simulation},
    )
    return cr.simulate(scenario, until=RestWatch(scenario, 3))


def test_the_run_ends_within_a_second_of_the_rest():
    run = run_until_rest()
    last_move = run.times[1:][np.diff(run.poses, axis=0).any(axis=(1, 2))][-1]
    assert 3 <= run.times[-1] - last_move <= 4
    assert run.converged
    assert len(run.times) == len(run.poses) == len(run.alive)


@pytest.mark.parametrize(
    "script",
    [
        {"failures": {"events": [{"time": 20, "robot": "ada", "action": "recover"}]}},
        {"obstacles": [{"radius": 0.1, "track": [[0, 9, 9], [20, 9, 8]]}], "lidar": {"rays": 0}},
        {"density": cr.GaussianTerm(sigma=1, weight=0.1, track=[[0, 2, 1], [20, 2, 1]])},
    ],
)
def test_it_waits_for_the_script(script):
    assert run_until_rest(**script).times[-1] == 23


def test_the_command_reports_the_time_at_which_it_ended(tmp_path):
    path = write_scenario(tmp_path, robots=[{}], simulation={"duration": 100})
    result = result_of("simulate", path, "--until-rest", 2, "-o", tmp_path / "out")
    assert result["converged"]
    assert result["duration"] == cr.read_run(tmp_path / "out/bag").times[-1] < 30
