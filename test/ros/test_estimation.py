"""Unknown and changing densities on the ROS graph."""

import json
import math

import numpy as np
import pytest

from coverage_ros import Density, GaussianTerm, load_scenario, read_run
from coverage_ros.formats.messages import scenario as codec
from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.ros import bringup
from support.ros import wait

pytestmark = pytest.mark.ros

STRIP = {
    "world": {"area": [[0, 0], [12, 0], [12, 2], [0, 2]]},
    "robots": [{"name": name, "start": [1 + x, 1], "max_speed": 2} for x, name in enumerate("ab")],
    "control": {"rate": 5},
}
PEAK = {"type": "gaussian", "center": [10, 1], "sigma": 0.7}


def start(lab, **keys):
    path = lab.write_scenario(**STRIP | keys)
    simulator = {"speed": 4.0, "duration": 0.0}
    processes = bringup.simulation(load_scenario(path), {"scenario": path}, simulator, hosts=1)
    return {p.executable: (p, lab.start(p)) for p in processes if p.executable != "visualizer"}


def wait_until_east(truth):
    wait(lambda: team.decode_truth(truth.next()).poses[:, 0].min() > 8, "robots at the peak")


def test_a_team_with_cameras_and_a_short_radio_finds_the_peak_and_bags_the_estimate(lab):
    simulation = {"duration": 20, "radio_range": 4}
    path = lab.write_scenario(
        **STRIP, density=[PEAK], estimation={"footprint": 1.2}, simulation=simulation
    )
    child = lab.command("run", path, "--speed", 0, "--processes", 1, "-o", lab.folder / "out")
    assert child.wait(280) == 0, lab.log(child)
    assert "dropped" not in lab.log(child)
    result = json.loads((lab.folder / "out/result.json").read_text())
    assert min(robot["position"][0] for robot in result["robots"]) > 8
    assert result["estimate"]["error"] < 0.1
    assert read_run(lab.folder / "out/bag").truth_known


def test_probes_feed_relayed_robots_that_never_hear_the_truth(lab):
    truth, told = lab.watch(topics.GROUND_TRUTH), lab.watch(topics.DENSITY)
    control = {"rate": 5, "peers": "relay"}
    robots = [each | {"sensor": {"type": "gaussian", "sigma": 1}} for each in STRIP["robots"]]
    nodes = start(lab, density=[PEAK], estimation={"footprint": 0}, control=control, robots=robots)
    wait_until_east(truth)
    told.first()  # the robots may arrive before the probe has found the coordinator
    assert {term.type for message in told for term in message.terms} == {"uniform"}
    assert not lab.probe.get_subscriptions_info_by_topic(topics.TRUE_DENSITY.name)
    say = lab.speaker(Topic("/a/measurement", "std_msgs/msg/Float64"))
    for value, words in (math.nan, "1 not finite"), (-1.0, "1 negative"):
        wait(
            lambda v=value, w=words: say({"data": v}) or w in lab.log(nodes["controller"][1]), words
        )


def test_a_restarted_coordinator_gets_back_the_density_in_force(lab):
    truth, nodes = lab.watch(topics.GROUND_TRUTH), start(lab)
    truth.first()
    peak = Density([GaussianTerm(center=(10, 1), sigma=0.7)])
    lab.speaker(topics.SET_DENSITY)(codec.encode_density(peak, 0.0))
    wait_until_east(truth)
    process, child = nodes["coordinator"]
    child.kill()
    child.wait()
    told, since = lab.watch(topics.DENSITY), len(truth)
    lab.start(process)
    told.first(lambda message: message.terms[0].type == "gaussian")
    truth.next()
    assert np.min([team.decode_truth(each).poses[:, 0] for each in truth[since:]]) > 8
