"""The last word on whether a placement meets the constraints. Distances have no tolerance."""

import math

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.links import measure_links
from coverage_ros.model.mounts import wall_mounts
from coverage_ros.model.robot import Sites
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import ON_SITE, Constraints
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World


def verify(scenario: Scenario, team: Team, on_site: float = ON_SITE) -> None:
    """Raise `InfeasibleError`, naming each constraint that a team breaks and by how much.

    Args:
        scenario, team: the constraints, and the robots at their places.
        on_site: the metres within which a robot counts as being on a site.
    """
    broken = breaches(scenario.constraints, team.positions, scenario.world)
    if broken := broken + _off_sites(scenario, team, on_site):
        raise InfeasibleError("; ".join(broken))


def sites_of(scenario: Scenario, team: Team) -> list[Sites | None]:
    """The sites that bind each robot: its own, or else those of `constraints`; none if fixed."""
    shared = scenario.constraints.sites
    return [
        None if fixed else own or shared for own, fixed in zip(team.sites, team.fixed, strict=True)
    ]


def _off_sites(scenario: Scenario, team: Team, on_site: float) -> list[str]:
    """How the robots fail to be on their sites, in words for the user."""
    astray, taken, every = 0, [], sites_of(scenario, team)
    for sites in set(every) - {None}:
        robots = team.subset(np.array([own is sites or own == sites for own in every]))
        astray += len(robots)
        robots = robots.subset(np.isfinite(robots.positions.sum(axis=1)))
        if isinstance(sites, tuple):
            gaps, nearest = KDTree(sites).query(robots.positions)
            astray -= int((gaps <= on_site).sum())
            taken += [sites[site] for site in nearest.tolist()]
            continue
        mounts = wall_mounts(scenario.world)
        for position, radius in zip(robots.positions, robots.radii.tolist(), strict=True):
            astray -= int(mounts.holds(position[None], radius, on_site)[0])
    if astray:
        return [f"robots that are on none of the `sites`: {astray}"]
    return ["two robots share one of the `sites`"] * (len(set(taken)) < len(taken))


def breaches(constraints: Constraints, positions: Array, world: World) -> list[str]:
    """Each demand on distances that a placement breaks, in words for the user.

    Args:
        constraints: the demands.
        positions: metres, shaped (n, 2).
        world: its walls may block links.
    """
    if not np.isfinite(positions).all():
        return ["a robot has no position"]
    radio, least = constraints.connectivity, constraints.min_distance
    links, broken = measure_links(positions, radio, world), []
    if least and links.closest < least:
        broken.append(
            f"two robots are {links.closest:.7g} m apart, closer than `min_distance` {least:g}"
        )
    if radio is not None and radio.hard and math.isinf(links.longest_needed):
        when = " once one robot fails" * math.isfinite(links.longest_link)
        broken.append(
            f"walls part the team{' and its base' * bool(radio.base)}{when}, and "
            "`connectivity.line_of_sight` lets no link through them"
        )
    elif radio is not None and radio.hard and not links.connected:
        broken.append(
            f"the team{' and its base' * bool(radio.base)} can only be connected by a link of "
            f"{links.longest_link:.7g} m, beyond `connectivity.range` {radio.range:g}"
        )
    elif radio is not None and radio.survives and not links.survives:
        broken.append(
            f"one failure can split the team, unless it has a link of {links.longest_needed:.7g} "
            f"m, beyond `connectivity.range` {radio.range:g}"
        )
    if (floor := constraints.log_threshold) is not None:
        reached = links.log_determinant or 0.0
        if reached < floor:
            broken.append(
                f"the logarithm of the determinant is {reached:.7g}, below the {floor:.7g} of "
                f"`connectivity.threshold` {math.exp(floor):g}"
            )
    return broken
