"""The numbers that tune a patrol's plan. Those that a user sets are in `PatrolSettings`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PatrolEffort:
    """How the planner works. Budgets count work, so that a plan depends on no clock.

    Attributes:
        viewpoints: about how many even places of the world are tried as stops.
        most_stops: the ground of this many stops or more is swept in lanes, or edge by edge.
        lane_effort: the share of a survey's budgets that is spent on those lanes.
        pieces: into how many parts lanes and edges are at least cut, so that loops can be even.
        most_visits: beyond so many, neighbouring visits are tied together. It bounds the memory.
        aim: the radians by which a robot may miss the heading of a stop.
        tour_moves: how many changes of order are tried for each visit of a first tour.
        regroup_moves: likewise, each time that a few loops are dealt out anew.
        regroupings: how often that is done for each visit, from each of two starts.
        work: the most changes of order that all of them may try, from each start.
        most_rounds: how often a loop may pass its urgent places, for once that it passes the rest.
        least_priority: no place counts for less than this share of the most important one, so
            none waits over four times as long.
        punctuality: the share of a `revisit` that is aimed for, since real robots are held up.
        insistence: where a `revisit` cannot be met, the per cent by which the longest wait may
            grow, for each per cent by which that zone is seen sooner.
        headroom: the least metres of a loop for each robot on it, in radii of its body.
        passing: the seconds that two bodies lose when they meet head-on with room to swerve.
        backing: the same where one has to back off, in multiples of `control.patience`.
    """

    viewpoints: int = 600
    most_stops: int = 60
    lane_effort: float = 0.2
    pieces: int = 48
    most_visits: int = 300
    aim: float = 0.08
    tour_moves: int = 6_000
    regroup_moves: int = 300
    regroupings: int = 5
    work: int = 2_500_000
    most_rounds: int = 12
    least_priority: float = 0.25
    punctuality: float = 0.93
    insistence: float = 5.0
    headroom: float = 12.0
    passing: float = 1.5
    backing: float = 5.0

    def rank(self, lateness: float, worst: float) -> tuple[int, float]:
        """Less is better: first every `revisit` must be met, and then the longest wait be short.

        Args:
            lateness: the largest ratio of a wait to the share `punctuality` of its `revisit`.
            worst: the longest wait in seconds, times its weight.
        """
        tier = (lateness > 1) + (lateness * self.punctuality > 1)
        return int(tier), round(worst * max(lateness, 1.0) ** self.insistence, 6)
