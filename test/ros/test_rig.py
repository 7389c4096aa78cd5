"""One short run of real nodes against the MuJoCo rig. `benchmarks/floor.py` makes many."""

import ast
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("support.ros")
pytest.importorskip("mujoco")

from benchmarks import floor, rig
from benchmarks.rig.lab import Box, Lab, random_lab
from benchmarks.rig.physics import Physics
from benchmarks.rig.sensors import Localizer, WheelOdometry

pytestmark = pytest.mark.ros

BOX = Box(1.6, 2.0, 0.3, 0.4)
LAB = Lab({"ada": (0.5, 2.0, 0.0), "bea": (0.5, 0.6, 1.0)}, (BOX,), (2.4 + 0.4j, 2.4 + 3.6j))


def test_the_rig_imports_nothing_of_what_it_judges():
    for path in Path(rig.__file__).parent.glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text()))
        imports = [ast.unparse(it) for it in nodes if isinstance(it, ast.Import | ast.ImportFrom)]
        assert not [line for line in imports if "coverage_ros" in line]


def test_a_base_keeps_its_command_and_its_wheels_slip_against_a_box():
    physics = Physics(LAB)
    physics.drive("ada", 0.2, 0.0)
    physics.advance(10.0)
    assert list(physics.contacts) == [("ada", "box 0")]
    assert physics.pose("ada")[0].real < BOX.x
    assert physics.wheels("ada") * 0.033 == pytest.approx([2.0, 2.0], abs=0.15)


def test_the_localizer_reports_what_amcl_does_and_is_no_more_exact():
    """The percentiles 10, 50 and 90 are those of 676 poses of AMCL 1.3.13 at its defaults."""
    spreads, errors = [], []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        localizer, odometry = Localizer(random_lab(seed).error, rng), WheelOdometry(rng)
        localizer.update(0j, 0.0, odometry)
        assert localizer.spread == 0
        for _ in range(100):
            odometry.place += 0.26
            errors.append(abs(localizer.update(0j, 0.0, odometry)[0]))
            spreads.append(localizer.spread)
    assert np.percentile(spreads, [10, 50, 90]) == pytest.approx([0.161, 0.226, 0.308], abs=0.02)
    assert (np.percentile(errors, [10, 50, 90]) >= [0.019, 0.052, 0.123]).all()

    localizer.spread = 0.3
    for _ in range(12):
        assert localizer.update(0j, 0.0, odometry) is None
        localizer.forced = True
        localizer.update(0j, 0.0, odometry)
    assert localizer.spread == pytest.approx(0.06, abs=0.005)


def test_burgers_spread_without_a_touch_and_a_killed_one_stands_at_once(lab):
    outcome = floor.trial(LAB, lab.folder, lab.environment, restart=True)
    assert not outcome.contacts
    assert outcome.stopped <= 0.6
    assert outcome.rested is not None, outcome.words
    assert outcome.cost < 0.5
