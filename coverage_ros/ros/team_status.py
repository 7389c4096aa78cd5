"""What an operator sees of a running team. Its cost hardly grows with the team."""

import math
import os
import time
from typing import Any

from rclpy.serialization import deserialize_message

from coverage_ros.control.behaviors.orders.messages import ORDERS, OrderBook
from coverage_ros.control.channels import Packet
from coverage_ros.control.messages import Hold
from coverage_ros.control.team.roll_call import SILENT, RobotRow
from coverage_ros.errors import CoverageError
from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.diagnostics import decode_statuses
from coverage_ros.formats.messages.orders import decode_rows
from coverage_ros.model.georeference import Georeference
from coverage_ros.ros.messages import interface
from coverage_ros.ros.node import CoverageNode, qos
from coverage_ros.ros.process import session

_RECENT = 3.0  # wall seconds for which a controller's word counts; it repeats that each second


class TeamStatus:
    """Follows the coordinator's roll call, its hold and its orders.

    A robot without a pose is silent to the team, but its controller says why on /diagnostics. That
    topic is heard only while some robot is silent.

    Args:
        node: the one to listen with.

    Attributes:
        hold: whether the team may move; None until that is heard.
        orders: those in force.
        georeference: where the world lies on the Earth, if that is known.
    """

    def __init__(self, node: CoverageNode) -> None:
        self._node = node
        self.hold: Hold | None = None
        self.orders, self._orders_heard = OrderBook(), False
        self.georeference: Georeference | None = None
        self._rows: list[RobotRow] = []
        self._rows_heard = -math.inf
        self._silent: list[bytes] = []
        self._excuses: dict[str, tuple[float, str, str]] = {}
        self._diagnostics: Any = None
        node.listen(topics.ROLL_CALL, decode_rows, self._take_rows)
        node.listen(topics.HOLD, team.decode_hold, self._take_hold)
        node.listen(topics.ORDERS, codec_of(ORDERS).decode, self._take_orders)

    @property
    def age(self) -> float:
        """The wall seconds since the last roll call; infinite before the first."""
        return time.monotonic() - self._rows_heard

    @property
    def complete(self) -> bool:
        """Whether the rows, the hold and the orders have all been heard."""
        return self.age < math.inf and self.hold is not None and self._orders_heard

    def rows(self) -> list[RobotRow]:
        """A row for each robot; none before the first roll call. Any thread may ask."""
        rows, since = [], time.monotonic() - _RECENT
        for row in self._rows:
            heard, status, reason = self._excuses.get(row.name, (-math.inf, "", ""))
            explained = row.status == SILENT and heard > since and status in ("stopped", "held")
            rows.append(row._replace(status=status, reason=reason) if explained else row)
        return rows

    def _take_rows(self, table: tuple[list[RobotRow], str]) -> None:
        (self._rows, crs), self._rows_heard = table, time.monotonic()
        if crs != (self.georeference.crs if self.georeference else ""):
            self.georeference = Georeference(crs) if crs else None
        self._silent = [row.name.encode() for row in self._rows if row.status == SILENT]
        if self._silent and self._diagnostics is None:
            topic = topics.DIAGNOSTICS
            self._diagnostics = self._node.create_subscription(
                interface(topic.type), topic.name, self._take_diagnostics, qos(topic), raw=True
            )
        elif self._diagnostics is not None and not self._silent:
            self._node.destroy_subscription(self._diagnostics)
            self._diagnostics = None

    def _take_diagnostics(self, data: bytes) -> None:
        """Only what names a silent robot is worth decoding."""
        if any(name + b"\0" in data for name in self._silent):
            message = deserialize_message(data, interface(topics.DIAGNOSTICS.type))
            for said in decode_statuses(message, time.monotonic()):
                self._excuses[said.robot] = said.time, said.status, said.reason

    def _take_hold(self, hold: Hold) -> None:
        self.hold = hold

    def _take_orders(self, packet: Packet) -> None:
        self.orders, self._orders_heard = packet.message, True


def read_status(timeout: float) -> TeamStatus:
    """Listen to a running team until its status is complete.

    Raises:
        CoverageError: if no coordinator is heard within `timeout` seconds.
    """
    with session([]) as ros:
        ros.add(node := CoverageNode(f"status_{os.getpid()}"))
        status = TeamStatus(node)
        ros.spin_until(lambda: status.complete or ros.interrupted, timeout)
        ros.spin_until(lambda: all(row.status != SILENT for row in status.rows()), _RECENT)
    if not status.complete:
        domain = os.environ.get("ROS_DOMAIN_ID") or 0
        raise CoverageError(f"no coordinator was heard in ROS domain {domain}")
    return status
