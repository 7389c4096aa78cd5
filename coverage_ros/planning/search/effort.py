"""How much work each stage of the search gets.

Work is counted in the entries of `objectives.workload`, never by a clock, so plans are repeatable.
"""

import math
from typing import NamedTuple

from coverage_ros.planning.candidates.dense import count_kinds
from coverage_ros.planning.problem import Problem

_MOST_ENTRIES = 16_000_000  # in the candidate table, at 8 bytes each
_MOST_ROBOTS = 1_000  # for which a table is built
_WORK, _WORK_PER_ROBOT, _MOST_WORK = 150e6, 20e6, 5e9  # the budget, which the stages get shares of
_LEAST_FINISH = 750e6  # of work for the last ascent, however small the team


class Effort(NamedTuple):
    """The sizes of the search.

    Attributes:
        points: how many weighted points the candidate table has.
        sites: how many places it has for robots; 0 if the team is too large for a table.
        swapping: the work for the search for swaps.
        two_step: whether that method is cheap enough to serve as one of the starts.
        evaluations: how many the hopping may ask for.
        finish: the most steps of the last local ascent.
    """

    points: int
    sites: int
    swapping: float
    two_step: bool
    evaluations: int
    finish: int


def effort_for(problem: Problem) -> Effort:
    """The sizes of the search that suit `problem`."""
    count, world = len(problem.team), problem.scenario.world
    lines = world.dimension == 1
    if lines:  # sites lie densely along lines, so swaps get most of the work
        per_robot, fewest, swapping, hopping = 20, 600, 1.0, 0.4
    elif world.euclidean:
        per_robot, fewest, swapping, hopping = 10, 300, 0.2, 0.8
    else:  # every site costs a search for shortest paths
        per_robot, fewest, swapping, hopping = 4, 120, 0.2, 0.8
    points, sites = max(40 * count, 1_200), max(per_robot * count, fewest)
    share = min(math.sqrt(_MOST_ENTRIES / (points * sites * count_kinds(problem.team))), 1)
    work = min(_WORK + _WORK_PER_ROBOT * count, _MOST_WORK)
    step = problem.objective.work_to_evaluate(problem.team)
    return Effort(
        points=int(share * points),
        sites=int(share * sites) if count <= _MOST_ROBOTS else 0,
        swapping=swapping * work,
        two_step=lines and world.euclidean and 100 * step < work,
        evaluations=max(int(hopping * work / step), 30),
        finish=int(min(max(work / step / 2, 10, _LEAST_FINISH / step), 500)),
    )
