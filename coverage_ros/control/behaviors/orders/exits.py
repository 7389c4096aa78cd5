"""The shortest way out of a keep-out zone that has been drawn round a robot."""

import numpy as np
import shapely

from coverage_ros.control.geometry import to_array
from coverage_ros.control.margins import Margins
from coverage_ros.control.state.keepout import before_orders
from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario

_EXITS = 400  # places that are tried along the zones' edges, besides the nearest
_SAMPLES, _POCKET = 200, 0.1  # a piece with less than this share of such samples is a pocket


def way_out(
    scenario: Scenario, margins: Margins, position: complex, inside: Router | None = None
) -> complex | None:
    """The allowed place that a robot inside an ordered zone gets to soonest; None if it cannot.

    A pocket, such as the strip between a zone and a wall or the stub of a road, is taken only if
    the robot can get nowhere else, since it would be shut in there.

    Args:
        scenario: with the zones.
        margins: the robot's allowances in that scenario.
        position: where the robot is, as x + iy in metres.
        inside: finds its routes through the zones, if it knows of obstacles there.
    """
    start, outside = to_array(position), margins.routes
    edge = shapely.union_all([zone.shape for zone in scenario.ordered_zones]).boundary
    tried = shapely.get_coordinates(shapely.segmentize(edge, edge.length / _EXITS))
    exits = np.unique(outside.project(np.vstack([start, tried])), axis=0)
    inside = inside or before_orders(scenario, margins).routes
    metres = inside.travel(start[None], exits)[0]
    metres[np.linalg.norm(inside.project(exits) - exits, axis=1) > margins.slack] = np.inf
    if not np.isfinite(metres).any():
        return None
    samples = scenario.world.sample(_SAMPLES, np.random.default_rng(0))
    nearest = exits[metres.argmin()]
    while np.isfinite(metres).any():
        place = exits[best := metres.argmin()]
        reached = np.isfinite(outside.travel(place[None], np.vstack([samples, exits]))[0])
        if reached[:_SAMPLES].mean() >= _POCKET:
            return complex(*place)
        metres[reached[_SAMPLES:]] = metres[best] = np.inf
    return complex(*nearest)
