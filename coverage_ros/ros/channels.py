"""A node's end of the team's channels."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from coverage_ros.control.channels import Channel, Packet
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.ros.node import CoverageNode, Publisher, shared_decoder

_DECODER = shared_decoder(64)
_QUEUE = 4  # reliable messages that may wait to be sent; one by radio is soon out of date


class ChannelPort:
    """Publishes packets, and hands those that arrive to `take`.

    Attributes:
        latched: the last packet of each latched channel, for whoever starts to listen later.
    """

    def __init__(self, node: CoverageNode, take: Callable[[Packet], object]) -> None:
        self._node, self._take = node, take
        self._publishers: dict[Channel[Any], Publisher] = {}
        self._subscriptions: dict[Channel[Any], Any] = {}
        self.latched: dict[Channel[Any], Packet] = {}

    def offer(self, channels: Iterable[Channel[Any]]) -> None:
        """Get ready to send on `channels`, so that listeners have found them by the first word."""
        for channel in channels:
            if channel not in self._publishers:
                depth = 1 if channel.by_radio or channel.latched else _QUEUE
                topic = codec_of(channel).topic._replace(depth=depth)
                self._publishers[channel] = Publisher(self._node, topic)

    def listen(self, topics: Mapping[Channel[Any], Topic]) -> None:
        """Listen to just these channels from now on, each on its topic."""
        for channel in self._subscriptions.keys() - topics.keys():
            self._node.destroy_subscription(self._subscriptions.pop(channel))
        for channel, topic in topics.items():
            if channel not in self._subscriptions:
                decode, reliable = codec_of(channel).decode, not channel.by_radio
                self._subscriptions[channel] = self._node.listen(
                    topic, decode, self.deliver, reliable=reliable, shared=_DECODER
                )

    def send(self, packets: Iterable[Packet], stamp: float) -> None:
        """Publish `packets` with a `stamp` in seconds."""
        for packet in packets:
            self.offer([packet.channel])
            self._publishers[packet.channel].send(codec_of(packet.channel).encode(packet, stamp))

    def deliver(self, packet: Packet) -> None:
        """Hand on a packet that has arrived."""
        if packet.channel.latched:
            self.latched[packet.channel] = packet
        self._take(packet)
