"""The example package's plugins work on the ROS graph."""

import json
import os

import pytest
from scipy.spatial.distance import pdist

import coverage_ros as cr
import support.ros  # noqa: F401 (it skips this file without ROS)
from coverage_ros.formats.bags.storage import Bag
from support.plugins import SCENARIO, TAKE_TURNS, install, visitors

pytestmark = pytest.mark.ros


def test_the_nodes_run_a_plugin_law_with_its_settings(lab, tmp_path_factory):
    site = install(tmp_path_factory.getbasetemp())
    lab.environment["PYTHONPATH"] = os.pathsep.join([str(site), os.environ.get("PYTHONPATH", "")])
    changes = "--set=control.spread.spacing=2.5"
    child = lab.command("run", SCENARIO, changes, "--speed", 0, "-o", lab.folder / "out")
    assert child.wait(280) == 0, lab.log(child)
    result = json.loads((lab.folder / "out/result.json").read_text())
    positions = [robot["position"] for robot in result["robots"]]
    assert pdist(positions).min() == pytest.approx(2.5, rel=0.06)


def test_a_plugin_behaviour_talks_on_its_own_channel_through_the_radio(lab, tmp_path_factory):
    site = install(tmp_path_factory.getbasetemp())
    lab.environment["PYTHONPATH"] = os.pathsep.join([str(site), os.environ.get("PYTHONPATH", "")])
    child = lab.command("run", TAKE_TURNS, "--speed", 0, "-o", lab.folder / "out")
    assert child.wait(280) == 0, lab.log(child)
    bag = lab.folder / "out/bag"
    assert visitors(cr.read_run(bag)) == ["robot_0", "robot_1", "robot_2"]
    assert "/coverage/channels/turns" in {record.topic for record in Bag(bag)}
