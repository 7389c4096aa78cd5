"""The tuning of relocation."""

from dataclasses import dataclass

from coverage_ros.model.fields import setting


@dataclass(kw_only=True)
class RelocationSettings:
    """Gains and prices are shares of one robot's part of the objective."""

    least_gain: float = setting(
        "What a move must gain besides its prices, so that none is made for a trifle.",
        0.01,
        exclusiveMinimum=0,
    )
    trip_price: float = setting(
        "The price of the longest trip in the world. One of half the length costs a quarter, so "
        "that a chain of robots shifts by one cell each.",
        0.1,
        minimum=0,
    )
    meeting_price: float = setting(
        "The price of each body that a robot can expect to meet on its way.", 0.03, minimum=0
    )
    payback: float = setting(
        "The times the length of its trip within which a move must repay the coverage that is "
        "lost on the way.",
        8.0,
        exclusiveMinimum=0,
    )
    least_saving: float = setting(
        "The share of its trip's price for which a robot trades with a like one.",
        0.1,
        exclusiveMinimum=0,
    )
    looks: float = setting(
        "How many robots look for a move in the time that a claim takes to be heard. With more, "
        "they spoil each other's moves.",
        1.2,
        exclusiveMinimum=0,
    )
    idle_looks: int = setting(
        "Looks at one unchanged placement after which a robot waits for a change. Each tries "
        "another partner for a trade.",
        4,
        minimum=1,
    )
    persistence: float = setting(
        "The times `control.patience` for which a robot tries to get nearer to its claim. A "
        "detour can take that long.",
        30.0,
        exclusiveMinimum=0,
    )
    largest_team: int = setting(
        "In a larger team nobody relocates, since the sites are too coarse to judge a move by.",
        250,
        minimum=1,
    )
