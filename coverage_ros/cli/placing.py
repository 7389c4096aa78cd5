"""`check`, `evaluate` and `plan`: the commands in which nothing drives."""

import time
from collections import Counter
from dataclasses import asdict
from pathlib import Path

import click

from coverage_ros.cli.options import (
    RESULT_FILES,
    formats_option,
    json_flag,
    load,
    output_options,
    parameters_option,
    scenario_options,
)
from coverage_ros.cli.sizing import (
    CURVE_FILES,
    find_count,
    goal_options,
    has_auto_count,
    sizing_result,
    write_curve,
)
from coverage_ros.cli.terminal import describe, progress_bar, show_notes, show_result
from coverage_ros.errors import InputError

_ROUTE_FILES = "routes.geojson", "routes.kml", "missions/*.plan"
_PLACE_FILES = "plan.csv", "plan.geojson", "plan.kml", "plan.html"
_PLAN_FILES = (*RESULT_FILES, *_PLACE_FILES, *CURVE_FILES, *_ROUTE_FILES)


@click.command()
@scenario_options
@parameters_option
@output_options(required=False)
@json_flag
def check(
    source: str,
    changes: tuple[str, ...],
    parameter_file: str,
    folder: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Validate a scenario, and say what was read from its files and what was left.

    With -o it also draws the world and the density, so that a wrong origin or scale shows.
    """
    from coverage_ros.analysis.results import world_result
    from coverage_ros.control.docking.outlook import outlook
    from coverage_ros.control.reach import reach_warnings
    from coverage_ros.formats.output.results import check_folder, clear_folder, write_result
    from coverage_ros.formats.reading.inventory import inventory
    from coverage_ros.model.densities import PointsTerm
    from coverage_ros.planning.compatibility import check_plannable
    from coverage_ros.simulation.limits import check_simulable

    with inventory() as files:
        scenario = load(source, changes, parameter_file)
    check_plannable(scenario)
    show_notes(reach_warnings(scenario))
    try:
        check_simulable(scenario)
    except InputError as error:
        show_notes([f"`simulate` would refuse it: {error}"])
    result = world_result(scenario)
    result.update(files=list(map(asdict, files)), notes=[*scenario.world.notes, *scenario.notes])
    if (charging := outlook(scenario)) is not None:
        result["charging"] = charging._asdict() | {"headline": charging.headline}
    if folder:
        from coverage_ros.analysis.figures import world_figure

        check_folder(folder, RESULT_FILES, force)
        figure = world_figure(scenario)
        clear_folder(folder, RESULT_FILES)
        write_result(folder, result, figure)
    terms = Counter(
        f"{len(term.points):,} points" if isinstance(term, PointsTerm) else term.type
        for term in scenario.density.terms
    )
    sensors = Counter(robot.sensor.type for robot in scenario.robots if robot.count != "auto")
    team = [f"{n:,} with a {sensor} sensor" for sensor, n in sensors.items()]
    team += [f"any number of {robot.name}" for robot in scenario.robots if robot.count == "auto"]
    lines = [
        *describe(result),
        "Density: " + " + ".join(f"{n} x {term}" if n > 1 else term for term, n in terms.items()),
        "Robots: " + ", ".join(team),
        f"Objective: {scenario.objective}",
    ]
    world = scenario.world
    round_corners = (
        world.dimension == 2 and not world.euclidean and scenario.objective == "coverage"
    )
    if round_corners and not all(robot.sensor.line_of_sight for robot in scenario.robots):
        lines.append(
            "Sensing goes round corners, as sound does; for a camera or lidar, give the sensor "
            "`line_of_sight: true`"
        )
    if scenario.zones:
        lines.append("Zones: " + ", ".join(zone.name for zone in scenario.zones))
    if scenario.docks:
        lines.append(f"Docks: {len(scenario.docks)}")
    if charging is not None:
        lines.append(charging.headline)
    if sites := len(scenario.site_places):
        lines.append(f"Sites: {sites:,}")
    for file in files:
        lines.append(f"Read from {file.file} ({file.format}): {'; '.join(file.read)}")
        lines += [f"  Not used: {what}" for what in file.left]
    show_result(result, as_json, folder, lines)


@click.command()
@scenario_options
@click.option(
    "--positions",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="A CSV, GeoJSON or result.json file of the positions to score.",
)
@output_options(required=False)
@formats_option
@json_flag
def evaluate(
    source: str,
    changes: tuple[str, ...],
    positions: Path | None,
    folder: Path | None,
    force: bool,
    formats: tuple[str, ...],
    as_json: bool,
) -> None:
    """Score a placement, and say what failures would cost.

    The robots stand at their `start` and face their `yaw`, unless --positions is given.
    """
    from coverage_ros.analysis.results import evaluation_result
    from coverage_ros.formats.output.results import (
        check_folder,
        clear_folder,
        write_figure,
        write_json,
    )
    from coverage_ros.formats.places.positions import read_poses, with_team_of
    from coverage_ros.model.equipment import models_of
    from coverage_ros.model.team import Team
    from coverage_ros.objectives.registry import objective_for
    from coverage_ros.objectives.risk import assess_risk
    from coverage_ros.planning.starts import starting_team

    scenario = load(source, changes)
    if folder:
        check_folder(folder, RESULT_FILES, force)
    notes: list[str] = []
    if positions:
        scenario = with_team_of(positions, scenario)
        team = Team.of(scenario.robots, read_poses(positions, scenario, notes))
        show_notes(notes)
    elif models_of(scenario):
        raise InputError(
            "with `count: auto` there is no team yet; give a plan's file as --positions"
        )
    else:
        team = starting_team(scenario)
    with progress_bar() as progress:
        evaluation = objective_for(scenario).evaluate(team)
        risk = assess_risk(scenario, team, progress)
    result = evaluation_result(scenario, team, evaluation, risk)
    result["notes"] += notes
    if folder:
        from coverage_ros.analysis.figures import evaluation_figure

        clear_folder(folder, RESULT_FILES)
        write_json(folder / "result.json", result)
        figure = evaluation_figure(scenario, team.poses, result["headline"], risk.worst_spot)
        write_figure(folder / "plot", figure, formats)
    show_result(result, as_json, folder)


@click.command()
@scenario_options
@goal_options
@output_options(required=False)
@formats_option
@json_flag
def plan(
    source: str,
    changes: tuple[str, ...],
    goal: str | None,
    group: str | None,
    most: int | None,
    folder: Path | None,
    force: bool,
    formats: tuple[str, ...],
    as_json: bool,
) -> None:
    """Find the best positions, and with --goal or a budget, which robots it takes.

    With -o it also writes plan.html, a page to hand to a client.
    """
    started = time.monotonic()
    from coverage_ros.analysis.results import plan_result
    from coverage_ros.formats.output.results import check_folder, clear_folder
    from coverage_ros.planning import planner

    if goal is None and (group, most) != (None, None):
        raise InputError("--group and --most go only with --goal")
    if folder:
        check_folder(folder, _PLAN_FILES, force)
    if goal is None or has_auto_count(source, changes, group):
        scenario, sizing = load(source, changes), None
        with progress_bar() as progress:
            best = planner.plan(scenario, progress=progress, started=started, goal=goal, most=most)
    else:
        sizing = find_count(source, changes, goal, group, most)
        scenario, best = sizing.plan.scenario, sizing.plan
    result = plan_result(best)
    if sizing:
        result["sizing"] = sizing_result(sizing)
    show_notes(result["notes"][len(scenario.world.notes) + len(scenario.notes) :])
    if folder:
        from coverage_ros.analysis.plan_outputs import draw_plan, write_plan

        clear_folder(folder, _PLAN_FILES)
        write_plan(folder, best, result)
        if sizing:
            write_curve(folder, sizing, formats)
        draw_plan(folder, best, result, formats)
    show_result(result, as_json, folder)
