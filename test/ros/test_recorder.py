"""The `recorder` node."""

import pytest

from coverage_ros.formats.messages import topics
from support.ros import wait

pytestmark = pytest.mark.ros


def test_before_a_simulation_starts_robots_are_recorded_only_once_the_scenario_is(lab):
    """A second recorder, on the wall clock, shows that there has been time to find the robots."""
    lab.node("recorder", bag=str(lab.folder / "simulated"), use_sim_time=True)
    lab.node("recorder", "/real", bag=str(lab.folder / "real"))
    described = topics.MISSION, topics.WORLD, topics.DENSITY
    speakers = [lab.speaker(topic, listeners=2) for topic in described]
    for name in "abc":
        lab.speaker(topics.odometry(name))
    first = topics.odometry("a").name
    assert lab.probe.count_subscribers(first) == 1
    for speak in speakers:
        speak({})
    wait(lambda: lab.probe.count_subscribers(first) == 2, "the recorder to find the robots")
