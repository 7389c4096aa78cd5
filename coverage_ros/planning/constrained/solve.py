"""The global search of `auto` under constraints and regularization."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from coverage_ros.model.links import measure_links
from coverage_ros.model.types import Array
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.assignment import kinds_of
from coverage_ros.planning.constrained.descent import descend, restore
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.constrained.growth import grow, repair
from coverage_ros.planning.constrained.limits import check_possible, not_found
from coverage_ros.planning.problem import Method, Problem, Solution

_FREE_SHARE = 0.4  # of the time limit and the progress bar, for the search without constraints
_TRIAL_STEPS, _FINISH_STEPS = 45, 200  # gradients for each start, and for each finalist
_FINALISTS = 2  # the best trials, which are finished


def solve_constrained(problem: Problem, search: Method) -> Solution:
    """The best feasible placement that is found, and what it gives up against that of `search`.

    Raises:
        InfeasibleError: if the constraints cannot be met, or no way to meet them was found.
    """
    check_possible(problem)
    now = time.monotonic()
    free = search(
        replace(
            problem,
            deadline=now + _FREE_SHARE * (problem.deadline - now),
            progress=lambda task, done: problem.progress(task, _FREE_SHARE * done),
        )
    )
    form, weighted = Formulation(problem), problem.scenario.regularization.weight > 0
    if weighted or not form.rules.allows(free.positions):
        solution = _ConstrainedSearch(form, free.positions).run()
    else:
        solution = replace(free, details={})
    details = {
        **solution.details,
        **_price_of_constraints(problem, solution.positions, free.positions),
    }
    return replace(solution, converged=solution.converged and free.converged, details=details)


def _price_of_constraints(problem: Problem, positions: Array, free: Array) -> dict[str, float]:
    """How much worse `positions` are than the best placement seen, on the reported objective."""
    objective = objective_for(problem.scenario)
    value, other = (objective.value(problem.team.at(places)) for places in (positions, free))
    best = max(value, other) if objective.sense > 0 else min(value, other)
    return {"unconstrained_value": best, "given_up": abs(best - value)}


class _ConstrainedSearch:
    """Descends from several kinds of start, then from shaken copies of the best placements."""

    def __init__(self, form: Formulation, free: Array) -> None:
        self._form, self._problem, self._free = form, form.problem, free
        self._stiffness = form.stiffness(free)
        self._found: list[tuple[float, Array]] = []
        self._history: list[float] = []
        count = len(free)
        most = 24 if self._problem.scenario.world.euclidean else 8  # shortest paths are slow
        self._trials = int(np.clip(min(3 * count, 600 / count), 3, most))

    def run(self) -> Solution:
        problem, attempt, trials = self._problem, self._free, 0
        self._record(repair(self._form, self._free))
        for start in islice(self._starts(), self._trials):
            if problem.expired:
                break
            self._report(trials / (self._trials + 3 * _FINALISTS))
            attempt, trials = self._improve(start, _TRIAL_STEPS), trials + 1
        if not self._found:
            raise not_found(problem, attempt)
        for _, positions in self._found[:_FINALISTS]:
            self._improve(positions, _FINISH_STEPS)
        self._report(1.0)
        limit = problem.scenario.planner.max_iterations or _TRIAL_STEPS
        converged = not problem.expired and limit >= _TRIAL_STEPS
        best, history = self._found[0][1], tuple(self._history)
        return Solution(best, converged, history, details={"trials": trials})

    def _improve(self, start: Array, steps: int) -> Array:
        form = self._form
        end = descend(form, start, self._stiffness, steps)
        if (restored := restore(form, end)) is None:
            self._record(restore(form, grown := grow(form, end)))
            restored = restore(form, descend(form, grown, self._stiffness, steps // 2))
        self._record(restored)
        return end

    def _starts(self) -> Iterator[Array]:
        form, problem = self._form, self._problem
        yield self._free
        yield grow(form, self._free)
        yield problem.project(problem.team.positions)
        for trial in range(3, self._trials):
            if self._found and trial >= self._trials / 3:
                yield self._perturbed()
            elif trial % 2:
                yield grow(form, form.scattered(self._free, 0.5 * form.cell))
            else:
                yield problem.project(problem.scenario.world.sample(len(self._free), problem.rng))

    def _perturbed(self) -> Array:
        """One of the best placements, with robots swapped, moved to a strained link, or jostled."""
        form, problem, rng = self._form, self._problem, self._problem.rng
        positions = self._found[min(rng.geometric(0.7), len(self._found)) - 1][1].copy()
        mobile = np.flatnonzero(~problem.team.fixed)
        robot, choice = mobile[rng.integers(len(mobile))], rng.random()
        kinds = kinds_of(problem.team, problem.scenario.objective)
        unlike = [other for other in mobile.tolist() if kinds[other] != kinds[robot]]
        links = measure_links(positions, form.constraints.connectivity)
        if unlike and rng.random() < 0.3:
            other = rng.choice(unlike)
            positions[[robot, other]] = positions[[other, robot]]
        elif choice < 0.35 and links.connectivity and len(links.needed):
            ends = links.nodes[links.needed]
            lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
            positions[robot] = ends[(lengths * rng.uniform(0.8, 1, len(ends))).argmax()].mean(
                axis=0
            )
        elif choice < 0.7:
            positions[robot] = rng.choice(self._free)
        else:
            return form.scattered(positions, 0.4 * form.unit)
        return form.scattered(positions, 0.03 * form.unit)

    def _record(self, positions: Array | None) -> None:
        if positions is not None:
            self._found.append((self._form.cost(positions), positions))
            self._found.sort(key=lambda entry: entry[0])
            cost, best = self._found[0]
            self._history.append(self._form.objective_at(best, cost))

    def _report(self, done: float) -> None:
        self._problem.progress("Meeting the constraints", _FREE_SHARE + (1 - _FREE_SHARE) * done)
