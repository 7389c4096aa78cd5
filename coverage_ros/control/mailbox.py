"""Where the parts of one robot, or of the coordinator, send and receive on the channels."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from coverage_ros.control.channels import Channel, M, Packet

Listener = Callable[[Any, float], object]
"""Takes a message, and the time in seconds at which it arrived."""


class Mailbox:
    """Keeps the last message of each sender on each channel, and what waits to be sent.

    Args:
        name: the robot's, or empty for the coordinator.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._listeners: dict[Channel[Any], Listener] = {}
        self._heard: defaultdict[Channel[Any], dict[str, Any]] = defaultdict(dict)
        self._outgoing: list[Packet] = []

    def listen(self, channel: Channel[M], listener: Callable[[M, float], object]) -> None:
        """Give `listener` each message on `channel`, in place of any earlier listener.

        It gets the last message of a latched channel at once.
        """
        self._listeners[channel] = listener
        if channel.latched:
            for message in self._heard[channel].values():
                listener(message, -math.inf)

    def receive(self, packet: Packet, now: float) -> None:
        """Take in a packet that arrived at `now`, in seconds."""
        channel, sender, message = packet
        if sender != self.name:
            self._heard[channel][sender] = message
        if (listener := self._listeners.get(channel)) is not None:
            listener(message, now)

    def heard(self, channel: Channel[M]) -> Mapping[str, M]:
        """The last message on `channel` from each of the others, by name."""
        return self._heard[channel]

    def send(self, channel: Channel[M], message: M | None) -> None:
        """Send `message` at the end of this tick, unless it is None."""
        if message is not None:
            self._outgoing.append(Packet(channel, self.name, message))

    def collect(self) -> tuple[Packet, ...]:
        """Take out all that waits to be sent."""
        packets, self._outgoing = tuple(self._outgoing), []
        return packets

    def clear(self) -> None:
        """Forget the listeners, and every message but those that are latched."""
        self._listeners, self._outgoing = {}, []
        for channel, messages in self._heard.items():
            if not channel.latched:
                messages.clear()
