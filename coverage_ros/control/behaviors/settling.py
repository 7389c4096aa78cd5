"""How long a team gets to find its places, and what its robots let go of after that."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coverage_ros.control.behaviors.base import TargetFilter
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Status
from coverage_ros.control.state.density.estimator import Estimator
from coverage_ros.control.target import Target
from coverage_ros.control.view import View
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.worlds import World

_LEAST_ROUNDS = 2  # so that a team can correct its first placement
_LEAST = 60.0  # seconds, since getting past each other takes no less time in a small world
_PROBES = 12  # places between which the longest route is looked for
_UNDER_WAY = {Status.MOVING, Status.BLOCKED}


@dataclass
class Settling(TargetFilter):
    """Counts the time for which the team is under way, and relaxes the targets of one that is late.

    Attributes:
        rest: the times `control.patience` for which the whole team must have stood to be at
            rest. The count then stops, and a change is taken to come from outside.
        disturbance: the tolerances by which the robot or its target must then move to be one.
    """

    rest: float = 5.0
    disturbance: float = 8.0

    def __post_init__(self) -> None:
        self._rested = 0.0
        self._resting: tuple[complex, complex, Scenario] | None = None

    def apply(self, target: Target, view: View) -> Target:
        at, potential = view.situation, view.potential
        if not target.comes_to_rest:
            return target
        stands = _UNDER_WAY.isdisjoint(at.fleet.statuses[at.fleet.alive].tolist())
        self._rested = self._rested + at.margins.tick if stands else 0.0
        if self._rested < self.rest * at.margins.control.patience:
            potential.age(at.margins.tick)
        elif self._resting is None:
            self._resting = at.position, target.place, at.scenario
        if self._is_disturbed(target, view):
            potential.restart()
        if potential.reluctance == 1:
            return target
        follows_cell = target.goal is None and not target.insists
        deadband = potential.reluctance * at.margins.finest_step(len(view.members))
        return target._replace(
            overdue=potential.overdue,
            dispensable=potential.overdue and (view.goals is None or target.goal is None),
            deadband=deadband if follows_cell else 0.0,
        )

    def _is_disturbed(self, target: Target, view: View) -> bool:
        """Whether something has changed since the team came to rest, as when a robot is carried."""
        at = view.situation
        if self._resting is None:
            return False
        position, place, scenario = self._resting
        moved = max(abs(at.position - position), abs(target.place - place))
        if scenario is at.scenario and moved <= self.disturbance * at.tolerance:
            return False
        self._resting, self._rested = None, 0.0
        return True


def settling_time(
    scenario: Scenario, robot: Robot, margins: Margins, estimator: Estimator | None
) -> float:
    """The seconds of `control.settling_time`, or if that is absent, what suits the scenario.

    In one round the slowest robot crosses the world, a change of place passes from robot to robot
    through the whole team, and under `estimation` each robot sweeps its part of the world. A team
    gets as many rounds as it has robots abreast. The law of the papers has no limit, since it
    converges slowly.

    Args:
        scenario: gives the world, the team and the settings.
        robot: the one that asks. A real one may be missing from the scenario, or slower than there.
        margins, estimator: that robot's.
    """
    control, world = scenario.control, scenario.world
    team = [robot, *(peer for peer in scenario.robots if peer.name != robot.name)]
    speeds = [each.max_speed for each in team if each.max_speed]
    if control.settling_time is not None:
        return control.settling_time
    if scenario.by_routes or not (control.relocation or control.behaviors):
        return math.inf
    metres = max(margins.span, _longest_route(world, margins.routes)) if speeds else 0.0
    if estimator is not None and speeds:
        reach = estimator.settings.footprint + estimator.length
        swath = 2 * reach if world.dimension == 2 else 1.0
        metres += world.size / swath / len(speeds)
    passing_on = len(team) * max(1 / control.gain, margins.delay + margins.reaction)
    rounds = max(math.sqrt(len(team)), _LEAST_ROUNDS)
    return max(rounds * (metres / min(speeds, default=1.0) + passing_on), _LEAST)


@lru_cache(maxsize=16)
def _longest_route(world: World, routes: Router) -> float:
    places = routes.project(world.sample(_PROBES, np.random.default_rng(0)))
    return float(np.nan_to_num(routes.travel(places, places), posinf=0.0).max())
