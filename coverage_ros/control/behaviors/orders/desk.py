"""The coordinator's side of the orders, without a clock or I/O."""

from dataclasses import replace

from coverage_ros.control.behaviors.orders.messages import Order, OrderBook
from coverage_ros.control.behaviors.orders.review import Grant, Review, free_name
from coverage_ros.control.messages import Event, Fleet
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Point

_EVENTS = {"hotspot": "hotspot", "keepout": "keepout", "remove": "removed"}


class OrderDesk:
    """Keeps the book of orders.

    Attributes:
        book: what has been granted. It is replaced, never changed.
        simulated: whether robots without a `start` began where the scenario's seed puts them.
    """

    def __init__(self) -> None:
        self.book, self.simulated = OrderBook(), True
        self._first_heard: dict[str, Point] = {}

    def see(self, fleet: Fleet) -> None:
        """Note where new robots stand, which is the home of one without a `start`."""
        if len(fleet.names) != len(self._first_heard):
            places = zip(fleet.names, map(tuple, fleet.poses[:, :2].tolist()), strict=True)
            self._first_heard = dict(places) | self._first_heard

    def review(self, order: Order, scenario: Scenario, fleet: Fleet, issued: float) -> Review:
        """Gather what an order is judged by.

        Args:
            order: what is asked.
            scenario: without the hot spots and zones of the book.
            fleet: the robots as they were last heard.
            issued: when it was given, in seconds on a clock that a restart does not set back.
        """
        revision = max(round(issued * 1e6), self._next_revision)
        return Review(
            order, self.book, scenario, fleet, self._first_heard, self.simulated, revision
        )

    def enter(self, order: Order, grant: Grant, now: float) -> list[Event]:
        """Write a granted order into the book, and return what to tell of it.

        Args:
            order: what was asked.
            grant: what its review decided.
            now: the time of the events, in seconds.
        """
        if not grant.entries:  # it was a repeat
            return []
        self._adopt(self.book.including(grant.entries))
        return [Event(now, _EVENTS.get(order.action, "order"), order.robot, grant.answer)]

    def restore(self, remembered: OrderBook, now: float) -> list[Event]:
        """Take up the orders of an earlier coordinator, which a robot has `remembered`."""
        if self.book.supersedes(remembered):
            return []
        self._adopt(self.book.including(remembered.entries))
        return [Event(now, "order", detail="the orders from before a restart are in force again")]

    @property
    def _next_revision(self) -> int:
        return max((entry.revision for entry in self.book.entries), default=0) + 1

    def _adopt(self, book: OrderBook) -> None:
        """Two coordinators may have given one name twice. Both stay, and the later is renamed."""
        self.book, seen = book, set()
        for entry in book.latest.values():
            if entry.order.action in ("hotspot", "keepout"):
                if (name := entry.order.name) in seen:
                    taken = (it.order.name for it in self.book.entries)
                    order = replace(entry.order, name=free_name(entry.order.action, taken))
                    renamed = replace(entry, revision=self._next_revision, order=order)
                    self.book = self.book.including([renamed])
                seen.add(name)
