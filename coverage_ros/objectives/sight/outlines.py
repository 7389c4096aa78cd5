"""The shape of what one sensor sees, for drawing."""

import math

import numpy as np

from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World

_ARC = math.radians(3.0)  # between two corners of the circle of its reach
_HAIR = 1e-7  # radians to either side of a shadow's edge


def seen_outline(world: World, sensor: Sensor, position: Array, yaw: float) -> Array:
    """The closed, anticlockwise ring in metres, shaped (k, 2), round what a sensor can see.

    Args:
        world, sensor: the walls, and what looks at them.
        position, yaw: its pose in metres and radians. Triangles from there fill the ring.
    """
    reach = min(sensor.reach, 1.5 * world.extent)
    span = (sensor.fov or 0.0) if sensor.directional else math.tau
    first, turns = yaw - span / 2, np.linspace(0.0, span, math.ceil(span / _ARC) + 1)
    depths = np.full(len(turns), reach)
    if sensor.line_of_sight and world.occluders:
        view = world.occluders.view(position, reach)
        shadows = (np.append(view.bearings - _HAIR, view.bearings + _HAIR) - first) % math.tau
        turns = np.union1d(turns, shadows[shadows < span])
        depths = np.minimum(view.depths(first + turns), reach)
    ring = position + depths[:, None] * np.column_stack(
        [np.cos(first + turns), np.sin(first + turns)]
    )
    return np.vstack([position, ring, position] if sensor.directional else [ring, ring[:1]])


def drawn_reach(sensor: Sensor) -> float:
    """The radius in metres of the circle that shows a sensor's range; infinite if none does."""
    return math.inf if sensor.limited_view else sensor.reach
