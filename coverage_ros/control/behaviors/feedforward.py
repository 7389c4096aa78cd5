"""Lead a density that moves, where Lloyd's law alone would trail it.

Lee, Diaz-Mercado and Egerstedt (2015) add the centroid's own velocity to the law. When a peak
moves without changing shape, their exact law gives every robot on it the peak's velocity. That
velocity is found here from two densities in a row, by Lucas and Kanade's least squares over the
robot's cell. So it serves a `track`, a stream of densities and an estimate alike.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.control.behaviors.base import ControlLaw, View
from coverage_ros.model.densities import Density
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World

_POINTS, _POINTS_PER_ROBOT = 2_000, 100
_EXPLAINED = 0.6  # of the change; less than that is a jump or growth, not motion
_PATIENCE = 2.5  # intervals without a new density, after which it counts as standing
_LONGEST_INTERVAL = 5.0  # seconds between two densities of a stream


class FeedforwardLaw(ControlLaw):
    """Moves the target of the `following` law ahead, so that u = k(C − p) + v."""

    def __init__(self, following: ControlLaw) -> None:
        self._following = following
        self._latest: Scenario | None = None
        self._since = self._until = -math.inf
        self._velocity = np.zeros(2)

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._following.prepare(scenario, robot)
        self._top_speed = robot.max_speed

    def target(self, view: View) -> ArrayLike | None:
        scenario = view.scenario
        if self._latest is None or scenario.density is not self._latest.density:
            self._update(view)
        moving = view.time < self._until
        drift = self._velocity * (view.time - self._since) if moving else np.zeros(2)
        target = self._following.target(_moved_back(view, drift) if moving else view)
        self.committed = self._following.committed
        if target is None or self.committed or not (moving and self._velocity.any()):
            return target
        ahead, lead = np.array(target, dtype=float), drift + self._velocity / scenario.control.gain
        walls = scenario.world.occluders
        ahead[:2] = (
            ahead[:2] + lead if walls is None else walls.advance(ahead[:2], ahead[:2] + lead)
        )
        return ahead

    def _update(self, view: View) -> None:
        before, interval = self._latest, view.time - self._since
        self._latest, self._since, self._until = view.scenario, view.time, -math.inf
        if before is None or not 0 < interval <= _LONGEST_INTERVAL:
            return
        velocity = _shift(view, before.density) / interval
        self._velocity = velocity * self._top_speed / max(math.hypot(*velocity), self._top_speed)
        self._until = view.time + _PATIENCE * interval


def _moved_back(view: View, drift: Array) -> View:
    """The team where it stands on the latest density, which has since moved on by `drift`."""
    at = view.situation
    fleet = replace(at.fleet, poses=at.fleet.poses - (*drift, 0.0))
    return View(at._replace(fleet=fleet, position=at.position - complex(*drift), steady=False))


def _shift(view: View, before: Density) -> Array:
    """By how many metres the density in the robot's cell has moved since it was `before`."""
    scenario = view.scenario
    count = max(_POINTS, _POINTS_PER_ROBOT * len(scenario.robots))
    points, now = _sample(scenario.world, scenario.density, count)
    then = _sample(scenario.world, before, count)[1]
    own = scenario.world.nearest(view.team.positions, points)[0] == view.index
    change, slopes = now[own, 0] - then[own, 0], (now[own, 1:] + then[own, 1:]) / 2
    if not (change.any() and slopes.any() and now[own, 0].any()):
        return np.zeros(2)
    shift = np.linalg.lstsq(slopes, -change, rcond=1e-3)[0]
    if np.linalg.norm(change + slopes @ shift) ** 2 > (1 - _EXPLAINED) * (change @ change):
        return np.zeros(2)
    return shift * (1 - now[:, 0].min() / now[own, 0].mean())  # a level background stays behind


@lru_cache(maxsize=8)
def _sample(world: World, density: Density, count: int) -> tuple[Array, Array]:
    """About `count` places of the world, and φ, ∂φ/∂x and ∂φ/∂y at each."""
    spacing = (world.size / count) ** (1 / world.dimension)
    points = world.lattice(spacing)
    steps = spacing * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
    values = density.at((points + steps[:, None]).reshape(-1, 2)).reshape(len(steps), -1)
    return points, np.vstack([values[:1], (values[1:3] - values[3:]) / (2 * spacing)]).T
