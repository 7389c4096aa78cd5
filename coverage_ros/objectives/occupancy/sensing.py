"""A sensor's function, as tiles can integrate it."""

from dataclasses import dataclass

import numpy as np

from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array


@dataclass(frozen=True)
class TileSensor:
    """The sensor with each jump spread over the tiles that its circle crosses.

    The value then changes smoothly as a robot moves, and its slope holds the jump's term of the
    gradient. The ramp is symmetric in r², so the area inside the circle stays what it was.

    Attributes:
        blur: half the width of a ramp, in metres.
    """

    sensor: Sensor
    blur: float

    def value(self, r: Array) -> Array:
        """f(r), for finite distances."""
        value = self.sensor.value(r)
        for radius, inside, outside in self.sensor.jumps:
            depth = self._depth(r, radius)
            share = 0.5 + depth - 0.5 * depth * np.abs(depth)
            value = value + (inside - outside) * (share - (r < radius))
        return value

    def slope(self, r: Array) -> Array:
        """df/dr, jumps included."""
        slope = self.sensor.slope(r)
        for radius, inside, outside in self.sensor.jumps:
            tent = 1.0 - np.abs(self._depth(r, radius))
            slope = slope - (inside - outside) * tent * 2.0 * r / self._span(radius)
        return slope

    def _depth(self, r: Array, radius: float) -> Array:
        """How far inside the circle r is, from −1 where the ramp begins to 1 where it ends."""
        return np.clip((radius**2 - r * r) / self._span(radius), -1.0, 1.0)

    def _span(self, radius: float) -> float:
        return radius * min(2.0 * self.blur, radius)
