"""The `coordinator` node: the team's `Supervisor` on the ROS graph."""

import math
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from typing import Any

from coverage_ros.control.behaviors.orders.messages import ORDERS
from coverage_ros.control.channels import STATES, Channel, last_of
from coverage_ros.control.features import channels_of
from coverage_ros.control.messages import Event, Fleet, Hold, Metrics
from coverage_ros.control.routes import ROUTES
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.messages.channels import codec_of, uplink_topic
from coverage_ros.formats.messages.routes import encode_paths
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.wording import listed
from coverage_ros.ros.channels import ChannelPort
from coverage_ros.ros.children import BackgroundProcess
from coverage_ros.ros.diagnostics import Diagnostics, Level
from coverage_ros.ros.estimation.coordinator import TeamEstimation
from coverage_ros.ros.hold import HoldKeeper
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.orders import OrderServer
from coverage_ros.ros.parameters import declare
from coverage_ros.ros.process import serve
from coverage_ros.ros.scenario_publisher import ScenarioPublisher
from coverage_ros.ros.settings import CoordinatorParameters
from coverage_ros.ros.timebase import Timebase, TrackClock

_METRICS_PERIOD = 1.0  # seconds
_WATCH_PERIOD = 1.0  # wall seconds
_QUIET_START = 15.0  # wall seconds in which waiting for the others is not worth a warning
_ALARMS = ("duplicate", "unreachable", "infeasible", "jammed", "service")
_MOST_NAMED = 20
_QUEUE = 4096  # messages on each channel, so that a tick of the largest team fits


