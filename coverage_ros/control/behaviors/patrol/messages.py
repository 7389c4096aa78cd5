"""What robots and the coordinator tell each other about a patrol."""

from dataclasses import dataclass

from coverage_ros.control.channels import Channel, relays_peers
from coverage_ros.errors import InputError
from coverage_ros.model.fields import Described
from coverage_ros.model.types import Point
from coverage_ros.planning.patrol.loops import Loop

ABSENCE = 4.0
"""The seconds for which a robot may be stopped or taken away, before it no longer counts."""


@dataclass(frozen=True)
class Posting(Described):
    """One robot's part in a plan.

    Attributes:
        loop: the number of its loop; None if no loop has a use for it.
        entry: the stop at which it joins that.
        origin: where it was when that stop was chosen, in metres.
        carries_on: whether it was on its way there, so that it need change nothing.
    """

    name: str
    loop: int | None = None
    entry: int = 0
    origin: Point = (0.0, 0.0)
    carries_on: bool = False


@dataclass(frozen=True, eq=False)
class PatrolPlan(Described):
    """The coordinator's plan.

    Attributes:
        revision: above that of all earlier plans.
        fallbacks: as few loops as show all places. Robots share those if the plan has come apart
            and no new one arrives.

    Raises:
        InputError: if a posting names a loop or a stop that is not there.
    """

    revision: int
    loops: tuple[Loop, ...]
    postings: tuple[Posting, ...]
    fallbacks: tuple[Loop, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        for each in self.postings:
            if each.loop is not None and not 0 <= each.loop < len(self.loops):
                raise InputError(f"the plan has no loop {each.loop} for {each.name}")


@dataclass(frozen=True)
class PatrolReport(Described):
    """What one robot says as it leaves a stop, and otherwise about once a second.

    Attributes:
        revision: that of the last plan that it has heard.
        loop: the `key` of the loop that it is on; 0 if none, or if it has been taken away.
        lap: the seconds that it needs for a lap, without waiting.
        departures: the last few stops that it has left, each with the seconds since.
        stop: the one that it is at, or is heading for.
        away: whether another behaviour has had it for longer than `ABSENCE`.
    """

    name: str
    revision: int = 0
    loop: int = 0
    lap: float = 0.0
    departures: tuple[tuple[int, float], ...] = ()
    stop: int = 0
    away: bool = False


@dataclass(frozen=True)
class PatrolReports:
    """The `reports` that the coordinator has lately heard, for a team that it relays."""

    reports: tuple[PatrolReport, ...]


PLANS = Channel("patrol_plans", PatrolPlan, "robots")
REPORTS = Channel("patrol_reports", PatrolReport, relayed=relays_peers)
RELAYED_REPORTS = Channel(
    "relayed_patrol_reports", PatrolReports, "robots", streamed=True, used=relays_peers
)
