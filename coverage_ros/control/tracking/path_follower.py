"""Following the route to a place, corner by corner."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coverage_ros.control.geometry import (
    clearances,
    dot,
    foot,
    length,
    route,
    route_toward,
    shorten,
    to_array,
    to_rows,
    unit,
)
from coverage_ros.control.margins import Margins
from coverage_ros.model.routing import Router
from coverage_ros.model.worlds import World
from coverage_ros.objectives.guruprasad_ghose import control_law


class Route(NamedTuple):
    """What is left of a robot's route in one tick. Places are x + iy in metres.

    Attributes:
        position: where the robot is.
        corners: the last corner that it passed, the corners ahead, and the end.
        aim: the place to steer for.
        remaining: the metres that it may still go.
        top_speed: the most that its motors, the next bend and the speed limits allow, in m/s.
        gain: k in u = k·remaining, per second.
        reaches: false if the place is out of reach, so that the route ends as near as it can.
    """

    position: complex
    corners: tuple[complex, ...]
    aim: complex
    remaining: float
    top_speed: float
    gain: float
    reaches: bool

    @property
    def corner(self) -> complex:
        """The next corner, or the end."""
        return self.corners[1]

    @property
    def end(self) -> complex:
        """Where the route ends."""
        return self.corners[-1]

    def velocity(self, margins: Margins) -> complex:
        """u = gain·(target − p) in m/s, with the distance taken along the route."""
        stopping = margins.stopping_speed(self.remaining)
        speed = min(control_law(0.0, self.remaining, self.gain), self.top_speed, stopping)
        return unit(self.aim - self.position) * speed


class PathFollower:
    """Keeps the route to a place from tick to tick, and the robot's progress along it.

    On a one-way lane, a place that the robot is just past counts as reached: by noise, or by the
    way that it needs to brake. It would otherwise drive round the block.
    """

    def __init__(self, margins: Margins, max_speed: float) -> None:
        self._margins, self._max_speed = margins, max_speed
        self._lookahead = max(20 * margins.slack, 2 * max_speed * margins.reaction)
        self._place: complex | None = None
        self._via: tuple[complex, ...] = ()
        self._corners = [0j, 0j]  # from the last one passed
        self._limits: list[float] = []  # m/s on each leg, if the world has speed limits
        self._position = self._foot = 0j
        self._beyond = 0.0  # the length after the next corner
        self._reaches, self._stepped = True, False
        if max_speed:
            _warm_up(margins.world, margins.routes, margins.walls)

    def follow(
        self,
        position: complex,
        place: complex,
        gain: float,
        via: tuple[complex, ...] = (),
        onward: bool = False,
    ) -> Route:
        """The route from `position`. It is found anew if the robot is off it, or `place` is new.

        Args:
            position: where the robot is, as x + iy in metres.
            place: where it should go, likewise.
            gain: k in u = k·remaining, per second.
            via: corners to pass. The route is the shortest to the first, and straight from there.
            onward: whether the robot goes on from `place`.
        """
        margins, on_lanes = self._margins, self._margins.routes.on_lanes
        self._position = position
        self._pass_corners()
        astray = abs(position - self._foot) > (4 if on_lanes else 2) * margins.slack
        if self._place is None or astray:
            self._find(position, place, via)
        elif place != self._place or via != self._via:
            # Near a junction the nearest edge to a pose need not be the one that it is on.
            self._find(self._foot if on_lanes else position, place, via)

        aim = self._corners[1]
        ahead = aim - (self._foot if on_lanes else position)
        if on_lanes and abs(ahead) > self._lookahead:
            aim = self._foot + unit(ahead) * self._lookahead
        top_speed = min(self._max_speed, self._cornering(onward), self._lawful())
        remaining = abs(ahead) + self._beyond
        return Route(position, tuple(self._corners), aim, remaining, top_speed, gain, self._reaches)

    def along(self, position: complex, velocity: complex) -> tuple[Route, complex]:
        """The way that a given `velocity` leads, and the part of it that keeps to the lanes."""
        margins = self._margins
        ahead = max(self._lookahead, margins.stopping_distance(self._max_speed))
        way = self.follow(position, position + unit(velocity) * ahead, 1 / margins.tick)
        if not margins.routes.on_lanes:
            return way, velocity
        lane = way.velocity(margins)
        return way, unit(lane) * min(abs(lane), max(dot(velocity, unit(lane)), 0.0))

    def _cornering(self, onward: bool) -> float:
        """The most m/s from which the robot can stop where its route bends away, or ends.

        A point without inertia or delay steps right onto a place from which it goes `onward`. It
        tries that once for each place, so that it does not swing about one if it lags after all.
        """
        margins, room = self._margins, self._straight()
        ideal = (
            not (margins.radius or margins.control.command_delay) and margins.braking == math.inf
        )
        if not (onward and ideal and len(self._corners) == 2) or self._stepped:
            return margins.stopping_speed(room)
        self._stepped = room <= margins.tick * min(self._max_speed, self._lawful())
        return room / margins.tick

    def _straight(self) -> float:
        """How far the robot can go toward the next corner, and on, before the route bends away."""
        slack, first = self._margins.slack, self._corners[1] - self._position
        back, reached = unit(first).conjugate(), abs(first)
        ahead = ((corner - self._position) * back for corner in self._corners[1:])
        for near, far in pairwise(ahead):
            if far.real <= near.real:
                break
            if abs(far.imag) > slack:
                share = (math.copysign(slack, far.imag) - near.imag) / (far.imag - near.imag)
                return near.real + share * (far.real - near.real)
            reached = far.real
        return reached

    def _lawful(self) -> float:
        """The most m/s that this leg allows, and from which it can slow down for those ahead."""
        if not self._limits:
            return math.inf
        margins, speed = self._margins, self._limits[0]
        room = abs(self._corners[1] - self._foot) - margins.slack
        for limit, (start, end) in zip(self._limits[1:], pairwise(self._corners[1:]), strict=True):
            if margins.stopping_speed(room) >= speed:
                break
            spared = limit**2 / (2 * margins.braking)  # of the braking, since it need not stop
            speed = min(speed, max(limit, margins.stopping_speed(room + spared)))
            room += abs(end - start)
        return speed

    def _pass_corners(self) -> None:
        corners, position = self._corners, self._position
        while len(corners) > 2 and (
            abs(position - corners[1]) <= self._margins.slack
            or dot(position - corners[1], corners[1] - corners[0]) >= 0
        ):
            del corners[0], self._limits[:1]
            self._beyond = max(self._beyond - abs(corners[1] - corners[0]), 0.0)
        self._foot = foot(position, corners[0], corners[1])

    def _find(self, start: complex, place: complex, via: tuple[complex, ...]) -> None:
        router, (first, *onward) = self._margins.routes, (*via, place)
        corners = route(router, start, first)
        self._reaches = bool(corners)
        if router.on_lanes and self._just_past(start, first, corners):
            corners, self._reaches = [start], True
        elif router.on_lanes and _is_trapped(start, self._margins):
            corners, onward, self._reaches = [start], [], False
        elif not corners:
            corners, onward = route_toward(router, start, first), []
            if router.on_lanes and abs(corners[-1] - start) <= 4 * self._margins.slack:
                corners = [start]
        corners = _lead_in(corners, self._margins) + onward
        self._corners = corners if len(corners) > 1 else corners * 2
        if (world := self._margins.world).lowest_speed_limit < self._max_speed:
            self._limits = world.speed_limits(to_rows(self._corners)).tolist()
        self._stepped &= place == self._place
        self._place, self._via, self._beyond = place, via, length(corners[1:])
        self._pass_corners()

    def _just_past(self, start: complex, place: complex, corners: list[complex]) -> bool:
        margins = self._margins
        near = 4 * margins.slack + 2 * margins.tolerance(1)
        if place == self._place and abs(self._foot - self._corners[-1]) < near:
            near += margins.stopping_distance(self._max_speed)
        return abs(place - start) <= near and (not corners or length(corners) > 3 * near)


def _is_trapped(start: complex, margins: Margins) -> bool:
    """Whether a robot could leave a lane that an obstacle has closed only the wrong way."""
    if not (margins.detours and margins.map_routes.directed):
        return False
    entry, near = complex(*margins.detours.project(to_array(start)[None])[0]), 4 * margins.slack
    if abs(entry - start) <= near:
        return False
    lawful = route(margins.map_routes, start, entry)
    shortest = route(margins.world.router(obey_one_way=False), start, entry)
    return not lawful or length(lawful) > length(shortest) + near


def _lead_in(corners: list[complex], margins: Margins) -> list[complex]:
    """Return a route that first leads safely onto the places that routes keep to.

    Routes are found from the nearest such place. A robot that stands nearer to a wall, and heads
    straight for the first corner, can cut across something that juts out. One that stands on a
    stretch of lane or floor which an obstacle has closed can cut a bend.
    """
    if len(corners) < 2:
        return corners
    if margins.routes.on_lanes:
        lanes = margins.world.router(obey_one_way=False)
        return route(lanes, *corners[:2])[:-1] + corners[1:] if margins.detours else corners
    start, first = corners[:2]
    if not (_cuts_bend(start, first, margins) or _grazes_wall(start, first, margins)):
        return corners
    entry = complex(*margins.routes.approach(to_array(start), to_array(start)))
    lead = route(margins.map_routes, start, entry) if margins.detours else []
    return (lead or [start, entry]) + corners[1:]


def _cuts_bend(start: complex, corner: complex, margins: Margins) -> bool:
    """Whether a wall is between `start`, on floor that an obstacle has closed, and `corner`."""
    place = to_array(start)[None]
    if not margins.detours or (margins.detours.project(place) == place).all():
        return False
    return len(route(margins.map_routes, start, corner)) != 2


def _grazes_wall(start: complex, corner: complex, margins: Margins) -> bool:
    """Whether a robot that is too near a wall gets nearer still, as it sets out for `corner`."""
    place = to_array(start)[None]
    if not (margins.radius or margins.wall) or (margins.walls.project(place) == place).all():
        return False
    leg = shorten(corner - start, 2 * margins.route_clearance)
    gaps = clearances(margins.world, start, leg, np.linspace(0.0, 1.0, 16))
    return bool(gaps.min() < min(gaps[0], margins.radius + margins.wall) - 1e-9)


@lru_cache(maxsize=16)
def _warm_up(world: World, routes: Router, walls: Router) -> None:
    """Make the routers prepare what they put off, which is too slow for a tick on a large map."""
    corners = np.reshape(world.bounds, (2, 2))
    inside = world.sample(8, np.random.default_rng(0))
    for start, end in pairwise(np.vstack([inside, world.project(corners)])):
        routes.route(start, end)
        walls.advance(start, start + (end - start) / 1000)
