"""What a page can ask of the team."""

import json

from coverage_ros.control.behaviors.orders.messages import ACTIONS, Order
from coverage_ros.errors import InputError
from coverage_ros.model.fields import with_settings

HOLD_ACTIONS = ("start", "start_anyway", "pause", "emergency_stop", "release")

Request = str | Order
"""One of the `HOLD_ACTIONS`, or an order."""


def parse_command(body: bytes) -> Request:
    """Read JSON such as `{"action": "goto", "robot": "ada", "places": [[1, 2]]}`.

    Raises:
        InputError: naming what is wrong with it.
    """
    try:
        plain = json.loads(body)
        json.dumps(plain, ensure_ascii=False, allow_nan=False).encode()  # ROS takes only UTF-8
    except (ValueError, RecursionError) as error:
        raise InputError("a command must be JSON, of valid text and finite numbers") from error
    if not isinstance(plain, dict) or plain.get("action") not in (*HOLD_ACTIONS, *ACTIONS):
        raise InputError(f"a command needs an `action`: {', '.join((*HOLD_ACTIONS, *ACTIONS))}")
    if plain["action"] in ACTIONS:
        order: Order = with_settings(Order, plain)
        return order
    if len(plain) > 1:
        raise InputError(f"`{plain['action']}` is for the whole team, and takes nothing more")
    return str(plain["action"])
