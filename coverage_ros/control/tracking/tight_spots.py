"""Two corrections to a shortest route, for where a body barely fits. Places are x + iy."""

import numpy as np

from coverage_ros.control.geometry import length, shorten, to_array
from coverage_ros.control.margins import Margins

_PROBES = np.linspace(0.0, 1.0, 16)


def off_the_wall(corners: list[complex], margins: Margins) -> list[complex]:
    """A route that first leads away from the wall, if its first leg would come even nearer to one.

    Routes are found from the nearest place with their clearance. A robot that stands nearer to a
    wall than that, and heads straight for the first corner, can cut across something that juts out.
    """
    if len(corners) < 2 or not margins.radius or margins.routes.on_lanes:
        return corners
    start = to_array(corners[0])
    if (margins.walls.project(start[None]) == start).all():
        return corners
    leg = to_array(shorten(corners[1] - corners[0], 2 * margins.route_clearance))
    gaps = margins.world.clearance(start + _PROBES[:, None] * leg)
    if gaps.min() >= min(gaps[0], margins.radius + margins.wall) - 1e-9:
        return corners
    return [corners[0], complex(*margins.routes.approach(start, start)), *corners[1:]]


def beyond_a_gap(corners: list[complex], remaining: float, moved: float, margins: Margins) -> bool:
    """Whether a target has only slipped through a gap that is too narrow for the robot.

    It has then `moved` a few centimetres, while the way to it has grown from `remaining` metres to
    the long way round by `corners`. A target that follows the robot's cell would slip back as soon
    as the robot set out, and so turn it to and fro for ever.
    """
    width = 2 * margins.route_clearance
    return moved < width and length(corners) > remaining + moved + width
