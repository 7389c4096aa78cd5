"""Record an in-process simulation on the topics that a ROS run would use."""

import math
import re

from coverage_ros.control.channels import Packet
from coverage_ros.control.features import channels_of
from coverage_ros.control.messages import Goals, Hold
from coverage_ros.control.routes import ROUTES
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import estimation, standard, team, topics
from coverage_ros.formats.messages import scenario as scenario_messages
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.diagnostics import Level, describe_status, encode_diagnostic
from coverage_ros.formats.messages.markers import Painter
from coverage_ros.formats.messages.routes import encode_paths
from coverage_ros.model.scenario import Scenario
from coverage_ros.simulation.record import Tick

_MARKER_PERIOD = 0.5  # seconds
_MOST_MARKER_FRAMES = 300  # a long run draws less often, since markers dwarf all else


class TickRecorder:
    """An observer for `simulate` that writes each tick to a bag."""

    def __init__(self, bag: BagWriter, scenario: Scenario) -> None:
        self._bag = bag
        if scenario.estimation is not None:
            truth = scenario_messages.encode_density(scenario.density, 0.0)
            bag.write(topics.TRUE_DENSITY, 0.0, truth)
        scenario, self._estimated = scenario.as_known(), -math.inf
        self._painter = Painter(scenario)
        self._goals: Goals | None = None
        self._said: dict[str, tuple[Level, str]] = {}
        self._obstacles = frozenset[complex]()
        self._marker_period = max(
            _MARKER_PERIOD, scenario.simulation.duration / _MOST_MARKER_FRAMES
        )
        self._markers_due = 0.0
        bag.write(topics.MISSION, 0.0, scenario_messages.encode_mission(scenario, 0.0))
        bag.write(topics.WORLD, 0.0, scenario_messages.encode_world(scenario.world, 0.0))
        bag.write(topics.DENSITY, 0.0, scenario_messages.encode_density(scenario.density, 0.0))
        bag.write(topics.HOLD, 0.0, team.encode_hold(Hold.RUNNING, 0.0))
        for channel in channels_of(scenario):
            if channel.initial is not None:
                self._write(Packet(channel, "", channel.initial), 0.0)
        bag.write(topics.BACKDROP, 0.0, self._painter.backdrop(0.0))

    def __call__(self, tick: Tick) -> None:
        now, write = tick.time, self._bag.write
        write(topics.CLOCK, now, {"clock": standard.encode_time(now)})
        for name, pose in tick.odometry.items():
            frame = f"{topics.namespace(name)}/base_link"
            write(topics.odometry(name), now, standard.encode_odometry(pose, now, frame))
        for name, command in tick.commands.items():
            write(topics.command(name), now, standard.encode_command(command))
        for packet in tick.packets:
            self._write(packet, now)
        for state in tick.states:
            if (said := describe_status(state.status, state.reason)) != self._said.get(state.name):
                self._said[state.name], status = said, state.status.name.lower()
                message = encode_diagnostic(state.name, *said, now, status=status)
                write(topics.DIAGNOSTICS, now, message)
        for event in tick.events:
            write(topics.EVENTS, now, team.encode_event(event))
        write(topics.GROUND_TRUTH, now, team.encode_truth(tick.truth, now))
        self._goals = tick.goals or self._goals
        self._obstacles = self._obstacles if tick.obstacles is None else tick.obstacles
        if tick.estimate is not None and now >= self._estimated + self._marker_period - 1e-9:
            self._estimated = now
            for topic, message in estimation.encode_estimate(tick.estimate, now).items():
                write(topic, now, message)
        if tick.metrics is not None:
            write(topics.METRICS, now, team.encode_metrics(tick.metrics, now))
        if now >= self._markers_due - 1e-9:
            self._markers_due += self._marker_period
            write(
                topics.MARKERS,
                now,
                self._painter.frame(tick.fleet, self._goals, now, self._obstacles),
            )

    def _write(self, packet: Packet, now: float) -> None:
        self._painter.hear(packet)
        if packet.channel is ROUTES:
            names = self._painter.scenario.names
            for topic, path in encode_paths(packet.message, names, now).items():
                self._bag.write(topic, now, path)
        codec = codec_of(packet.channel)
        if re.match(topics.RECORDED, codec.topic.name):
            self._bag.write(codec.topic, now, codec.encode(packet, now))
