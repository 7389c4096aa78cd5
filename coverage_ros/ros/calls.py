"""Call one of the team's services, for those who have no `ros2 service call`."""

import os
import time
from typing import Any

from coverage_ros.errors import CoverageError, InputError
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import CoverageNode
from coverage_ros.ros.process import session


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
        answer = client.call_async(interface(kind).Request(**request))
        ros.spin_until(lambda: answer.done() or given_up())
    if not answer.done():
        domain = os.environ.get("ROS_DOMAIN_ID") or 0
        raise CoverageError(f"nothing answered on {service} in ROS domain {domain}")
    if not answer.result().success:
        raise InputError(answer.result().message)
    return str(answer.result().message)
