"""The one protocol for claims, among tables that the test connects."""

import pytest

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Pose
from coverage_ros.control.state.claims import ClaimTable
from support.driving import robots, scene

MARGINS = Margins.of(scene(robots(None)), 0.0)
HERE = Pose(1, 1)


class Air:
    def __init__(self, *names):
        self.tables, self.now, self.sent = {name: ClaimTable(name) for name in names}, 0.0, 0
        self.run(0.1)

    def run(self, seconds, hears=lambda sender, listener: True):
        for _ in range(round(10 * seconds)):
            self.now += 0.1
            for table in self.tables.values():
                table.update(self.now, MARGINS)
            for message in filter(None, [it.message(self.now) for it in self.tables.values()]):
                self.sent += 1
                for name, table in self.tables.items():
                    if name != message.name and hears(message.name, name):
                        table.hear(message, self.now)

    def known(self, name):
        return {holder: it.item for holder, it in self.tables[name].of_kind("dock").items()}


def test_a_claim_is_repeated_until_it_is_released_and_then_all_fall_silent():
    air = Air("a", "b")
    air.tables["a"].claim("dock", "1", HERE)
    air.run(2, hears=lambda *_: False)
    air.run(20)
    assert air.known("b") == {"a": "1"}
    air.tables["a"].release("dock")
    air.run(0.1)
    assert air.known("b") == {}
    air.run(10)
    air.sent = 0
    air.run(10)
    assert air.sent == 0


def test_a_claim_lapses_when_its_holder_is_no_longer_heard():
    air = Air("a", "b")
    air.tables["a"].claim("dock", "1", HERE, on_duty=False)
    air.run(1)
    assert air.tables["b"].off_duty == {"a"}
    air.run(7, hears=lambda *_: False)
    assert (air.known("b"), air.tables["b"].off_duty, air.known("a")) == ({}, set(), {"a": "1"})


@pytest.mark.parametrize(("wait", "loser"), [(0.0, "b"), (0.5, "a")])
def test_of_two_claims_on_one_item_just_the_later_is_contested(wait, loser):
    air = Air("a", "b")
    air.tables["b"].claim("dock", "1", HERE)
    air.run(wait)
    air.tables["a"].claim("dock", "1", HERE)
    air.run(1)
    assert [n for n, it in air.tables.items() if it.is_contested(it.own("dock"))] == [loser]


def test_a_partner_takes_over_the_claim_of_a_trade():
    air = Air("a", "b", "c")
    for name, item in ("a", "1"), ("b", "2"):
        air.tables[name].claim("dock", item, HERE)
    air.run(1)
    air.tables["a"].claim("dock", "2", HERE)
    air.tables["a"].claim("dock", "1", HERE, holder="b")
    air.run(1, hears=lambda sender, listener: listener == "c")  # b repeats its old claim meanwhile
    assert air.known("c") == {"a": "2", "b": "1"}
    air.run(1)
    air.run(20, hears=lambda sender, listener: sender == "b")
    assert air.known("c") == {"b": "1"}


def test_claims_go_through_the_coordinator_and_their_echo_dies_away():
    air = Air("a", "b", "")
    air.tables["a"].claim("dock", "1", HERE)
    relayed = {"hears": lambda sender, listener: "" in (sender, listener)}
    air.run(20, **relayed)
    assert air.known("b") == {"a": "1"}
    air.tables["a"].release("dock")
    air.run(30, **relayed)
    air.sent = 0
    air.run(5, **relayed)
    assert (air.known("b"), air.sent) == ({}, 0)
