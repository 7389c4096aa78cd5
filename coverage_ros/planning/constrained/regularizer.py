"""The regularization r: equation (17) of Agerman et al., and its L1 counterpart."""

import numpy as np

from coverage_ros.model.routing.base import Projection
from coverage_ros.model.settings.constraints import Regularization
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World

_DYKSTRA_ROUNDS = 30  # the most; they end once nothing changes


class Regularizer:
    """r(x) = (α/n) Σ |xᵢ − c|², or the same with the L1 distance in place of the square.

    Args:
        settings: α, c and the norm.
        world: its centroid is the default c.
        count: n, the number of robots.
    """

    def __init__(self, settings: Regularization, world: World, count: int) -> None:
        self._weight = settings.weight / count
        self._toward = np.array(settings.toward or world.centroid)
        self._l1 = settings.norm == "l1" and self._weight > 0

    def value(self, positions: Array) -> float:
        """r at `positions`, in the objective's units."""
        return float(self.each(positions).sum())

    def each(self, places: Array) -> Array:
        """What one robot adds to r at each of `places`, which are shaped (m, 2)."""
        offsets = places - self._toward
        return np.asarray(self._weight * (np.abs(offsets) if self._l1 else offsets**2).sum(axis=1))

    def bound(self, positions: Array, softness: float) -> tuple[Array, Array]:
        """The gradient and curvature, for each coordinate, of a parabola that touches r from above.

        The L1 kink is rounded over `softness` metres.
        """
        offsets = positions - self._toward
        if self._l1:
            curvature = self._weight / np.maximum(np.abs(offsets), softness)
        else:
            curvature = np.full(offsets.shape, 2 * self._weight)
        return curvature * offsets, curvature

    def prox(self, points: Array, step: float, project: Projection) -> Array:
        """The allowed placement x that minimises |x − points|²/(2·step) + r(x).

        Args:
            points: metres, shaped (n, 2) like the result.
            step: in m² for each unit of r.
            project: gives the nearest allowed placement.
        """
        free = self._shrink(points, step)
        allowed = project(free)
        if not self._l1 or np.array_equal(allowed, free):
            return allowed
        # Shrinking and projecting do not commute at a slanted border, so Dykstra's method
        # alternates them, each with the correction that it made last time.
        shrunk, projected = points - free, free - allowed
        for _ in range(_DYKSTRA_ROUNDS):
            before, free = free, self._shrink(allowed + shrunk, step)
            shrunk += allowed - free
            allowed = project(free + projected)
            projected += free - allowed
            if np.array_equal(free, before):
                break
        return allowed

    def _shrink(self, points: Array, step: float) -> Array:
        offsets, pull = points - self._toward, step * self._weight
        if self._l1:
            return self._toward + np.sign(offsets) * np.maximum(np.abs(offsets) - pull, 0.0)
        return self._toward + offsets / (1 + 2 * pull)
