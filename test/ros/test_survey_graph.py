"""A survey on the ROS graph, in which a robot fails and the coordinator restarts."""

import numpy as np
import pytest

from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.ros import bringup
from support.ros import wait
from support.surveys import share

pytestmark = pytest.mark.ros


def test_two_robots_finish_for_a_third_under_a_new_coordinator(lab):
    robots = {"start": [[1, 1], [4.5, 1], [8, 1]], "sensor": {"type": "disk", "radius": 0.9}}
    robots |= {"radius": 0.12, "drive": "differential", "max_speed": 0.5}
    path = lab.write_scenario(
        world={"area": [[0, 0], [9, 0], [9, 7], [0, 7]]},
        robots=[robots],
        objective="survey",
        control={"rate": 5},
        simulation={"pose_noise": 0.02},
    )
    scenario = load_scenario(path)
    processes = bringup.simulation(
        scenario, {"scenario": path}, {"speed": 3.0, "duration": 0.0}, hosts=1
    )
    truth, events = lab.watch(topics.GROUND_TRUTH), lab.watch(topics.EVENTS)
    paths, frames = lab.watch(topics.route("robot_0")), lab.watch(topics.MARKERS)
    children = {it.executable: (it, lab.start(it)) for it in processes}

    def tracks():
        return np.swapaxes([team.decode_truth(it).poses[:, :2] for it in list(truth)], 0, 1)

    assert len(paths.first().poses) > 2
    wait(lambda: truth.next() and share(scenario, tracks()) > 0.45, "half of the survey")
    lab.call("/coverage/set_alive", "coverage_ros/srv/SetAlive", robot="robot_1", alive=False)
    events.first(lambda event: "2 robots" in event.detail)
    frames.first(lambda frame: {"routes", "done"} <= {it.ns for it in frame.markers if it.points})

    coordinator, child = children["coordinator"]
    child.kill()
    child.wait()
    heard = len(events)
    lab.start(coordinator)
    wait(lambda: any(event.kind == "finished" for event in events[heard:]), "the end")
    assert share(scenario, tracks()) > 0.99
    assert team.decode_truth(truth[-1]).collisions == 0
    metres = np.linalg.norm(np.diff(tracks(), axis=1), axis=2).sum()
    assert metres < 2.6 * scenario.world.size / 1.8  # from nothing, it would be over three times
