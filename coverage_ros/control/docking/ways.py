"""How long one robot takes to each dock."""

import math
from functools import cached_property

import numpy as np

from coverage_ros.control.docking.docker import Docker
from coverage_ros.control.docking.settings import SETTINGS
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Pose
from coverage_ros.control.state.neighbours import LAGS
from coverage_ros.model.docks import Docks
from coverage_ros.model.motion import Motion
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array

_SAMPLES = 48  # places from which the longest way is looked for


class Ways:
    """The places to which one robot drives to dock, and the seconds that it allows for that.

    Attributes:
        docks: the scenario's, for this robot's size.
        entries: where it drives to for each dock, shaped (d, 2): the staging pose, if a `docker`
            takes over there, and else the dock itself.
        arrival: the seconds that it allows for coming to rest there, with the right heading.
        changeover: the seconds from one robot's end on a dock to the next one's start.
        least_reserve: the seconds that its reserve must last: a changeover, with a jam of bodies.
    """

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        docker: Docker | None = None,
        routes: Router | None = None,
    ) -> None:
        self._routes = routes
        self._scenario, self._robot, self._docker = scenario, robot, docker
        self.docks, self._motion = Docks.of(scenario, robot.radius), Motion.of(robot, scenario)
        self.entries, self._usable = self.docks.places, self.docks.usable & (robot.max_speed > 0)
        self._yaws = [dock[2] if len(dock) == 3 else None for dock in scenario.docks]
        self.arrival = SETTINGS.settling / scenario.control.gain + math.pi * self._motion.turning
        if self.docks.spacing:  # it closes in on other bodies slowly, as their states are late
            margins = Margins.of(scenario, robot.radius)
            self.arrival += 2 * LAGS * (margins.tick + margins.delay + margins.reaction)
        if docker is not None and scenario.docks:
            yaws = np.array(self._yaws, dtype=float)
            offsets = docker.staging_offset * np.column_stack([np.cos(yaws), np.sin(yaws)])
            self.entries = np.array([it[:2] for it in scenario.docks]) - np.nan_to_num(offsets)
            self._usable = self._usable & ~np.isnan(yaws)
        self._docking = docker.seconds if docker else 0.0
        speed = min(robot.max_speed, scenario.world.lowest_speed_limit) or math.inf
        jam = SETTINGS.jam * scenario.control.patience if self.docks.spacing else 0.0
        self._jam = jam if scenario.world.dimension == 1 else 0.0  # on lanes, one is to be expected
        metres = max(map(self.waiting_distance, np.flatnonzero(self._usable).tolist()), default=0.0)
        metres += max(metres - 2 * self.docks.clearance, 0.0)  # one must first drive out of a lane
        driving = SETTINGS.slowness * metres / speed
        self.changeover = SETTINGS.period + 2 * self._docking + driving + self.arrival + self._jam
        self.least_reserve = self.changeover - self._jam + jam

    def waiting_distance(self, dock: int) -> float:
        """The metres before a dock's entry at which the robot waits, so that another can leave.

        Bodies cannot pass on a lane, so there it waits beyond the nearest junction.
        """
        room, routes = 2 * self.docks.clearance, self.routes
        if not (self.docks.spacing and len(routes.junctions)):
            return room
        nearest = routes.travel(self.entries[[dock]], routes.junctions).min()
        return room if nearest == math.inf else float(nearest) + room

    def pose(self, dock: int) -> Pose:
        """The dock's own pose."""
        return Pose(*self._scenario.docks[dock])

    def target(self, dock: int) -> tuple[float, ...]:
        """The entry of a dock, with its heading if it has one, as a behaviour proposes it."""
        x, y = self.entries[dock].tolist()
        yaw, turn = self._yaws[dock], self._docker.staging_yaw if self._docker else 0.0
        return (x, y) if yaw is None else (x, y, yaw + turn)

    def seconds(self, position: Array, detours: Router | None = None) -> list[float]:
        """The time from [x, y] until it could charge on each dock; infinite if it never could.

        Args:
            position: in metres.
            detours: the routes round obstacles and bodies. Where those shut a dock off, the map's
                own route counts, since they may have gone by then.
        """
        times = [math.inf] * len(self.entries)
        for dock in np.flatnonzero(self._usable).tolist():
            for routes in filter(None, [self.routes, detours]):
                if (corners := routes.route(position, self.entries[dock])) is not None:
                    driving = self._motion.schedule(corners, self._scenario.world).item(-1)
                    seconds = SETTINGS.slowness * driving + self.arrival + self._docking + self._jam
                    times[dock] = seconds if routes is self.routes else max(times[dock], seconds)
        return times

    def longest(self, start: Array) -> float:
        """The most time to the nearest dock, from sampled places that `start` leads to."""
        places = self._scenario.world.sample(_SAMPLES, np.random.default_rng(0))
        places = (self.routes.within_reach(start) or self.routes.project)(places)
        return max(min(self.seconds(place), default=math.inf) for place in (start, *places))

    @cached_property
    def routes(self) -> Router:
        """The routes that it was given, or else those of the map."""
        return self._routes or Margins.of(self._scenario, self._robot.radius).routes
