"""What a safety filter hands to the drive."""

from typing import Protocol


class SpeedLimit(Protocol):
    """The velocities that are safe from one danger, in one tick."""

    def cap(self, direction: complex, speed: float) -> float:
        """`speed` in m/s along the unit vector `direction`, or less if that is not safe."""


class SpeedLimits:
    """The velocities that are within all of several limits.

    Attributes:
        bounds: the one that keeps the robot off the walls, or on its lane.
    """

    def __init__(self, *limits: SpeedLimit, bounds: SpeedLimit) -> None:
        self.bounds, self._limits = bounds, (*limits, bounds)

    def cap(self, direction: complex, speed: float) -> float:
        """`speed` in m/s along the unit vector `direction`, or less if that is not safe."""
        for limit in self._limits:
            speed = speed and limit.cap(direction, speed)
        return speed
