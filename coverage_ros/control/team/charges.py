"""The coordinator's part in charging: it tells of events, and relays reports in a large team."""

import math

from coverage_ros.control.channels import Packet, relays_peers
from coverage_ros.control.docking.messages import (
    CHARGES,
    CHARGING,
    MERGED_CHARGES,
    ChargeReport,
    TeamCharges,
)
from coverage_ros.control.docking.settings import SETTINGS
from coverage_ros.control.status import without_figures
from coverage_ros.control.team.base import TeamService, TeamView


class ChargeRelay(TeamService):
    """Reports `charging`, `charged` and, for a robot's trouble, `battery`. It decides nothing."""

    hears = (CHARGES,)

    def __init__(self) -> None:
        self._last: dict[str, ChargeReport] = {}
        self._events: list[tuple[str, str, str]] = []
        self._sent, self._news = -math.inf, False

    def hear(self, packet: Packet, now: float) -> None:
        new: ChargeReport = packet.message
        old, self._last[new.name] = self._last.get(new.name), new
        self._news |= old is None or (old.state, old.dock) != (new.state, new.dock)
        was_charging = old is not None and old.state == CHARGING
        if new.state == CHARGING and not was_charging:
            self._events.append(("charging", new.name, f"at dock {new.dock}, {new.charge:.0%}"))
        elif was_charging and new.state != CHARGING:
            self._events.append(("charged", new.name, f"to {new.charge:.0%}"))
        if new.trouble and without_figures(new.trouble) != without_figures(
            old.trouble if old else ""
        ):
            self._events.append(("battery", new.name, new.trouble))

    def tick(self, view: TeamView) -> None:
        for event in self._events:
            view.report(*event)
        self._events = []
        due = self._news or view.time >= self._sent + SETTINGS.period - 1e-6
        if due and self._last and relays_peers(view.scenario):
            self._sent, self._news = view.time, False
            view.send(MERGED_CHARGES, TeamCharges(tuple(self._last.values())))
