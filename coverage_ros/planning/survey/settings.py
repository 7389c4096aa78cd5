"""The numbers that tune a survey's plan. Those that a user sets are in `SurveySettings`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SurveyEffort:
    """How hard the planner tries. Budgets count work, so that a plan depends on no clock.

    Attributes:
        tolerance: the share of the ground that routes may leave out. The last slivers beside
            slanted walls would take far more time than they are worth.
        patch: the smallest area that is worth a lane of its own, in swaths squared. Smaller ones
            are left to the polishing, which can reach them by a bend.
        stray: how far a robot is taken to be off its lane, in σ of its pose. Lanes overlap by that.
        trials: how often lanes are taken up and laid anew, for each lane.
        lane_work: the cells that those trials may visit in all, besides 30 visits to each.
        moves: how many changes the polishing tries for each corner.
        polish_work: the cells that it may visit in all, besides 30 visits to each.
        tour_moves: how many changes of order are tried for each lane.
        urgency: the seconds by which a survey may end later, for each second by which the
            density's mass is met earlier on average.
        rounds: how often the ground is divided anew among robots with unlike swaths. Those with
            like swaths and few lanes share them out anew half as often.
        spread: the share by which their times may differ, without another round. While they
            differ by twice that, there are up to twice as many rounds.
    """

    tolerance: float = 0.0003
    patch: float = 0.35
    stray: float = 1.5
    trials: float = 5.0
    lane_work: float = 5e7
    moves: float = 400.0
    polish_work: float = 8e7
    tour_moves: float = 8000.0
    urgency: float = 0.15
    rounds: int = 6
    spread: float = 0.04

    def scaled(self, share: float) -> "SurveyEffort":
        """The same with only a `share` of each budget."""
        budgets = "trials", "lane_work", "moves", "polish_work", "tour_moves"
        return SurveyEffort(**vars(self) | {name: share * vars(self)[name] for name in budgets})
