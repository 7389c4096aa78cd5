"""The simulated radio: delay, loss and range."""

from collections import deque
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from coverage_ros.control.channels import Channel, Packet
from coverage_ros.control.messages import Fleet
from coverage_ros.model.links import link_lengths
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Indices, Mask
from coverage_ros.simulation.record import Truth

Delivery = tuple[str, Packet]
"""A packet, and the name of the robot that gets it."""


class Radio:
    """Carries packets to the robots, from each other and from the coordinator.

    Every copy of a message is lost, or not, by itself. With a `radio_range`, a robot's carries that
    far. A relayed fleet travels hop by hop instead, so a robot's copy lists the robots that a
    chain of working ones, or the base station, links it to. With
    `connectivity.line_of_sight`, such a radio also carries nothing through a wall.

    Attributes:
        ideal: whether every message arrives at once.
    """

    def __init__(self, scenario: Scenario) -> None:
        settings, links = scenario.simulation, scenario.constraints.connectivity
        self._delay, self._loss, self._range = settings.delay, settings.loss, settings.radio_range
        self._base = np.reshape(links.base if links and links.base else (), (-1, 2))
        self._walls = scenario.world.occluders if links and links.line_of_sight else None
        self._rng = np.random.default_rng([scenario.seed, 4])
        self._in_flight: deque[tuple[float, list[Delivery]]] = deque()
        self.ideal = not (self._delay or self._loss or self._range)

    def reaches_coordinator(self, channel: Channel[Any]) -> bool:
        """Draw whether a robot's message gets there. Only what it may relay has a lossy hop."""
        return not (self._loss and channel.relayed) or self._rng.random() >= self._loss

    def send(self, packet: Packet, truth: Truth, now: float) -> None:
        """Broadcast a packet to the robots.

        Args:
            packet: a robot's, or the coordinator's.
            truth: where the robots really are.
            now: seconds of simulated time.
        """
        hears, sender = self._lucky(len(truth.names)), packet.sender
        if self._range is not None and isinstance(packet.message, Fleet):
            self._relay(packet, hears, truth, now)
            return
        if self._range is not None and sender in truth.names:
            place = truth.poses[truth.names.index(sender), :2]
            hears &= np.linalg.norm(truth.poses[:, :2] - place, axis=1) <= self._range
            if self._walls:
                hears &= self._walls.in_sight(place[None], truth.poses[:, :2], self._range)[0]
        names = (truth.names[row] for row in np.flatnonzero(hears).tolist())
        self._post([(name, packet) for name in names if name != sender], now)

    def deliver(self, now: float) -> list[Delivery]:
        """The messages that have arrived by `now`, in the order in which they were sent."""
        arrived: list[Delivery] = []
        while self._in_flight and self._in_flight[0][0] <= now + 1e-9:
            arrived += self._in_flight.popleft()[1]
        return arrived

    def _relay(self, packet: Packet, hears: Mask, truth: Truth, now: float) -> None:
        """Give each robot that `hears` the part of a fleet that it is linked to."""
        fleet, parts = packet.message, self._parts(truth).tolist()
        part_of = dict(zip(truth.names, parts, strict=True))
        listed = np.array([part_of.get(name, -1) for name in fleet.names])
        copies = {
            part: packet._replace(message=_only(fleet, (listed == part) | (listed < 0)))
            for part in set(parts)
        }
        rows = np.flatnonzero(hears).tolist()
        self._post([(truth.names[row], copies[parts[row]]) for row in rows], now)

    def _post(self, deliveries: list[Delivery], now: float) -> None:
        self._in_flight.append((now + self._delay, deliveries))

    def _lucky(self, count: int) -> Mask:
        return self._rng.random(count) >= self._loss if self._loss else np.ones(count, dtype=bool)

    def _parts(self, truth: Truth) -> Indices:
        """A label for each robot, equal for those that can reach each other."""
        nodes = np.vstack([truth.poses[:, :2], self._base])
        works = np.append(truth.alive, np.ones(len(self._base), dtype=bool))
        linked = (link_lengths(nodes, self._walls) <= (self._range or 0.0)) & works & works[:, None]
        return connected_components(linked, directed=False)[1][: len(truth.names)]


def _only(fleet: Fleet, kept: Mask) -> Fleet:
    if kept.all():
        return fleet
    rows = np.flatnonzero(kept).tolist()
    columns: dict[str, Any] = {
        field: tuple(column[row] for row in rows) if isinstance(column, tuple) else column[kept]
        for field, column in vars(fleet).items()
    }
    return Fleet(**columns)
