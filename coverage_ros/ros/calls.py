"""Call one of the team's services, for those who have no `ros2 service call`."""

import os
import time
from typing import Any

from coverage_ros.errors import CoverageError, InputError
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.process import session

_ASK_AGAIN = 1.0  # seconds; DDS loses a request to a server that is just restarting


def call_service(kind: str, service: str, request: dict[str, Any], timeout: float) -> str:
    """Return the service's message.

    Raises:
        InputError: if the service refuses.
        CoverageError: if it does not answer within `timeout` seconds.
    """
    deadline = time.monotonic() + timeout
    with session([]) as ros:
        ros.add(node := CoverageNode(f"caller_{os.getpid()}"))
        client = node.create_client(interface(kind), service)

        def given_up() -> bool:
            return ros.interrupted or time.monotonic() > deadline

        ros.spin_until(lambda: client.service_is_ready() or given_up())
        answers: list[Any] = []
        while not (answers or given_up()):
            asked = client.call_async(interface(kind).Request(**request))
            asked.add_done_callback(lambda done: answers.append(done.result()))
            ros.spin_until(lambda: bool(answers) or given_up(), _ASK_AGAIN)
    if not answers:
        domain = os.environ.get("ROS_DOMAIN_ID") or 0
        raise CoverageError(f"nothing answered on {service} in ROS domain {domain}")
    if not answers[0].success:
        raise InputError(answers[0].message)
    return str(answers[0].message)
