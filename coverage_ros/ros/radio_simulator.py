"""The simulated radio on the ROS graph: what is said goes in, and what each hears comes out."""

from typing import Any

from coverage_ros.control.channels import FLEET, Channel, Packet
from coverage_ros.control.features import channels_of
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.channels import codec_of, radio_topic, uplink_topic
from coverage_ros.model.scenario import Scenario
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.simulation.plant import Plant
from coverage_ros.simulation.radio import Radio


class RadioSimulator:
    """Passes every channel that goes by radio through a `Radio`, with its delay, loss and range.

    The simulator hears the fleet itself, and gives it to `carry` before it steps on.
    """

    def __init__(self, node: CoverageNode, scenario: Scenario, plant: Plant, radio: Radio) -> None:
        self._node, self._plant, self._radio = node, plant, radio
        carried = [channel for channel in channels_of(scenario) if channel.by_radio]
        self._heard = [channel for channel in carried if channel.reaches_robots(scenario)]
        self._uplinks = {it: Publisher(node, uplink_topic(it)) for it in carried if it.relayed}
        self._downlinks: dict[tuple[str, Channel[Any]], Publisher] = {}
        for codec in (codec_of(channel) for channel in carried if channel is not FLEET):
            node.listen(codec.topic, codec.decode, self.carry)

    def add(self, robot: str) -> None:
        """Give a robot its receiver."""
        for channel in self._heard:
            topic = radio_topic(channel)
            topic = topic.named(f"/{topics.namespace(robot)}/{topic.name}")
            self._downlinks[robot, channel] = Publisher(self._node, topic)

    def carry(self, packet: Packet) -> None:
        """Send a packet on its way."""
        now, channel = self._plant.time, packet.channel
        if channel in self._heard:
            self._radio.send(packet, self._plant.truth(), now)
        if channel in self._uplinks and self._radio.reaches_coordinator(channel):
            self._uplinks[channel].send(codec_of(channel).encode(packet, now))

    def deliver(self) -> None:
        """Publish what has arrived by now."""
        now = self._plant.time
        for robot, packet in self._radio.deliver(now):
            fields = codec_of(packet.channel).encode(packet, now)
            self._downlinks[robot, packet.channel].send(fields)
