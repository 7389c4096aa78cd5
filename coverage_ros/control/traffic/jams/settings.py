"""The numbers that tune the search for a joint plan."""

from dataclasses import dataclass
from typing import NamedTuple


class Round(NamedTuple):
    """How hard one round of the search tries.

    Attributes:
        reach: how far the window extends from each robot of the jam, in separations.
        cushion: the share of the usual room that moves leave between robots.
        work: how much bringing one robot home may take, for each robot of a crowd.
    """

    reach: float
    cushion: float
    work: float


@dataclass(frozen=True)
class SearchSettings:
    """A separation is the least distance between two robots, and the cushion that plans add.

    Costs are in units of one robot that is not home, or is in another's way.

    Work is counted in vertices: one that a search for shortest paths reaches counts for 1. No clock
    is read, so a plan and the tick at which it is ready are the same on any machine.

    Attributes:
        pace: the work for each second of the control period, which leaves time to send states.
        largest_slice: the most work in one tick of a slow controller, for the same reason.
        rounds: most jams clear in the first, which is cheap and leaves the most room.
        recurring: a robot that was blocked more often than this searches the widest window at once.
        lane_reach: a window on lanes is this many times as wide, since it holds far fewer vertices.
        crowd: more robots than this get no more work each, which bounds a search in vain.
        vertices: a small window is sampled more finely, up to about this many.
        spacings: the finest and the coarsest roadmap, in separations. A coarser one misses bays.
        move_cost: the cost of a move, which is low since a plan may need many for each robot.
        way_cost: the cost of each separation of extra way, which only settles ties.
        retry_cost: the cost of each further look at a robot's moves from one placement. Those are
            random, so they come after the likely moves of a few more robots.
        branching: how many such looks it gets, and how many places each gives.
        dead_ends: how many dead ends robots are packed into; more leave too many placements.
        packed: the most separations between two robots that count as packed into a dead end.
        packing_share: the share of the work for packing, which the hard jams need.
        passes: the most passes that shorten a plan. Later ones seldom change it.
        foresight: over how many vertices a straight line is looked for, to bound a slice's cost.
    """

    pace: float = 625_000
    largest_slice: float = 100_000
    rounds: tuple[Round, ...] = (
        Round(10, 1.0, 150_000),
        Round(10, 0.5, 250_000),
        Round(30, 0.5, 500_000),
    )
    recurring: int = 3
    lane_reach: float = 3.0
    crowd: int = 6
    vertices: int = 1200
    spacings: tuple[float, float] = (1 / 6, 1 / 2)
    move_cost: float = 0.15
    way_cost: float = 0.02
    retry_cost: float = 3.0
    branching: int = 3
    dead_ends: int = 5
    packed: float = 1.6
    packing_share: float = 0.8
    passes: int = 3
    foresight: int = 64


@dataclass(frozen=True)
class StepWeights:
    """How much work the other steps of the search count for, in vertices.

    Attributes:
        paths: a search for shortest paths, besides the vertices that it reaches.
        route: one robot's route through the world, or the test of what its goal shuts off.
        move: making and weighing one move.
        waiting: one waiting robot, in the choice of which comes next.
        sampled: one vertex of a new roadmap.
        fenced: one vertex of a roadmap, in finding what the bodies on it shut.
        corner: one test of a straight line past a corner.
    """

    paths: float = 625
    route: float = 2_500
    move: float = 175
    waiting: float = 75
    sampled: float = 50
    fenced: float = 7.5
    corner: float = 250


SEARCH, WEIGHTS = SearchSettings(), StepWeights()
