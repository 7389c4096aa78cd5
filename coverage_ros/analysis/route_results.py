"""What is said of a plan or a run beyond a placement, where the objective is about routes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from coverage_ros.analysis.idleness import idleness_of
from coverage_ros.analysis.survey import score_survey, share_done
from coverage_ros.formats.output.missions import mission_notes
from coverage_ros.model.motion import Motion
from coverage_ros.model.types import TOUCHING, Array
from coverage_ros.planning.planner import Plan
from coverage_ros.simulation.record import Run

Result = dict[str, Any]


class RouteScoring(NamedTuple):
    """How one objective about routes is scored.

    Attributes:
        value: that of a whole run.
        at_tick: what the charts of a run show at a tick.
        sense: 1 if that is better when higher, and −1 if when lower.
        ends: whether the work is ever done, so that a run can converge.
        add_plan: adds what a plan's routes achieve to its result.
        add_run: adds what a run's tracks achieve to its result.
        plan_curve: if a plan has a chart, gives its times and what it shows.
    """

    value: Callable[[Run], float]
    at_tick: Callable[[Run, int], float]
    sense: int
    ends: bool
    add_plan: Callable[[Result, Plan], None]
    add_run: Callable[[Result, Run], None]
    plan_curve: Callable[[Plan], tuple[Array, Array]] | None = None


def add_plan_routes(result: Result, plan: Plan) -> None:
    """Add each robot's route to a plan's result, and what the routes achieve."""
    scenario = plan.scenario
    for index, (robot, route) in enumerate(zip(scenario.robots, plan.routes, strict=True)):
        schedule = Motion.of(robot, scenario).schedule(route, scenario.world, plan.team.yaws[index])
        result["robots"][index] |= _route(route, float(schedule[-1]))
    ROUTE_SCORING[scenario.objective].add_plan(result, plan)
    if scenario.world.georeference:
        result["notes"] += mission_notes(scenario, plan.routes)


def add_run_routes(result: Result, run: Run) -> None:
    """Add the routes that were handed out to a run's result, and what the tracks achieve.

    Where the work ends, those are the first routes. Otherwise each robot has its last.
    """
    objective = run.scenario.objective
    scoring = ROUTE_SCORING[objective]
    scoring.add_run(result, run)
    if run.routes:
        planned = {
            name: _route(corners, seconds)
            for _, routes in (run.routes[:1] if scoring.ends else run.routes)
            for name, corners, seconds in zip(
                routes.names, routes.corners, routes.seconds, strict=True
            )
        }
        for robot in result["robots"]:
            robot |= planned.get(robot["name"], {})
        result[objective]["plans"] = len(run.routes)


def add_idleness(result: Result, run: Run) -> None:
    """Add how long places went unseen to the result of a run, whatever its objective."""
    idleness, revisits = idleness_of(run), {zone.name: zone.revisit for zone in run.scenario.zones}
    result["patrol"], binding = idleness.figures(), run.scenario.objective == "patrol"
    for zone in result.get("zones", ()):
        zone |= idleness.zone_figures(zone["name"], revisits.get(zone["name"]) if binding else None)


def _route(corners: Array, seconds: float) -> Result:
    metres = float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum())
    return {"route": corners.tolist(), "route_length": metres, "route_seconds": seconds}


def _add_survey(result: Result, subject: Plan | Run) -> None:
    score = score_survey(subject)
    result["survey"] = score.figures()
    result["notes"] += score.notes
    for entry, zone in zip(result.get("zones", ()), subject.scenario.zones, strict=False):
        if not zone.keepout and (share := score.share_within(zone.holds)) is not None:
            entry["share"] = share


def _add_planned_survey(result: Result, plan: Plan) -> None:
    _add_survey(result, plan)
    for name, route in zip(plan.scenario.names, plan.routes, strict=True):
        if plan.scenario.survey.return_ and math.dist(route[0], route[-1]) > TOUCHING:
            result["notes"].append(f"no way leads back to the start of {name}")


def _add_driven_survey(result: Result, run: Run) -> None:
    _add_survey(result, run)
    if run.routes:
        result["survey"]["planned_seconds"] = max(run.routes[0][1].seconds)


def _add_planned_patrol(result: Result, plan: Plan) -> None:
    planned = dict(result["planner"].pop("patrol"))
    del planned["places"]
    zones = planned.pop("zones")
    result["patrol"] = planned
    for zone in result.get("zones", ()):
        zone |= zones.get(zone["name"], {})
    seconds = {name: loop["seconds"] for loop in planned["loops"] for name in loop["robots"]}
    for robot in result["robots"]:
        robot["route_seconds"] = seconds.get(robot["name"], 0.0)


ROUTE_SCORING = {
    "survey": RouteScoring(
        value=lambda run: score_survey(run).seconds,
        at_tick=share_done,
        sense=1,
        ends=True,
        add_plan=_add_planned_survey,
        add_run=_add_driven_survey,
        plan_curve=lambda plan: (score_survey(plan).times, score_survey(plan).shares),
    ),
    "patrol": RouteScoring(
        value=lambda run: idleness_of(run).figures()["worst_idleness"],
        at_tick=lambda run, tick: float(idleness_of(run).course[tick, 0]),
        sense=-1,
        ends=False,
        add_plan=_add_planned_patrol,
        add_run=add_idleness,
    ),
}
"""The scoring of each objective about routes, by its name."""
