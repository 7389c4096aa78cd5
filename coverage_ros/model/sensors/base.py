"""What every sensor function offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.model.fields import Described, setting
from coverage_ros.model.types import Array


@dataclass(frozen=True, kw_only=True)
class Sensor(Described, ABC):
    """How well a robot senses at distance r: a function f(r) that never rises.

    At a jump, f takes the lower value. Sensors with equal fields are equal and hash alike.
    A subclass gives the function without its range; this class applies the range.
    """

    range: float | None = setting(
        "Range R in metres, which makes the function max(f(r) − f(R), 0).", None, exclusiveMinimum=0
    )

    @abstractmethod
    def _value(self, r: Array) -> Array: ...

    @abstractmethod
    def _slope(self, r: Array) -> Array: ...

    def _breaks(self) -> tuple[float, ...]:
        return ()

    def _reach(self) -> float:
        return math.inf

    def _width(self) -> float:
        return math.inf

    def value(self, r: ArrayLike) -> Array:
        """f(r), for finite distances in metres."""
        value = self._value(np.asarray(r, dtype=float))
        return value if self.range is None else np.maximum(value - self._at_range, 0.0)

    def slope(self, r: ArrayLike) -> Array:
        """df/dr, which is never positive. It leaves out the `jumps`."""
        r = np.asarray(r, dtype=float)
        slope = self._slope(r)
        return slope if self.range is None else np.where(r < self.range, slope, 0.0)

    @cached_property
    def breaks(self) -> tuple[float, ...]:
        """The distances above zero, ascending, at which f or its slope jumps."""
        if self.range is None:
            return self._breaks()
        return (*(r for r in self._breaks() if r < self.range), self.range)

    @cached_property
    def jumps(self) -> tuple[tuple[float, float, float], ...]:
        """Each jump of f, as (distance, value just inside, value just outside)."""
        sides = [(r, *self.value([np.nextafter(r, 0.0), r]).tolist()) for r in self.breaks]
        rounding = 1e-9 * np.abs(self._value(np.array([0.0, *self.breaks]))).max()
        return tuple(
            (r, inside, outside) for r, inside, outside in sides if inside - outside > rounding
        )

    @property
    def reach(self) -> float:
        """The distance beyond which f is constant; infinite if it falls for ever."""
        return min(self._reach(), self.range or math.inf)

    @property
    def width(self) -> float:
        """The length that integration must resolve; infinite for a polynomial."""
        return min(self._width(), self.range or math.inf)

    @cached_property
    def _at_range(self) -> float:
        return float(self._value(np.asarray(self.range, dtype=float)))
