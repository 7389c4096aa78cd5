import pytest

from coverage_ros.control.channels import FLEET, STATES, Packet
from coverage_ros.simulation.plant import Plant
from coverage_ros.simulation.radio import Radio
from support.driving import fleet_of, robots, scene, state

ROW = robots((0, 1), (2, 1), (4, 1), (8, 1))


def said(name):
    return Packet(STATES, name, state(name))


def wire(**simulation):
    scenario = scene(ROW, simulation=simulation)
    return Radio(scenario), Plant(scenario)


def test_a_message_reaches_all_others_after_the_delay():
    radio, plant = wire(delay=0.2)
    radio.send(said("r1"), plant.truth(), 0.1)
    assert radio.deliver(0.2) == []
    assert [name for name, _ in radio.deliver(0.3)] == ["r0", "r2", "r3"]
    assert radio.deliver(0.4) == []
    assert wire()[0].ideal and not radio.ideal


def test_the_stated_share_is_lost_on_every_hop():
    radio, plant = wire(loss=0.2)
    for _ in range(1000):
        radio.send(said("r0"), plant.truth(), 0)
    assert len(radio.deliver(0)) == pytest.approx(2400, rel=0.04)
    for _ in range(1000):
        radio.send(Packet(FLEET, "", fleet_of()), plant.truth(), 0)
    assert len(radio.deliver(0)) == pytest.approx(3200, rel=0.04)
    assert sum(radio.reaches_coordinator(STATES) for _ in range(3000)) == pytest.approx(
        2400, rel=0.04
    )


def test_a_state_carries_one_hop():
    radio, plant = wire(radio_range=3)
    radio.send(said("r0"), plant.truth(), 0)
    assert [name for name, _ in radio.deliver(0)] == ["r1"]


def test_a_fleet_carries_along_chains_of_working_robots():
    radio, plant = wire(radio_range=3)
    fleet = fleet_of(*(state(robot.name) for robot in ROW))
    radio.send(Packet(FLEET, "", fleet), plant.truth(), 0)
    heard = dict(radio.deliver(0))
    assert (heard["r0"].message.names, heard["r3"].message.names) == (("r0", "r1", "r2"), ("r3",))
    plant.set_alive("r1", False)
    radio.send(Packet(FLEET, "", fleet), plant.truth(), 0)
    assert dict(radio.deliver(0))["r0"].message.names == ("r0",)
