"""The tuning of the filter that keeps a team in radio contact."""

from typing import NamedTuple


class LinkKeepingSettings(NamedTuple):
    """How a robot looks after the team's links.

    Attributes:
        period: the seconds between two looks at the team, which cost more than a whole tick.
        weighing_period: the seconds between two estimates of the cells' masses, which cost more.
        least_weight: of a target, against 1 for the heaviest, so that an empty cell counts too.
        convoy_gap: the share of the world's diagonal within which robots that round a corner
            together keep, so that the wall does not come between them.
        slowness: the times as long as one robot on a straight line that a part of a split team
            may take to a meeting place, since it moves as a chain.
        attempts: how often a robot goes along with one peer toward one target, before it takes
            that to be out of the team's reach.
    """

    period: float = 0.3
    weighing_period: float = 1.5
    least_weight: float = 0.02
    convoy_gap: float = 0.02
    slowness: float = 3.0
    attempts: int = 3
