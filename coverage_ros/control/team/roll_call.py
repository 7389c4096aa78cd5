"""What every robot is doing, as a table for an operator."""

from collections.abc import Set
from typing import NamedTuple

from coverage_ros.control.behaviors.orders.messages import Order, OrderBook
from coverage_ros.control.channels import STATES
from coverage_ros.control.docking.messages import CHARGES, WORKING, ChargeReport
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.messages import Fleet
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Point

SILENT = "silent"
"""The status of a robot that the coordinator does not hear."""

_WORK = {"survey": "surveying", "patrol": "patrolling"}


class RobotRow(NamedTuple):
    """One robot, as the coordinator last heard it.

    Attributes:
        position: in metres; None if it has never been heard.
        yaw: its heading in radians, likewise.
        status: `moving`, `settled`, `blocked`, `held`, `stopped` or `silent`.
        reason: why, in words; empty if all is as usual.
        task: what it is meant to be doing, in words.
        charge: the share of its battery that is left; None without one.
        on_duty: false while the others cover for it.
    """

    name: str
    position: Point | None
    yaw: float | None
    status: str
    reason: str
    task: str
    charge: float | None = None
    on_duty: bool = True


def roll_call(
    scenario: Scenario, fleet: Fleet, mailbox: Mailbox, book: OrderBook, off_duty: Set[str]
) -> list[RobotRow]:
    """A row for each robot of the scenario, and then for each other that has been heard.

    Args:
        scenario: names the robots and their work.
        fleet: says which of them are silent.
        mailbox: the coordinator's, with the last that each has said.
        book: the orders in force.
        off_duty: the robots that have said that they cover nothing.
    """
    silences = {
        name: f"not heard for {age:.0f} s"
        for name, age, alive in zip(fleet.names, fleet.ages.tolist(), fleet.alive, strict=True)
        if not alive
    }
    rows, states, batteries = [], mailbox.heard(STATES), mailbox.heard(CHARGES)
    for name in dict.fromkeys([*scenario.names, *fleet.names]):
        order, battery = book.duties.get(name), batteries.get(name)
        task = _task(order, battery) or _WORK.get(scenario.objective, "covering")
        charge, on_duty = battery.charge if battery else None, not (order or name in off_duty)
        row = RobotRow(name, None, None, SILENT, "never heard", task, charge, on_duty)
        if (state := states.get(name)) is not None:
            x, y, yaw = map(float, state.pose)
            status = SILENT if name in silences else state.status.name.lower()
            reasons = silences.get(name, state.reason), battery.trouble if battery else ""
            reason = "; ".join(dict.fromkeys(filter(None, reasons)))
            row = row._replace(position=(x, y), yaw=yaw, status=status, reason=reason)
        rows.append(row)
    return rows


def _task(order: Order | None, battery: ChargeReport | None) -> str:
    """What takes a robot from its work; empty if nothing does."""
    charging = "" if battery is None or battery.state == WORKING else "charging"
    if order is None:
        return charging
    if order.action != "goto":
        return "sent home" if order.action == "home" else "out for service"
    sent = "sent to ({:.2f}, {:.2f})".format(*order.places[0])
    return f"charging, and then {sent}" if charging else sent
