"""The `recorder` node: writes the team's topics to a standard rosbag2, without rosbag2."""

import re
import sys
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from coverage_ros.formats.bags.cdr import typestore
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.ros.bringup import recorded
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import CoverageNode, qos
from coverage_ros.ros.parameters import declare
from coverage_ros.ros.process import serve
from coverage_ros.ros.settings import RecorderParameters

_DISCOVERY_PERIOD = 0.25  # wall seconds
_QUEUE = 2000  # messages of each topic that may wait to be written


class Recorder(CoverageNode):
    """Records our own topics from the start, and each robot's as they appear."""

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        given = declare(self, RecorderParameters)
        self._bag, self._wanted = BagWriter(Path(given.bag)), re.compile(recorded(given.sensors))
        self._known: set[str] = set()
        self._awaited = {topics.MISSION, topics.WORLD, topics.DENSITY}
        self._failure: OSError | None = None
        for topic in topics.ALL:
            if self._wanted.match(topic.name):
                self._record(topic, reliable=topic != topics.CLOCK)
        self.every(_DISCOVERY_PERIOD, self._discover)

    def close(self, deadline: float) -> None:
        """Complete the bag, or raise the `OSError` that ended the recording."""
        with self._bag:
            if self._failure:
                raise self._failure

    def _discover(self) -> None:
        """A simulator waits until its robots are recorded, so the scenario is recorded first.

        A short run could otherwise end before this node has found the coordinator.
        """
        if self._awaited and not self.stamp():
            return
        for name, _ in self.get_topic_names_and_types():
            if name in self._known or not self._wanted.match(name):
                continue
            offers = self.get_publishers_info_by_topic(name)
            if offers and offers[0].topic_type in typestore().types:
                policies = {offer.qos_profile.reliability for offer in offers}
                kept = {offer.qos_profile.durability for offer in offers}
                topic = Topic(
                    name, offers[0].topic_type, kept == {DurabilityPolicy.TRANSIENT_LOCAL}
                )
                try:
                    self._record(topic, reliable=policies == {ReliabilityPolicy.RELIABLE})
                except ModuleNotFoundError as error:
                    self.complain(f"{name} is not recorded, since {error.name} is not installed")

    def _record(self, topic: Topic, reliable: bool) -> None:
        self._known.add(topic.name)
        profile = qos(topic._replace(depth=_QUEUE), reliable=reliable)
        self.create_subscription(
            interface(topic.type), topic.name, partial(self._write, topic), profile, raw=True
        )

    def _write(self, topic: Topic, data: bytes) -> None:
        self._awaited.discard(topic)
        try:
            if not self._failure:
                self._bag.write(topic, self.stamp(), data)
        except OSError as error:  # raised from a callback, rclpy would log it with a traceback
            self._failure, self.finished = error, True


def main() -> int:
    """Run the recorder."""
    return serve(Recorder)


if __name__ == "__main__":
    sys.exit(main())
