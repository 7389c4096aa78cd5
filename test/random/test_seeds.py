"""Random scenarios go through the commands without a fault.

For a seed that fails: `python -m benchmarks.random_scenarios SEED SEED+1 -o out/random`.
"""

import json

import pytest

from benchmarks import random_scenarios
from benchmarks.judge import Verdict
from benchmarks.judge.commands import Fault
from support.sweeps import in_sweep

USUAL = 102, 108, 110, 112, 114, 121


@pytest.mark.parametrize("seed", [*USUAL, *in_sweep(*sorted({*range(100, 124)} - {*USUAL}))])
def test_a_random_scenario_has_no_fault(seed, tmp_path):
    verdict = random_scenarios.try_seed(seed, tmp_path)
    assert verdict.faults == [], (tmp_path / "scenario.yaml").read_text()
    assert verdict.seconds.keys() >= {"check", "plan"}


def test_a_robot_turns_at_a_corner_beside_one_that_failed_at_speed(tmp_path):
    """It stands within the room that is kept round the other, which once stalled it for good."""
    assert random_scenarios.try_seed(102303, tmp_path).faults == []


def test_the_benchmark_resumes_and_keeps_only_what_failed(tmp_path, monkeypatch, capsys):
    judged = []

    def judge(folder, **_):
        judged.append(folder.name)
        return Verdict([Fault("crash", "boom")] * (folder.name == "2"))

    monkeypatch.setattr(random_scenarios, "judge", judge)
    list(random_scenarios.run(range(1, 3), tmp_path))
    crashes, *_ = random_scenarios.run(range(1, 4), tmp_path)
    assert judged == ["1", "2", "3"]
    assert (crashes.measured, crashes.met) == ("1 of 3", False)
    assert "seed 2: crash: boom" in capsys.readouterr().err
    assert [path.parent.name for path in tmp_path.glob("*/scenario.yaml")] == ["2"]
    assert json.loads((tmp_path / "verdicts/3.json").read_text())["faults"] == []
