"""Who goes where: the least total travel, among robots that can stand in for each other."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np
import scipy

from coverage_ros.model.routing import Router
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask

_TIE_BREAK = 1e-6  # the weight of squared trips, too small to outweigh a real saving


def kinds_of(team: Team, objective: str) -> list[Hashable]:
    """A value for each robot, equal for those that can swap places without changing a plan."""
    sensors = team.sensors if objective == "coverage" else [None] * len(team)
    headings = [
        yaw if locked and sensor.directional else None
        for yaw, locked, sensor in zip(team.yaws.tolist(), team.locked, team.sensors, strict=True)
    ]
    traits = team.reliabilities.tolist(), team.radii.tolist(), team.sites, headings
    return list(zip(sensors, *traits, strict=True))


def assign_goals(
    team: Team,
    goals: Array,
    objective: str,
    router: Callable[[float], Router],
    *,
    power: float = 1.0,
    reachable: Mask | None = None,
) -> tuple[Indices, Array]:
    """Share out `goals`, which are planned in the team's order, so that Σ travel^power is least.

    A fixed robot keeps its own. As many others as possible get a goal that they can reach. Among
    equal sums the trips are made even, so that robots in a lane move up and none has to pass
    another.

    Args:
        team: the robots where they stand.
        goals: metres, shaped (n, 2).
        objective: its name, which decides whether sensors tell robots apart.
        router: gives the router for a radius. Sizes that share one can trade goals.
        power: 2 trades a longer total for shorter long trips.
        reachable: indexed [robot, goal], where obstacles that the routers lack close some ways.

    Returns:
        The index of each robot's goal, and the metres to it: infinite if there is no way.
    """
    routers = {radius: router(radius) for radius in set(team.radii.tolist())}
    groups: dict[Hashable, list[int]] = {}
    for index, kind in enumerate(kinds_of(replace(team, radii=np.zeros(len(team))), objective)):
        if not team.fixed[index]:
            groups.setdefault((kind, routers[team.radii[index]]), []).append(index)
    chosen, metres = np.arange(len(team)), np.zeros(len(team))
    for members in map(np.array, groups.values()):
        routes = routers[team.radii[members[0]]]
        travel = routes.travel(team.positions[members], goals[members])
        if reachable is not None:
            travel[~reachable[np.ix_(members, members)]] = np.inf
        rows, columns = scipy.optimize.linear_sum_assignment(_costs(travel, power))
        chosen[members], metres[members] = members[columns], travel[rows, columns]
    return chosen, metres


def _costs(travel: Array, power: float) -> Array:
    reachable = np.isfinite(travel)
    trips = np.where(reachable, travel, 0.0)
    trips /= trips.max() or 1.0
    return np.where(reachable, trips**power + _TIE_BREAK * trips**2, 2 * len(travel))
