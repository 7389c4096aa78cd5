"""The coordinator's service for orders, and its table of robots for operators."""

import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

from coverage_ros.control.behaviors.orders.messages import ORDERS, Order, OrderBook
from coverage_ros.control.behaviors.orders.review import Grant
from coverage_ros.control.channels import Packet
from coverage_ros.control.team.supervisor import Supervisor
from coverage_ros.errors import CoverageError, InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.orders import ORDER_SERVICE, decode_order, encode_rows
from coverage_ros.formats.messages.scenario import checksum
from coverage_ros.ros.channels import ChannelPort
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import HEARTBEAT, CoverageNode, Publisher
from coverage_ros.ros.scenario_publisher import ScenarioPublisher
from coverage_ros.ros.settings import CoordinatorParameters
from coverage_ros.ros.timebase import Timebase

_POLL, _ROLL_CALL_PERIOD = 0.1, 0.5  # wall seconds
_REPEAT_PERIOD = 0.5  # wall seconds between repeats of new orders, until DDS would resend them


class _UnderReview(NamedTuple):
    """An order, what will be decided, and the words on its places that follow any answer."""

    order: Order
    decision: "Future[Grant]"
    note: str


class OrderServer:
    """Takes orders one at a time, and takes up those that robots remember from before a restart.

    An order is reviewed in a thread, so that a large map delays neither the coordinator's ticks
    nor an emergency stop.
    """

    def __init__(
        self,
        node: CoverageNode,
        given: CoordinatorParameters,
        supervisor: Supervisor,
        scenarios: ScenarioPublisher,
        port: ChannelPort,
        clock: Timebase,
    ) -> None:
        self._node, self._given, self._supervisor = node, given, supervisor
        self._scenarios, self._port, self._clock = scenarios, port, clock
        self._reviewer = ThreadPoolExecutor(1)
        self._waiting: deque[tuple[Any, Any]] = deque()  # requests, each with its caller's header
        self._current: _UnderReview | None = None
        supervisor.orders.book = OrderBook(mission=checksum(scenarios.scenario))
        supervisor.orders.simulated = not given.real_robots
        self._announce()
        node.listen(topics.ORDERS_ECHO, codec_of(ORDERS).decode, self._restore)
        kind, name = ORDER_SERVICE
        # Not every executor lets a callback answer later. All hand its result to `send_response`.
        service = node.create_service(interface(kind), name, lambda request, _: request)
        self._respond, service.send_response = service.send_response, self._take
        node.every(_POLL, self._work)
        self._roll_calls = Publisher(node, topics.ROLL_CALL)
        node.every(_ROLL_CALL_PERIOD, self._call_roll)
        node.every(_REPEAT_PERIOD, self._repeat)

    def close(self) -> None:
        """Give up the orders that wait."""
        self._reviewer.shutdown(wait=False, cancel_futures=True)

    def _take(self, request: Any, header: Any) -> None:
        self._waiting.append((request, header))
        self._work()

    def _work(self) -> None:
        """Answer the first request if its review has ended, and begin that of the next."""
        while self._waiting:
            request, header = self._waiting[0]
            try:
                self._current = self._current or self._begin(request)
                if not self._current.decision.done():
                    return
                success, message = True, self._enact(self._current)
            except Exception as error:  # no request may end the coordinator
                success, expected = False, isinstance(error, CoverageError)
                message = str(error) if expected else f"internal error: {error!r}"
                self._supervisor.refuse(request.action, request.robot, message)
            message += self._current.note if self._current else ""
            self._current = None
            self._waiting.popleft()
            response = interface(ORDER_SERVICE[0]).Response(success=success, message=message)
            self._respond(response, header)

    def _begin(self, request: Any) -> _UnderReview:
        if not self._scenarios.ready:
            raise InputError(f"the coordinator waits for a map on {self._given.map_topic}")
        order, reading = decode_order(request, self._scenarios.scenario.world)
        review = self._supervisor.review(self._filled(order), time.time())
        note = f" (places are {reading})" if reading else ""
        return _UnderReview(order, self._reviewer.submit(review.decide), note)

    def _enact(self, reviewed: _UnderReview) -> str:
        grant = reviewed.decision.result()
        self._supervisor.enact(reviewed.order, grant)
        if grant.entries:
            self._announce()
        return grant.answer

    def _filled(self, order: Order) -> Order:
        """A hot spot is like a clicked point, unless it says otherwise."""
        if order.action != "hotspot":
            return order
        sigma, weight = self._given.click_sigma, self._given.click_weight
        return replace(order, sigma=order.sigma or sigma, weight=order.weight or weight)

    def _restore(self, echo: Packet) -> None:
        if self._supervisor.restore(echo.message):
            self._announce()

    def _announce(self) -> None:
        self._announced = time.monotonic(), self._clock.stamp()
        self._port.send([self._supervisor.order_book()], self._announced[1])

    def _repeat(self) -> None:
        then, stamp = self._announced
        if self._supervisor.orders.book.entries and time.monotonic() < then + HEARTBEAT:
            self._port.send([self._supervisor.order_book()], stamp)

    def _call_roll(self) -> None:
        if self._roll_calls.listeners:
            rows, world = self._supervisor.roll_call(), self._scenarios.scenario.world
            self._roll_calls.send(encode_rows(rows, world, self._clock.stamp()))
