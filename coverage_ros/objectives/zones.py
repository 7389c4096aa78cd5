"""How well a placement serves each zone."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import Area, World
from coverage_ros.model.worlds.quadrature import SLANTED_AXES, points_along, points_inside
from coverage_ros.model.zones import Zone
from coverage_ros.objectives.base import Coverage
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.sight.points import SensedPoints

ZONE_POINTS = 4_000
"""About how many points stand for a zone in its figures."""

ENOUGH = 0.995
"""The share of a zone that must have its `views`. The rest allows for crevices in walls."""

_MOST_FINER = 50  # times as many points are laid over a zone of which little is in the world


class ZoneSight(NamedTuple):
    """Who sees which of the even points of a zone, while all robots work.

    Attributes:
        sightings: indexed [robot, point].
    """

    zone: Zone
    sightings: Mask

    @property
    def share(self) -> float:
        """The share of the zone that has its `views`, or is seen at all if it asks for none."""
        return self.share_without(None)

    @property
    def met(self) -> bool:
        """Whether the zone has what it asks for."""
        return not self.zone.views or self.share >= ENOUGH

    def share_without(self, robot: int | None) -> float:
        """The `share` once that robot has failed."""
        counts = self.sightings.sum(axis=0) - (0 if robot is None else self.sightings[robot])
        return float((counts >= (self.zone.views or 1)).mean())

    def shortfall(self) -> str:
        """What the zone gets, in words for the user."""
        share = math.floor(1000 * self.share) / 10
        return f"only {share:g}% of the zone '{self.zone.name}' has its `views: {self.zone.views}`"


def zone_sight(scenario: Scenario, team: Team) -> list[ZoneSight]:
    """What `team` sees of each zone that holds any of the world, in order.

    A sensor sees a point if that is within its range, its field of view and its line of sight.
    """
    found = []
    for zone in scenario.zones:
        if len(points := _sensed(scenario, zone)):
            sightings = np.zeros((len(team), len(points)), dtype=bool)
            for row, sensor, pose in zip(sightings, team.sensors, team.poses, strict=True):
                row[points.footprint(sensor, pose[:2], float(pose[2])).indices] = True
            found.append(ZoneSight(zone, sightings))
    return found


def unmet_zones(scenario: Scenario, team: Team) -> list[str]:
    """Words for each zone that lacks its `views`."""
    sights = zone_sight(scenario, team) if scenario.asks_for_views else []
    return [sight.shortfall() for sight in sights if not sight.met]


def zone_points(scenario: Scenario, zone: Zone, count: int = ZONE_POINTS) -> Array:
    """About `count` even points of the world within a zone, in metres and shaped (m, 2).

    They lie in the parts that count, unless the zone is wholly in others.

    Args:
        scenario: has the world, and the robots that decide which of its parts count.
        zone: a keep-out zone has no points, since it is no part of the world.
        count: more of them give a finer share, and take longer to judge.
    """
    world = scenario.world
    if zone.keepout:
        return np.empty((0, 2))
    points = _along(world, zone, count) if world.dimension == 1 else _across(world, zone, count)
    if not len(points) or world.counted_size(scenario.robots) >= (1 - 1e-9) * world.size:
        return points
    counted = world.counts(points, scenario.robots)
    return points[counted] if counted.any() else points


@lru_cache(maxsize=32)
def _sensed(scenario: Scenario, zone: Zone) -> SensedPoints:
    objective, points = objective_for(scenario), zone_points(scenario, zone)
    unseen = objective.unseen if isinstance(objective, Coverage) else 0.0
    return SensedPoints(scenario.world, points, np.ones(len(points)), unseen)


@lru_cache(maxsize=64)
def _along(world: World, zone: Zone, count: int) -> Array:
    pieces = shapely.get_parts(shapely.intersection(shapely.linestrings(world.edges), zone.shape))
    pieces = pieces[shapely.length(pieces) > 0]
    if not len(pieces):
        return np.empty((0, 2))
    ends = [shapely.get_coordinates(shapely.get_point(pieces, end)) for end in (0, -1)]
    return points_along(np.stack(ends, axis=1), shapely.length(pieces).sum() / count, 0.5)


@lru_cache(maxsize=64)
def _across(world: World, zone: Zone, count: int) -> Array:
    parts = shapely.get_parts(zone.shape.intersection(shapely.box(*world.bounds)))
    if not len(parts := parts[shapely.area(parts) > 0]):
        return np.empty((0, 2))
    area = Area(shapely.MultiPolygon(list(parts)))
    edges = (area.edges - area.centroid) @ SLANTED_AXES.T

    def lattice(laid: float) -> Array:
        places = points_inside(edges, math.sqrt(area.size / laid), np.array([0.37, 0.61]))
        places = area.centroid + places @ SLANTED_AXES
        return places[world.contains(places, 0.0)]

    points = lattice(count)
    finer = min(count / max(len(points), 1), _MOST_FINER)
    return lattice(finer * count) if finer > 2 else points
