"""Part the bodies that a method has left overlapping. Most methods take robots for points."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.team import Team
from coverage_ros.planning.constrained.descent import descend, restore
from coverage_ros.planning.constrained.formulation import Formulation
from coverage_ros.planning.constrained.growth import repair
from coverage_ros.planning.problem import Problem, Solution

_STEPS = 60  # of the descent that wins back what parting has cost


def bodies_overlap(team: Team) -> bool:
    """Whether any two bodies overlap, of which at least one could have been placed elsewhere."""
    if not team.radii.any():
        return False
    pairs = KDTree(team.positions).query_pairs(2.01 * team.radii.max(), output_type="ndarray")
    apart = np.linalg.norm(team.positions[pairs[:, 0]] - team.positions[pairs[:, 1]], axis=1)
    return bool(((apart < team.radii[pairs].sum(axis=1)) & ~team.fixed[pairs].all(axis=1)).any())


def part_bodies(problem: Problem, solution: Solution, *, improve: bool) -> Solution:
    """The solution with its robots moved as little as it takes for no two bodies to overlap.

    Args:
        problem: its constraints are kept. Its deadline binds only the improvement.
        solution: where the method left the team.
        improve: whether to go on from there to a local optimum.

    Raises:
        InfeasibleError: if no such placement was found.
    """
    form, on_sites = Formulation(replace(problem, deadline=math.inf)), any(problem.sites)
    if on_sites or (parted := repair(form, solution.positions)) is None:
        cure = "choose other sites" if on_sites else "use fewer or smaller robots"
        raise InfeasibleError(
            f"the method '{problem.scenario.planner.method}' left two robots' bodies overlapping, "
            f"and no way was found to part them; {cure}"
        )
    if improve and not problem.expired:
        climbed = descend(Formulation(problem), parted, form.stiffness(parted), _STEPS)
        found = [each for each in (parted, restore(form, climbed)) if each is not None]
        parted = min(found, key=form.cost)
    value = problem.objective.value(problem.team.at(parted))
    moved = float(np.linalg.norm(parted - solution.positions, axis=1).max())
    return replace(
        solution,
        positions=parted,
        history=(*solution.history, value) if len(solution.history) else (),
        paths=None if solution.paths is None else np.append(solution.paths, [parted], axis=0),
        details={**solution.details, "moved_apart": moved},
    )
