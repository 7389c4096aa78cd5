"""Move the robots that a method has left on a dock. Most methods know nothing of docks."""

from dataclasses import replace

import numpy as np

from coverage_ros.model.docks import Docks
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.rules import PlacementRules

_TRIED = 24  # the nearest clear places, among which the best is chosen


def leave_docks_free(problem: Problem, solution: Solution) -> Solution:
    """The solution with each robot that would shut a dock at the best allowed place nearby.

    A robot stays, with a note, if it is fixed or the constraints leave it no such place.
    """
    scenario, team = problem.scenario, problem.team
    if not scenario.docks:
        return solution
    objective, rules = objective_for(scenario), PlacementRules(scenario, team)
    if solution.yaws is not None:
        team = team.facing(np.where(team.locked, team.yaws, solution.yaws))
    positions, notes = solution.positions.copy(), list(solution.notes)
    for robot, radius in enumerate(team.radii.tolist()):
        docks, place = Docks.of(scenario, radius), positions[robot].copy()
        if docks.are_clear(place[None])[0]:
            continue
        moves: list[Team] = []
        for other in _clear_places(problem, robot, docks, place):
            moved = positions.copy()
            moved[robot] = other
            if len(moves) < _TRIED and rules.allows(moved):
                moves.append(team.at(moved))
        if moves:
            positions = max(moves, key=lambda it: objective.sense * objective.value(it)).positions
        else:
            notes.append(f"the robot at ({place[0]:.2f}, {place[1]:.2f}) is in the way of a dock")
    return replace(solution, positions=positions, notes=tuple(notes))


def _clear_places(problem: Problem, robot: int, docks: Docks, place: Array) -> Array:
    """Where `robot` may stand instead of at `place`, nearest first, in metres and shaped (m, 2)."""
    sites = problem.sites[robot]
    if problem.team.fixed[robot] or isinstance(sites, str):
        return np.empty((0, 2))
    if sites is None:
        places = problem.project_one(robot, docks.around(place))
    else:
        places = np.array(sites)[problem.can_stand(np.array(sites))[robot]]
    places = np.unique(places[docks.are_clear(places)], axis=0)
    return np.asarray(places[np.linalg.norm(places - place, axis=1).argsort()])
