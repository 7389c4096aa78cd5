"""Routes round what the map lacks: lasting obstacles, and robots that have failed or are fixed."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from coverage_ros.control.geometry import Places, distance_to, to_array, unit
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import CELL, Status
from coverage_ros.control.state.neighbours import neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic.settings import TRAFFIC
from coverage_ros.errors import CoverageError
from coverage_ros.model.docks import Docks
from coverage_ros.model.routing import Disc, Router
from coverage_ros.model.types import Array, Mask, Point


class Rerouting:
    """Keeps a router that avoids obstacles and bodies, and says when it needs building anew.

    That takes about a second on a large map, so it is put off until something new shuts the
    robot's route. It is also done once the robot is blocked, or next to one that is, since a
    refuge or a joint plan must allow for everything.
    """

    def __init__(self) -> None:
        self._cells = np.empty(0, dtype=complex)
        self._bodies: dict[str, Disc] = {}
        self._seen_bodies: dict[str, Disc] = {}
        self._review, self._keep, self._jammed = -math.inf, 0.0, False

    def is_due(self, cells: set[complex], route: Route, at: Situation) -> bool:
        """Return whether the routes should be built anew.

        Args:
            cells: the centres of the lasting obstacles, as x + iy in metres.
            route: the robot's route in this tick.
            at: what it knows.
        """
        statuses = [at.fleet.statuses.item(at.row), *(other.status for other in at.neighbours)]
        was_jammed, self._jammed = self._jammed, Status.BLOCKED in statuses
        if at.now < self._review and (was_jammed or not self._jammed):
            return False
        self._review, self._keep = at.now + TRAFFIC.review_period, at.obstacle_distance
        self._seen_bodies = immobile_bodies(at, known=self._bodies)
        return self._cells_matter(cells, route) or self._bodies_matter(route, at.margins)

    def around(self, cells: set[complex], position: complex, margins: Margins) -> Margins:
        """Return `margins` with routes that avoid the obstacles and the bodies.

        Args:
            cells: the centres of the lasting obstacles, as x + iy in metres.
            position: where the robot is, likewise.
            margins: its allowances, with the routes of the map.
        """
        self._cells = np.array(sorted(cells, key=lambda cell: (cell.real, cell.imag)), complex)
        self._bodies = self._seen_bodies
        keep = max(self._keep, margins.obstacle_distance) + margins.slack
        discs = [Disc(c.real, c.imag, keep + CELL * math.sqrt(0.5)) for c in self._cells.tolist()]
        routes = margins.routes
        if discs and keep > margins.route_clearance:  # the laser keeps it as far from the walls
            with suppress(CoverageError):
                routes = margins.world.router(keep, margins.control.obey_one_way)
        detours = avoiding(routes, (*discs, *self._bodies.values()), position)
        return margins if detours is margins.routes else replace(margins, detours=detours)

    def _cells_matter(self, cells: set[complex], route: Route) -> bool:
        """Whether a cell that is being avoided has gone, or a new one is in the way."""
        if not (cells or len(self._cells)):
            return False
        present = np.array(list(cells), dtype=complex)
        if (_distances(self._cells, present) > 2.5 * CELL).any():
            return True
        new = present[_distances(present, self._cells) > CELL / 2]
        legs = pairwise([route.position, *route.corners[1:]])
        least = math.inf if self._jammed else self._keep + CELL / 2
        return any((_distances_to_leg(new, *leg) < least).any() for leg in legs)

    def _bodies_matter(self, route: Route, margins: Margins) -> bool:
        """Whether an avoided body works again or has moved, or a new one is in the way.

        One that stands in the open is only swerved round, and one on the goal is stopped beside.
        """
        seen, way = self._seen_bodies, [route.position, *route.corners[1:]]
        for name, disc in self._bodies.items():
            if name not in seen or math.dist(seen[name][:2], disc[:2]) > disc.radius / 4:
                return True
        for x, y, radius in (disc for name, disc in seen.items() if name not in self._bodies):
            if self._jammed:
                return True
            if distance_to(complex(x, y), way) < radius <= abs(route.end - complex(x, y)):
                room = margins.world.clearance(np.array([[x, y]])).item()
                if margins.routes.on_lanes or room < radius + margins.route_clearance:
                    return True
        return False


def immobile_bodies(at: Situation, known: Collection[str] = ()) -> dict[str, Disc]:
    """Return the disc that each failed, fixed or docked robot shuts to this one, by name.

    One that is held while off duty, as for service, counts as fixed.
    A silent robot beyond the radio's range may only have driven out of hearing, so it is left out
    unless it is among the `known`.
    """
    fleet, margins, bodies = at.fleet, at.margins, {}
    immobile = ~fleet.alive | (fleet.max_speeds == 0) | _docked(at)
    if at.off_duty:
        immobile |= (fleet.statuses == Status.HELD) & [name in at.off_duty for name in fleet.names]
    for row in np.flatnonzero(immobile).tolist():
        other, name = neighbour(fleet, row, at.position, margins), fleet.names[row]
        unheard = other.silent and abs(other.place - at.position) > margins.radio_range
        if row != at.row and other.keep and (name in known or not unheard):
            bodies[name] = Disc(other.place.real, other.place.imag, other.keep + 2 * margins.slack)
    return bodies


def _docked(at: Situation) -> Mask:
    """Which robots of the fleet are held on a dock, where they make way for nobody."""
    docked = (at.fleet.statuses == Status.HELD) & bool(at.scenario.docks)
    for row in np.flatnonzero(docked).tolist():
        docks = Docks.of(at.scenario, at.fleet.radii.item(row))
        docked[row] = docks.under(at.fleet.poses[row, :2]) is not None
    return np.asarray(docked)


def routes_round_bodies(at: Situation) -> Router:
    """Return the routes of the map that keep clear of every failed or fixed robot."""
    margins = at.margins
    routes = margins.world.router(margins.route_clearance, margins.control.obey_one_way)
    return avoiding(routes, tuple(immobile_bodies(at).values()), at.position)


def avoiding(routes: Router, discs: tuple[Disc, ...], position: complex) -> Router:
    """Return a router that also keeps out of `discs`. The robots of one process share it.

    Args:
        routes: the router to start from. It is returned as it is if there are no discs, or if they
            leave no place to be, so that only the safety filters are left.
        discs: what to keep out of.
        position: where the robot is, as x + iy in metres.
    """
    if not discs:
        return routes
    # Every place in one piece of a floor gives the same landmark. A network needs none.
    landmark = np.zeros(2) if routes.on_lanes else routes.approach(to_array(position), np.zeros(2))
    return _avoiding(routes, discs, tuple(landmark.tolist()))


@lru_cache(maxsize=16)
def _avoiding(routes: Router, discs: tuple[Disc, ...], landmark: Point) -> Router:
    try:
        return routes.avoiding(discs, np.array(landmark))
    except CoverageError:
        return routes


def _distances(places: Places, others: Places) -> Array:
    """From each of `places` to the nearest of `others`."""
    return np.abs(places[:, None] - others).min(axis=1, initial=np.inf)


def _distances_to_leg(places: Places, start: complex, end: complex) -> Array:
    local = (places - start) * (unit(end - start) or 1.0).conjugate()
    return np.abs(local - local.real.clip(0.0, abs(end - start)))
