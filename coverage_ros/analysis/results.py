"""What result.json says, for each command."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from coverage_ros.analysis.charging import add_charges
from coverage_ros.analysis.equipment import equipment_result
from coverage_ros.analysis.headline import headline, zone_headline
from coverage_ros.analysis.route_results import (
    ROUTE_SCORING,
    add_idleness,
    add_plan_routes,
    add_run_routes,
)
from coverage_ros.analysis.zones import zone_results
from coverage_ros.control.margins import Margins
from coverage_ros.errors import InfeasibleError
from coverage_ros.model.equipment import price_of
from coverage_ros.model.links import measure_links
from coverage_ros.model.scenario import FORMAT_VERSION, Scenario
from coverage_ros.model.settings.constraints import ON_SITE
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.base import Evaluation
from coverage_ros.objectives.ideal import share_of_ideal
from coverage_ros.objectives.registry import objective_for
from coverage_ros.objectives.risk import Risk
from coverage_ros.planning.constrained.verify import verify
from coverage_ros.planning.planner import Plan
from coverage_ros.simulation.record import Run

Result = dict[str, Any]


def world_result(scenario: Scenario) -> Result:
    """What `check` gives."""
    world = scenario.world
    described = {
        "kind": world.kind,
        "size": world.size,
        "parts": world.parts,
        "bounds": list(world.bounds),
    }
    if world.georeference:
        described["crs"] = world.georeference.crs
    return {"version": FORMAT_VERSION, "world": described}


def evaluation_result(scenario: Scenario, team: Team, evaluation: Evaluation, risk: Risk) -> Result:
    """What `evaluate` gives: the placement, each robot's gradient, and what failures would cost.

    Args:
        scenario: what was scored.
        team: all of its robots, where they stand.
        evaluation: the objective there, with its gradient.
        risk: what the failure of each robot would cost.
    """
    result = _placement(scenario, team.poses, evaluation)
    for robot, gradient, loss in zip(
        result["robots"], evaluation.gradient, risk.losses, strict=True
    ):
        robot.update(gradient=gradient.tolist(), loss_if_failed=float(loss))
    result["risk"] = {
        "all_working": risk.all_working,
        "critical": scenario.names[int(np.argmax(risk.losses))],
        "spread": risk.spread,
        "worst_spot": _place(scenario, risk.worst_spot[None])[0],
    }
    return _with_headline(scenario, result)


def plan_result(plan: Plan) -> Result:
    """What `plan` gives."""
    result = _placement(plan.scenario, plan.team.poses, plan.evaluation)
    result["converged"] = bool(plan.solution.converged)
    result["planner"] = {"method": plan.scenario.planner.method, **plan.solution.details}
    if equipment := result["planner"].pop("equipment", None):
        result["equipment"] = equipment_result(plan.scenario, equipment)
    result["notes"] += plan.solution.notes
    if plan.routes:
        add_plan_routes(result, plan)
    return _with_headline(plan.scenario, result)


def run_result(run: Run) -> Result:
    """What `simulate`, `run` and `report` give: the team as it stood at the last tick."""
    scenario = run.scenario_at(-1)
    if scenario.by_routes:
        value = ROUTE_SCORING[scenario.objective].value(run)
        evaluation = Evaluation(value, np.zeros((len(scenario.robots), 2)))
    else:
        evaluation = objective_for(scenario).evaluate(run.team_at(-1))
    at_rest = max(ON_SITE, 3 * Margins.of(scenario, 0.0).tolerance(len(scenario.robots)))
    result = _placement(scenario, run.poses[-1], evaluation, run.alive[-1], at_rest)
    result["at_rest"] = bool(run.converged)
    result["converged"] = result["at_rest"] and not any(said.reason for said in run.complaints)
    statuses = run.last_statuses | {said.robot: said for said in run.complaints}
    for robot in result["robots"]:
        if said := statuses.get(robot["name"]):
            robot.update(status=said.status, reason=said.reason)
    result["duration"] = float(run.times[-1])
    if run.collisions is not None:
        result["collisions"] = run.collisions
    result["notes"] += run.notes
    if scenario.by_routes:
        add_run_routes(result, run)
    elif scenario.simulation.failures.mtbf:
        result["objective"]["realized"] = objective_for(scenario).value(
            run.team_at(-1).all_working()
        )
    if "patrol" not in result:
        add_idleness(result, run)
    if run.charges:
        add_charges(result, run)
    if scenario.asks_for_views and scenario.control.law == "distributed":
        result["notes"].append(
            "the `distributed` law does not aim for a zone's `views`; `planned` does"
        )
    return _with_headline(scenario, result)


def _with_headline(scenario: Scenario, result: Result) -> Result:
    for zone in result.get("zones", ()):
        zone["headline"] = zone_headline(scenario, zone)
    return result | {"headline": headline(scenario, result)}


def _placement(
    scenario: Scenario,
    poses: Array,
    evaluation: Evaluation,
    alive: Mask | None = None,
    on_site: float = ON_SITE,
) -> Result:
    """`on_site` is the metres within which a robot counts as being on one of the sites."""
    alive = np.ones(len(poses), dtype=bool) if alive is None else alive
    working, positions = Team.of(scenario.robots, poses).subset(alive), poses[:, :2]
    places = _place(scenario, positions)
    for place, yaw in zip(places, poses[:, 2].tolist(), strict=True):
        place["yaw"] = math.remainder(yaw, math.tau) if math.isfinite(yaw) else None
    result = {
        **world_result(scenario),
        "objective": _objective(scenario, evaluation),
        "robots": [
            {"name": robot.name, "group": robot.group or robot.name, **place, "alive": works}
            for robot, place, works in zip(scenario.robots, places, alive.tolist(), strict=True)
        ],
        "notes": [*scenario.world.notes, *scenario.notes],
    }
    if (unreached := scenario.world.unreached(working.positions)) is not None:
        result["world"]["unreached"] = unreached
    if scenario.constrained:
        exempt = np.array([robot.installed or robot.goal is not None for robot in scenario.robots])
        bound = replace(working, fixed=exempt[alive])
        result["constraints"] = _constraints(scenario, bound, on_site)
    if len(scenario.site_places):
        sites = scenario.sites_at(positions, on_site)
        for robot, site in zip(result["robots"], sites, strict=True):
            robot["site"] = site
    if scenario.zones:
        result["zones"] = zone_results(scenario, working)
    if any(robot.price is not None for robot in scenario.robots):
        result["price"] = price_of(scenario.robots)
    for robot, entry in zip(scenario.robots, result["robots"], strict=True):
        if robot.sensor.directional:
            entry["fov"] = robot.sensor.fov
    if scenario.constraints.connectivity:
        result["connectivity"] = _connectivity(scenario, working, np.array(scenario.names)[alive])
    return result


def _place(scenario: Scenario, points: Array) -> list[Result]:
    """Each point's position, and its lon/lat in a georeferenced world; null if never seen."""
    forms = {"position": points}
    if georeference := scenario.world.georeference:
        forms["lonlat"] = georeference.to_lonlat(points)
    known = np.isfinite(points[:, 0])
    return [
        {key: form[index].tolist() if known[index] else None for key, form in forms.items()}
        for index in range(len(points))
    ]


