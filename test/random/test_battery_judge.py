"""The judge finds flat robots, shared docks and loops."""

import json

import numpy as np
import pytest
import yaml

from benchmarks.judge.batteries import battery_faults
from benchmarks.judge.demands import Demands
from benchmarks.judge.motion import Track

TIMES = np.arange(60.0)
PROMISED = {"sustained": True, "spare": False}
DOCK, AWAY, IDLE = (1, 1), (5, 1), [(0, 7, 3, 0.9), (59, 7, 3, 0.3)]


def faults(folder, *courses, promise=PROMISED, fails=60):
    """Each course has rows of (time, x, y, charge). The second robot `fails` at that time."""
    robots = [{"count": 2, "battery": {"endurance": 100}}]
    document = {"world": {"area": "unread"}, "robots": robots, "docks": [list(DOCK)]}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(document))
    ground = {"floor": "POLYGON ((0 0, 9 0, 9 4, 0 4, 0 0))", "one_way": [], "lonlat": False}
    (folder / "ground.json").write_text(json.dumps(ground))
    columns = [np.transpose(rows) for rows in courses]
    table = np.transpose(
        [[np.interp(TIMES, it[0], c) for c in it[1:]] for it in columns], (2, 0, 1)
    )
    alive = (table[..., 2] > 0) & (TIMES[:, None] < [60, fails])
    track = Track(TIMES, table[..., :2], 0 * table[..., 0], alive, table[..., 2])
    return [fault.detail for fault in battery_faults(Demands(folder), track, promise)]


def test_a_flat_robot_is_a_fault_unless_that_was_foreseen_or_the_dock_was_blocked(tmp_path):
    flat = [(0, *AWAY, 0.3), (30, *AWAY, 0.0)]
    assert faults(tmp_path, flat, IDLE) == ["robot_0 runs flat at 30 s"]
    assert faults(tmp_path, flat, IDLE, fails=5) == ["robot_0 runs flat at 30 s"]
    assert faults(tmp_path, flat, IDLE, promise={"sustained": False}) == []
    assert faults(tmp_path, flat, [(0, *DOCK, 0.5)], fails=5) == []


def test_two_on_one_dock_are_a_fault(tmp_path):
    on_dock = [(0, *DOCK, 0.5), (20, *DOCK, 1.0)]
    assert faults(tmp_path, on_dock, IDLE) == []
    assert faults(tmp_path, on_dock, on_dock) == ["robot_0 and robot_1 share dock 0 from 0 s"]


@pytest.mark.parametrize(("left", "loops"), [(0.95, True), (0.8, False)])
def test_coming_back_at_once_is_a_loop(left, loops, tmp_path):
    course = [(0, *DOCK, 0.5), (9, *DOCK, 1), (12, *AWAY, 0.97), (30, *DOCK, left), (35, *DOCK, 1)]
    assert bool(faults(tmp_path, course, IDLE)) == loops
