"""Plans for the objectives that are about routes."""

from collections.abc import Callable

from coverage_ros.planning.patrol.planner import solve_patrol
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.survey.planner import solve_survey

ROUTE_PLANNERS: dict[str, Callable[[Problem], tuple[Solution, float]]] = {
    "survey": solve_survey,
    "patrol": solve_patrol,
}
"""For each objective, what gives a solution with `routes`, and its value."""
