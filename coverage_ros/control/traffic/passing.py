"""The room that robots leave each other: when passing, at goals, on lanes and at junctions."""

import cmath
import math
from collections.abc import Iterator
from functools import lru_cache

from coverage_ros.control.geometry import distance_to, dot, foot, to_places, unit
from coverage_ros.control.messages import Status
from coverage_ros.control.state.neighbours import MOST_SPREAD, Neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.path_follower import Route
from coverage_ros.control.traffic.settings import TRAFFIC
from coverage_ros.model.routing import Router


def passing_distance(other: Neighbour, goal: complex, position: complex) -> float:
    """Return the metres at which to pass a robot: less than usual if it stays near the goal.

    Args:
        other: that robot.
        goal: where this one is heading, as x + iy in metres.
        position: where it is, likewise.
    """
    usual = TRAFFIC.passing_distance * other.keep
    return usual if _oncoming(other, goal, position) else min(usual, abs(goal - other.place))


def occupant(goal: complex, at: Situation) -> Neighbour | None:
    """Return the nearest robot that stands too near `goal`, and need not get past this one."""
    staying = (
        other
        for other in at.neighbours
        if abs(goal - other.place) < other.keep * (1 + TRAFFIC.passing_distance) / 2
        and not _oncoming(other, goal, at.position)
    )
    return min(staying, key=lambda other: other.gap, default=None)


def way_out(at: Situation) -> complex | None:
    """Return a place clear of the working robots that are nearer than `min_distance`, if any is."""
    least, push = at.margins.constraints.min_distance, 0j
    for other in at.neighbours:
        if not other.silent and (distance := other.keep + other.gap) < least:
            golden_angle = math.pi * (3 - math.sqrt(5))  # parts robots that are on one spot
            away = -other.bearing or cmath.rect(1.0, golden_angle * at.row)
            push += away * (TRAFFIC.passing_distance * other.keep - distance)
    return at.position + push if push else None


def room_on_lanes(route: Route, at: Situation) -> tuple[Neighbour, ...]:
    """Return the room that a robot on a lane leaves for its neighbours, as obstacles.

    It stops short of a robot that it drives straight at, so that either can still turn off. At the
    next junction it keeps off the way of those that go first.
    """
    if not at.neighbours:
        return ()
    room = [
        other._replace(
            gap=other.gap + other.keep - passing_distance(other, route.end, at.position),
            spread=-MOST_SPREAD,
        )
        for other in at.neighbours
    ]
    junctions = _junctions(at.margins.routes)
    junction = next((c for c in route.corners[1 : TRAFFIC.tries] if c in junctions), None)
    return tuple(room) if junction is None else (*room, *_right_of_way(junction, at))


def _oncoming(other: Neighbour, goal: complex, position: complex) -> bool:
    """Whether `other` is heading for this robot's side of `goal`."""
    return dot(other.target - goal, unit(other.place - position)) <= -other.keep / 2


def _right_of_way(junction: complex, at: Situation) -> Iterator[Neighbour]:
    """The ways to `junction` of the moving robots that go through it first, as obstacles.

    A robot goes first if it is already in the other's way, or else if it is clearly nearer. A near
    tie, which old messages would make each see in its own favour, goes to the earlier in the fleet.
    """
    for other in at.neighbours:
        coming = dot(other.target - other.place, junction - other.place) > 0
        if other.status != Status.MOVING or not coming:
            continue
        favour = other.keep if other.row < at.row else -other.keep
        nearer = abs(junction - other.place) < abs(junction - at.position) + favour
        offset = foot(at.position, other.place, junction) - at.position
        in_the_way = distance_to(other.place, [at.position, junction]) < other.keep
        if abs(offset) > other.keep and (nearer or in_the_way):
            gap = abs(offset) - TRAFFIC.passing_distance * other.keep
            yield other._replace(bearing=unit(offset), gap=gap, spread=0.0)


@lru_cache(maxsize=4)
def _junctions(router: Router) -> frozenset[complex]:
    return frozenset(to_places(router.junctions))
