"""The `simulator` node: a `Plant` on the ROS graph, and the source of /clock."""

import math
import sys
import time
from functools import partial
from typing import Any

from coverage_ros.control.channels import FLEET, Packet
from coverage_ros.control.features import needs_goals
from coverage_ros.control.messages import Command, Event, Fleet
from coverage_ros.formats.messages import obstacles, standard, team, topics
from coverage_ros.ros.battery import SimulatedBatteries
from coverage_ros.ros.estimation.simulator import SimulatedInstruments
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.pacing import Pacer
from coverage_ros.ros.parameters import declare
from coverage_ros.ros.process import serve
from coverage_ros.ros.radio_simulator import RadioSimulator
from coverage_ros.ros.settings import SimulatorParameters, parse_mapping, robot_in
from coverage_ros.simulation.plant import Plant
from coverage_ros.simulation.radio import Radio

_COORDINATOR = object()  # among the robots' names, as one more node that answers each step
_POLL = 0.01  # wall seconds between looks at whether the next step is due
_CRAWL = 1.0  # wall seconds for each step until the first plan, so that it does not eat the run
_REPEAT = 0.5  # wall seconds after which /clock, which is heard best-effort, is said again


class Simulator(CoverageNode):
    """Moves the robots by their commands, in step with the nodes that send them."""

    def __init__(self) -> None:
        super().__init__("simulator")
        self._given = given = declare(self, SimulatorParameters)
        self._scenario = scenario = given.load()
        duration = scenario.simulation.duration if given.duration is None else given.duration
        self._end = duration or math.inf
        self._plant, radio = Plant(scenario), Radio(scenario)
        self._pacer = Pacer(1 / (scenario.control.rate * given.speed) if given.speed else 0.0)
        self._pacer.answer(_COORDINATOR)  # awaited from the first step, though it hears /clock late
        self._started, self._said = False, -math.inf
        self._plan_awaited = needs_goals(scenario) or scenario.by_routes
        self._missing, self._missing_since = list[str](), time.monotonic()

        self._clock_publisher, self._events = (
            Publisher(self, topics.CLOCK),
            Publisher(self, topics.EVENTS),
        )
        self._truth = Publisher(self, topics.GROUND_TRUTH._replace(depth=100))
        self._radio = None if radio.ideal else RadioSimulator(self, scenario, self._plant, radio)
        self._odometry: dict[str, Publisher] = {}
        self._scans: dict[str, Publisher] = {}
        self._batteries = SimulatedBatteries(self, self._plant)
        self._instruments = scenario.estimation and SimulatedInstruments(
            self, scenario, self._plant
        )
        for name in scenario.names:
            self._connect(name)
        self.listen(topics.FLEET, team.decode_fleet, self._hear_fleet)
        self.listen(topics.EVENTS, team.decode_event, self._hear_event)
        self.offer("coverage_ros/srv/SetAlive", "/coverage/set_alive", self._set_alive)
        self.offer("coverage_ros/srv/AddRobot", "/coverage/add_robot", self._add_robot)
        self.every(_POLL, self._poll)
        self._drawn = False
        if given.wait_for_recorder:
            self.listen(topics.BACKDROP, lambda message: message, self._hear_backdrop)

    def close(self, deadline: float) -> None:
        for publisher in (self._truth, self._events):
            publisher.flush(deadline - time.monotonic())

    def _connect(self, name: str) -> None:
        self._odometry[name] = Publisher(self, topics.odometry(name))
        if self._scenario.simulation.laser:
            self._scans[name] = Publisher(self, topics.scan(name))
        self._batteries.add(name)
        self.listen(topics.command(name), standard.decode_command, partial(self._command, name))
        if self._radio:
            self._radio.add(name)
        if self._instruments:
            self._instruments.add(name)

    def _command(self, name: str, command: Command) -> None:
        self._plant.command(name, command)
        self._answer(name)

    def _hear_fleet(self, fleet: Fleet) -> None:
        if self._radio:
            self._radio.carry(Packet(FLEET, "", fleet))
        if self._plan_awaited and fleet.alive.any():
            self._pacer.postpone(time.monotonic() + _CRAWL)
        self._answer(_COORDINATOR)

    def _hear_backdrop(self, _: object) -> None:
        self._drawn = True

    def _hear_event(self, event: Event) -> None:
        if event.kind in ("planned", "infeasible"):
            self._plan_awaited = False

    def _answer(self, node: object) -> None:
        self._pacer.answer(node)
        if self._started:
            self._step_if_due()

    def _set_alive(self, request: Any) -> str:
        self._tell(self._plant.set_alive(request.robot, request.alive))
        return f"{request.robot} {'works' if request.alive else 'has failed'}"

    def _add_robot(self, request: Any) -> str:
        changes = parse_mapping("description", request.description)
        self._plant.add(robot_in(self._scenario, request.robot, changes))
        self._connect(request.robot)
        return f"{request.robot} stands in the world, and waits for its controller"

    def _poll(self) -> None:
        if not self._started and self._ready():
            self._started = True
            self._publish()
        elif self._started:
            self._step_if_due()
            if time.monotonic() > self._said + _REPEAT:
                self._publish_clock()

    def _ready(self) -> bool:
        """Whether every node is up, or no other has come for too long."""
        missing = [
            name
            for name, odometry in self._odometry.items()
            if name not in self._pacer.present or not odometry.listeners
        ]
        if self._given.wait_for_recorder:
            # A topic has a second listener once it is taped; absent controllers are named first.
            # The commands show that the recorder has found the controller, and so its statuses.
            taped = all(
                odometry.listeners > 1 and self.count_subscribers(topics.command(name).name) > 1
                for name, odometry in self._odometry.items()
            )
            if not self._truth.listeners or not (missing or taped):
                missing.append("the recorder")
            if not self._drawn:
                missing.append("the visualizer")
        if missing != self._missing:
            self._missing, self._missing_since = missing, time.monotonic()
        if missing and time.monotonic() - self._missing_since >= self._given.startup_timeout:
            self.complain(f"starting without {', '.join(missing)}")
            return True
        return not missing

    def _step_if_due(self) -> None:
        if self.finished or not self._pacer.may_step(time.monotonic()):
            return
        if self._plant.time >= self._end - 1e-9:
            self.finished = True
        else:
            self._tell(self._plant.step())
            self._publish()

    def _publish(self) -> None:
        """Say all that holds at this time, and the time itself last: it sets off the ticks."""
        now, poses = self._plant.time, self._plant.odometry()
        self._truth.send(team.encode_truth(self._plant.truth(), now))
        if self._radio:
            self._radio.deliver()
        for name, pose in poses.items():
            frame = f"{topics.namespace(name)}/base_link"
            self._odometry[name].send(standard.encode_odometry(pose, now, frame))
        for name, scan in self._plant.scans().items():
            frame = f"{topics.namespace(name)}/base_link"
            self._scans[name].send(obstacles.encode_scan(scan, now, frame))
        self._batteries.publish()
        if self._instruments:
            self._instruments.publish()
        self._publish_clock()
        asked = [*poses, _COORDINATOR] if now else []  # a clock at 0 has not started
        self._pacer.ask(asked, time.monotonic())

    def _publish_clock(self) -> None:
        self._said = time.monotonic()
        self._clock_publisher.send({"clock": standard.encode_time(self._plant.time)})

    def _tell(self, events: list[Event]) -> None:
        for event in events:
            self._events.send(team.encode_event(event))


def main() -> int:
    """Run the simulator."""
    return serve(Simulator)


if __name__ == "__main__":
    sys.exit(main())