def _objective(scenario: Scenario, evaluation: Evaluation) -> Result:
    described: Result = {"name": scenario.objective, "value": float(evaluation.value) + 0.0}
    if scenario.objective == "worst_case":
        described["unit"] = scenario.world.distance_unit
    elif scenario.objective == "patrol":
        described["unit"] = "s"
    if (share := share_of_ideal(scenario, evaluation.value)) is not None:
        described["share"] = share
    if evaluation.interval is None:
        return {**described, "failures": "exact"}
    return {
        **described,
        "failures": "sampled",
        "samples": evaluation.samples,
        "interval": list(evaluation.interval),
        "confidence": scenario.accuracy.confidence,
    }


def _constraints(scenario: Scenario, team: Team, on_site: float) -> Result:
    try:
        verify(scenario, team, on_site)
    except InfeasibleError as error:
        return {"met": False, "reason": str(error)}
    return {"met": True}


def _connectivity(scenario: Scenario, team: Team, names: Any) -> Result:
    links = measure_links(team.positions, scenario.constraints.connectivity, scenario.world)
    nodes = [*names.tolist(), "(base)"]
    described = {
        "connected": bool(links.connected),
        "longest_link": links.longest_link if math.isfinite(links.longest_link) else None,
        "algebraic_connectivity": links.algebraic_connectivity,
        "links": [[nodes[first], nodes[second]] for first, second in links.pairs.tolist()],
    }
    if links.connectivity and links.connectivity.survives:
        described["survives"] = links.survives
    if links.log_determinant is not None:
        described["log_determinant"] = links.log_determinant
    return described
