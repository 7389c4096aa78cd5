"""What result.json says beyond a placement, where the objective is about routes."""

import math
from typing import Any

import numpy as np

from coverage_ros.analysis.survey import score_survey
from coverage_ros.formats.output.missions import mission_notes
from coverage_ros.model.motion import Motion
from coverage_ros.model.types import TOUCHING, Array
from coverage_ros.planning.planner import Plan
from coverage_ros.simulation.record import Run


def route_value(run: Run) -> float:
    """The value of a whole run. A survey's is the seconds until its last robot has finished."""
    return score_survey(run).seconds


def route_curve(run: Run, tick: int) -> float:
    """What the charts of a run show at a tick. For a survey, that is the share that is done."""
    return score_survey(run).share_at(float(run.times[tick]))


def add_plan_routes(result: dict[str, Any], plan: Plan) -> None:
    """Add each robot's route to a plan's result, and what the routes achieve."""
    scenario = plan.scenario
    for index, (robot, route) in enumerate(zip(scenario.robots, plan.routes, strict=True)):
        schedule = Motion.of(robot, scenario).schedule(route, scenario.world, plan.team.yaws[index])
        result["robots"][index] |= _route(route, float(schedule[-1]))
        if scenario.survey.return_ and math.dist(route[0], route[-1]) > TOUCHING:
            result["notes"].append(f"no way leads back to the start of {robot.name}")
    if scenario.world.georeference:
        result["notes"] += mission_notes(scenario, plan.routes)
    _add_survey(result, plan)


def add_run_routes(result: dict[str, Any], run: Run) -> None:
    """Add the first routes that were handed out to a run's result, and what the tracks achieve."""
    _add_survey(result, run)
    if run.routes:
        first = run.routes[0][1]
        planned = dict(zip(first.names, map(_route, first.corners, first.seconds), strict=True))
        for robot in result["robots"]:
            robot |= planned.get(robot["name"], {})
        result["survey"] |= {"planned_seconds": max(first.seconds), "plans": len(run.routes)}


def _route(corners: Array, seconds: float) -> dict[str, Any]:
    metres = float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum())
    return {"route": corners.tolist(), "route_length": metres, "route_seconds": seconds}


def _add_survey(result: dict[str, Any], subject: Plan | Run) -> None:
    score = score_survey(subject)
    result["survey"] = score.figures()
    for entry, zone in zip(result.get("zones", ()), subject.scenario.zones, strict=False):
        if not zone.keepout and (share := score.share_within(zone.holds)) is not None:
            entry["share"] = share
