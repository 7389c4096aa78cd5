"""The Proximal-Perturbed Augmented Lagrangian Algorithm.

Algorithm 1 of Agerman, Zhang, Kim, Sundaram and Brinton, "A Primal-Dual Gradient Descent Approach
to the Connectivity Constrained Sensor Coverage Problem". The cost is divided by its typical
curvature and every constraint is in metres, so the same parameters serve a world of any size.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from coverage_ros.model.links import measure_links
from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.constrained.formulation import Formulation, Rows
from coverage_ros.planning.constrained.growth import repair
from coverage_ros.planning.constrained.limits import check_possible, not_found
from coverage_ros.planning.problem import Problem, Solution

_ITERATIONS = 5000
_SLACK = 0.25  # U, in units. A constraint that is met by more counts as met by this much.
_STRIDE = 0.25  # the longest move, in units
_SIGMA, _SIGMA_HALVED = 0.2, 2000  # σ(0), and the iteration at which σ is half of that
_REWIRING = 150  # the iterations in which a hard range may change the links that it asks for
_KINKED = 2.0  # `worst_case` has no curvature to measure, so 1/η grows as this times √t
_GROWTH = 1.1  # of η, from one iteration to the next


@dataclass(frozen=True, eq=False)
class _Point:
    """A placement x, with the objective's value, the scaled ∇H, and the constraints ḡ."""

    x: Array
    value: float
    gradient: Array
    g: Array
    rows: Rows

    def slope(self, weights: Array) -> Array:
        """∇H + weightsᵀ∇ḡ."""
        return self.gradient + (weights[self.rows.keys] @ self.rows.jacobian).reshape(-1, 2)


class _Scaled:
    """The problem as the algorithm sees it."""

    def __init__(self, problem: Problem) -> None:
        self.form = form = Formulation(problem)
        self.start = form.scattered(problem.team.positions, 1e-3 * form.unit)
        self.stiffness = form.stiffness(self.start)
        self.slack = _SLACK * form.unit
        self._tree: Indices | None = None

    def fix_links(self, x: Array) -> None:
        """Let a hard range mean the links that connect `x` best, so that ḡ is smooth."""
        self._tree = measure_links(x, self.form.constraints.connectivity).tree

    def at(self, x: Array) -> _Point:
        value, gradient = self.form.slope(x)
        rows, g = self.form.rows(x, self.slack, self._tree), np.full(self.form.size, -self.slack)
        g[rows.keys] = rows.values
        return _Point(x, value, gradient / self.stiffness, g, rows)

    def prox(self, x: Array, eta: float) -> Array:
        return self.form.regularizer.prox(x, eta / self.stiffness)

    def residual(self, point: _Point, lam: Array) -> float:
        """The worst of stationarity, feasibility and complementary slackness, in units."""
        lam, eta = np.maximum(lam, 0.0), 0.1
        moved = self.prox(point.x - eta * point.slope(lam), eta) - point.x
        worst = max(np.abs(moved).max() / eta, np.abs(np.maximum(point.g, -lam)).max())
        return float(worst) / self.form.unit


def ppala(problem: Problem) -> Solution:
    """Go from the team's start, feasible or not, to a KKT point.

    If the iterations or the time run out first, the nearest feasible placement is returned, as
    not converged.

    Raises:
        InfeasibleError: if the constraints cannot be met, or no way to meet them was found.
    """
    check_possible(problem)
    settings, scaled = problem.scenario.planner.ppala, _Scaled(problem)
    iterations = problem.scenario.planner.max_iterations or _ITERATIONS
    rho = settings.omega / (1 + settings.omega * settings.beta)
    eta, kappa = settings.step or 0.5 / (1 + rho), 0.5 / rho
    smooth = problem.scenario.objective == "coverage"

    point = scaled.at(scaled.start)
    u = np.clip(-point.g, 0.0, scaled.slack)
    lam, mu = np.zeros(len(u)), np.zeros(len(u))
    history, paths, converged = [point.value], [point.x], False
    for t in range(iterations):
        if t == _REWIRING:
            scaled.fix_links(point.x)
        weights = lam + rho * (point.g + u)
        slope = point.slope(weights)  # ∇ₓℓ_ρ
        if settings.step is None:
            eta = min(eta, _STRIDE * scaled.form.unit / (np.abs(slope).max() or 1e-300))
        before, point = point, scaled.at(scaled.prox(point.x - eta * slope, eta))  # line 3
        u = np.clip(u - kappa * weights, 0.0, scaled.slack)  # line 4
        mu = mu + _SIGMA / (1 + t / _SIGMA_HALVED) * (lam - mu)  # line 5
        lam = mu + rho * (point.g + u)  # line 6; the z of line 7 feeds into no other line

        if settings.step is None:
            bend = _bend(before, point, weights) if smooth else _KINKED * math.sqrt(t + 1)
            eta = min(_GROWTH * eta, 1 / max(bend + 2 * rho * _crowding(point.rows), 0.5))
        history.append(point.value)
        paths.append(point.x)
        problem.progress("Iterating", t / iterations)
        converged = scaled.residual(point, lam) <= settings.tolerance
        converged = converged and scaled.form.feasible(point.x)
        if converged or problem.expired:
            break

    if (feasible := repair(scaled.form, point.x)) is None:
        raise not_found(problem, point.x)
    repaired = feasible is not point.x
    violation = float(point.g.max()) if repaired else 0.0
    details = {"iterations": len(paths) - 1, "violation": violation, "repaired": repaired}
    if repaired:
        scaled.fix_links(feasible)
        point = scaled.at(feasible)
        history.append(point.value)
        paths.append(point.x)
    details |= _report(scaled, point, lam)
    return Solution(point.x, converged, tuple(history), np.array(paths), details)


def _bend(before: _Point, after: _Point, weights: Array) -> float:
    """The curvature of H + weightsᵀḡ, as the last step shows it."""
    moved = float(np.linalg.norm(after.x - before.x))
    return float(np.linalg.norm(after.slope(weights) - before.slope(weights))) / (moved or math.inf)


def _crowding(rows: Rows) -> float:
    """An upper bound on |∇ḡ|², which sets the curvature of the penalty."""
    jacobian = np.abs(rows.jacobian)
    return float((jacobian @ jacobian.sum(axis=0)).max(initial=0.0))


def _report(scaled: _Scaled, point: _Point, lam: Array) -> dict[str, Any]:
    """The multipliers are those of the unscaled problem, with the determinant as its logarithm."""
    form, keys = scaled.form, point.rows.keys
    values = lam[keys] * scaled.stiffness / np.where(keys == form.size - 1, form.per_metre, 1.0)
    binding = lam[keys] > np.maximum(-point.rows.values, 0.0)
    return {
        "kkt_residual": scaled.residual(point, lam),
        "multipliers": [
            {**form.describe(key), "value": value}
            for key, value in zip(keys[binding].tolist(), values[binding].tolist(), strict=True)
        ],
    }
