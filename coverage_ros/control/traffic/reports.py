"""Saying what keeps a robot from its goal."""

import numpy as np

from coverage_ros.control.filters.connectivity import binding_link
from coverage_ros.control.geometry import dot, passes, route
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.status import Cause, Report
from coverage_ros.control.traffic.rerouting import immobile_bodies
from coverage_ros.control.traffic.swerving import returns


def blocked(velocity: complex, at: Situation) -> Report:
    """Say what keeps the robot from `velocity`, which is x + iy in m/s."""
    if (link := binding_link(at, velocity)) is not None:
        peer = (*at.fleet.names, "the base")[link.row]
        return Report(Status.BLOCKED, Cause.RADIO_LINK, f"held back by its radio link to {peer}")
    if ahead := [n for n in at.neighbours if dot(velocity, n.bearing) > 0 and n.gap < n.keep]:
        nearest = min(ahead, key=lambda other: other.gap)
        return Report(Status.BLOCKED, Cause.ROBOT_IN_THE_WAY, _in_the_way(nearest.row, at))
    if at.laser and not (at.laser.all_round or at.laser.covers(1 + 0j)):
        return Report(Status.BLOCKED, Cause.BLIND, "its laser does not look ahead")
    points = returns(at, 2 * at.obstacle_distance)
    if len(points := points[(points * velocity.conjugate()).real > 0]):
        place = at.position + points[np.abs(points).argmin()]
        message = f"an obstacle at ({place.real:.1f}, {place.imag:.1f}) is in the way"
        return Report(Status.BLOCKED, Cause.OBSTACLE_IN_THE_WAY, message)
    return Report(Status.BLOCKED, Cause.NO_PROGRESS, "the robot makes no progress")


def jammed(names: tuple[str, ...]) -> Report:
    """Say that the search has found no joint plan for these robots."""
    message = f"jammed: no joint plan was found for {', '.join(sorted(names))}"
    return Report(Status.BLOCKED, Cause.JAMMED, message)


def gave_up(hindrance: Report) -> Report:
    """Say that the robot has run out of attempts, and what hindered them."""
    return Report(Status.SETTLED, Cause.GAVE_UP, f"gave up its goal: {hindrance.message}")


def out_of_reach(goal: complex, at: Situation) -> Report:
    """Say that no route leads to `goal`, and name a failed or fixed robot that shuts the map's."""
    message = "the goal is out of reach"
    if (bodies := immobile_bodies(at)) and (way := route(at.margins.walls, at.position, goal)):
        culprits = (n for n, (x, y, r) in bodies.items() if not passes(way, complex(x, y), r))
        if name := next(culprits, None):
            message += f": {_in_the_way(at.fleet.names.index(name), at)}"
    return Report(Status.SETTLED, Cause.OUT_OF_REACH, message)


def _in_the_way(row: int, at: Situation) -> str:
    silent = "" if at.fleet.alive[row] else ", which is silent,"
    return f"{at.fleet.names[row]}{silent} is in the way"
