"""A world as weighted points, and which of them a sensor sees from a pose."""

import copy
import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import World
from coverage_ros.model.worlds.quadrature import SLANTED_AXES, points_inside

_KEPT_INDICES = 4_000_000  # in recent footprints, at 16 bytes each


class Footprint(NamedTuple):
    """The points that one sensor senses, and its f − `unseen` at each, which is above 0."""

    indices: Indices
    values: Array


class Surroundings(NamedTuple):
    """The points that a sensor would sense if it faced them.

    Attributes:
        distances: the r of the sensor's function, in metres.
        dx, dy: each point's offset from the sensor, in metres.
    """

    indices: Indices
    distances: Array
    dx: Array
    dy: Array


class SensedPoints:
    """Points of a world with the mass of density that each stands for.

    Args:
        world: gives walls and distances.
        points, masses: in metres and in any order, shaped (m, 2) and (m,).
        unseen: what a point is worth that no sensor sees. Footprints count from there.

    Attributes:
        points: metres, shaped (m, 2), in ascending order of y.
        order: the index that each had as it was given.
    """

    def __init__(self, world: World, points: Array, masses: Array, unseen: float) -> None:
        self.order = np.argsort(points[:, 1], kind="stable")
        self.world, self.unseen = world, unseen
        self.points, self.masses = points[self.order], masses[self.order]
        self._x, self._y = np.ascontiguousarray(self.points.T)
        self._whole, self._rows = self, np.arange(len(points))
        kept = max(4 * _KEPT_INDICES // max(len(points), 10_000), 8)
        self._recent: Callable[..., Footprint] = lru_cache(kept)(self._find)

    def __len__(self) -> int:
        return len(self.masses)

    def only(self, which: Indices) -> "SensedPoints":
        """The points with these ascending indices."""
        some = copy.copy(self)
        some.points, some.masses = self.points.take(which, axis=0), self.masses[which]
        some._x, some._y, some._rows = self._x[which], self._y[which], self._rows[which]
        some._recent = some._find
        return some

    def footprint(self, sensor: Sensor, position: Array, yaw: float) -> Footprint:
        """What a sensor senses from a pose. Callers share the result, and must not change it.

        Args:
            sensor, position, yaw: the sensor, and its pose in metres and radians.
        """
        return self._recent(sensor, *position.tolist(), yaw if sensor.directional else 0.0)

    def values(self, sensor: Sensor, pose: Array) -> Array:
        """The sensor's f at every point from [x, y, yaw]; minus infinity where it senses none."""
        indices, values = self.footprint(sensor, pose[:2], float(pose[2]))
        everywhere = np.full(len(self), -np.inf)
        everywhere[indices] = values + self.unseen
        return everywhere

    def around(self, position: Array, reach: float, line_of_sight: bool) -> Surroundings:
        """The points that a sensor would sense if it faced them.

        Args:
            position: where it is, in metres and shaped (2,).
            reach: the metres beyond which it senses nothing.
            line_of_sight: whether walls block it.
        """
        world, (x, y) = self.world, position.tolist()
        occluders = world.occluders if line_of_sight else None
        straight = world.euclidean or (line_of_sight and world.dimension == 2)
        span = reach if straight else math.inf
        if occluders:
            view = occluders.view(position, span)
            seen = Surroundings(*view.within(self._x, self._y, span))
            if straight:
                return seen
            (x, y), near = view.eye.tolist(), seen.indices
        else:
            low, high = self._y.searchsorted((y - span, y + span))
            near = np.flatnonzero(np.abs(self._x[low:high] - x) <= span) + low
        dx, dy = self._x.take(near) - x, self._y.take(near) - y
        if straight:
            r = np.sqrt(dx * dx + dy * dy)
        else:
            r = self._whole._paths(position)[self._rows[near]]
        if (sensed := r < reach).all():
            return Surroundings(near, r, dx, dy)
        kept = np.flatnonzero(sensed)
        return Surroundings(near[kept], r[kept], dx[kept], dy[kept])

    def in_sight(self, eyes: Array, reach: float) -> list[Indices]:
        """For each of many `eyes`, the points nearer than `reach` metres that no wall hides."""
        occluders = self.world.occluders
        assert occluders is not None
        enclosures, eyes = occluders.enter(eyes)
        return [
            occluders.walls(enclosure).view(eye, reach).within(self._x, self._y, reach)[0]
            for enclosure, eye in zip(enclosures.tolist(), eyes, strict=True)
        ]

    def _find(self, sensor: Sensor, x: float, y: float, yaw: float) -> Footprint:
        reach = useful_reach(sensor, self.unseen)
        indices, r, dx, dy = self.around(np.array([x, y]), reach, sensor.line_of_sight)
        if sensor.directional:
            facing = in_field(sensor, yaw, dx, dy)
            indices, r = indices[facing], r[facing]
        values = sensor.value(r) - self.unseen
        return Footprint(indices[values > 0], values[values > 0])

    @cached_property
    def _paths(self) -> Callable[[Array], Array]:
        return self.world.distances_to(self.points)


def in_field(sensor: Sensor, yaw: float, dx: Array, dy: Array) -> Mask:
    """Which offsets from a sensor are within its `fov`.

    Args:
        sensor, yaw: the sensor, and its heading in radians.
        dx, dy: the offsets in metres.
    """
    ahead = dx * math.cos(yaw) + dy * math.sin(yaw)
    return ahead >= np.sqrt(dx * dx + dy * dy) * math.cos((sensor.fov or math.tau) / 2)


@lru_cache(maxsize=4096)
def useful_reach(sensor: Sensor, unseen: float) -> float:
    """The metres beyond which the sensor is no better than none."""
    spent = math.isfinite(sensor.reach) and sensor.value(sensor.reach) <= unseen
    return sensor.reach if spent else math.inf


def sensed_points(scenario: Scenario, spacing: float, unseen: float) -> SensedPoints:
    """Even points in the parts that count, and the density's own points.

    Args:
        scenario: the world and the density.
        spacing: about how many metres the even points are apart.
        unseen: what a point is worth that no sensor sees.
    """
    world, robots, density = scenario.world, scenario.robots, scenario.density
    if world.dimension == 1:
        points, masses, _ = world.quadrature(density, spacing)
    else:
        points = _slanted_lattice(world, robots, spacing)
        masses = density.at(points) * world.counted_size(robots) / max(len(points), 1)
    places, weights = density.point_masses
    if len(places):
        if world.occluders:  # one that lies on a wall can be seen
            places = world.occluders.enter(places)[1]
        kept = slice(None if masses.any() else 0)
        points, masses = np.vstack([points[kept], places]), np.append(masses[kept], weights)
    return SensedPoints(world, points, masses, unseen)


@lru_cache(maxsize=4)
def _slanted_lattice(world: World, robots: tuple[Robot, ...], spacing: float) -> Array:
    """Shadows often run along the axes, and would take a row of an upright lattice at once."""
    middle = np.reshape(world.bounds, (2, 2)).mean(axis=0)
    edges = (world.edges - middle) @ SLANTED_AXES.T
    points = middle + points_inside(edges, spacing, np.array([0.37, 0.61])) @ SLANTED_AXES
    return points[world.counts(points, robots)]
