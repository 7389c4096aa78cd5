"""`planner.method: ppala`: the Proximal-Perturbed Augmented Lagrangian Algorithm.

Algorithm 1 of Agerman, Zhang, Kim, Sundaram and Brinton, "A Primal-Dual Gradient Descent Approach
to the Connectivity Constrained Sensor Coverage Problem". `programs.py` supplies H, ḡ and r.
"""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from coverage_ros.model.settings.ppala import PpalaSettings
from coverage_ros.model.types import Array
from coverage_ros.planning.constrained.growth import repair
from coverage_ros.planning.constrained.limits import check_possible, not_found
from coverage_ros.planning.constrained.programs import Linearization, Program, ScaledProgram
from coverage_ros.planning.constrained.step_size import StepSize
from coverage_ros.planning.problem import Problem, Solution

_ITERATIONS = 5000  # unless `planner.max_iterations` is set


def algorithm_1(program: Program, settings: PpalaSettings) -> Iterator[tuple[Linearization, Array]]:
    """x(t) and λ(t) for t = 0, 1, and so on without end. The comments give the paper's lines."""
    rho = settings.omega / (1 + settings.omega * settings.beta)
    kappa, bound = settings.kappa or 0.5 / rho, program.slack_bound
    step = StepSize(program.form, settings.step, rho)

    point = program.at(program.start)
    u = np.clip(-point.g, 0.0, bound)
    lam, mu = np.zeros(len(u)), np.zeros(len(u))
    for t in count():
        yield point, lam
        program.begin_iteration(t, point.x)
        weights = lam + rho * (point.g + u)
        gradient = point.slope(weights)  # ∇ₓℓ_ρ
        eta = step.along(gradient)
        before, point = point, program.at(program.prox(point.x - eta * gradient, eta))  # line 3
        u = np.clip(u - kappa * weights, 0.0, bound)  # line 4
        mu = mu + settings.sigma / (1 + settings.sigma_decay * t) * (lam - mu)  # line 5
        lam = mu + rho * (point.g + u)  # line 6; the z of line 7 feeds into no other line
        step.adapt(t, before, point, weights)


def ppala(problem: Problem) -> Solution:
    """Go from the team's start, feasible or not, to a KKT point.

    If the last iterate is not quite feasible, the nearest feasible placement is returned.

    Raises:
        InfeasibleError: if the constraints cannot be met, or no way to meet them was found.
    """
    check_possible(problem)
    settings = problem.scenario.planner.ppala
    iterations = problem.scenario.planner.max_iterations or _ITERATIONS
    program = ScaledProgram(problem) if settings.rescale else Program(problem)

    history, paths, converged = [], [], False
    for t, (point, lam) in enumerate(islice(algorithm_1(program, settings), iterations + 1)):
        history.append(point.value)
        paths.append(point.x)
        problem.progress("Iterating", t / iterations)
        if t and ((converged := program.solved(point, lam, settings.tolerance)) or problem.expired):
            break

    if (feasible := repair(program.form, point.x)) is None:
        raise not_found(problem, point.x)
    repaired = feasible is not point.x
    violation = float(point.g.max()) if repaired else 0.0
    details = {"iterations": len(paths) - 1, "violation": violation, "repaired": repaired}
    if repaired:
        program.fix_links(feasible)
        point = program.at(feasible)
        history.append(point.value)
        paths.append(point.x)
    details |= program.report(point, lam)
    return Solution(point.x, converged, tuple(history), np.array(paths), details)
