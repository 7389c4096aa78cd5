"""The whole team in one process, run as fast as it goes."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.control.behaviors.orders.messages import Order
from coverage_ros.control.behaviors.orders.site import amended
from coverage_ros.control.channels import OBSTACLES, Packet, last_of, relays_peers
from coverage_ros.control.compatibility import check_drivable
from coverage_ros.control.messages import Event
from coverage_ros.control.pilot import Pilot
from coverage_ros.control.routes import ROUTES, Routes
from coverage_ros.control.team.roll_call import RobotRow
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.errors import InfeasibleError, InputError
from coverage_ros.model.densities import Density
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask, Point, Progress, quietly
from coverage_ros.objectives.registry import objective_for
from coverage_ros.simulation.charges import ChargeHistory
from coverage_ros.simulation.limits import last_tick
from coverage_ros.simulation.measuring import Instruments
from coverage_ros.simulation.plant import Plant
from coverage_ros.simulation.radio import Radio
from coverage_ros.simulation.record import Run, Tick, Truth, keep_estimate, site_changes
from coverage_ros.simulation.spool import Spool
from coverage_ros.simulation.statuses import StatusChange, StatusHistory


class Simulation:
    """A team that the caller steps, one tick of 1/`control.rate` seconds at a time.

    It is a plant, a radio, a supervisor and a pilot for each robot, wired as on the ROS graph.
    Arrays list the robots in the scenario's order. The same seed gives the same run.

    Attributes:
        scenario: the scenario, with the density and the keep-out zones that are in force.

    Raises:
        UnsupportedError: if the robots cannot honour a choice of the scenario.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_drivable(scenario)
        self.scenario = self._written = scenario
        self.plant, self.radio = Plant(scenario), Radio(scenario)
        known = scenario.as_known()
        self.supervisor = Supervisor(known)
        self._instruments = None if scenario.estimation is None else Instruments(scenario)
        self._estimate: Estimate | None = None
        self.pilots = {robot.name: Pilot(robot) for robot in scenario.robots}
        self._events: list[Event] = []
        self._announced = [self.supervisor.order_book()]  # as a coordinator does at its start
        for pilot in self.pilots.values():
            pilot.relayed = relays_peers(scenario)
            pilot.set_scenario(known)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.plant.time

    @property
    def poses(self) -> Array:
        """Each robot's true (x, y, yaw) in metres and radians, shaped (n, 3)."""
        return self.plant.truth().poses

    @property
    def alive(self) -> Mask:
        """Which robots work, shaped (n,)."""
        return self.plant.truth().alive

    @property
    def team(self) -> Team:
        """The working robots, where they truly are."""
        return Team.of(self.scenario.robots, self.poses).subset(self.alive)

    @property
    def value(self) -> float:
        """The objective of `team`: its expected value, if robots can fail.

        Of a survey, it is the seconds that the coordinator expects it to take.
        """
        if self.scenario.by_routes:
            return self.supervisor.route_value
        return objective_for(self.scenario.at_time(self.time)).value(self.team)

    @property
    def estimate(self) -> Estimate | None:
        """Under `estimation`, what the team has learned of the density by the last tick."""
        return self._estimate

    @property
    def settled(self) -> bool:
        """Whether the working robots were all at rest in the last tick, with no plan to come."""
        return self.supervisor.settled

    def fail(self, name: str) -> None:
        """Stop a robot dead. Its peers learn of it by its silence.

        Raises:
            InputError: if there is no such robot.
        """
        self._events += self.plant.set_alive(name, False)

    def recover(self, name: str) -> None:
        """Let a failed robot work again.

        Raises:
            InputError: if there is no such robot.
        """
        self._events += self.plant.set_alive(name, True)

    def set_density(self, density: Density) -> None:
        """Cover `density` from the next tick on. Under `estimation` it is the hidden truth.

        Raises:
            InputError: if it is not a density.
        """
        self._written = self._written.with_density(density)
        self.scenario = amended(self._written, self.supervisor.orders.book)
        if self._instruments is not None:
            self._instruments.density = self.scenario.density
            return
        self.supervisor.set_scenario(self._written, self.time)
        for pilot in self.pilots.values():
            pilot.set_scenario(self.supervisor.scenario)

    def order(self, order: Order) -> str:
        """Give an operator's order, which holds from the next tick on, and return the answer.

        A robot can be sent to a place only once it has been heard, which is in the first tick.

        Raises:
            InputError: with the reason, if the order is refused.
        """
        before, supervisor = self.supervisor.scenario, self.supervisor
        answer, book = supervisor.order(order, self.time), supervisor.order_book()
        self._announced.append(book)
        for pilot in self.pilots.values():
            pilot.receive(book, self.time)
            if supervisor.scenario is not before:
                pilot.set_scenario(supervisor.scenario)
        if supervisor.scenario is not before:
            self.scenario = amended(self._written, book.message)
        return answer

    def status(self) -> list[RobotRow]:
        """A row for each robot: its `name`, `position`, `status`, `reason`, `task` and `charge`."""
        return self.supervisor.roll_call()

    def step(
        self, velocities: Mapping[str, ArrayLike] | None = None, *, measure: bool = False
    ) -> Tick:
        """Let every robot decide, and then move them all by one tick.

        Args:
            velocities: for any robots, by name, a velocity [x, y] in m/s in the world's frame. It
                stands in for the law's in this tick. The safety filters still apply, and so does
                the wait of about half a second in which a new robot listens for its peers.
            measure: whether to compute the tick's metrics.

        Returns:
            All that crossed between the robots and the coordinator, before they moved.

        Raises:
            InputError: if a name is unknown, or a velocity is not two finite numbers.
        """
        given = {name: self._velocity(name, each) for name, each in (velocities or {}).items()}
        now, truth, odometry = self.plant.time, self.plant.truth(), self.plant.odometry()
        for name, packet in self.radio.deliver(now):
            self.pilots[name].receive(packet, now)
        for name, pose in odometry.items():
            self.pilots[name].observe(pose, now)
        for name, reading in self.plant.batteries().items():
            self.pilots[name].docking.read(reading, now)
        for name, scan in self.plant.scans().items():
            self.pilots[name].sense(scan, now)
        if self._instruments is not None:
            for name, measurement in self._instruments.read(truth, now).items():
                if (estimator := self.pilots[name].density.estimator) is not None:
                    estimator.measure(measurement, now)

        decisions = {name: pilot.step(now, given.get(name)) for name, pilot in self.pilots.items()}
        said = [packet for decision in decisions.values() for packet in decision.packets]
        self._carry(said, truth, now)
        update = self.supervisor.tick(now)
        self._carry(update.packets, truth, now)
        for name, decision in decisions.items():
            self.plant.command(name, decision.command)
        metrics = self.supervisor.metrics() if measure else None
        events, self._events = (*self._events, *update.events), self.plant.step()
        announced, self._announced = self._announced, []
        return Tick(
            now,
            truth,
            dict(odometry),
            {name: decision.command for name, decision in decisions.items()},
            tuple(decision.state for decision in decisions.values() if decision.state),
            update.fleet,
            update.goals,
            metrics,
            events,
            last_of(OBSTACLES, update.packets),
            self._new_estimate(now),
            (*announced, *said, *update.packets),
        )

    def _carry(self, packets: Iterable[Packet], truth: Truth, now: float) -> None:
        """Send each packet the way of its channel. Only the radio takes time."""
        for packet in packets:
            channel = packet.channel
            if channel.latched:
                for pilot in self.pilots.values():
                    pilot.receive(packet, now)
            elif channel.reaches_robots(self.scenario):
                self.radio.send(packet, truth, now)
            if channel.to != "robots" and self.radio.reaches_coordinator(channel):
                self.supervisor.receive(packet, now)

    def _new_estimate(self, now: float) -> Estimate | None:
        """The coordinator's estimate of the density, if that has changed."""
        if (estimator := self.supervisor.density.estimator) is None:
            return None
        before, self._estimate = self._estimate, estimator.estimate(now)
        return None if self._estimate is before else self._estimate

    def _velocity(self, name: str, velocity: ArrayLike) -> Point:
        if name not in self.pilots:
            raise InputError(f"there is no robot called {name!r}")
        try:
            x, y = np.asarray(velocity, dtype=float).tolist()
            if math.hypot(x, y) < math.inf:
                return x, y
        except (TypeError, ValueError, OverflowError):
            pass
        raise InputError(f"the velocity of {name} must be a finite [x, y], not {velocity!r}")


