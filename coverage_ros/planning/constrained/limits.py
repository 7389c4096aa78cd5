"""Constraints that no placement can meet, and what to say when none was found."""

import math

import numpy as np
import shapely
from scipy.special import log_expit

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.links import measure_links
from coverage_ros.model.robot import WALLS
from coverage_ros.model.settings.constraints import Connectivity
from coverage_ros.model.types import Array
from coverage_ros.planning.constrained.verify import breaches
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules


def check_possible(problem: Problem) -> None:
    """Raise `InfeasibleError` if a simple bound proves that the constraints cannot be met."""
    constraints, count = problem.scenario.constraints, len(problem.team)
    least, radio = constraints.min_distance, constraints.connectivity
    named = f"`min_distance` {least:g}"
    if (bodies := 2 * float(problem.team.radii.min())) > least and problem.team.fixed.sum() < 2:
        least, named = bodies, f"the robots' width of {bodies:g} m"
    _check_installed(problem)
    if radio is not None and radio.hard:
        _check_range(problem, radio, least, named)
    if radio is not None and (floor := constraints.log_threshold) is not None:
        _check_threshold(radio, floor, count, least)
    if least and count > (most := _capacity(problem, least)):
        raise InfeasibleError(
            f"{count} robots are too many for this world: with {named} between them it holds at "
            f"most {most}; use fewer robots or a smaller distance"
        )


def check_sites(problem: Problem, rules: PlacementRules) -> None:
    """Raise `InfeasibleError` if too few of the robots' sites are open under the `rules`."""
    team = problem.team
    for sites in filter(None, dict.fromkeys(problem.sites)):
        robots = [robot for robot, own in enumerate(problem.sites) if own is sites or own == sites]
        free = [rules.open_to(robot, team.positions, team.fixed, linked=False) for robot in robots]
        if (count := int(np.any(free, axis=0).sum())) >= len(free) and all(map(np.any, free)):
            continue
        if sites == WALLS:
            raise InfeasibleError(
                f"there is no room on the walls for {len(free):,} robots with `sites: walls`; "
                "use fewer or smaller ones"
            )
        key = "their group's `sites`" if team.sites[robots[0]] else "`constraints.sites`"
        listed = len(sites)
        closed = (
            f", of which {listed - count:,} are outside the world, too tight or out of reach "
            "for a robot, or taken by an installed sensor"
        )
        raise InfeasibleError(
            f"{len(free):,} robots need a site each, but {key} has {listed:,}"
            f"{closed * (count < listed)}; add sites, or use fewer robots"
        )


def not_found(problem: Problem, attempt: Array) -> InfeasibleError:
    """The error for a search that ended at `attempt` without a feasible placement."""
    broken = breaches(problem.scenario.constraints, attempt, problem.scenario.world) or [
        "two robots' bodies overlap"
    ]
    cure = "raise `planner.time_limit`" if problem.expired else "relax them or use fewer robots"
    return InfeasibleError(
        f"no placement of {len(attempt)} robots was found that meets the constraints. In the last "
        f"attempt {', and '.join(broken)}; {cure}"
    )


def _check_installed(problem: Problem) -> None:
    team, constraints = problem.team, problem.scenario.constraints
    installed = team.positions[team.fixed]
    if (closest := measure_links(installed, None).closest) < constraints.min_distance:
        raise InfeasibleError(
            f"two installed sensors are {closest:.4g} m apart, closer than `min_distance` "
            f"{constraints.min_distance:g}; lower it, or let one of them move"
        )
    if reach := constraints.hard_range:
        gap = measure_links(installed, constraints.connectivity).longest_link
        if (relays := math.ceil(gap / reach) - 1) > (mobile := len(team) - len(installed)):
            raise InfeasibleError(
                f"it takes at least {relays} robots to bridge a gap of {gap:.4g} m to an installed "
                f"sensor with `connectivity.range` {reach:g}, and {mobile} can move; add robots or "
                "raise the range"
            )


def _check_range(problem: Problem, radio: Connectivity, least: float, named: str) -> None:
    if least > radio.range:  # only a base can join them, from the middle of their ring
        ring = radio.base is not None and least <= 2 * radio.range
        most = int(math.pi / math.asin(least / (2 * radio.range)) + 1e-9) if ring else 1
        if len(problem.team) > most:
            raise InfeasibleError(
                f"{named} is above `connectivity.range` {radio.range:g}, so no two robots can be "
                "linked; lower the first or raise the second"
            )
    if radio.base is not None:
        places = problem.project(np.tile(radio.base, (len(problem.team), 1)))
        if (away := np.linalg.norm(places - radio.base, axis=1).min()) > radio.range:
            raise InfeasibleError(
                f"`connectivity.base` is {away:.4g} m from the nearest place for a robot, beyond "
                f"`connectivity.range` {radio.range:g}; move the base or raise the range"
            )


def _check_threshold(radio: Connectivity, floor: float, count: int, least: float) -> None:
    """No graph beats the complete one with every link at its shortest: det = (n·a)ⁿ⁻¹."""
    nodes, shortest = (count + 1, 0.0) if radio.base else (count, least)
    strongest = log_expit((radio.steepness or 0.0) * (radio.range - shortest))
    if floor > (most := (nodes - 1) * (math.log(nodes) + strongest)):
        raise InfeasibleError(
            f"`connectivity.threshold` {radio.threshold:g} is out of reach: the determinant of "
            f"{count} robots is at most {math.exp(most):.4g}; lower the threshold"
            + " or `min_distance`"
            * bool(shortest)
        )


def _capacity(problem: Problem, least: float) -> float:
    """How many points `least` apart the world's convex hull can hold, by Oler's inequality."""
    if problem.scenario.planner.off_network:
        return math.inf
    hull = shapely.MultiPoint(problem.scenario.world.outline).convex_hull
    corners = shapely.get_coordinates(hull)
    if np.linalg.norm(np.ptp(corners, axis=0)) < least:
        return 1
    perimeter = hull.length if hull.area else 2 * hull.length
    return int(2 * hull.area / (math.sqrt(3) * least**2) + perimeter / (2 * least) + 1 + 1e-9)
