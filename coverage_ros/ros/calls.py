"""Call one of the team's services, for those who have no `ros2 service call`."""

import os
import time
from typing import Any

from coverage_ros.errors import CoverageError, InputError
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import HEARTBEAT, CoverageNode
from coverage_ros.ros.process import session

_ASK_AGAIN = 1.0  # seconds; DDS loses a request to a server that is just restarting
_LATE_ANSWER = HEARTBEAT + 1.0  # seconds to wait for a lost answer to come again


def call_service(kind: str, service: str, request: dict[str, Any], timeout: float) -> str:
    """Return the service's message.

    Raises:
        InputError: if the service refuses.
        CoverageError: if it does not answer within `timeout` seconds.
    """
    deadline = time.monotonic() + timeout
    asked: list[Any] = []

    def answers() -> list[Any]:
        return [call.result() for call in asked if call.done()]

    def decided() -> bool:
        """A repeat may be refused just because the first request was granted."""
        return len(answers()) == len(asked) or any(answer.success for answer in answers())

    with session([]) as ros:
        ros.add(node := CoverageNode(f"caller_{os.getpid()}"))
        client = node.create_client(interface(kind), service)

        def given_up() -> bool:
            return ros.interrupted or time.monotonic() > deadline

        ros.spin_until(lambda: client.service_is_ready() or given_up())
        while not (answers() or given_up()):
            asked.append(client.call_async(interface(kind).Request(**request)))
            ros.spin_until(lambda: bool(answers()) or given_up(), _ASK_AGAIN)
        ros.spin_until(lambda: decided() or given_up(), _LATE_ANSWER)

    if not answers():
        domain = os.environ.get("ROS_DOMAIN_ID") or 0
        raise CoverageError(f"nothing answered on {service} in ROS domain {domain}")
    answer = max(answers(), key=lambda each: each.success)
    if not answer.success:
        doubt = "" if decided() else "; but another try went unanswered, and may have worked"
        raise InputError(answer.message + doubt)
    return str(answer.message)
