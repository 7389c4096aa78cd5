"""Sensor functions as tables, so that any mix of them is looked up in one pass."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array, Indices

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


class Profiles:
    """Each robot's f, as a continuous part and steps.

    Corners of f are rounded over a tile and steps are spread over a few, or else the gradient would
    jitter as their circles pass the tiles' centres. The index −1 is a robot that never counts.

    Args:
        sensors, unseen: each robot's sensor, and the value from which f is counted.
        side, far: the side of a tile and the longest distance, in metres.
    """

    def __init__(self, sensors: tuple[Sensor, ...], unseen: float, side: float, far: float) -> None:
        kinds = {sensor: kind for kind, sensor in enumerate(dict.fromkeys(sensors))}
        kind = np.array([*map(kinds.__getitem__, sensors), len(kinds)])
        spans = [outline_of(sensor, far).span + side for sensor in kinds]
        tables = [_tabulate(s, span, side, far) for s, span in zip(kinds, spans, strict=True)]
        nobody = np.array([[-1e300], [0.0]]).repeat(_KNOTS + 1, axis=1)
        self._intercepts, self._slopes = np.concatenate([*tables, nobody], axis=1)
        self._intercepts -= unseen
        self._rows = kind * (_KNOTS + 1)
        self._scales = _KNOTS**2 / np.array([*spans, 1.0])[kind]

        radii = np.ones((max((len(s.jumps) for s in kinds), default=0), len(kinds) + 1))
        drops = np.zeros_like(radii)
        for sensor, column in kinds.items():
            for row, (radius, inside, outside) in enumerate(sensor.jumps):
                radii[row, column], drops[row, column] = radius, inside - outside
        # A ramp that is symmetric in r² leaves the area within its circle what it was.
        ramps = 2.0 * radii * np.minimum(_RAMP * side, radii / 2)
        self._steps = list(zip(radii[:, kind] ** 2, ramps[:, kind], drops[:, kind], strict=True))

    def continuous(self, robots: Indices, r: Array) -> tuple[Array, Array]:
        """The continuous part and its slope, at distances `r` to which `robots` broadcast."""
        places = r * self._scales[robots]
        np.sqrt(places, out=places)
        knots = np.minimum(places, _KNOTS, out=places).astype(np.intp)
        knots += self._rows[robots]
        slopes = self._slopes.take(knots)
        values = self._intercepts.take(knots)
        values += np.multiply(slopes, r, out=places)
        return values, slopes

    def steps(self, robots: Indices) -> Iterator[tuple[Array, Array, Array]]:
        """For each step: r² at its middle, half its ramp's width in r², and its height or 0."""
        for middles, ramps, drops in self._steps:
            yield middles[robots], ramps[robots], drops[robots]

    def bound(self, robots: Indices, r: Array, lean: float = 0.0) -> Array:
        """The value with sharp steps.

        Args:
            robots, r: whose f is wanted and at how many metres. They broadcast together.
            lean: −1 puts the steps at their ramps' inner ends, and 1 at the outer ones.
        """
        values = self.continuous(robots, r)[0]
        for middles, ramps, drops in self.steps(robots):
            values += drops * (r * r < middles + lean * ramps)
        return values


def _tabulate(sensor: Sensor, span: float, side: float, far: float) -> Array:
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
    return np.array([values - slopes * r, slopes])
