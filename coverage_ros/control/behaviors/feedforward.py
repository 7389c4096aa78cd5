"""Lead a density that moves, where Lloyd's law alone would trail it.

Lee, Diaz-Mercado and Egerstedt (2015) add the centroid's own velocity to the law. When a peak
moves without changing shape, their exact law gives every robot on it the peak's velocity. That
velocity is found here from two densities in a row, by Lucas and Kanade's least squares over the
robot's cell. So it serves a `track`, a stream of densities and an estimate alike.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coverage_ros.control.behaviors.base import TargetFilter
from coverage_ros.control.geometry import shorten, to_array
from coverage_ros.control.state.density.tracker import DensityChange
from coverage_ros.control.target import Target
from coverage_ros.control.view import View
from coverage_ros.model.densities import Density
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World

_POINTS, _POINTS_PER_ROBOT = 2_000, 100  # at which two densities are compared


@dataclass
class Feedforward(TargetFilter):
    """Moves a law's target ahead, so that u = k(C − p) + v.

    Between two densities the law sees the last one standing still, so the target that it first gave
    for that one is carried along.

    Attributes:
        explained: the share of a change that a shift must account for. Less is a jump or growth.
    """

    explained: float = 0.6

    def __post_init__(self) -> None:
        self._change: DensityChange | None = None
        self._place = self._velocity = 0j
        self._since = -math.inf

    def apply(self, target: Target, view: View) -> Target:
        at = view.situation
        if (change := at.density.motion(at.now)) is None:
            return target
        if change is not self._change:
            velocity = (
                complex(*_shift(view.believed, change.before, self.explained)) / change.interval
            )
            self._velocity = shorten(velocity, at.fleet.max_speeds.item(at.row))
            self._change, self._place, self._since = change, target.place, at.now
        if not self._velocity:
            return target
        ahead = self._place + self._velocity * (at.now - self._since + 1 / at.gain)
        if (walls := view.scenario.world.occluders) is not None:
            ahead = complex(*walls.advance(to_array(self._place), to_array(ahead)))
        return target._replace(place=ahead)


def _shift(view: View, before: Density, explained: float) -> Array:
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
    if np.linalg.norm(change + slopes @ shift) ** 2 > (1 - explained) * (change @ change):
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
