"""The tuning numbers of charging."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChargingSettings:
    """When robots leave for a dock, and when they give up on one.

    Attributes:
        period: the seconds between two reports, and between two looks at the schedule.
        slowness: how many times as long as its free route a robot allows, for traffic.
        settling: the time constants of `control.gain` that it takes to come to rest at a place.
        jam: the times `control.patience` that a body in its way can cost it.
        review: the share of its endurance after which a working robot measures its ways anew.
        occupancy: the share of the time for which the schedule fills a dock. The rest takes up
            delays.
        least_use: the share of its usable charge that a robot spends before it leaves early, and
            has in hand when it makes way for another. It keeps robots from looping.
        full: the charge at which a robot leaves the dock. Few gauges ever show 1.
        nearly_full: the same for a charge that has stopped rising, as chargers taper off.
        stall: the share of the `recharge` time without a rise, after which it has stopped.
        least_stall: the fewest seconds for that, since readings may be seconds apart.
        overdue: the changeovers for which a robot may stay on a dock that it has no use for,
            while others wait, until they count the dock as shut.
        attempts: how often in a row docking or undocking is tried before it is reported.
        pause: the seconds after such a report until the same is tried again.
        blocked: the times `control.patience` without progress that count as a failed attempt.
    """

    period: float = 1.0
    slowness: float = 1.3
    settling: float = 5.0
    jam: float = 10.0
    review: float = 0.01
    occupancy: float = 0.85
    least_use: float = 0.25
    full: float = 0.99
    nearly_full: float = 0.9
    stall: float = 0.05
    least_stall: float = 10.0
    overdue: float = 3.0
    attempts: int = 3
    pause: float = 20.0
    blocked: float = 5.0


SETTINGS = ChargingSettings()
