"""What a robot allows for: noise, delay, and the time it takes to react and to brake."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from coverage_ros.control.geometry import stopping_speed
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.worlds import World

BRAKING_SHARE = 0.8
"""Stops are planned with this share of the top acceleration, to have some spare."""


@dataclass(frozen=True)
class Margins(Clearances):
    """The allowances of one robot in one world, in metres and seconds. No density enters them.

    Attributes:
        radio_range: how far a message carries; infinite if that is not limited.
        tick: the time between two commands.
        reaction: the time from a pose until the command after the next has taken effect.
        braking: the deceleration to plan stops with, in m/s².
        delay: the time that a peer's state takes to arrive.
        heartbeat_timeout: a silence too long to be chance, though too short to prove a failure.
        error: the σ that the gaps allow for: the noise, or more if a localizer reports more.
        outside: how far outside the world a pose may lie.
        detours: finds the routes, where there are obstacles to go round.
    """

    world: World
    constraints: Constraints
    radio_range: float
    tick: float
    reaction: float
    braking: float
    delay: float
    heartbeat_timeout: float
    error: float
    outside: float
    detours: Router | None = None

    @classmethod
    def of(cls, scenario: Scenario, radius: float, acceleration: float | None = None) -> "Margins":
        """The allowances for a body of `radius` metres, with a top `acceleration` in m/s²."""
        world, control, simulation = scenario.world, scenario.control, scenario.simulation
        gaps, tick = Clearances.of(scenario, radius), 1 / control.rate
        return cls(
            **vars(gaps),
            world=world,
            constraints=scenario.constraints,
            radio_range=simulation.radio_range or math.inf,
            tick=tick,
            reaction=2 * tick + 3 * control.command_delay,
            braking=BRAKING_SHARE * (acceleration or math.inf),
            delay=simulation.delay if control.message_delay is None else control.message_delay,
            heartbeat_timeout=max(control.peer_timeout / 3, 3 * tick),
            error=gaps.noise,
            outside=control.world_margin or min(0.5, gaps.span / 20) + 5 * gaps.noise,
        )

    def widened(self, error: float, sees_peers: bool = False) -> "Margins":
        """The allowances for a σ of `error` metres. A laser that `sees_peers` guards those."""
        more = error - self.error
        body = self.body if sees_peers else self.body + 3 * more
        wall, outside = self.wall + 2 * more, self.outside + 3 * more
        return replace(self, error=error, body=body, wall=wall, outside=outside)

    def tolerance(self, team_size: int) -> float:
        """How near its target a robot comes to rest."""
        return self.control.tolerance or max(self.finest_step(team_size), self.error)

    def finest_step(self, team_size: int) -> float:
        """The metres below which a move makes no difference to coverage."""
        return 5e-4 * self.span / math.sqrt(max(team_size, 1))

    def stopping_speed(self, room: float) -> float:
        """The speed in m/s from which the robot stops within `room` metres."""
        return stopping_speed(room, self.reaction, self.braking)

    def stopping_distance(self, speed: float) -> float:
        """The metres in which the robot stops from `speed`."""
        return speed * self.reaction + speed**2 / (2 * self.braking)

    @cached_property
    def routes(self) -> Router:
        """Finds routes that keep their clearance from the walls, and go round lasting obstacles."""
        return self.detours or self.map_routes

    @property
    def map_routes(self) -> Router:
        """Finds routes that keep their clearance from the walls, and know of no obstacles."""
        return self.world.router(self.route_clearance, self.control.obey_one_way)

    @cached_property
    def walls(self) -> Router:
        """Knows the places that the robot must never leave."""
        return self.world.router(self.radius + self.wall, self.control.obey_one_way)