class Coordinator(CoverageNode):
    """Sends the scenario, and relays the states. Plans and metrics are made beside the tick."""

    def __init__(self) -> None:
        super().__init__("coordinator")
        given = declare(self, CoordinatorParameters)
        self._map_topic, self._born = given.map_topic, time.monotonic()
        self._time = Timebase(self, self._tick)
        self._events, self._metrics = (
            Publisher(self, topics.EVENTS),
            Publisher(self, topics.METRICS),
        )
        self._path_publisher = cache(lambda topic: Publisher(self, topic))
        self._real = given.real_robots
        self._diagnostics = Diagnostics(self, "coordinator")
        self._fleet: Fleet | None = None
        self._measured = -math.inf
        self._measuring: Future[Metrics] | None = None

        self._port = ChannelPort(self, lambda it: self._supervisor.receive(it, self._time.now()))
        self._port.offer([ORDERS])  # first, so that whoever has the scenario knows to wait for them
        self._scenarios = ScenarioPublisher(self, given, self._adopt_scenario)
        scenario = self._scenarios.scenario
        self._planner, self._meter = BackgroundProcess(), ThreadPoolExecutor(1)
        self._supervisor = Supervisor(scenario, self._planner)
        self._orders = OrderServer(
            self, given, self._supervisor, self._scenarios, self._port, self._time
        )
        channels = channels_of(scenario)
        self._port.offer(channel for channel in channels if channel.to == "robots")
        self._port.listen({it: _topic(it, given) for it in channels if it.to != "robots"})
        self._port.send(self._supervisor.greeting(), 0.0)
        self._estimation = scenario.estimation and TeamEstimation(
            self, self._supervisor, self._time
        )
        self._tracks = TrackClock(self._time)
        self._hold = HoldKeeper(self, scenario, given.start_held, self._unseen, self._veto)
        self._time.run_at(scenario.control.rate)
        self.every(_WATCH_PERIOD, self._watch)
        self._auto_start = given.auto_start
        if given.start_held and not given.auto_start:
            self.get_logger().info("robots that are not yet started wait for /coverage/start")

    def close(self, deadline: float) -> None:
        self._planner.shutdown()
        self._meter.shutdown()
        self._orders.close()

    def _adopt_scenario(self, scenario: Scenario) -> None:
        self._supervisor.set_scenario(scenario, self._time.now())
        self._hold.enforce_veto()

    def _tick(self, now: float) -> None:
        if not self._scenarios.ready:
            return
        stamp = self._time.stamp()
        self._supervisor.density.track_offset = self._tracks.offset(self._hold.state)
        update = self._supervisor.tick(now)
        self._fleet = update.fleet
        for event in update.events:
            self._tell(replace(event, time=stamp))
        self._port.send(update.packets, stamp)
        if (routes := last_of(ROUTES, update.packets)) is not None:
            for topic, path in encode_paths(routes, update.fleet.names, stamp).items():
                self._path_publisher(topic).send(path)
        self._measure(stamp)
        if self._estimation:
            self._estimation.tick(now)

    def _tell(self, event: Event) -> None:
        self._events.send(team.encode_event(event))
        if event.kind in _ALARMS:
            self.complain(": ".join(filter(None, [event.kind, event.robot, event.detail])))

    def _measure(self, stamp: float) -> None:
        """Publish the metrics that are ready, and start on the next if someone listens."""
        if self._measuring is not None and self._measuring.done():
            measured, self._measuring = self._measuring, None
            if error := measured.exception():
                self.complain(f"the metrics could not be computed: {error!r}")
            else:
                self._metrics.send(team.encode_metrics(measured.result(), self._measured))
        due = abs(stamp - self._measured) >= _METRICS_PERIOD - 1e-6
        if due and self._measuring is None and self._metrics.listeners:
            self._measured, self._measuring = stamp, self._meter.submit(self._supervisor.metrics)

    def _watch(self) -> None:
        if self._auto_start:
            self._hold.start_if_ready()
        waiting = "" if self._scenarios.ready else f"waiting for a map on {self._map_topic}"
        trouble = waiting or self._veto() or self._time.trouble or self._roll_call()
        hold = self._hold.state
        level = Level.ERROR if hold == Hold.EMERGENCY else Level.WARN if trouble else Level.OK
        message = "; ".join(filter(None, [f"the team's state is {hold.name}", trouble]))
        self._diagnostics.report(level, message, hold=hold.name)
        if trouble and time.monotonic() > self._born + _QUIET_START:
            self.complain(trouble)

    def _veto(self) -> str:
        """Why real robots must not run: their localizer may have the walls somewhere else."""
        if not (
            self._real and self._scenarios.ready and self._scenarios.scenario.world.yaw_unstated
        ):
            return ""
        key = "the parameter `map_yaw`" if self._map_topic else "the scenario's `map.yaw`"
        return (
            f"the map's origin is turned, which AMCL ignores; set {key} to `ignore`, or to `obey` "
            "if the robots' poses do follow it"
        )

    def _unseen(self) -> str:
        """Name the robots that have never been heard, unless they are known to be points.

        A real robot's size may be in its own parameters, so it is known only once it is heard.
        """
        fleet, robots = self._fleet, self._scenarios.scenario.robots
        if not (self._real or self._auto_start or any(robot.radius for robot in robots)):
            return ""
        heard = set(fleet.names if fleet else ())
        return listed([robot.name for robot in robots if robot.name not in heard], _MOST_NAMED)

    def _roll_call(self) -> str:
        """Name the robots that are silent, and the names that two robots use."""
        fleet = self._fleet
        rows = zip(fleet.names, fleet.alive, strict=True) if fleet else ()
        speaking = [name for name, alive in rows if alive]
        known = dict.fromkeys([*self._scenarios.scenario.names, *(fleet.names if fleet else ())])
        lists = {
            "silent": [name for name in known if name not in speaking],
            "duplicate names": [name for name in known if speaking.count(name) > 1],
        }
        return "; ".join(
            f"{what}: {listed(names, _MOST_NAMED)}" for what, names in lists.items() if names
        )


def _topic(channel: Channel[Any], given: CoordinatorParameters) -> Topic:
    """Where the robots are heard on `channel`."""
    topic = codec_of(channel).topic
    name = given.states_topic if channel is STATES else topic.name
    if name == topic.name and given.simulated_radio and channel.relayed:
        name = uplink_topic(channel).name
    return topic._replace(name=name, depth=_QUEUE)


def main() -> int:
    """Run the coordinator."""
    return serve(Coordinator)


if __name__ == "__main__":
    sys.exit(main())
