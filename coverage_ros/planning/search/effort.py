"""How much work each stage of the search gets.

Work is shared out by rough estimates of its seconds, never by the clock, so plans are repeatable.
"""

import math
from typing import NamedTuple

from coverage_ros.model.worlds import Network
from coverage_ros.objectives.area.power import has_power_cells
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.search.sketch import count_kinds

_ENTRIES_PER_SECOND = 5e8
_MOST_ENTRIES = 16_000_000  # in a sketch's tables, at 8 bytes each
_MOST_SKETCHED = 1_000  # robots


class Effort(NamedTuple):
    """The sizes of the search.

    Attributes:
        points: how many weighted points the sketch has.
        sites: how many places it has for robots; 0 if the team is too large for a sketch.
        entries: how many table entries the interchange may read.
        two_step: whether that method is cheap enough to serve as one of the starts.
        evaluations: how many the hopping may ask for.
        finish: the most steps of the last polish.
    """

    points: int
    sites: int
    entries: float
    two_step: bool
    evaluations: int
    finish: int


def effort_for(problem: Problem) -> Effort:
    """Sites line a network densely, so there the sketch gets most of the work."""
    count, kind = len(problem.team), problem.scenario.world.kind
    per_robot, fewest, sketching, hopping = {
        "area": (10, 300, 0.2, 0.8),
        "network": (20, 600, 1.0, 0.4),
        "map": (4, 120, 0.2, 0.8),
    }[kind]
    points, sites = max(40 * count, 1_200), max(per_robot * count, fewest)
    share = min(math.sqrt(_MOST_ENTRIES / (points * sites * count_kinds(problem.team.sensors))), 1)
    seconds, step = min(0.3 + 0.04 * count, 10.0), _seconds_to_evaluate(problem)
    return Effort(
        points=int(share * points),
        sites=int(share * sites) if count <= _MOST_SKETCHED else 0,
        entries=sketching * seconds * _ENTRIES_PER_SECOND,
        two_step=kind == "network" and 100 * step < seconds,
        evaluations=max(int(hopping * seconds / step), 30),
        finish=int(min(max(seconds / step / 2, 10, 1.5 / step), 500)),
    )


def _seconds_to_evaluate(problem: Problem) -> float:
    world, team = problem.scenario.world, problem.team
    depth = 1 if team.reliable else 4 / math.sqrt(max(team.reliabilities.mean(), 0.1))
    if isinstance(world, Network):
        return depth * (1e-3 + 3e-5 * len(team) + 2e-6 * len(world.segments))
    if world.kind == "map":
        return 1e-3 + 1e-3 * len(team)
    if team.reliable and has_power_cells(team.sensors):
        return 7e-4 + 7e-6 * len(team)
    return depth * (1e-3 + 6e-5 * len(team)) * (2 if any(s.jumps for s in team.sensors) else 1)
