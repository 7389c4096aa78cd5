"""A patrol on the ROS graph, in which a robot fails and the coordinator restarts."""

import numpy as np
import pytest

from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.ros import bringup
from support.patrols import RING, waits
from support.ros import wait

pytestmark = pytest.mark.ros

RATE, LAP = 5, 32.0  # ticks a second, and the seconds of a lap


def test_two_robots_close_the_gap_under_a_new_coordinator(lab):
    path = lab.write_scenario(
        world={"area": [[0, 0], [12, 0], [12, 8], [0, 8]]},
        robots=[{"start": [[2, 2], [10, 2], [6, 6]], "sensor": {"type": "disk", "radius": 0.3}}],
        objective="patrol",
        patrol={"points": [list(point) for point in RING]},
        control={"rate": RATE},
    )
    processes = bringup.simulation(
        load_scenario(path), {"scenario": path}, {"speed": 10.0, "duration": 0.0}, hosts=1
    )
    truth, events = lab.watch(topics.GROUND_TRUTH), lab.watch(topics.EVENTS)
    paths = lab.watch(topics.route("robot_0"))
    children = {it.executable: (it, lab.start(it)) for it in processes}

    def keeps(working, headway):
        """Whether the `working` robots have kept near that `headway` for the last two."""
        truth.next()
        times = np.array([it.header.stamp.sec + 1e-9 * it.header.stamp.nanosec for it in truth[:]])
        first = np.searchsorted(times, times[-1] - 2 * headway)
        tracks = [team.decode_truth(it).poses[working] for it in truth[first : len(times)]]
        return first > 0 and waits(times[first:], tracks, RING, 0.35).max() < 1.2 * headway

    assert len(paths.first().poses) > 4
    wait(lambda: keeps([0, 1, 2], LAP / 3), "an even patrol of three")
    coordinator, child = children["coordinator"]
    child.kill()
    child.wait()
    heard = len(events)
    lab.start(coordinator)
    lab.call("/coverage/set_alive", "coverage_ros/srv/SetAlive", robot="robot_1", alive=False)
    wait(lambda: any("2 robots" in event.detail for event in events[heard:]), "a plan for two")
    wait(lambda: keeps([0, 2], LAP / 2), "an even patrol of two")
