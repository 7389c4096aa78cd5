"""One robot's climb off the candidates, to the best pose nearby."""

import math
from dataclasses import replace
from functools import partial

from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.robot import WALLS
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World
from coverage_ros.objectives import workload
from coverage_ros.objectives.sight.coverage import REFINING, SightCoverage
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.sight.places import nearest_allowed

ROUGH, FINE = (8.0, 1.0), (3.0, 0.25)
"""The first and the least step of a climb, in spacings of the points."""


def climb(
    problem: Problem,
    objective: SightCoverage,
    rules: PlacementRules,
    poses: Array,
    robot: int,
    steps: tuple[float, float],
    most: int,
) -> float:
    """Move and turn one robot uphill, and return the work of that, in entries.

    A robot on a listed site only turns, and one with `sites: walls` slides along them.

    Args:
        problem, objective, rules: the team, what to raise, and where the robot may stand.
        poses: the team's [x, y, yaw] in metres and radians, shaped (n, 3). It is changed in place.
        robot: its number in the team.
        steps: ROUGH or FINE.
        most: how many positions to try at most.
    """
    team = replace(problem.team, positions=poses[:, :2], yaws=poses[:, 2])
    world, sites = problem.scenario.world, problem.sites[robot]
    response = objective.response(team, robot, REFINING)
    best = response.aim(poses[robot, :2].copy(), poses[robot, 2])

    def cost(place: Array) -> float:
        if sites == WALLS and not wall_mounts(world).holds(place[None], team.radii[robot])[0]:
            return math.inf
        return rules.cost_of_move(robot, poses[:, :2], place) / max(team.reliabilities[robot], 1e-9)

    if not (team.fixed[robot] or isinstance(sites, tuple)):
        first, least = (step * objective.spacing(REFINING) for step in steps)
        project = partial(nearest_allowed, problem, robot)
        best = response.climb(best, (first, least), most, project, problem.rng, cost)
    poses[robot] = *best.position, best.yaw
    entries = sum(len(seen) for seen, _ in objective.footprints(team, REFINING))
    each = workload.POINT_VALUE if team.reliable else workload.FALLIBLE_RANK
    ranking = workload.ROUTINE + workload.RANKED_ROBOT * len(team) + each * entries
    views = (1 + response.trials) * (work_per_view(world) + rules.work / 4)
    return ranking + views + workload.VIEWED_POINT * response.visits


def work_per_view(world: World) -> float:
    """The work of finding what is seen from one place, in entries."""
    work = workload.VIEW + workload.VIEW_EDGE * min(len(world.edges), workload.MOST_VIEW_EDGES)
    by_route = world.dimension == 1 and not world.euclidean  # each view needs routes as well
    return work + workload.VIEW_BY_ROUTE * by_route
