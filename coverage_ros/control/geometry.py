"""Geometry for one robot. A place or a velocity is the complex number x + iy.

A control step makes hundreds of small sums, which cost far less this way than as arrays.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coverage_ros.model.routing import Router
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World

Places = NDArray[Any]
"""Many places, as an array of complex numbers."""


def to_array(place: complex) -> Array:
    """The place as [x, y]."""
    return np.array([place.real, place.imag])


def to_rows(places: Places | Sequence[complex]) -> Array:
    """The places as rows of [x, y]."""
    return np.column_stack([np.real(places), np.imag(places)])


def to_places(points: Array) -> list[complex]:
    """Each row of `points` as a place."""
    return [complex(x, y) for x, y in points.tolist()]


def unit(vector: complex) -> complex:
    """The direction of `vector`, or 0 if it has none."""
    return vector / abs(vector) if vector else 0j


def dot(first: complex, second: complex) -> float:
    """The scalar product."""
    return first.real * second.real + first.imag * second.imag


def shorten(vector: complex, most: float) -> complex:
    """`vector`, cut to a length of at most `most`."""
    return vector if abs(vector) <= most else unit(vector) * most


def foot(place: complex, start: complex, end: complex) -> complex:
    """Return the nearest point of a segment.

    Args:
        place: what it is nearest to.
        start: one end of the segment.
        end: the other.
    """
    direction = unit(end - start)
    return start + direction * min(max(dot(place - start, direction), 0.0), abs(end - start))


def distance_to(place: complex, corners: Sequence[complex]) -> float:
    """How far `place` is from the line through one or more `corners`."""
    gaps = (abs(place - foot(place, start, end)) for start, end in pairwise(corners))
    return min(gaps, default=abs(place - corners[0]))


def passes(way: Sequence[complex], place: complex, keep: float) -> bool:
    """Return whether a way stays clear of a place, or at least comes no nearer than it starts.

    Args:
        way: its corners.
        place: what to pass.
        keep: the metres that count as clear. A route round a polygon in that circle passes too.
    """
    return distance_to(place, way) > 0.95 * min(keep, abs(way[0] - place))


def route(router: Router, start: complex, goal: complex) -> list[complex]:
    """Return the corners of a shortest route, with both ends; none if there is no route.

    Args:
        router: knows the allowed places.
        start: where the route begins.
        goal: it ends at the allowed place that is nearest to this.
    """
    corners = router.route(to_array(start), to_array(goal))
    return [] if corners is None else to_places(corners)


def route_toward(router: Router, start: complex, goal: complex) -> list[complex]:
    """Return the corners of a route to the place nearest a goal that can be reached.

    Args:
        router: knows the allowed places.
        start: where the route begins. It is the only corner if no place can be reached.
        goal: what to get near.
    """
    nearest = complex(*router.approach(to_array(start), to_array(goal)))
    return route(router, start, nearest) or [start]


def free_distance(router: Router, start: complex, direction: complex, most: float) -> float:
    """Return the metres for which a straight move stays in the allowed places.

    Args:
        router: knows those.
        start: where the move begins.
        direction: a unit vector.
        most: the metres beyond which not to look.
    """
    end = router.advance(to_array(start), to_array(start + direction * most))
    return abs(complex(*end) - start)


def clearances(world: World, start: complex, move: complex, shares: Array) -> Array:
    """Return the metres to the nearest wall from places along a straight move.

    Args:
        world: has the walls.
        start: where the move begins, as x + iy in metres.
        move: from there to its end, likewise.
        shares: how much of it is made at each place, shaped (m,).
    """
    return world.clearance(to_array(start) + shares[:, None] * to_array(move))


def length(corners: Sequence[complex]) -> float:
    """The length of the line through `corners`."""
    return sum(abs(end - start) for start, end in pairwise(corners))


def stopping_speed(room: float, reaction: float, braking: float) -> float:
    """Return the speed v in m/s at which v·reaction + v²/(2·braking) = room.

    Args:
        room: the metres that a stop may take up.
        reaction: the seconds until braking begins.
        braking: the deceleration in m/s²; it may be infinite.
    """
    if room <= 0 or room == math.inf:
        return max(room, 0.0)
    return 2 * room / (reaction + math.sqrt(reaction**2 + 2 * room / braking))
