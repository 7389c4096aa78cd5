"""Going the long way round working robots, when no joint plan gets a robot past them."""

from bisect import bisect

from coverage_ros.control.geometry import passes, route
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.traffic.rerouting import avoiding
from coverage_ros.control.traffic.settings import TRAFFIC
from coverage_ros.model.routing import Disc


def way_round(goal: complex, at: Situation) -> list[complex]:
    """Return waypoints that lead round the robots close by, and end at `goal`; none if none do.

    Each is at the end of an ordinary shortest route from the one before, so that peers can still
    tell where the robot will drive.
    """
    routes = at.margins.routes
    jam = {
        other.place: min(TRAFFIC.passing_distance * other.keep, abs(other.place - at.position))
        for other in at.neighbours
        if other.gap < other.keep / 2
    }

    def is_shut(end: complex) -> bool:
        way = route(routes, corners[0], end)
        return not way or not all(passes(way, *disc) for disc in jam.items())

    corners, waypoints = [at.position], []
    if not (jam and is_shut(goal)) or any(abs(goal - place) < jam[place] for place in jam):
        return []
    discs = tuple(Disc(place.real, place.imag, radius) for place, radius in jam.items())
    corners = route(avoiding(routes, discs, at.position), at.position, goal)
    while len(corners) > 1:
        corners = corners[max(bisect(corners[1:], False, key=is_shut), 1) :]
        waypoints.append(corners[0])
    return waypoints
