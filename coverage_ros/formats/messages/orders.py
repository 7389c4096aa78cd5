"""An order as a request to the coordinator, and the table of robots that it sends to operators."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from coverage_ros.control.behaviors.orders.messages import Order
from coverage_ros.control.team.roll_call import RobotRow
from coverage_ros.errors import InputError
from coverage_ros.formats.gis.coordinates import LOCAL, LONLAT, Frame, named_crs
from coverage_ros.formats.messages.scenario import parse_json
from coverage_ros.formats.messages.standard import Fields, encode_header, finite
from coverage_ros.model.worlds import World

ORDER_SERVICE = "coverage_ros/srv/GiveOrder", "/coverage/order"
"""The type and the name of the service that takes orders."""


def encode_order(order: Order, crs: str = "") -> Fields:
    """A `GiveOrder` request.

    Args:
        order: what is asked.
        crs: the system of its places; if empty, it is told as for the places of a scenario.
    """
    return {
        "action": order.action,
        "robot": order.robot,
        "name": order.name,
        "places": np.ravel(order.places).tolist(),
        "crs": crs,
        "turn": order.yaw is not None,
        "yaw": order.yaw or 0.0,
        "sigma": order.sigma or 0.0,
        "weight": order.weight or 0.0,
        "id": order.id,
    }


def decode_order(request: Any, world: World) -> tuple[Order, str]:
    """Read a `GiveOrder` request.

    Returns:
        The order, with its places in the metres of `world`, and words for how they were taken if
        that had to be guessed.

    Raises:
        InputError: if it is malformed, or has places on the Earth where the world has none.
    """
    places = finite("places", request.places, -1, 2) if len(request.places) else np.empty((0, 2))
    order = Order(
        request.action,
        request.robot,
        places.tolist(),
        request.name,
        request.yaw if request.turn else None,
        request.sigma or None,
        request.weight or None,
        request.id,
    )
    if not order.places:
        return order, ""
    frame = Frame(world.whole)
    crs = named_crs(request.crs) if request.crs else frame.guess(places)
    guessed = world.georeference is not None and not request.crs
    taken = {LONLAT: "longitude and latitude", LOCAL: "the world's metres"}.get(crs)
    order = replace(order, places=frame.place(places, crs).tolist())
    return order, f"taken as {taken}" if guessed else ""


def encode_rows(rows: list[RobotRow], world: World, seconds: float) -> Fields:
    """A `ChannelMessage` with the `robots` of a roll call, and the `crs` of their `world`.

    Args:
        rows: one for each robot, with its position in metres.
        world: only its place on Earth is used. Without one, `crs` is empty.
        seconds: the ROS time for the header.
    """
    crs = world.georeference.crs if world.georeference else ""
    table = {"robots": [row._asdict() for row in rows], "crs": crs}
    return {"header": encode_header(seconds), "name": "", "json": json.dumps(table)}


def decode_rows(message: Any) -> tuple[list[RobotRow], str]:
    """The inverse of `encode_rows`: the rows, and the `crs`."""
    table = parse_json("`json`", message.json)
    try:
        rows = [RobotRow(*(row[key] for key in RobotRow._fields)) for row in table["robots"]]
        for index, row in enumerate(rows):
            if row.position is not None:
                rows[index] = row._replace(position=(row.position[0], row.position[1]))
        return rows, table["crs"]
    except (TypeError, LookupError):
        raise InputError("`json` must hold `robots` and `crs`") from None
