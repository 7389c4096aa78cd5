"""Plan a survey, or what is left of one."""

from dataclasses import replace

import numpy as np

from coverage_ros.model.routing import Disc
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array
from coverage_ros.objectives.survey.ground import FloorGround, NetworkGround, cell_side, ground_of
from coverage_ros.planning.problem import Problem, Solution
from coverage_ros.planning.survey.floors import plan_floor
from coverage_ros.planning.survey.networks import plan_network
from coverage_ros.planning.survey.task import Surveyor, SurveyTask
from coverage_ros.planning.tours.refusals import refuse_for_routes


def solve_survey(problem: Problem) -> tuple[Solution, float]:
    """Routes for a problem's team, and the seconds until its last robot has finished."""
    scenario, team = problem.scenario, problem.team
    poses = zip(scenario.robots, team.positions, team.yaws.tolist(), strict=True)
    surveyors = [Surveyor(robot, start, yaw, start) for robot, start, yaw in poses]
    task = SurveyTask(scenario, surveyors, deadline=problem.deadline, progress=problem.progress)
    routes = tuple(plan_survey(task))
    solution = Solution(team.positions, converged=not problem.expired, routes=routes)
    return solution, max(map(task.seconds, surveyors, routes))


def plan_survey(task: SurveyTask) -> list[Array]:
    """The corners of each surveyor's route in metres, from where it is.

    A robot that cannot move, or has nothing to do, gets a route of that one corner.
    """
    ground = ground_of(task.scenario)
    record = ground.new_record(task.left)
    fixed = list(task.fixed)
    for robot, position, *_ in task.surveyors:
        if not robot.max_speed:
            ground.stamp(record, np.tile(position, 2)[None], robot)
            fixed.append(Disc(position.item(0), position.item(1), robot.radius))
    moving = [surveyor for surveyor in task.surveyors if surveyor.robot.max_speed]
    movers = replace(task, surveyors=moving, fixed=fixed)
    routes: list[Array] = []
    if movers.surveyors and isinstance(ground, FloorGround):
        routes = plan_floor(movers, ground, record == 0)
    elif movers.surveyors and isinstance(ground, NetworkGround):
        routes = plan_network(movers, ground, record == 0)
    return [routes.pop(0) if it.robot.max_speed else it.position[None] for it in task.surveyors]


def check_survey(scenario: Scenario) -> None:
    """Raise `UnsupportedError`, naming the clash, if a survey would have to ignore a choice."""
    robots = scenario.robots
    clashes = {
        "a sensor's `fov`": any(robot.sensor.directional for robot in robots),
        "points with `bandwidth: 0`": len(scenario.density.point_masses[0]),
        "`line_of_sight` on a network": scenario.world.dimension == 1
        and scenario.world.occluders is not None
        and any(robot.sensor.line_of_sight for robot in robots),
    }
    refuse_for_routes(scenario, clashes)
    cell_side(scenario)
