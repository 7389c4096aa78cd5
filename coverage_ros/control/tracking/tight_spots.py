"""Two corrections to a shortest route, for where a body barely fits. Places are x + iy."""

import numpy as np

from coverage_ros.control.geometry import clearances, length, route, shorten, to_array
from coverage_ros.control.margins import Margins


def lead_in(corners: list[complex], margins: Margins) -> list[complex]:
    """Return a route that first leads safely onto the places that routes keep to.

    Routes are found from the nearest such place. A robot that stands nearer to a wall, and heads
    straight for the first corner, can cut across something that juts out. One that stands on a
    stretch of lane which an obstacle has closed can cut a bend.
    """
    if len(corners) < 2:
        return corners
    if margins.routes.on_lanes:
        lanes = margins.world.router(obey_one_way=False)
        return route(lanes, *corners[:2])[:-1] + corners[1:] if margins.detours else corners
    if not margins.radius:
        return corners
    start = to_array(corners[0])
    if (margins.walls.project(start[None]) == start).all():
        return corners
    leg = shorten(corners[1] - corners[0], 2 * margins.route_clearance)
    gaps = clearances(margins.world, corners[0], leg, np.linspace(0.0, 1.0, 16))
    if gaps.min() >= min(gaps[0], margins.radius + margins.wall) - 1e-9:
        return corners
    return [corners[0], complex(*margins.routes.approach(start, start)), *corners[1:]]


def beyond_a_gap(corners: list[complex], remaining: float, moved: float, margins: Margins) -> bool:
    """Whether a target has only slipped through a gap that is too narrow for the robot.

    It has then moved a little, while the way to it has grown a lot. A target that follows the
    robot's cell would slip back as soon as the robot set out, and so turn it to and fro for ever.

    Args:
        corners: of the route to where the target is now, as x + iy in metres.
        remaining: the metres that were left to where it was.
        moved: the metres between the two.
        margins: the robot's allowances.
    """
    width = 2 * margins.route_clearance
    return moved < width and length(corners) > remaining + moved + width
