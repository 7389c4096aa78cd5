"""What a robot allows for: noise, delay, and the time it takes to react and to brake."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from coverage_ros.control.geometry import stopping_speed
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.worlds import World

BRAKING_SHARE = 0.8
"""Stops are planned with this share of the top acceleration, to have some spare."""

_OBSTACLE_CLEARANCE = 0.05  # metres, unless the settings say otherwise
_LEAST_SLACK = 0.003  # metres; well inside the centimetre that a robot may stray from an edge


@dataclass(frozen=True)
class Margins:
    """The allowances of one robot in one world, in metres and seconds. No density enters them.

    Attributes:
        radio_range: how far a message carries; infinite if that is not limited.
        tick: the time between two commands.
        reaction: the time from a pose until the command after the next has taken effect.
        braking: the deceleration to plan stops with, in m/s².
        delay: the time that a peer's state takes to arrive.
        heartbeat_timeout: a silence too long to be chance, though too short to prove a failure.
        noise: the σ of a measured position.
        error: the σ that the gaps allow for: the noise, or more if a localizer reports more.
        body: the gap to keep from another body.
        wall: the gap to keep from a wall.
        slack: how far the robot may stray from its route.
        outside: how far outside the world a pose may lie.
        span: the diagonal of the world's bounds.
        detours: finds the routes, where there are obstacles to go round.
    """

    world: World
    control: ControlSettings
    constraints: Constraints
    radio_range: float
    radius: float
    tick: float
    reaction: float
    braking: float
    delay: float
    heartbeat_timeout: float
    noise: float
    error: float
    body: float
    wall: float
    slack: float
    outside: float
    span: float
    detours: Router | None = None

    @classmethod
    def of(cls, scenario: Scenario, radius: float, acceleration: float | None = None) -> "Margins":
        """The allowances for a body of `radius` metres, with a top `acceleration` in m/s²."""
        world, control, simulation = scenario.world, scenario.control, scenario.simulation
        left, bottom, right, top = world.bounds
        span, tick = math.hypot(right - left, top - bottom), 1 / control.rate
        noise = simulation.pose_noise if control.pose_noise is None else control.pose_noise
        clearance = radius / 5 if control.clearance is None else control.clearance
        leeway = clearance / 2 if world.dimension == 2 else 0.0
        return cls(
            world=world,
            control=control,
            constraints=scenario.constraints,
            radio_range=simulation.radio_range or math.inf,
            radius=radius,
            tick=tick,
            reaction=2 * tick + 3 * control.command_delay,
            braking=BRAKING_SHARE * (acceleration or math.inf),
            delay=simulation.delay if control.message_delay is None else control.message_delay,
            heartbeat_timeout=max(control.peer_timeout / 3, 3 * tick),
            noise=noise,
            error=noise,
            body=clearance + 3 * noise,
            wall=clearance / 2 + 2 * noise,
            slack=max(min(_LEAST_SLACK, 3e-4 * span), leeway, noise),
            outside=control.world_margin or min(0.5, span / 20) + 5 * noise,
            span=span,
        )

    def widened(self, error: float) -> "Margins":
        """The allowances for a position whose σ is `error` metres."""
        more = error - self.error
        body, wall, outside = self.body + 3 * more, self.wall + 2 * more, self.outside + 3 * more
        return replace(self, error=error, body=body, wall=wall, outside=outside)

    @property
    def obstacle_distance(self) -> float:
        """How far the robot's centre keeps from whatever its laser sees."""
        return self.radius + (self.control.obstacle_clearance or _OBSTACLE_CLEARANCE)

    @property
    def route_clearance(self) -> float:
        """How far routes keep from the walls, so that the robot may stray from them."""
        seen = self.obstacle_distance + self.slack if self.control.obstacle_clearance else 0.0
        return max(self.radius + self.wall + 2 * self.slack, seen)

    def tolerance(self, team_size: int) -> float:
        """How near its target a robot comes to rest."""
        scaled = 5e-4 * self.span / math.sqrt(max(team_size, 1))
        return self.control.tolerance or max(scaled, self.error)

    def stopping_speed(self, room: float) -> float:
        """The speed in m/s from which the robot stops within `room` metres."""
        return stopping_speed(room, self.reaction, self.braking)

    def stopping_distance(self, speed: float) -> float:
        """The metres in which the robot stops from `speed`."""
        return speed * self.reaction + speed**2 / (2 * self.braking)

    @cached_property
    def routes(self) -> Router:
        """Finds routes that keep their clearance from the walls, and go round lasting obstacles."""
        return self.detours or self.world.router(self.route_clearance, self.control.obey_one_way)

    @cached_property
    def walls(self) -> Router:
        """Knows the places that the robot must never leave."""
        return self.world.router(self.radius + self.wall, self.control.obey_one_way)
