"""What robots tell each other of their batteries."""

from dataclasses import dataclass

from coverage_ros.control.channels import Channel, relays_peers
from coverage_ros.model.battery import Battery
from coverage_ros.model.fields import Described, setting
from coverage_ros.model.scenario import Scenario

WORKING, GOING, WAITING = "working", "going", "waiting"
DOCKING, CHARGING, UNDOCKING = "docking", "charging", "undocking"
STATES = WORKING, GOING, WAITING, DOCKING, CHARGING, UNDOCKING

DOCK = "dock"
"""The kind of claim that takes a dock. Its item is the dock's index."""

AWAY = "charging"
"""The kind of claim by which a robot goes off duty until it has charged."""


@dataclass(frozen=True, kw_only=True)
class ChargeReport(Described):
    """What a robot with a battery says about once a second."""

    name: str = setting("The robot's name.")
    charge: float = setting("The share of full that it has.", minimum=0, maximum=1)
    battery: Battery = setting("Its battery, with the endurance that it has measured, if less.")
    state: str = setting(
        "`going` to a dock that it has claimed, `waiting` for one or on its way to wait, or else "
        "what it does there.",
        WORKING,
        enum=STATES,
    )
    dock: int | None = setting("The index of the dock that it has or waits for.", None, minimum=0)
    ways: tuple[float, ...] = setting("The seconds to each dock; -1 if it cannot use it.", ())
    ready: bool = setting("Whether it would leave before it must, to make way for others.", False)
    trouble: str = setting("What is wrong with its battery or its docking, in words.", "")


@dataclass(frozen=True)
class TeamCharges:
    """The last report of each working robot, for a team that hears only the coordinator."""

    reports: tuple[ChargeReport, ...] = ()


def has_batteries(scenario: Scenario) -> bool:
    """Whether any robot has a battery."""
    return any(robot.battery for robot in scenario.robots)


def _relays_charges(scenario: Scenario) -> bool:
    return has_batteries(scenario) and relays_peers(scenario)


CHARGES = Channel("charges", ChargeReport, relayed=relays_peers, used=has_batteries)
MERGED_CHARGES = Channel(
    "merged_charges", TeamCharges, "robots", streamed=True, used=_relays_charges
)
