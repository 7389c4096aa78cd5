"""The room that a robot's body needs in a scenario, beyond its radius."""

import math
from dataclasses import dataclass

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.control import ControlSettings

_OBSTACLE_CLEARANCE = 0.05  # metres, unless the settings say otherwise
_LEAST_SLACK = 0.003  # metres; well inside the centimetre that a robot may stray from an edge


@dataclass(frozen=True)
class Clearances:
    """The gaps that one robot keeps, in metres.

    Attributes:
        noise: the σ of a measured position.
        body: the gap to keep from another body.
        wall: the gap to keep from a wall.
        slack: how far the robot may stray from its route.
        span: the diagonal of the world's bounds.
    """

    control: ControlSettings
    radius: float
    noise: float
    body: float
    wall: float
    slack: float
    span: float

    @classmethod
    def of(cls, scenario: Scenario, radius: float) -> "Clearances":
        """The gaps for a body of `radius` metres."""
        world, control = scenario.world, scenario.control
        left, bottom, right, top = world.bounds
        span = math.hypot(right - left, top - bottom)
        noise = scenario.simulation.pose_noise if control.pose_noise is None else control.pose_noise
        clearance = radius / 5 if control.clearance is None else control.clearance
        leeway = clearance / 2 if world.dimension == 2 else 0.0
        slack = max(min(_LEAST_SLACK, 3e-4 * span), leeway, noise)
        body, wall = clearance + 3 * noise, clearance / 2 + 2 * noise
        return Clearances(control, radius, noise, body, wall, slack, span)

    @property
    def obstacle_distance(self) -> float:
        """How far the robot's centre keeps from whatever its laser sees."""
        return self.radius + (self.control.obstacle_clearance or _OBSTACLE_CLEARANCE)

    @property
    def route_clearance(self) -> float:
        """How far routes keep from the walls, so that the robot may stray from them."""
        seen = self.obstacle_distance + self.slack if self.control.obstacle_clearance else 0.0
        return max(self.radius + self.wall + 2 * self.slack, seen)
