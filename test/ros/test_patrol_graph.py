"""A patrol on the ROS graph, in which a robot fails and the coordinator restarts."""

import pytest

from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.ros import bringup
from support.patrols import RING, waits
from support.ros import wait

pytestmark = pytest.mark.ros

RATE, LAP = 5, 16.0  # ticks a second, and the seconds of a lap


def test_two_robots_close_the_gap_under_a_new_coordinator(lab):
    sensor = {"type": "disk", "radius": 0.3}
    path = lab.write_scenario(
        world={"area": [[0, 0], [12, 0], [12, 8], [0, 8]]},
        robots=[{"start": [[2, 2], [10, 2], [6, 6]], "max_speed": 2, "sensor": sensor}],
        objective="patrol",
        patrol={"points": [list(point) for point in RING]},
        control={"rate": RATE},
    )
    processes = bringup.simulation(
        load_scenario(path), {"scenario": path}, {"speed": 3.0, "duration": 0.0}, hosts=1
    )
    truth, events = lab.watch(topics.GROUND_TRUTH), lab.watch(topics.EVENTS)
    paths = lab.watch(topics.route("robot_0"))
    children = {it.executable: (it, lab.start(it)) for it in processes}

    def longest_wait(working):
        """The longest time for which the `working` robots leave a point unseen in the next lap."""
        first = len(truth)
        while len(truth) < first + RATE * LAP:
            truth.next()
        messages = truth[first:]
        times = [it.header.stamp.sec + 1e-9 * it.header.stamp.nanosec for it in messages]
        return waits(
            times, [team.decode_truth(it).poses[working] for it in messages], RING, 0.6
        ).max()

    assert len(paths.first().poses) > 4
    assert any(longest_wait([0, 1, 2]) < LAP / 2 for _ in range(20))
    coordinator, child = children["coordinator"]
    child.kill()
    child.wait()
    heard = len(events)
    lab.start(coordinator)
    lab.call("/coverage/set_alive", "coverage_ros/srv/SetAlive", robot="robot_1", alive=False)
    wait(lambda: any("2 robots" in event.detail for event in events[heard:]), "a plan for two")
    assert any(longest_wait([0, 2]) < 1.25 * LAP / 2 for _ in range(20))
