"""PPALA's primal step size η."""

import math

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.constrained.programs import Linearization

_LONGEST_MOVE = 0.25  # in units
_KINKED = 2.0  # `worst_case` has no curvature to measure, so 1/η grows as this times √t
_GROWTH = 1.1  # of η, from one iteration to the next


class StepSize:
    """A constant η as in the paper, or one that follows the curvature.

    Args:
        form: gives the problem's scale.
        constant: η; None to adapt it.
        rho: the penalty ρ.
    """

    def __init__(self, form: Formulation, constant: float | None, rho: float) -> None:
        self._form, self._rho, self._adaptive = form, rho, constant is None
        self._eta = constant or 0.5 / (1 + rho)

    def along(self, gradient: Array) -> float:
        """η for a step down this `gradient`, shaped (n, 2)."""
        if self._adaptive:
            longest = _LONGEST_MOVE * self._form.unit
            self._eta = min(self._eta, longest / (np.abs(gradient).max() or 1e-300))
        return self._eta

    def adapt(self, t: int, before: Linearization, after: Linearization, weights: Array) -> None:
        """Learn from an iteration, which went down the gradient of H + weightsᵀḡ.

        Args:
            t: its number.
            before, after: the program at its start and at its end.
            weights: one for each constraint.
        """
        if not self._adaptive:
            return
        if self._form.problem.scenario.objective == "coverage":
            change = float(np.linalg.norm(after.slope(weights) - before.slope(weights)))
            curvature = change / (float(np.linalg.norm(after.x - before.x)) or math.inf)
        else:
            curvature = _KINKED * math.sqrt(t + 1)
        jacobian = np.abs(after.rows.jacobian)
        penalty = float((jacobian @ jacobian.sum(axis=0)).max(initial=0.0))  # at least |∇ḡ|²
        self._eta = min(_GROWTH * self._eta, 1 / max(curvature + 2 * self._rho * penalty, 0.5))
