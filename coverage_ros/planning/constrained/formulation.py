"""Problem (8) of Agerman et al., for any world and objective: minimise H + r subject to g ≤ 0."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.model.links import log_determinant, measure_links
from coverage_ros.model.types import Array, Indices
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.rules import PlacementRules
from coverage_ros.planning.worst_case.local_search import LocalSearch, local_search_for

_MARGIN = 1e-5  # in units; solvers aim this far inside each constraint, to end within it
_ROUNDING = 0.02  # in units, of the determinant's kink where two robots meet


@dataclass(frozen=True, eq=False)
class Rows:
    """Some of the constraints g ≤ 0 at one placement.

    Attributes:
        keys: the number of each among all of a `Formulation`'s constraints.
        values: g, in metres.
        jacobian: ∇g, indexed [row, 2·robot + axis].
    """

    keys: Indices
    values: Array
    jacobian: Array


class Formulation:
    """A problem's cost, constraints and natural scales.

    Attributes:
        rules: say whether a placement meets the constraints.
        cell: the width of a typical robot's cell in metres.
        unit: the length over which the cost or a constraint changes markedly.
        size: how many constraints there are. Of N nodes, which are the robots and the base, the
            gap between i and j has the key iN + j, their link N² more, and the determinant 2N².
        per_metre: the change of the log-determinant that counts as one metre of g.
    """

    def __init__(self, problem: Problem, rules: PlacementRules | None = None) -> None:
        self.problem, self.constraints = problem, problem.scenario.constraints
        world, team, radio = problem.scenario.world, problem.team, self.constraints.connectivity
        self.rules = rules or PlacementRules(problem.scenario, team)
        self._mobile = ~team.fixed[:, None]
        self.cell = self.unit = min(
            (world.size / len(team)) ** (1 / world.dimension),
            world.diameter / len(team) ** 0.5,
        )
        self._nodes = len(measure_links(team.positions, radio).nodes)
        self.size, self.per_metre = 2 * self._nodes**2 + 1, 1.0
        if radio is not None and radio.hard:
            self.unit = min(self.cell, radio.range)
        elif radio is not None and radio.steepness and self.constraints.log_threshold is not None:
            self.unit = min(self.cell, radio.range + 4 / radio.steepness)
            self.per_metre = radio.steepness * math.sqrt(self._nodes)
        self.margin = _MARGIN * self.unit

    def cost(self, positions: Array) -> float:
        """H + r, by which placements are compared."""
        objective = self.problem.objective
        value = objective.value(self.problem.team.at(positions))
        return self.rules.regularizer.value(positions) - objective.sense * value

    def objective_at(self, positions: Array, cost: float) -> float:
        """The objective's own value at `positions`, given their `cost`."""
        return self.problem.objective.sense * (self.rules.regularizer.value(positions) - cost)

    def slope(self, positions: Array, softness: float = 0.0) -> tuple[float, Array]:
        """The objective's value, and ∇H. Its kinks may be rounded over `softness` metres."""
        if softness and self._local is not None:
            value, gradient = self._local.surrogate(positions, softness)
            return value, gradient * self._mobile
        objective = self.problem.objective
        found = objective.evaluate(self.problem.team.at(positions))
        return found.value, -objective.sense * found.gradient * self._mobile

    def stiffness(self, positions: Array) -> float:
        """The typical curvature of H near `positions`, from a random shift of the team."""
        shifted = self.scattered(positions, 0.2 * self.cell)
        before, after = self.slope(positions)[1], self.slope(shifted)[1]
        moved = float(np.linalg.norm(shifted - positions)) or self.cell
        change = float(np.linalg.norm(after - before)) / moved
        return change or float(np.linalg.norm(before)) / self.cell or 1.0

    def scattered(self, positions: Array, sigma: float) -> Array:
        """Allowed places about `sigma` metres from `positions`."""
        return self.problem.project(self.problem.rng.normal(positions, sigma))

    def rows(
        self, positions: Array, within: float, links: Indices | None = None, *, exact: bool = False
    ) -> Rows:
        """The constraints that are broken, or nearly so. Fixed robots have no gradient.

        Args:
            positions: metres, shaped (n, 2).
            within: the metres from being broken within which a constraint is listed.
            links: the pairs of nodes that a hard range asks for; by default the `needed` ones.
            exact: whether to leave out the `margin`, and the rounding of the determinant's kink.
        """
        radio, count = self.constraints.connectivity, len(positions)
        nodes = (measured := measure_links(positions, radio)).nodes
        distances = cdist(nodes, nodes)
        near = (distances[:count, :count] < self.rules.gaps + within) & (self.rules.gaps > 0)
        pairs = np.argwhere(np.triu(near, 1))
        bounds, signs = self.rules.gaps[tuple(pairs.T)], np.full(len(pairs), -1.0)
        if (reach := self.constraints.hard_range) is not None:
            links = np.sort(measured.needed if links is None else links, axis=1)
            links = links[distances[tuple(links.T)] > reach - within]
            pairs = np.vstack([pairs, links])
            bounds = np.append(bounds, np.full(len(links), reach))
            signs = np.append(signs, np.ones(len(links)))
        first, second = pairs.T
        lengths, row = distances[first, second], np.arange(len(pairs))
        directions = (nodes[first] - nodes[second]) / np.maximum(lengths, 1e-300)[:, None]
        directions[lengths == 0] = 1.0, 0.0
        jacobian = np.zeros((len(pairs), len(nodes), 2))
        jacobian[row, first] = signs[:, None] * directions
        jacobian[row, second] = -jacobian[row, first]
        keys = ((signs > 0) * len(nodes) + first) * len(nodes) + second
        values = signs * (lengths - bounds)
        if radio and radio.steepness and (floor := self.constraints.log_threshold) is not None:
            rounding = 0.0 if exact else _ROUNDING * self.unit
            reached, gradient = log_determinant(nodes, radio.range, radio.steepness, rounding)
            if (shortfall := (floor - reached) / self.per_metre) > -within:
                keys, values = np.append(keys, self.size - 1), np.append(values, shortfall)
                jacobian = np.concatenate([jacobian, -gradient[None] / self.per_metre])
        flat = (jacobian[:, :count] * self._mobile).reshape(len(keys), 2 * count)
        if exact:
            return Rows(keys, values, flat)
        movable = flat.any(axis=1) | (keys == self.size - 1)  # not between two fixed nodes
        return Rows(keys[movable], values[movable] + self.margin, flat[movable])

    def describe(self, key: int) -> dict[str, object]:
        """A constraint's kind and the indices of its nodes, as plain values."""
        if key == self.size - 1:
            return {"constraint": "determinant"}
        kind, *nodes = map(int, np.unravel_index(key, (2, self._nodes, self._nodes)))
        return {"constraint": ("min_distance", "range")[kind], "between": nodes}

    @cached_property
    def _local(self) -> LocalSearch | None:
        return local_search_for(self.problem) if self.problem.objective.sense < 0 else None
