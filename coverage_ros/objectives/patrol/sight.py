"""The rule by which a robot sees a place, and where it can go to look."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coverage_ros.errors import CoverageError
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc, Router
from coverage_ros.model.routing.base import Projection
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.survey.ground import drivable, touching_distance

_CORNER = 1.5  # times its clearance; a body gets this near to the tip of a right-angled corner


class Sight(NamedTuple):
    """A place is seen while it is nearer than `reach`, and neither walls nor `fov` hide it.

    Attributes:
        reach: in metres, or in the world's own distance unless it is `straight`. It is infinite
            only with `walls`.
        straight: whether distance is a straight line, and not a path of the world.
        walls: whether the world's occluders block it.
        fov: the full angle about the robot's yaw in radians; None for all round.
        touch: whether the sensor has no range, so that a robot sees just the places that it visits.
    """

    reach: float
    straight: bool = True
    walls: bool = False
    fov: float | None = None
    touch: bool = False

    @classmethod
    def of(cls, robot: Robot, scenario: Scenario) -> "Sight":
        """What `robot` sees in the world of `scenario`."""
        world, sensor = scenario.world, robot.sensor
        walls = sensor.line_of_sight and world.occluders is not None
        if math.isinf(sensor.reach) and not walls:
            body = Clearances.of(scenario, robot.radius).route_clearance * (world.dimension == 2)
            return cls(touching_distance(robot, scenario) + _CORNER * body, touch=True)
        straight = world.euclidean or (walls and world.dimension == 2)
        return cls(sensor.reach, straight, walls, sensor.fov if sensor.directional else None)

    @classmethod
    def common(cls, sights: Iterable["Sight"]) -> "Sight":
        """What all of `sights` see."""
        every = list(sights)
        if touching := [sight for sight in every if sight.touch]:
            return min(touching)
        return cls(
            min(sight.reach for sight in every),
            any(sight.straight for sight in every),
            any(sight.walls for sight in every),
            min((sight.fov for sight in every if sight.fov), default=None),
        )


class Territory(NamedTuple):
    """The places between which a robot can drive to and fro.

    Attributes:
        router: finds the ways between them.
        project: gives the nearest of them to each point.
        stray: the metres by which the robot may miss a place that it drives to.
        lanes: on a network, the edges that they lie on.
    """

    router: Router
    project: Projection
    stray: float
    lanes: Network | None = None

    @property
    def is_one_lane(self) -> bool:
        """Whether it is a line with two ends, on which bodies can never get past each other."""
        if self.lanes is None:
            return False
        degrees = np.bincount(self.lanes.segments.ravel())
        return bool(degrees.max() <= 2 and (degrees == 1).any())

    def along(self, places: Array) -> Array:
        """If it `is_one_lane`, the metres from one of its ends to each of `places`."""
        assert self.lanes is not None
        end = self.lanes.vertices[np.flatnonzero(np.bincount(self.lanes.segments.ravel()) == 1)[:1]]
        return np.asarray(self.lanes.router().travel(end, places)[0])

    @classmethod
    def of(
        cls, robot: Robot, start: Array, scenario: Scenario, obstacles: Sequence[Disc] = ()
    ) -> "Territory | None":
        """The territory of a robot; None if it cannot move, or no way leads back to anywhere.

        Args:
            robot: gives the body.
            start: where it is, in metres.
            scenario: gives the world and the margins.
            obstacles: what the world lacks, but bodies must keep out of.
        """
        if not robot.max_speed:
            return None
        gaps, world = Clearances.of(scenario, robot.radius), scenario.world
        obey, stray = scenario.control.obey_one_way, 2 * gaps.slack + gaps.noise
        keep = gaps.radius + 2 * gaps.body
        discs = [disc._replace(radius=disc.radius + keep) for disc in obstacles]
        if not isinstance(world, Network):
            router = world.router(gaps.route_clearance, obey)
            with suppress(CoverageError):  # they would leave no floor, and the robot will say so
                router = router.avoiding(discs, start) if discs else router
            return cls(router, router.within_reach(start) or router.project, stray)
        for disc in discs:
            with suppress(CoverageError):
                world = world.without(disc)
        if not (lanes := drivable(world, start, obey)).any():
            return None
        own = Network(world.vertices, world.segments[lanes], world.one_way[lanes] & obey)
        return cls(world.router(obey_one_way=obey), own.project, stray, own)
