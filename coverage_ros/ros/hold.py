"""Start, pause and emergency stop, kept across restarts.

The coordinator decides, and each controller echoes the decision that it obeys on a latched topic.
A restarted coordinator learns it from there, so a restart neither halts a working team nor lifts
an emergency stop.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from coverage_ros.control.messages import Hold
from coverage_ros.errors import InputError
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.scenario import checksum
from coverage_ros.formats.messages.standard import Fields
from coverage_ros.formats.messages.team import decode_hold, encode_hold
from coverage_ros.model.scenario import Scenario
from coverage_ros.ros.node import HEARTBEAT, CoverageNode, Publisher

_REPEAT_EVERY = 0.1  # wall seconds between repeats of an order, until DDS would resend a lost one


class _Order(NamedTuple):
    state: Hold
    revision: int = 0
    mission: int = 0

    @classmethod
    def decode(cls, message: Any) -> "_Order":
        return cls(decode_hold(message), message.revision, message.mission)

    def encode(self, stamp: float) -> Fields:
        return {**self._asdict(), **encode_hold(self.state, stamp)}


class HoldKeeper:
    """The coordinator's side, with the services.

    `unseen` names the robots whose bodies may stand anywhere, and is empty if there are none.
    `veto` says why the team must not run at all, and is empty if it may.
    """

    def __init__(
        self,
        node: CoverageNode,
        scenario: Scenario,
        held: bool,
        unseen: Callable[[], str],
        veto: Callable[[], str],
    ) -> None:
        self._node, self._publisher, self._unseen = node, Publisher(node, topics.HOLD), unseen
        self._veto, held = veto, held or bool(veto())
        self._mission = checksum(scenario)
        self._announce(_Order(Hold.HELD if held else Hold.RUNNING, 0, self._mission))
        node.every(_REPEAT_EVERY, self._repeat)
        node.listen(topics.HOLD_ECHO, _Order.decode, self._learn)
        actions: dict[str, Callable[[Any], str]] = {
            "start": lambda _: self._start(),
            "start_anyway": lambda _: self._switch(Hold.RUNNING),
            "pause": lambda _: self._switch(Hold.PAUSED),
            "emergency_stop": lambda _: self._decide(Hold.EMERGENCY),
            "release": lambda _: self._release(),
        }
        for name, act in actions.items():
            node.offer("std_srvs/srv/Trigger", f"/coverage/{name}", act)

    @property
    def state(self) -> Hold:
        """Whether the team may move."""
        return self._order.state

    def enforce_veto(self) -> None:
        """Hold a running team, if there is now a reason to."""
        if self.state == Hold.RUNNING and self._veto():
            self._decide(Hold.HELD)

    def start_if_ready(self) -> None:
        """Start a team that has had no order yet, if `/coverage/start` would be granted."""
        if self._order == (Hold.HELD, 0, self._mission) and not (self._veto() or self._unseen()):
            self._decide(Hold.RUNNING)

    def _start(self) -> str:
        waiting = self.state in (Hold.HELD, Hold.PAUSED) and not self._veto()
        if waiting and (unseen := self._unseen()):
            raise InputError(
                f"not heard yet, so the others could drive into them: {unseen}. Wait for them, or "
                "call /coverage/start_anyway if they are out of the way"
            )
        return self._switch(Hold.RUNNING)

    def _switch(self, state: Hold) -> str:
        if self.state == Hold.EMERGENCY:
            raise InputError("the emergency stop is on; call /coverage/release first")
        if state == Hold.RUNNING and (veto := self._veto()):
            raise InputError(veto)
        return self._decide(state)

    def _release(self) -> str:
        if self.state != Hold.EMERGENCY:
            raise InputError("the emergency stop is not on")
        return self._decide(Hold.PAUSED)

    def _decide(self, state: Hold, after: int = 0) -> str:
        revision = max(time.time_ns(), self._order.revision + 1, after + 1)
        self._announce(_Order(state, revision, self._mission))
        self._node.get_logger().info(told := f"the team's state is {state.name}")
        return told

    def _learn(self, echo: _Order) -> None:
        if echo.revision <= self._order.revision:
            return
        carries_over = echo.mission == self._mission and self.state != Hold.EMERGENCY
        if (carries_over and not self._veto()) or echo.state == Hold.EMERGENCY:
            self._announce(echo)
        else:  # a start that was meant for another scenario does not carry over
            self._decide(self.state, after=echo.revision)

    def _announce(self, order: _Order) -> None:
        self._order, self._announced = order, time.monotonic()
        self._publisher.send(order.encode(self._node.stamp()))

    def _repeat(self) -> None:
        if time.monotonic() < self._announced + HEARTBEAT:
            self._publisher.send(self._order.encode(self._node.stamp()))


class HoldFollower:
    """A controller's side. It is held until it hears otherwise, and tells `obey` of each change.

    Attributes:
        heard: whether any order has come.
    """

    def __init__(self, node: CoverageNode, obey: Callable[[Hold], None]) -> None:
        self._node, self._obey = node, obey
        self._order, self.heard = _Order(Hold.HELD), False
        self._echo = Publisher(node, topics.HOLD_ECHO._replace(depth=1))
        # Deep, or the coordinator's repeats could push another node's emergency stop out.
        node.listen(topics.HOLD._replace(depth=256), _Order.decode, self._hear)

    @property
    def state(self) -> Hold:
        """Whether the robot may move."""
        return self._order.state

    def _hear(self, order: _Order) -> None:
        known = self._order
        if order.state == Hold.EMERGENCY != known.state:
            order = order._replace(revision=max(order.revision, known.revision + 1))
        if order.revision < known.revision or (order == known and self.heard):
            return
        self._order, self.heard = order, True
        self._obey(order.state)
        if order.revision:
            self._echo.send(order.encode(self._node.stamp()))
