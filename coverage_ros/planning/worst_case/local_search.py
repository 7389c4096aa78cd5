"""How the global search scores and improves a placement, for each kind of team and world."""

import numpy as np

from coverage_ros.model.types import Array
from coverage_ros.objectives.worst_case.failures import FallibleWorstCase, fallible, is_exact
from coverage_ros.objectives.worst_case.plane import PlaneWorstCase
from coverage_ros.objectives.worst_case.sampling import JUDGING
from coverage_ros.planning.problem import Problem
from coverage_ros.planning.worst_case.descent import adam, centre_in_cells, quasi_newton
from coverage_ros.planning.worst_case.surrogates import SampledSurrogate, soft_worst_case

_SUMMED = 20  # the largest team that follows the exact gradient of its expected cost


class LocalSearch:
    """Follows the objective's own gradient, which serves any world.

    Attributes:
        effort: the work of one gradient, in units of the cheapest.
            The search shares out its work by this, not by the clock, so that it is repeatable.
        scale: the radius of a typical cell in metres.
    """

    def __init__(self, problem: Problem, effort: float) -> None:
        assert isinstance(problem.objective, FallibleWorstCase)
        self.problem, self.objective, self.effort = problem, problem.objective, effort
        world, count = problem.scenario.world, len(problem.team)
        by_length = min(world.size / count / 2.0, 0.4 * world.diameter / count**0.5)
        self.scale = by_length if world.dimension == 1 else 0.7 * (world.size / count) ** 0.5

    def cost(self, positions: Array) -> float:
        """The cost by which placements are compared: the same samples for each."""
        return self.objective.for_fitting().value(self.problem.team.at(positions))

    def improve(self, positions: Array, steps: int) -> Array:
        """Move most of the way to a nearby local optimum, in about `steps` gradients."""
        return adam(self.problem, self.surrogate, positions, 0.2 * self.scale, steps)

    def finish(self, positions: Array, steps: int) -> Array:
        """Move the rest of the way."""
        return adam(self.problem, self.surrogate, positions, 0.03 * self.scale, steps)

    def surrogate(self, positions: Array, softness: float) -> tuple[float, Array]:
        """What is descended: here the objective, on fresh samples each time if it is sampled."""
        draw = int(self.problem.rng.integers(1, 2**32))
        found = self.objective.for_fitting(draw, 64).evaluate(self.problem.team.at(positions))
        return found.value, found.gradient


class _GeodesicSearch(LocalSearch):
    """On a map a gradient moves few robots, so Lloyd's iteration does the coarse work."""

    def improve(self, positions: Array, steps: int) -> Array:
        positions = centre_in_cells(self.problem, positions, steps // 4)
        return super().improve(positions, steps // 2)


class _ExactSumSearch(LocalSearch):
    """A small team's exact cost has no noise, so quasi-Newton steps can finish."""

    def finish(self, positions: Array, steps: int) -> Array:
        positions = super().finish(positions, steps // 2)
        return quasi_newton(self.problem, self.surrogate, positions, self.scale, 0.0, steps // 2)


class _SoftMaximumSearch(LocalSearch):
    """Without failures the cost is a single maximum, which is softened less and less."""

    def __init__(self, problem: Problem, effort: float, plane: PlaneWorstCase) -> None:
        super().__init__(problem, effort)
        self._geometry = plane.geometry

    def surrogate(self, positions: Array, softness: float) -> tuple[float, Array]:
        return soft_worst_case(self._geometry, positions, softness)

    def finish(self, positions: Array, steps: int) -> Array:
        positions = super().finish(positions, steps // 4)
        for softness in self.scale * np.array([2e-3, 2e-4, 1e-5]):
            positions = quasi_newton(
                self.problem, self.surrogate, positions, self.scale, softness, steps // 4
            )
        return positions


class _SampledSearch(LocalSearch):
    """A large fallible team follows a `SampledSurrogate`."""

    def __init__(self, problem: Problem, effort: float, plane: PlaneWorstCase) -> None:
        team, size = problem.team, problem.scenario.world.size
        self._sampled = SampledSurrogate(plane.geometry, size, team.reliabilities)
        super().__init__(problem, effort + 0.025 * max(len(team), 80) * self._sampled.depth)

    def cost(self, positions: Array) -> float:
        if is_exact(self.problem.team.reliabilities, self.problem.scenario.accuracy):
            return super().cost(positions)
        rng = np.random.default_rng([self.problem.scenario.seed, JUDGING])
        costs = [self._sampled(positions, 1e-4 * self.scale, rng)[0] for _ in range(3)]
        return float(np.mean(costs))

    def surrogate(self, positions: Array, softness: float) -> tuple[float, Array]:
        return self._sampled(positions, softness, self.problem.rng)


def local_search_for(problem: Problem) -> LocalSearch:
    """The local search that suits the problem's world and team."""
    objective, team = problem.objective, problem.team
    if not isinstance(objective, PlaneWorstCase):
        return _GeodesicSearch(problem, 2.0 + 2.0 * len(team))
    edges = len(objective.geometry.edges)
    diagram = 0.7 + 0.006 * len(team) + 0.0002 * edges
    if team.reliable:
        return _SoftMaximumSearch(problem, diagram, objective)
    if len(team) > _SUMMED or not is_exact(team.reliabilities, problem.scenario.accuracy):
        return _SampledSearch(problem, diagram, objective)
    sets = 2 ** int(fallible(team.reliabilities).sum())
    return _ExactSumSearch(problem, 0.6 + len(team) ** 2 * (0.005 + 3e-6 * edges) + sets / 80_000)
