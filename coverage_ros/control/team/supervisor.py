"""The coordinator's logic, without a clock or I/O."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from coverage_ros.control import channels, features
from coverage_ros.control.behaviors.orders.desk import OrderDesk
from coverage_ros.control.behaviors.orders.messages import ORDERS, Order, OrderBook
from coverage_ros.control.behaviors.orders.review import Grant, Review
from coverage_ros.control.behaviors.orders.site import amended
from coverage_ros.control.channels import Packet
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Event, Fleet, Goals, Metrics, RobotState, Status
from coverage_ros.control.state.claims import ClaimTable
from coverage_ros.control.state.density.estimator import COORDINATOR
from coverage_ros.control.state.density.tracker import STREAM_INTERVAL, DensityTracker
from coverage_ros.control.state.peer_table import PeerTable
from coverage_ros.control.team.base import TeamService, TeamView
from coverage_ros.control.team.roll_call import RobotRow, roll_call
from coverage_ros.errors import InputError
from coverage_ros.model.links import measure_links
from coverage_ros.model.scenario import Scenario
from coverage_ros.objectives.registry import objective_for


class TeamUpdate(NamedTuple):
    """What the coordinator says in one tick.

    Attributes:
        goals: None unless they have changed.
        packets: all that it sends to the robots, the `fleet` and `goals` included.
    """

    fleet: Fleet
    goals: Goals | None
    events: tuple[Event, ...]
    packets: tuple[Packet, ...] = ()


Bulletin = TeamUpdate  # the released name


class Supervisor:
    """Tracks who is there, relays what the robots say, and runs the team's services.

    Slow work is done in `executor`, so that it does not hold up the tick, or at once without one.
    When the caller's clock jumps back, the supervisor starts afresh, but keeps its orders.

    Attributes:
        scenario: with the hot spots and keep-out zones that have been ordered.
        orders: keeps those, and the robots' orders.
        density: gives the density in force. Its `estimator` merges what the robots share.
    """

    def __init__(self, scenario: Scenario, executor: Executor | None = None) -> None:
        self.scenario = self._written = scenario
        self._executor, self.orders = executor, OrderDesk()
        self._services: list[TeamService] = []
        self.reset()

    def reset(self) -> None:
        """Forget every robot and plan."""
        for service in self._services:
            service.close()
        self._mailbox = mailbox = Mailbox(COORDINATOR)
        self._peers, self._claims = PeerTable(), ClaimTable(COORDINATOR)
        self.density, self._services = DensityTracker(mailbox), features.services_of(self.scenario)
        mailbox.listen(channels.STATES, self._peers.hear)
        mailbox.listen(channels.CLAIMS, self._claims.hear)
        self._fleet = self._peers.fleet(0.0, 0.0)
        self._duplicates: set[str] = set()
        self._events: list[Event] = []
        self._now = self._density_changed = -math.inf
        self._channels = features.channels_of(self.scenario)
        self._prepare(self.scenario)

    def greeting(self) -> list[Packet]:
        """What replaces the messages that an earlier coordinator has left on latched channels."""
        channels = (channel for channel in self._channels if channel.initial is not None)
        return [Packet(channel, COORDINATOR, channel.initial) for channel in channels]

    def receive(self, packet: Packet, now: float) -> None:
        """Take in a robot's message on any channel, which arrived at `now`.

        Raises:
            InputError: if it does not fit the scenario.
        """
        self._keep_time(now)
        self._mailbox.receive(packet, now)
        for service in self._services:
            if packet.channel in service.hears:
                service.hear(packet, now)

    def hear(self, state: RobotState, now: float) -> None:
        """Receive a robot's state."""
        self.receive(Packet(channels.STATES, state.name, state), now)

    def set_scenario(self, scenario: Scenario, now: float) -> None:
        """Carry on with a new density or world."""
        self._keep_time(now)
        site = amended(scenario, self.orders.book)
        if scenario.density is not self._written.density:
            if now > self._density_changed + STREAM_INTERVAL:
                self._events.append(Event(now, "density"))
            self._density_changed = now
        self._written = scenario
        self._prepare(site)

    def order(self, order: Order, now: float) -> str:
        """Grant an operator's order at `now`, and return the answer in words.

        The caller then gives the robots the `order_book`, and the `scenario` if that is new.

        Raises:
            InputError: with the reason, if the order is refused.
        """
        self._keep_time(now)
        try:
            grant = self.review(order, now).decide()
        except InputError as error:
            self.refuse(order.action, order.robot, str(error))
            raise
        self.enact(order, grant)
        return grant.answer

    def review(self, order: Order, issued: float) -> Review:
        """The slow first half of `order`, to be decided in any thread. See `OrderDesk.review`."""
        return self.orders.review(order, self._written, self._fleet, issued)

    def enact(self, order: Order, grant: Grant) -> None:
        """The second half of `order`: put into force what its review has granted."""
        self._events += self.orders.enter(order, grant, self._now)
        self._follow_orders()

    def refuse(self, action: str, robot: str, reason: str) -> None:
        """Tell of an order that was refused: its `action`, its `robot` if any, and the `reason`."""
        self._events.append(Event(self._now, "refused", robot, f"{action}: {reason}"))

    def restore(self, remembered: OrderBook) -> bool:
        """Take up an earlier coordinator's orders, and say whether any of them were news."""
        self._events += (news := self.orders.restore(remembered, self._now))
        self._follow_orders()
        return bool(news)

    def order_book(self) -> Packet:
        """The orders in force, as they are sent to the robots."""
        return Packet(ORDERS, COORDINATOR, self.orders.book)

    def roll_call(self) -> list[RobotRow]:
        """What each robot was last heard to be doing."""
        book, off_duty = self.orders.book, self._claims.off_duty
        return roll_call(self.scenario, self._fleet, self._mailbox, book, off_duty)

    def tick(self, now: float) -> TeamUpdate:
        """Say how things stand at `now`."""
        self._keep_time(now)
        fleet, mailbox = self._peers.fleet(now, self.scenario.control.peer_timeout), self._mailbox
        events, self._events = self._events + self._changes(fleet, now), []
        self._fleet, self._duplicates = fleet, set(self._peers.duplicates)
        self.orders.see(fleet)
        self._in_force = self.density.scenario(now)
        self._claims.update(now, self._margins)
        absent = self._duplicates | self._claims.off_duty
        present = np.array([name not in absent for name in fleet.names], dtype=bool)
        rows = np.flatnonzero(fleet.alive & present)
        view = TeamView(
            now, self._in_force, fleet, rows, self._claims, mailbox, events, self._executor
        )
        for service in tuple(self._services):
            self._run(service, view)
        if channels.MERGED_CLAIMS in self._channels:
            mailbox.send(channels.MERGED_CLAIMS, self._claims.message(now))
        if channels.MERGED_SHARES in self._channels:
            mailbox.send(channels.MERGED_SHARES, self.density.share(now))
        mailbox.send(channels.FLEET, fleet)  # last, since a simulator steps on when it hears this
        packets = mailbox.collect()
        return TeamUpdate(fleet, channels.last_of(channels.GOALS, packets), tuple(events), packets)

    @property
    def settled(self) -> bool:
        """Whether, at the last tick, all living robots were at rest, with no plan to come."""
        fleet, duties = self._fleet, self.orders.book.duties
        resting = fleet.statuses == Status.SETTLED
        if (
            duties and fleet.names
        ):  # one that is out for service, or at home on a dock, is held there
            resting |= (fleet.statuses == Status.HELD) & [name in duties for name in fleet.names]
        at_rest = bool(fleet.alive.any() and resting[fleet.alive].all())
        return at_rest and not any(service.busy for service in self._services)

    @property
    def route_value(self) -> float:
        """Under an objective about routes, the value that a service expects; 0 until one does."""
        return next((it.value for it in self._services if it.value is not None), 0.0)

    def metrics(self) -> Metrics:
        """How the team was doing at the last tick; under `estimation`, by the estimate."""
        team = self._fleet.team.subset(self._fleet.alive)
        if self.scenario.by_routes:
            value = realized = self.route_value
        else:
            objective = objective_for(self._in_force)
            value = objective.value(team)
            realized = value if team.reliable else objective.value(team.all_working())
        links = measure_links(
            team.positions, self.scenario.constraints.connectivity, self.scenario.world
        )
        figures = links.closest, links.longest_link, links.algebraic_connectivity
        closest, longest, algebraic = (
            math.nan if figure is None or not math.isfinite(figure) else float(figure)
            for figure in figures
        )
        return Metrics(value, realized, len(team), self.settled, closest, longest, algebraic)

    def _run(self, service: TeamService, view: TeamView) -> None:
        """A live team, which has an executor, must not lose its relay to a service's fault."""
        try:
            service.tick(view)
        except Exception as error:
            if self._executor is None:
                raise
            self._services.remove(service)
            view.report("service", detail=f"{type(service).__name__} has stopped: {error!r}")

    def _follow_orders(self) -> None:
        site = self.orders.book.keepouts, self.orders.book.hotspots
        if site != self._site:
            self._prepare(amended(self._written, self.orders.book))

    def _prepare(self, scenario: Scenario) -> None:
        self.scenario = self._in_force = scenario
        self._site = self.orders.book.keepouts, self.orders.book.hotspots
        self._margins = Margins.of(scenario, 0.0)
        self.density.set_scenario(scenario)
        for service in self._services:
            service.prepare(scenario)

    def _changes(self, fleet: Fleet, now: float) -> list[Event]:
        events = [
            Event(now, "duplicate", name, "two robots use this name, so both are held")
            for name in sorted(self._peers.duplicates - self._duplicates)
        ]
        before = self._fleet
        if fleet.names == before.names and (fleet.alive == before.alive).all():
            return events
        was_alive = dict(zip(before.names, before.alive.tolist(), strict=True))
        for name, alive in dict(zip(fleet.names, fleet.alive.tolist(), strict=True)).items():
            if name not in was_alive:
                events.append(Event(now, "joined", name))
            elif alive != was_alive[name]:
                events.append(Event(now, "back" if alive else "lost", name))
        return events

    def _keep_time(self, now: float) -> None:
        if now < self._now - 1e-6:
            self.reset()
            for channel, _, message in self.greeting():
                self._mailbox.send(channel, message)
        self._now = now
