"""The candidates of the search over poses."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.robot import WALLS
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.sight.points import SensedPoints
from coverage_ros.planning.candidates.sparse import SparseCandidates, candidate_places
from coverage_ros.planning.constrained.limits import check_sites
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.sites.allowed import allowed_places, on_listed_sites

_PLACES_PER_MEMORY = 500  # listed sites, for each of the table's usual 40 MB


def pose_candidates(
    problem: Problem, points: SensedPoints, count: int
) -> tuple[SparseCandidates, Mask]:
    """What is seen of `points` from each candidate, and who may use it, indexed [robot, place].

    An installed sensor that may be turned has its own place as its only candidate. About `count`
    places are offered on the walls, and as many for the robots that have no sites.

    Args:
        problem: gives the team, and where each of its robots may stand.
        points: the demand on which each candidate is judged.
        count: more of them give a finer choice, and take more time and memory.

    Raises:
        InfeasibleError: if there is no place at all for the robots that have sites.
    """
    team, listed = problem.team, on_listed_sites(problem)
    places, usable = allowed_places(problem, count, partial(_anywhere, problem, count))
    memory = math.inf
    if not (listed | team.fixed).all():
        kinds = len({row.tobytes() for row in usable[~(listed | team.fixed)]})
        memory = math.sqrt(kinds) + usable[listed].any(axis=0).sum() / _PLACES_PER_MEMORY
    if not len(places):
        check_sites(problem, PlacementRules(problem.scenario, team, places, usable))
    installed = np.flatnonzero(team.fixed & team.steerable)
    places = np.vstack([team.positions[installed], places])
    usable = np.hstack([np.arange(len(team))[:, None] == installed, usable])
    candidates = SparseCandidates(points, list(dict.fromkeys(team.sensors)), places, memory)
    return candidates, usable[:, : len(candidates.places)]


def nearest_allowed(problem: Problem, robot: int, places: Array) -> Array:
    """The nearest place to each of `places` where `robot` may stand, a hair off the walls.

    Args:
        problem: gives the world, and the sites to which robots are bound.
        robot: its index in the problem's team.
        places: in metres and shaped (m, 2), as is the answer.
    """
    world, radius = problem.scenario.world, float(problem.team.radii[robot])
    if problem.sites[robot] == WALLS:
        places = wall_mounts(world).project(places, radius)
    places = problem.project_one(robot, places)
    on_walls = world.dimension == 2 and not radius
    return world.occluders.stand_off(places) if on_walls and world.occluders else places


def _anywhere(problem: Problem, count: int, robots: Mask) -> tuple[Array, Mask]:
    """About `count` places for `robots` that have no sites, and which of them each can use."""
    scenario = problem.scenario
    places = candidate_places(scenario.world, scenario.robots, count, problem.rng)
    # Robots of other sizes, or in other rooms, differ in where a few places take them.
    groups = defaultdict(list)
    for robot in np.flatnonzero(robots).tolist():
        groups[nearest_allowed(problem, robot, places[:8]).tobytes()].append(robot)
    own = np.zeros((len(robots), len(places)), dtype=bool)
    for turn, alike in enumerate(groups.values()):
        share = slice(turn, None, len(groups))
        places[share], own[alike, share] = nearest_allowed(problem, alike[0], places[share]), True
    return places, own | problem.can_stand(places) & robots[:, None] if len(groups) > 1 else own
