"""The coordinator's slow work: plan, then share out the goals. All of it can be pickled."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Goals
from coverage_ros.control.state.links import with_slack
from coverage_ros.errors import InfeasibleError
from coverage_ros.model.routing import Disc
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask
from coverage_ros.planning.assignment import assign_goals
from coverage_ros.planning.planner import Plan, plan
from coverage_ros.planning.reach import Reach

_BODY_CLEARANCE = 3  # times the least gap to a body, which a robot could only creep toward


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """A team to find goals for.

    Attributes:
        team: the robots where they stand. Those that are `fixed` need no goal.
        bodies: the robots that have failed or cannot move, which the others must get round.
        places: a placement in the team's order, if there is one already.
        untangle: whether robots are in each other's way, so that like ones should swap goals.
        jammed: robots that cannot get past each other, so that they swap goals even if unlike.
    """

    scenario: Scenario
    names: tuple[str, ...]
    team: Team
    bodies: tuple[Disc, ...] = ()
    places: Array | None = None
    untangle: bool = False
    jammed: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Assignment:
    """The answer to a `PlanRequest`.

    Attributes:
        places: the place planned for each robot, with a yaw as well if any sensor has a `fov`.
        goals: the same, but with the nearest that it can reach for each robot in `unreachable`.
        limited: whether the plan depends on where the robots stand, since not all is within reach.
    """

    places: Array
    goals: Goals
    unreachable: tuple[str, ...]
    limited: bool = False


def assign(request: PlanRequest) -> Assignment:
    """Give each robot a goal that it can drive to.

    Raises:
        InfeasibleError: if no placement meets the constraints.
    """
    scenario, team, fixed = request.scenario, request.team, request.team.fixed
    aimed = any(robot.sensor.directional for robot in scenario.robots)
    if fixed.all() and not aimed:
        return Assignment(team.positions, Goals(request.names, team.positions), ())
    reach = _reach(request)
    if (places := request.places) is None:
        places = _plan_with_slack(scenario, team, reach).team.poses[:, : 2 + aimed]
    chosen, metres = assign_goals(
        _as_one_kind(team, np.array([name in request.jammed for name in request.names]) & ~fixed),
        places[:, :2],
        scenario.objective,
        lambda radius: Margins.of(scenario, radius).routes,
        power=2.0 if request.untangle else 1.0,
        reachable=reach.allows(team, places[:, :2]),
    )
    if request.places is not None and not request.untangle and np.isinf(metres).any():
        return assign(replace(request, places=None))  # that plan was for robots elsewhere
    places = places[chosen]
    places[fixed, :2] = team.positions[fixed]
    goals, stranded = places.copy(), np.flatnonzero(np.isinf(metres)).tolist()
    for index in stranded:
        routes = Margins.of(scenario, float(team.radii[index])).routes
        goals[index, :2] = routes.approach(team.positions[index], places[index, :2])
    unreachable = tuple(request.names[index] for index in stranded)
    return Assignment(places, Goals.of(request.names, goals), unreachable, any(reach.limits(team)))


def _as_one_kind(team: Team, which: Mask) -> Team:
    """`team`, with the robots in `which` made alike, and unlike all others."""
    if not which.any():
        return team
    sensor = team.sensors[int(which.argmax())]
    sensors = tuple(sensor if one else own for own, one in zip(team.sensors, which, strict=True))
    return replace(team, sensors=sensors, reliabilities=np.where(which, -1.0, team.reliabilities))


def _reach(request: PlanRequest) -> Reach:
    """Where robots can drive to, with the margins that they keep from walls and bodies."""
    margins = partial(Margins.of, request.scenario)
    return Reach(
        request.scenario,
        request.bodies,
        routes=lambda radius: margins(radius).routes,
        gap=lambda radius: _BODY_CLEARANCE * margins(radius).body,
    )


def _plan_with_slack(scenario: Scenario, team: Team, reach: Reach) -> Plan:
    """A plan for a slightly shorter range, if there is one, so that the real one holds at rest."""
    if (cautious := with_slack(scenario, len(team), along_links=True)) is not scenario:
        with suppress(InfeasibleError):
            return plan(cautious, team, reach=reach)
    return plan(scenario, team, reach=reach)
