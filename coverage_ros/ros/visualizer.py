"""The `visualizer` node: the team as RViz markers, drawn only while someone listens."""

import sys
import time
from importlib.util import find_spec

from coverage_ros.control.channels import Packet
from coverage_ros.control.messages import Fleet, Goals
from coverage_ros.formats.messages import obstacles, team, topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.markers import Painter
from coverage_ros.formats.messages.standard import encode_header
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.model.scenario import Scenario
from coverage_ros.ros.channels import ChannelPort
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.parameters import declare
from coverage_ros.ros.process import serve
from coverage_ros.ros.scenario_subscriber import follow_scenario
from coverage_ros.ros.settings import VisualizerParameters

_TF_STATIC = Topic("/tf_static", "tf2_msgs/msg/TFMessage", latched=True)
_REST = 3.0  # after a frame, rest this many times what it took, to leave the cores to the team


class Visualizer(CoverageNode):
    """Draws the latest fleet that the coordinator has sent."""

    def __init__(self) -> None:
        super().__init__("visualizer")
        given = declare(self, VisualizerParameters)
        self._backdrop, self._markers = (
            Publisher(self, topics.BACKDROP),
            Publisher(self, topics.MARKERS),
        )
        self._painter: Painter | None = None
        self._backdrop_due = False
        self._fleet: Fleet | None = None
        self._goals: Goals | None = None
        self._obstacles = frozenset[complex]()
        self._rested = 0.0
        self._port = ChannelPort(self, self._hear)
        follow_scenario(self, self._set_scenario)
        self.listen(topics.FLEET, team.decode_fleet, self._take_fleet, reliable=False)
        self.listen(topics.GOALS, team.decode_goals, self._take_goals)
        self.listen(topics.OBSTACLES, obstacles.decode_obstacles, self._take_obstacles)
        self.every(1 / given.rate, self._draw)
        if find_spec("tf2_msgs"):  # RViz knows a frame only once a transform has named it
            link = {"child_frame_id": "coverage", "transform": {"rotation": {"w": 1.0}}}
            Publisher(self, _TF_STATIC).send({"transforms": [{"header": encode_header(0), **link}]})

    def _set_scenario(self, scenario: Scenario) -> None:
        if self._painter is None or self._painter.scenario.world is not scenario.world:
            self._painter = Painter(scenario)
        self._painter.scenario, self._backdrop_due = scenario, True
        shown = Painter.hears if scenario.by_routes else ()
        self._port.listen({channel: codec_of(channel).topic for channel in shown})
        for packet in self._port.latched.values():
            self._painter.hear(packet)

    def _hear(self, packet: Packet) -> None:
        if self._painter is not None:
            self._painter.hear(packet)

    def _take_fleet(self, fleet: Fleet) -> None:
        self._fleet = fleet

    def _take_goals(self, goals: Goals) -> None:
        self._goals = goals

    def _take_obstacles(self, cells: frozenset[complex]) -> None:
        self._obstacles = cells

    def _draw(self) -> None:
        if self._painter is None or time.monotonic() < self._rested:
            return
        if self._backdrop_due and self._backdrop.listeners:
            self._backdrop_due = False
            self._backdrop.send(self._painter.backdrop(self.stamp()))
        if self._fleet is not None and self._markers.listeners:
            start, fleet, self._fleet = time.process_time(), self._fleet, None
            self._markers.send(
                self._painter.frame(fleet, self._goals, self.stamp(), self._obstacles)
            )
            self._rested = time.monotonic() + _REST * (time.process_time() - start)


def main() -> int:
    """Run the visualizer."""
    return serve(Visualizer)


if __name__ == "__main__":
    sys.exit(main())
