"""Sensor functions as tables, so that any mix of them is looked up in one pass."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_ros.kernels.ranks import ProfileTable
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array

_KNOTS = 1024  # straight pieces in the table of one sensor
_FADED = 1e-7  # of a sensor's whole fall; what is left of it beyond that is dropped
_RAMP = 2.0  # tiles on either side of a jump's circle


class Outline(NamedTuple):
    """The rough shape of a sensor's function.

    Attributes:
        half: the distance in metres by which it has made half of its fall.
        span: the distance by which it has made all of it.
        floor: its value from there on.
        convex: whether it is convex in r². Then a whole step to the centroid cannot overshoot.
    """

    half: float
    span: float
    floor: float
    convex: bool


@lru_cache(maxsize=16_384)
def outline_of(sensor: Sensor, far: float) -> Outline:
    """The sensor's outline, out to `far` metres."""
    r = far * _SCALES
    values = sensor.value(r)
    left, fall = values - values[-1], values[0] - values[-1]
    half, span = (r[np.argmax(left <= share * fall)] if fall else far for share in (0.5, _FADED))
    steepness = -sensor.slope(r) / r
    convex = not sensor.jumps and (steepness[1:] <= steepness[:-1] * (1 + 1e-9) + 1e-300).all()
    floor = values[-1] if abs(values[-1]) > _FADED * fall else 0.0
    return Outline(float(half), float(span), float(floor), bool(convex))


_SCALES = np.geomspace(1e-7, 1.0, 400)


def tabulate(sensors: tuple[Sensor, ...], unseen: float, side: float, far: float) -> ProfileTable:
    """Each robot's f, as a continuous part and steps.

    Corners of f are rounded over a tile and steps are spread over a few, or else the gradient would
    jitter as their circles pass the tiles' centres.

    Args:
        sensors, unseen: each robot's sensor, and the value from which f is counted.
        side, far: the side of a tile and the longest distance, in metres.
    """
    kinds = {sensor: kind for kind, sensor in enumerate(dict.fromkeys(sensors))}
    spans = [outline_of(sensor, far).span + side for sensor in kinds]
    pieces = np.array([_pieces(s, span, side, far) for s, span in zip(kinds, spans, strict=True)])
    steps = np.full((len(kinds), max(len(s.jumps) for s in kinds), 3), [1.0, 1.0, 0.0])
    for sensor, kind in kinds.items():
        for number, (radius, inside, outside) in enumerate(sensor.jumps):
            # A ramp that is symmetric in r² leaves the area within its circle what it was.
            ramp = 2.0 * radius * min(_RAMP * side, radius / 2)
            steps[kind, number] = radius**2, ramp, inside - outside
    numbers = np.array([kinds[sensor] for sensor in sensors])
    return ProfileTable(pieces - [unseen, 0.0], np.array(spans), steps, numbers)


def _pieces(sensor: Sensor, span: float, side: float, far: float) -> Array:
    """The intercepts and slopes of straight pieces between knots that are even in √r."""
    r = span * np.linspace(0.0, 1.0, _KNOTS + 1) ** 2
    values = sensor.value(r)
    values[-1] = outline_of(sensor, far).floor if span < far else values[-1]
    for radius, inside, outside in sensor.jumps:
        values -= (inside - outside) * (r < radius)
    for radius in sensor.breaks:
        before, after = sensor.slope([np.nextafter(radius, 0.0), radius])
        width = min(side, radius)
        values += (after - before) * width / 6 * np.maximum(1 - np.abs(r - radius) / width, 0) ** 3
    slopes = np.append(np.diff(values) / np.diff(r), 0.0)
    return np.column_stack([values - slopes * r, slopes])
