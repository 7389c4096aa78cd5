"""Which places each robot may take, under `constraints.sites` and its own group's `sites`."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.robot import WALLS, Sites
from coverage_ros.model.types import Array, Mask
from coverage_ros.planning.problem import Problem


def allowed_places(
    problem: Problem, on_walls: int, anywhere: Callable[[Mask], tuple[Array, Mask]]
) -> tuple[Array, Mask]:
    """The candidates for the robots that can move, and which of them each may use.

    Listed sites come first, in their order. The others follow in random order, so that a table
    with room for only some of them gets a fair share of each kind.

    Args:
        problem: gives the robots, their sites and where they can get to.
        on_walls: about how many places to offer on the walls.
        anywhere: gives the same two results for the robots of a mask, which have no sites.

    Returns:
        Places in metres, shaped (s, 2), and a mask that is indexed [robot, place].
    """
    team, groups = problem.team, defaultdict[tuple[Sites | None, float], list[int]](list)
    for robot in np.flatnonzero(~team.fixed).tolist():
        sites = problem.sites[robot]
        groups[sites, float(team.radii[robot]) * (sites == WALLS)].append(robot)
    listed, others = [], []
    sizes = sum(sites == WALLS for sites, _ in groups)
    for (sites, _), robots in groups.items():
        members = np.isin(np.arange(len(team)), robots)
        if sites is None:
            others.append(anywhere(members))
        elif sites == WALLS:
            places = _on_walls(problem, robots[0], on_walls // sizes)
            others.append((places, problem.can_stand(places) & members[:, None]))
        else:
            places = np.array(sites, dtype=float)
            listed.append((places, problem.can_stand(places) & members[:, None]))
    first, rest = _joined(listed, len(team)), _joined(others, len(team))
    if len(others) > 1:
        order = problem.rng.permutation(len(rest[0]))
        rest = rest[0][order], rest[1][:, order]
    return _joined([first, rest], len(team))


def on_listed_sites(problem: Problem) -> Mask:
    """Which robots must take one of a list of places, shaped (n,)."""
    return np.array([isinstance(sites, tuple) for sites in problem.sites])


def _on_walls(problem: Problem, robot: int, count: int) -> Array:
    """Places on the walls of the parts that count, where the robot's body fits."""
    scenario, radius = problem.scenario, float(problem.team.radii[robot])
    mounts = wall_mounts(scenario.world)
    places = mounts.places(count, radius, problem.rng)
    places = places[scenario.world.counts(places, scenario.robots)]
    if radius:  # `can_stand` tells which it can get to, as near as its margins let it
        places = scenario.world.router(radius).project(places)
    return places[mounts.holds(places, radius)]


def _joined(parts: list[tuple[Array, Mask]], robots: int) -> tuple[Array, Mask]:
    """Several sets of places as one. A place that is in two of them is kept once."""
    parts = [part for part in parts if len(part[0])]
    if len(parts) < 2:
        return parts[0] if parts else (np.empty((0, 2)), np.empty((robots, 0), dtype=bool))
    places, usable = np.vstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])
    _, first, copy_of = np.unique(places.round(6), axis=0, return_index=True, return_inverse=True)
    np.logical_or.at(usable.T, first[copy_of.ravel()], usable.T.copy())
    first.sort()
    return places[first], usable[:, first]
