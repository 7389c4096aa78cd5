"""The topic and the encoding of each channel. One that is not listed here travels as JSON."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.control import channels
from coverage_ros.control.channels import Channel, Packet
from coverage_ros.control.messages import Claim, Claims, Pose
from coverage_ros.errors import InputError
from coverage_ros.formats.messages import estimation, jams, obstacles, team, topics
from coverage_ros.formats.messages.scenario import parse_json
from coverage_ros.formats.messages.standard import Fields, encode_header, finite
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.model.fields import field_types, to_plain, with_settings


class Codec(NamedTuple):
    """How a channel travels between nodes, and lies in a bag.

    Attributes:
        encode: gives a packet's fields, with a stamp in seconds.
        decode: reads a message object, and raises `InputError` if it is malformed.
    """

    topic: Topic
    encode: Callable[[Packet, float], Fields]
    decode: Callable[[Any], Packet]


def encode_claims(claims: Claims, seconds: float) -> Fields:
    """A `Claims` message."""
    columns = ("holders", "kinds", "items", "poses", "on_duty", "revisions", "authors")
    fields = {key: [claim[at] for claim in claims.claims] for at, key in enumerate(columns)}
    poses = np.ravel(fields["poses"])
    return {"header": encode_header(seconds), "name": claims.name, **fields, "poses": poses}


def decode_claims(message: Any) -> Claims:
    """Read a `Claims` message."""
    poses = [Pose(*row) for row in finite("poses", message.poses, len(message.holders), 3).tolist()]
    texts = message.holders, message.kinds, message.items
    columns = *texts, poses, map(bool, message.on_duty), map(int, message.revisions)
    try:
        claims = tuple(Claim(*row) for row in zip(*columns, message.authors, strict=True))
    except ValueError:
        raise InputError("the arrays of `Claims` need one entry for each holder") from None
    return Claims(message.name, claims)


_TYPED: dict[Channel[Any], tuple[Topic, Callable[[Any, float], Fields], Callable[[Any], Any]]] = {
    channels.STATES: (topics.STATES, team.encode_state, team.decode_state),
    channels.JAMS: (topics.JAMS, jams.encode_jam, jams.decode_jam),
    channels.CLAIMS: (topics.CLAIMS, encode_claims, decode_claims),
    channels.SHARES: (topics.SHARES, estimation.encode_share, estimation.decode_share),
    channels.OBSTACLE_REPORTS: (
        topics.OBSTACLE_REPORTS,
        obstacles.encode_report,
        obstacles.decode_report,
    ),
    channels.FLEET: (topics.FLEET, team.encode_fleet, team.decode_fleet),
    channels.MERGED_CLAIMS: (topics.MERGED_CLAIMS, encode_claims, decode_claims),
    channels.MERGED_SHARES: (
        topics.MERGED_SHARES,
        estimation.encode_share,
        estimation.decode_share,
    ),
    channels.GOAL_POSES: (topics.GOAL_POSES, team.encode_goal_poses, team.decode_goal_poses),
    channels.GOALS: (topics.GOALS, team.encode_goals, team.decode_goals),
    channels.OBSTACLES: (topics.OBSTACLES, obstacles.encode_obstacles, obstacles.decode_obstacles),
}


@cache
def codec_of(channel: Channel[Any]) -> Codec:
    """The codec of `channel`, which is the same object at every call."""
    if channel not in _TYPED:
        return _json_codec(channel)
    topic, encode, decode = _TYPED[channel]
    return Codec(
        topic,
        lambda packet, seconds: encode(packet.message, seconds),
        lambda message: Packet(channel, getattr(message, "name", ""), decode(message)),
    )


def _json_codec(channel: Channel[Any]) -> Codec:
    kind: Any = channel.type

    def encode(packet: Packet, seconds: float) -> Fields:
        plain = {key: to_plain(getattr(packet.message, key)) for key in field_types(kind)}
        return {"header": encode_header(seconds), "name": packet.sender, "json": json.dumps(plain)}

    def decode(message: Any) -> Packet:
        if not isinstance(plain := parse_json("`json`", message.json), dict):
            raise InputError("`json` must hold keys with values")
        return Packet(channel, message.name, channel.checked(with_settings(kind, plain)))

    return Codec(topics.own_channel(channel.name, channel.latched), encode, decode)


def radio_topic(channel: Channel[Any]) -> Topic:
    """Where the simulated radio delivers `channel`, within a robot's namespace.

    A robot hears either the direct or the merged form of a channel, so the two share a topic.
    """
    name = channel.name.removeprefix("merged_") if channel in _TYPED else channel.name
    return codec_of(channel).topic.named(f"radio/{name}")


def uplink_topic(channel: Channel[Any]) -> Topic:
    """Where the simulated radio delivers a channel that the coordinator relays, to it."""
    return codec_of(channel).topic.named(f"/coverage/radio/{channel.name}")
