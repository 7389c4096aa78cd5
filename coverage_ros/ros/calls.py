"""Call the team's services, for those who have no `ros2 service call`."""

import os
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any

from coverage_ros.control.behaviors.orders.messages import Order
from coverage_ros.errors import CoverageError, InputError
from coverage_ros.formats.messages.orders import ORDER_SERVICE, encode_order
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import HEARTBEAT, CoverageNode
from coverage_ros.ros.process import session

_ASK_AGAIN = 1.0  # seconds; DDS loses a request to a server that is just restarting
_LATE_ANSWER = HEARTBEAT + 1.0  # seconds to wait for a lost answer to come again
_POLL = 0.05  # seconds between looks at the calls that are under way
_TRIGGER = "std_srvs/srv/Trigger"
_TRIGGERS = ("start", "start_anyway", "pause", "emergency_stop", "release")


@dataclass(eq=False)
class _Call:
    """One request, with every try at it. Times are those of `time.monotonic`."""

    client: Any
    request: Any
    deadline: float
    outcome: "Future[str]" = field(default_factory=Future)
    tries: list[Any] = field(default_factory=list)
    next_try: float = 0.0

    def advance(self, now: float) -> bool:
        """Try again if that is due, and say whether the `outcome` is known."""
        answers = [each.result() for each in self.tries if each.done()]
        if granted := [answer for answer in answers if answer.success]:
            self.outcome.set_result(str(granted[0].message))
        elif answers:  # a repeat may be refused just because the first request was granted
            self.deadline = min(self.deadline, now + _LATE_ANSWER)
            if len(answers) == len(self.tries):
                self.outcome.set_exception(InputError(answers[0].message))
            elif now > self.deadline:
                doubt = "; but another try went unanswered, and may have worked"
                self.outcome.set_exception(InputError(answers[0].message + doubt))
        elif now > self.deadline:
            domain = os.environ.get("ROS_DOMAIN_ID") or 0
            silence = f"nothing answered on {self.client.srv_name} in ROS domain {domain}"
            self.outcome.set_exception(CoverageError(silence))
        elif now >= self.next_try and self.client.service_is_ready():
            self.tries.append(self.client.call_async(self.request))
            self.next_try = now + _ASK_AGAIN
        return self.outcome.done()


class Caller:
    """Calls the team's services from any thread, and repeats a request until it is answered.

    Each call gives a future of the answer in words. That raises `InputError` with the reason if the
    service refuses, and `CoverageError` if it does not answer within `timeout` seconds.

    Args:
        node: one that some executor spins.
        ready: whether to connect to the coordinator's services now, so that no call waits for that.
    """

    def __init__(self, node: CoverageNode, *, ready: bool = True) -> None:
        self._node, self._lock = node, threading.Lock()
        self._clients: dict[str, Any] = {}
        self._calls: list[_Call] = []
        if ready:
            self._client(*ORDER_SERVICE)
            for name in _TRIGGERS:
                self._client(_TRIGGER, f"/coverage/{name}")
        node.every(_POLL, self._advance)

    def order(self, order: Order, crs: str = "local", timeout: float = 10.0) -> "Future[str]":
        """Give an order. It is carried out once, however often the request is repeated.

        Args:
            order: what is asked.
            crs: the system of its places; if empty, it is told as for the places of a scenario.
            timeout: the seconds to wait for an answer.
        """
        order = replace(order, id=order.id or secrets.token_hex(8))
        return self.call(*ORDER_SERVICE, encode_order(order, crs), timeout)

    def trigger(self, name: str, timeout: float = 10.0) -> "Future[str]":
        """Call `start`, `start_anyway`, `pause`, `emergency_stop` or `release`.

        An earlier one that is still unanswered is not repeated, since it could undo this one. Only
        an emergency stop always is.
        """
        with self._lock:
            for call in self._calls:
                stops = call.client.srv_name.endswith("emergency_stop")
                if call.client.srv_type is interface(_TRIGGER) and not stops:
                    call.next_try = call.deadline + _ASK_AGAIN
        return self.call(_TRIGGER, f"/coverage/{name}", {}, timeout)

    def call(
        self, kind: str, service: str, request: dict[str, Any], timeout: float
    ) -> "Future[str]":
        """Call any service that answers with `success` and `message`.

        Args:
            kind: its type, such as `coverage_ros/srv/SetAlive`.
            service: its name.
            request: the fields of the request.
            timeout: the seconds to wait for an answer.
        """
        now, message = time.monotonic(), interface(kind).Request(**request)
        with self._lock:
            call = _Call(self._client(kind, service), message, now + timeout)
            call.outcome.set_running_or_notify_cancel()  # a request cannot be taken back
            if not call.advance(now):
                self._calls.append(call)
        return call.outcome

    def _client(self, kind: str, service: str) -> Any:
        if service not in self._clients:
            self._clients[service] = self._node.create_client(interface(kind), service)
        return self._clients[service]

    def _advance(self) -> None:
        for call in tuple(self._calls):
            if call.advance(time.monotonic()):
                for unanswered in call.tries:
                    call.client.remove_pending_request(unanswered)
                with self._lock:
                    self._calls.remove(call)


def call_service(kind: str, service: str, request: dict[str, Any], timeout: float) -> str:
    """Start ROS, make one `Caller.call`, and return the answer.

    Args:
        kind: the service's type, such as `coverage_ros/srv/SetAlive`.
        service: its full name, such as `/coverage/set_alive`.
        request: the fields of the request, by name.
        timeout: the seconds to wait for an answer.
    """
    return _call_once(lambda caller: caller.call(kind, service, request, timeout))


def give_order(order: Order, crs: str, timeout: float) -> str:
    """Start ROS, give one `Caller.order`, and return the answer.

    Args:
        order: is carried out once, however often the request has to be repeated.
        crs: the system of its places; if empty, it is told as for the places of a scenario.
        timeout: the seconds to wait for an answer.
    """
    return _call_once(lambda caller: caller.order(order, crs, timeout))


def _call_once(ask: Callable[[Caller], "Future[str]"]) -> str:
    with session([]) as ros:
        ros.add(node := CoverageNode(f"caller_{os.getpid()}"))
        outcome = ask(Caller(node, ready=False))
        ros.spin_until(lambda: outcome.done() or ros.interrupted)
    if not outcome.done():
        raise KeyboardInterrupt
    return outcome.result()
