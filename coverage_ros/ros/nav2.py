"""Stopping Nav2, whose servers own a goal even after its sender has gone."""

import math
import time
from typing import Any

from coverage_ros.formats.messages.topics import Topic
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import CoverageNode

DOCKING_ACTIONS = "dock_robot", "undock_robot"

_STATUS = "action_msgs/msg/GoalStatusArray"
_REPEAT = 0.2  # wall seconds between two requests
_ACCEPTANCE = (
    1.5  # wall seconds that Nav2 may take to accept a goal, which no cancel reaches before
)
_OVERDUE = 3.0  # wall seconds after which a cancel that is not confirmed is worth an alarm


class Cancellation:
    """Cancels every goal of an action, again and again until its server says that none is left.

    Args:
        node: the one that asks.
        action: its name.
        lasting: whether goals that come after that are cancelled too, until `withdraw`.

    Attributes:
        pending: whether a cancel is wanted, and Nav2 has not confirmed it.
    """

    def __init__(
        self, node: CoverageNode, action: str = "navigate_to_pose", *, lasting: bool = True
    ) -> None:
        self._lasting = lasting
        self._type = interface("action_msgs/srv/CancelGoal")
        self._client = node.create_client(self._type, f"{action}/_action/cancel_goal")
        self._wanted = self.pending = False
        self._goal_sent = self._since = -math.inf
        self._calls: list[tuple[float, Any]] = []
        status = Topic(f"{action}/_action/status", _STATUS, latched=True)
        node.listen(status, _has_active_goal, self._hear_status)
        node.every(_REPEAT, self._repeat)

    @property
    def possible(self) -> bool:
        """Whether there is a server to ask."""
        return bool(self._client.service_is_ready())

    @property
    def overdue(self) -> bool:
        """Whether a server is there, and has left a cancel unconfirmed for too long."""
        return self.pending and self.possible and time.monotonic() > self._since + _OVERDUE

    def request(self) -> None:
        """Keep the server without a goal from now on, whoever has sent it one."""
        if not self._wanted:
            self._wanted = True
            self._begin()

    def withdraw(self) -> None:
        """Stop cancelling, since a new goal is being sent."""
        self._wanted = self.pending = False
        self._goal_sent = time.monotonic()

    def _begin(self) -> None:
        self.pending, self._since = True, time.monotonic()
        self._ask()

    def _hear_status(self, active: bool) -> None:
        if active and self._wanted and not self.pending:
            self._begin()

    def _repeat(self) -> None:
        now, calls, self._calls = time.monotonic(), self._calls, []
        for asked, call in calls:
            if call.done():
                conclusive = asked >= max(self._since, self._goal_sent + _ACCEPTANCE)
                if conclusive and _nothing_left(call.result()):
                    self.pending, self._wanted = False, self._wanted and self._lasting
            elif now < asked + _OVERDUE:
                self._calls.append((asked, call))
            else:
                self._client.remove_pending_request(call)
        if self.pending:
            self._ask()

    def _ask(self) -> None:
        if self.possible:  # a request without a goal's id or a stamp means every goal
            self._calls.append((time.monotonic(), self._client.call_async(self._type.Request())))


def _nothing_left(answer: Any) -> bool:
    return answer.return_code != answer.ERROR_REJECTED and not answer.goals_canceling


def _has_active_goal(message: Any) -> bool:
    return any(
        goal.status in (goal.STATUS_ACCEPTED, goal.STATUS_EXECUTING) for goal in message.status_list
    )
