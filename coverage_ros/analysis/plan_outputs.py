"""Write a plan into an output folder: first what it found, and then its pictures and its page."""

from collections.abc import Sequence
from pathlib import Path

from coverage_ros.analysis import figures
from coverage_ros.analysis.equipment import curve_table
from coverage_ros.analysis.report.client import write_client_page
from coverage_ros.analysis.results import Result
from coverage_ros.formats.output.placement import write_placement
from coverage_ros.formats.output.results import write_figure, write_json
from coverage_ros.formats.output.routes import write_routes
from coverage_ros.formats.tabular.tables import write_csv
from coverage_ros.objectives.risk import weak_points
from coverage_ros.planning.planner import Plan


def write_plan(folder: Path, plan: Plan, result: Result) -> None:
    """Write result.json, the places and routes, and curve.csv for `count: auto`.

    Args:
        folder: must exist. Files of the same names in it are replaced.
        plan: gives the poses, and the routes if it has any.
        result: the plan's figures, which go into result.json as they are.
    """
    write_json(folder / "result.json", result)
    write_placement(folder, plan.scenario, plan.scenario.names, plan.team.poses)
    if plan.routes:
        write_routes(folder, plan.scenario, plan.routes)
    if "equipment" in result:
        write_csv(folder / "curve.csv", *curve_table(result["equipment"]))


def draw_plan(folder: Path, plan: Plan, result: Result, formats: Sequence[str] = ()) -> None:
    """Write plot.png, curve.png for `count: auto`, and plan.html.

    Args:
        folder: the output folder, which exists.
        plan: what to show.
        result: what result.json holds.
        formats: more formats than PNG for the pictures: "svg" and "pdf".
    """
    weak = None if plan.routes else weak_points(plan.scenario, plan.team)
    figure = figures.plan_figure(plan, result["headline"], weak.worst_spot if weak else None)
    write_figure(folder / "plot", figure, formats)
    if "equipment" in result:
        write_figure(folder / "curve", figures.price_figure(result["equipment"]), formats)
    write_client_page(folder, plan, result, weak, figures.title_height(figure))