def simulate(
    scenario: Scenario,
    *,
    progress: Progress = quietly,
    observer: Callable[[Tick], None] | None = None,
    until: Callable[[Tick], bool] | None = None,
    orders: Iterable[tuple[float, Order]] = (),
) -> Run:
    """Run the team for `simulation.duration`. The same seed gives the same run.

    Args:
        scenario: what to simulate.
        progress: is told the share of the duration that has passed.
        observer: sees every tick, with metrics about once a second and at the end.
        until: is asked at every tick. If it says true at one with metrics, the run ends there.
        orders: an operator's, each with the time in seconds at which it is given.

    Raises:
        UnsupportedError: if the robots cannot honour a choice of the scenario.
        InfeasibleError: if the `planned` law finds no first plan that meets the constraints.
        InputError: if an order is refused.
    """
    rate, count = scenario.control.rate, len(scenario.robots)
    last = last_tick(scenario)
    simulation, each_second = Simulation(scenario), max(round(rate), 1)
    times, poses, alive = Spool(), Spool((count, 3)), Spool((count,), bool)
    events: list[Event] = []
    estimates: list[tuple[float, Estimate]] = []
    routes: list[tuple[float, Routes]] = []
    obstacles, planned, history = [], False, StatusHistory()
    charges = ChargeHistory()
    script, books = deque(sorted(orders, key=lambda each: each[0])), []
    for number in range(last + 1):
        while script and script[0][0] <= simulation.time + 1e-9:
            simulation.order(script.popleft()[1])
            books.append((simulation.time, simulation.supervisor.orders.book))
        due = number % each_second == 0 or number == last
        tick = simulation.step(measure=due and observer is not None)
        times.append(tick.time)
        poses.append(tick.truth.poses)
        alive.append(tick.truth.alive)
        events += tick.events
        charges.note_all(tick.time, tick.packets)
        for state in tick.states:
            history.note(
                StatusChange(tick.time, state.name, state.status.name.lower(), state.reason)
            )
        if tick.estimate is not None:
            keep_estimate(estimates, tick.time, tick.estimate)
        if tick.obstacles is not None:
            obstacles.append((tick.time, tick.obstacles))
        if (handed_out := last_of(ROUTES, tick.packets)) is not None:
            routes.append((tick.time, handed_out))
        planned |= tick.goals is not None or bool(routes)
        for event in tick.events:
            if event.kind == "infeasible" and not planned:
                raise InfeasibleError(event.detail)
        if observer is not None:
            observer(tick)
        if due:
            progress("simulating", number / max(last, 1))
        if until is not None and until(tick) and due:
            break
    return Run(
        scenario,
        times.array(),
        poses.array(),
        alive.array(),
        converged=simulation.settled,
        events=tuple(events),
        estimates=tuple(estimates),
        collisions=tick.truth.collisions,
        obstacles=tuple(obstacles),
        notes=tuple(f"{state.name}: {state.reason}" for state in tick.states if state.reason),
        statuses=history.changes,
        routes=tuple(routes),
        sites=site_changes(scenario.world.whole, books),
        charges=charges,
    ).with_complaints()
