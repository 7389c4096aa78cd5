"""A simulation that runs as fast as it can must not leave a late node behind."""

import signal

import pytest

from coverage_ros.control.messages import Hold
from coverage_ros.formats.messages import scenario as codec
from coverage_ros.formats.messages import standard, team, topics
from coverage_ros.formats.scenario import load_scenario
from support.ros import wait

pytestmark = pytest.mark.ros


@pytest.fixture
def path(lab):
    return lab.write_scenario(
        world={"area": [[0, 0], [4, 0], [4, 2], [0, 2]]},
        robots=[{"name": "ada", "start": [0.5, 1], "max_speed": 3}],
        control={"rate": 5, "gain": 2},
        simulation={"duration": 6},
    )


def test_time_waits_for_a_coordinator_that_has_not_yet_heard_the_clock(lab, path):
    commands, clock = lab.watch(topics.command("ada")), lab.watch(topics.CLOCK)
    truth = lab.watch(topics.GROUND_TRUTH)
    coordinator = lab.node("coordinator", scenario=path, start_held=False, use_sim_time=True)
    lab.node("controller", "/ada", use_sim_time=True)
    commands.first()
    coordinator.send_signal(signal.SIGSTOP)
    try:
        simulator = lab.node("simulator", scenario=path, speed=0.0)

        def times():
            return [time for it in clock if (time := standard.decode_time(it.clock))]

        wait(lambda: len(times()) > 2, "/clock to be said again")
        assert set(times()) == {0.2}
    finally:
        coordinator.send_signal(signal.SIGCONT)
    assert simulator.wait(120) == 0
    last = truth.first(lambda it: standard.decode_time(it.header.stamp) > 5.9)
    assert team.decode_truth(last).poses[0, :2] == pytest.approx([2, 1], abs=0.05)


def test_a_controller_is_not_ready_before_it_knows_whether_it_may_move(lab, path):
    scenario = load_scenario(path)
    commands, says = lab.watch(topics.command("ada")), lab.diagnosis("ada")
    lab.node("controller", "/ada", use_sim_time=True)
    lab.speaker(topics.MISSION)(codec.encode_mission(scenario, 0.0))
    lab.speaker(topics.WORLD)(codec.encode_world(scenario.world, 0.0))
    lab.speaker(topics.DENSITY)(codec.encode_density(scenario.density, 0.0))
    for _ in range(2):  # it is briefed, and has had time to say so
        says("/clock has not started")
    assert not commands

    lab.speaker(topics.HOLD)(team.encode_hold(Hold.RUNNING, 0.0))
    commands.first()
