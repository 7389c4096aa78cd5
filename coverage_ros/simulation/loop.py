"""The whole team in one process, run as fast as it goes."""

import math
from collections.abc import Callable

import numpy as np

from coverage_ros.control.compatibility import check_drivable
from coverage_ros.control.messages import Event, Fleet
from coverage_ros.control.pilot import Pilot
from coverage_ros.control.supervisor import Supervisor
from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Progress, quietly
from coverage_ros.simulation.plant import Plant
from coverage_ros.simulation.radio import Radio
from coverage_ros.simulation.record import Run, Tick

_MOST_POSES = 200_000_000  # a track of 5 GB


class Simulation:
    """A plant, a radio, a supervisor and a pilot for each robot, wired as on the ROS graph."""

    def __init__(self, scenario: Scenario) -> None:
        check_drivable(scenario)
        self.plant, self.radio = Plant(scenario), Radio(scenario)
        self.supervisor = Supervisor(scenario)
        self.pilots = {robot.name: Pilot(robot) for robot in scenario.robots}
        self._relayed = scenario.control.relays(len(scenario.robots))
        self._events: list[Event] = []
        for pilot in self.pilots.values():
            pilot.relayed = self._relayed
            pilot.brief(scenario)

    def tick(self, measure: bool = False) -> Tick:
        """Let every robot decide, then move them. `measure` adds the metrics."""
        now, truth, odometry = self.plant.time, self.plant.truth(), self.plant.odometry()
        for name, message in self.radio.deliver(now):
            if isinstance(message, Fleet):
                self.pilots[name].hear_fleet(message, now)
            else:
                self.pilots[name].hear(message, now)
        for name, pose in odometry.items():
            self.pilots[name].observe(pose, now)

        decisions = {name: pilot.step(now) for name, pilot in self.pilots.items()}
        commands = {name: decision.command for name, decision in decisions.items()}
        states = tuple(decision.state for decision in decisions.values() if decision.state)
        for state in states:
            if not self._relayed:
                self.radio.send(state, truth, now)
            if self.radio.reaches_coordinator():
                self.supervisor.hear(state, now)

        fleet, goals, news = self.supervisor.tick(now)
        self.radio.relay(fleet, truth, now)
        for name, pilot in self.pilots.items():
            self.plant.command(name, commands[name])
            if goals is not None:
                pilot.assign(goals)
        metrics = self.supervisor.metrics() if measure else None
        events, self._events = (*self._events, *news), self.plant.step()
        return Tick(now, truth, dict(odometry), commands, states, fleet, goals, metrics, events)


def simulate(
    scenario: Scenario,
    *,
    progress: Progress = quietly,
    observer: Callable[[Tick], None] | None = None,
) -> Run:
    """Run the team for `simulation.duration`. The same seed gives the same run.

    `observer` sees every tick, with metrics about once a second and at the end.

    Raises:
        UnsupportedError: if the robots cannot honour a choice of the scenario.
        InfeasibleError: if the `planned` law finds no first plan that meets the constraints.
    """
    rate, count = scenario.control.rate, len(scenario.robots)
    last = math.ceil(scenario.simulation.duration * rate - 1e-9)
    if last * count > _MOST_POSES:
        raise InputError(
            f"{last:,} ticks of {count:,} robots are more than the {_MOST_POSES:,} poses that a "
            "run can keep; lower `simulation.duration` or `control.rate`"
        )
    simulation, each_second = Simulation(scenario), max(round(rate), 1)
    poses, alive = np.empty((last + 1, count, 3)), np.empty((last + 1, count), dtype=bool)
    events: list[Event] = []
    planned = False
    for number in range(last + 1):
        due = number % each_second == 0 or number == last
        tick = simulation.tick(measure=due and observer is not None)
        poses[number], alive[number] = tick.truth.poses, tick.truth.alive
        events += tick.events
        planned |= tick.goals is not None
        for event in tick.events:
            if event.kind == "infeasible" and not planned:
                raise InfeasibleError(event.detail)
        if observer is not None:
            observer(tick)
        if due:
            progress("simulating", number / max(last, 1))
    return Run(
        scenario,
        np.arange(last + 1) / rate,
        poses,
        alive,
        converged=simulation.supervisor.settled,
        events=tuple(events),
        collisions=tick.truth.collisions,
        notes=tuple(f"{state.name}: {state.reason}" for state in tick.states if state.reason),
    )
