"""`sensor_msgs/BatteryState` on the graph: a controller hears it, and the simulator says it."""

import math
from collections.abc import Callable

from coverage_ros.control.pilot import Pilot
from coverage_ros.control.state.battery import BatteryReading
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.battery import decode_battery, encode_battery
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.simulation.plant import Plant

_PERIOD = 1.0  # simulated seconds between two readings, as is usual for drivers


class BatterySource:
    """Gives a pilot the readings on `topic`, timed by `clock`, if its robot has a battery."""

    def __init__(self, node: CoverageNode, topic: str, clock: Callable[[], float]) -> None:
        self._node, self._topic, self._clock = node, topic, clock
        self._pilot: Pilot | None = None
        self._listening, self._remarked = False, ""

    def feed(self, pilot: Pilot) -> None:
        """Give the readings to `pilot` from now on."""
        self._pilot = pilot
        if pilot.robot.battery and self._topic and not self._listening:
            topic, self._listening = topics.battery(pilot.robot.name).named(self._topic), True
            self._node.listen(topic, decode_battery, self._take, reliable=False)

    def _take(self, reading: BatteryReading) -> None:
        assert self._pilot is not None
        self._pilot.docking.read(reading, self._clock())
        if (remark := self._pilot.docking.remark) not in ("", self._remarked):
            self._remarked = remark
            self._node.complain(remark)


class SimulatedBatteries:
    """Publishes what the batteries of a `plant` say."""

    def __init__(self, node: CoverageNode, plant: Plant) -> None:
        self._node, self._plant = node, plant
        self._publishers: dict[str, Publisher] = {}
        self._said: dict[str, bool] = {}  # whether each was charging
        self._due = -math.inf

    def add(self, name: str) -> None:
        """Take on a robot, if it has a battery."""
        if name in self._plant.batteries():
            self._publishers[name] = Publisher(self._node, topics.battery(name))

    def publish(self) -> None:
        """Publish the readings that are due, and those of robots revived, or plugged in or out."""
        now = self._plant.time
        if due := now >= self._due - 1e-9:
            self._due = now + _PERIOD
        readings = self._plant.batteries()
        for name, reading in readings.items():
            if due or reading.charging != self._said.get(name):
                self._publishers[name].send(encode_battery(reading, now))
        self._said = {name: reading.charging for name, reading in readings.items()}
