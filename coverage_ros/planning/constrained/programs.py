"""The nonlinear program that PPALA solves: as the paper states it, or rescaled."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.links import measure_links
from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.constrained.formulation import Formulation, Rows
from coverage_ros.planning.problem import Problem

_SLACK_BOUND = 0.25  # the default U of the rescaled program, in units
_REWIRING = 150  # the iterations in which a hard range may change the links that it asks for
_LARGEST_LOG = 300.0  # of a determinant whose square is still a number


@dataclass(frozen=True, eq=False)
class Linearization:
    """The program at one placement.

    Attributes:
        x: metres, shaped (n, 2).
        value: the objective.
        gradient: ∇H, shaped like x.
        g: every constraint ḡ, by its key in the `Formulation`.
        rows: those of them that have a gradient.
    """

    x: Array
    value: float
    gradient: Array
    g: Array
    rows: Rows

    def slope(self, weights: Array) -> Array:
        """∇H + weightsᵀ∇ḡ, for `weights` shaped like g."""
        return self.gradient + (weights[self.rows.keys] @ self.rows.jacobian).reshape(-1, 2)


class Program:
    """Problem (8) as published: H + r, subject to τ − det(PᵀLP) ≤ 0 and δ − ‖xᵢ − xⱼ‖ ≤ 0.

    Attributes:
        start: x(0) in metres, shaped (n, 2).
        slack_bound: U.
    """

    def __init__(self, problem: Problem) -> None:
        self.form = Formulation(problem)
        self.start = problem.project(problem.team.positions)
        self.slack_bound = problem.scenario.planner.ppala.slack_bound or math.inf
        self._cost_scale = 1.0
        self._links: Indices | None = None

    def at(self, x: Array) -> Linearization:
        """H and ḡ with their gradients, at positions shaped (n, 2)."""
        value, gradient = self.form.slope(x)
        rows, g = self._constraints(x)
        g[rows.keys] = rows.values
        return Linearization(x, value, gradient / self._cost_scale, g, rows)

    def prox(self, x: Array, eta: float) -> Array:
        """The proximal step of r and of the world, for the step size η."""
        return self.form.rules.regularizer.prox(
            x, eta / self._cost_scale, self.form.problem.project
        )

    def begin_iteration(self, t: int, x: Array) -> None:
        """A hard range chooses its links anew at first, and then keeps them."""
        if t == _REWIRING:
            self.fix_links(x)

    def fix_links(self, x: Array) -> None:
        """Let a hard range mean the links that connect `x` best, so that ḡ is smooth."""
        self._links = measure_links(x, self.form.constraints.connectivity).needed

    def solved(self, point: Linearization, lam: Array, tolerance: float) -> bool:
        """Whether the KKT conditions are met.

        Args:
            point: the program at a placement.
            lam: the multipliers λ, shaped like its g.
            tolerance: the largest residual, in the formulation's units.
        """
        return self._residual(point, lam) <= tolerance

    def report(self, point: Linearization, lam: Array) -> dict[str, Any]:
        """The residual and the binding multipliers, as plain values for result.json.

        The multipliers are those of the unscaled problem, with the determinant as its logarithm.
        """
        form, keys = self.form, point.rows.keys
        values = lam[keys] * self._cost_scale
        values[keys == form.size - 1] *= self._per_log_determinant()
        binding = lam[keys] > np.maximum(-point.rows.values, 0.0)
        return {
            "kkt_residual": self._residual(point, lam),
            "multipliers": [
                {**form.describe(key), "value": value}
                for key, value in zip(keys[binding].tolist(), values[binding].tolist(), strict=True)
            ],
        }

    def _constraints(self, x: Array) -> tuple[Rows, Array]:
        """The constraints that have a gradient, and a ḡ that is filled in for all others."""
        form = self.form
        rows = form.rows(x, math.inf, self._links, exact=True)
        if (floor := form.constraints.log_threshold) is not None:
            reached = floor - rows.values[-1] * form.per_metre
            if reached > _LARGEST_LOG:
                raise InfeasibleError(
                    f"the determinant of these {len(x)} robots overflows; "
                    "remove `planner.ppala.rescale: false`, so that its logarithm is used"
                )
            rows.values[-1] = math.exp(floor) - math.exp(reached)
            rows.jacobian[-1] *= math.exp(reached) * form.per_metre
        return rows, np.zeros(form.size)

    def _per_log_determinant(self) -> float:
        """By how much the determinant's ḡ rises when log τ does by 1."""
        return math.exp(self.form.constraints.log_threshold or 0.0)

    def _residual(self, point: Linearization, lam: Array) -> float:
        """The worst of stationarity, feasibility and complementary slackness, in units."""
        lam, eta = np.maximum(lam, 0.0), 0.1
        moved = self.prox(point.x - eta * point.slope(lam), eta) - point.x
        worst = max(np.abs(moved).max() / eta, np.abs(np.maximum(point.g, -lam)).max())
        return float(worst) / self.form.unit


class ScaledProgram(Program):
    """The same optima, in a form for which one set of parameters serves a world of any size.

    H is divided by its typical curvature, and every constraint is in metres. One that is met by
    more than U counts as met by U.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        form, settings = self.form, problem.scenario.planner.ppala
        self.start = form.scattered(problem.team.positions, 1e-3 * form.unit)
        self.slack_bound = settings.slack_bound or _SLACK_BOUND * form.unit
        self._cost_scale = form.stiffness(self.start)

    def solved(self, point: Linearization, lam: Array, tolerance: float) -> bool:
        """Its constraints have a margin, so the iterates become feasible without any tolerance."""
        return super().solved(point, lam, tolerance) and self.form.rules.allows(point.x)

    def _constraints(self, x: Array) -> tuple[Rows, Array]:
        rows = self.form.rows(x, self.slack_bound, self._links)
        return rows, np.full(self.form.size, -self.slack_bound)

    def _per_log_determinant(self) -> float:
        return 1 / self.form.per_metre
