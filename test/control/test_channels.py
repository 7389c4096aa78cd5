"""Channels, the mailbox, and what a behaviour and a team service can say to each other."""

from dataclasses import dataclass

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.control import channels
from coverage_ros.control.channels import Packet
from coverage_ros.control.features import channels_of
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.messages import Claim, Claims, Pose
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.channels import codec_of, radio_topic, uplink_topic
from support.driving import robots, scene


@dataclass(frozen=True)
class Spot:
    place: tuple[float, float]
    note: str = ""


SEEN, MIDDLE = cr.Channel("seen", Spot, "coordinator"), cr.Channel("middle", Spot, "robots")
CHAT = cr.Channel("chat", Spot)


class Averaging(cr.TeamService):
    def tick(self, view):
        if len(heard := view.heard(SEEN)) == len(view.scenario.robots):
            view.send(MIDDLE, Spot(np.mean([spot.place for spot in heard.values()], axis=0)))


class Gather(cr.Behavior):
    channels, services = (SEEN, MIDDLE), (Averaging,)

    def propose(self, view):
        if "" in view.heard(MIDDLE):
            return view.heard(MIDDLE)[""].place
        view.send(SEEN, Spot(view.position))
        return view.position


def round_trip(packet):
    codec = codec_of(packet.channel)
    kind = codec.topic.type
    return codec.decode(deserialize(kind, serialize(kind, codec.encode(packet, 1.0))))


def test_a_behaviour_and_its_service_talk_both_ways():
    run = cr.simulate(scene(robots((1, 1), (7, 2)), duration=10, control={"behaviors": [Gather]}))
    np.testing.assert_allclose(run.poses[-1, :, :2], [[4, 1.5]] * 2, atol=0.02)


@pytest.mark.parametrize(("radio", "heard"), [({}, ["r1", "r2"]), ({"radio_range": 3}, ["r1"])])
def test_a_channel_between_peers_has_the_radios_range(radio, heard):
    senders = {}

    class Chat(cr.Behavior):
        channels = (CHAT,)

        def propose(self, view):
            view.send(CHAT, Spot(view.position))
            senders[view.name] = sorted(view.heard(CHAT))
            return view.position

    team, control = robots((1, 1), (3, 1), (7, 1)), {"behaviors": [Chat]}
    cr.simulate(scene(team, duration=1, control=control, simulation=radio))
    assert senders["r0"] == heard


@pytest.mark.parametrize(
    ("channel", "message", "words"),
    [
        (CHAT, "hello", "carries a Spot"),
        (CHAT, Spot((1, np.nan)), "must be finite"),
        (MIDDLE, Spot((1, 1)), "only the coordinator"),
    ],
)
def test_a_message_that_could_not_travel_stops_its_robot_in_process_too(channel, message, words):
    class Wrong(cr.Behavior):
        def propose(self, view):
            view.send(channel, message)

    run = cr.simulate(scene(robots((1, 1)), duration=1, control={"behaviors": [Wrong]}))
    assert words in run.notes[0]


def test_a_name_must_suit_a_topic_and_be_the_only_one():
    with pytest.raises(cr.InputError, match="needs a name"):
        cr.Channel("my channel", Spot)
    clashing = type("Clashing", (Gather,), {"channels": (cr.Channel("claims", Spot),)})
    with pytest.raises(cr.InputError, match="two channels are called `claims`"):
        cr.Simulation(scene(robots((1, 1)), control={"behaviors": [clashing]}))


def test_packets_come_back_from_their_bytes():
    claims = Claims("a", (Claim("b", "dock", "2", Pose(1, 2, 3), False, 7, "a"),))
    for packet in Packet(CHAT, "a", Spot((1.0, 2.5), "é")), Packet(channels.CLAIMS, "a", claims):
        assert round_trip(packet) == packet
    with pytest.raises(cr.InputError, match="must be a list"):
        round_trip(Packet(CHAT, "a", Spot("here")))


def test_every_channel_of_ours_has_its_topics_listed():
    listed = {topic.name for topic in topics.ALL}
    for channel in channels.BUILT_IN:
        assert codec_of(channel).topic.name in listed
        assert codec_of(channel).topic.latched == channel.latched
        assert not channel.by_radio or radio_topic(channel).name in listed
        assert not channel.relayed or uplink_topic(channel).name in listed


def test_a_relayed_robot_hears_nothing_from_its_peers_but_jams():
    scenario = scene(robots(None), control={"peers": "relay"}, estimation={})
    heard = [it for it in channels_of(scenario) if it.reaches_robots(scenario)]
    assert [it.name for it in heard if it.to == "peers"] == ["jams"]
    assert {"fleet", "merged_claims", "merged_shares"} <= {it.name for it in heard}


def test_only_a_latched_message_outlasts_a_reset_and_reaches_a_later_listener():
    mailbox, got = Mailbox("a"), []
    mailbox.receive(Packet(CHAT, "b", Spot((0, 0))), 1.0)
    mailbox.receive(Packet(MIDDLE, "", Spot((1, 1))), 1.0)
    mailbox.clear()
    for channel in CHAT, MIDDLE:
        mailbox.listen(channel, lambda message, now: got.append(message))
    assert (got, mailbox.heard(CHAT)) == ([Spot((1, 1))], {})
