"""Write all that is known of a run, or of several, into an output folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from coverage_ros.analysis import figures
from coverage_ros.analysis.animation import write_gif
from coverage_ros.analysis.estimation import learning_figure, write_estimate
from coverage_ros.analysis.idleness import idleness_of
from coverage_ros.analysis.performance import measure
from coverage_ros.analysis.report.page import Section, write_page
from coverage_ros.analysis.results import Result, run_result
from coverage_ros.analysis.tables import Table, comparison_table, idleness_table, run_tables
from coverage_ros.analysis.versus_plan import versus_plan
from coverage_ros.formats.output.results import write_figure, write_json, write_trajectory
from coverage_ros.formats.tabular.tables import write_csv
from coverage_ros.model.scenario import FORMAT_VERSION
from coverage_ros.model.types import Progress, quietly
from coverage_ros.simulation.record import Run


@dataclass(frozen=True)
class Extras:
    """What is wanted beyond the usual.

    Attributes:
        formats: more formats for the plot: "svg" and "pdf".
        gif: whether to write the replay as a GIF.
        compare: whether to add what `plan` reaches with the same robots.
        page: whether to write report.html.
    """

    formats: tuple[str, ...] = ()
    gif: bool = False
    compare: bool = False
    page: bool = True


def write_run(folder: Path, run: Run, extras: Extras, progress: Progress = quietly) -> Result:
    """Write one run's files and its report, and return its result.

    Args:
        folder: the output folder, which exists.
        run: a simulation, or what was read from a bag.
        extras: what is wanted beyond the usual files.
        progress: is told each task, and the share of it that is done.
    """
    result, section = _write_run_files(folder, run, extras, progress)
    if extras.page:
        write_page(folder / "report.html", {run.scenario.name: section}, progress)
    return result


def write_comparison(
    folder: Path, runs: Mapping[str, Run], extras: Extras, progress: Progress = quietly
) -> Result:
    """Write one report on several named runs, and each run's files under compared/1 and so on.

    Args:
        folder: the output folder, which exists.
        runs: each run, by the name that the report shows.
        extras: what is wanted beyond the usual files.
        progress: is told each task, and the share of it that is done.
    """
    results, sections = [], {}
    for number, (name, run) in enumerate(runs.items(), start=1):
        (own := folder / "compared" / str(number)).mkdir(parents=True)
        result, sections[name] = _write_run_files(own, run, extras, progress)
        results.append({"name": name, **result})
    performances = {name: section.performance for name, section in sections.items()}
    _write_tables(folder, {"summary": comparison_table(performances)})
    result = {"version": FORMAT_VERSION, "runs": results}
    write_json(folder / "result.json", result)
    write_figure(folder / "plot", figures.comparison_figure(performances), extras.formats)
    write_page(folder / "report.html", sections, progress)
    return result


def _write_run_files(
    folder: Path, run: Run, extras: Extras, progress: Progress
) -> tuple[Result, Section]:
    write_trajectory(folder / "trajectory.csv", run)
    idleness_of(run := run.drawable(), progress)
    performance = measure(run, progress)
    result = {**run_result(run), "performance": performance.headline()}
    if run.missing_plugins:
        result["objective"] = {
            "name": run.scenario.objective,
            "value": performance.samples[-1].value,
        }
        result["headline"] = (
            f"The recorded {run.scenario.objective} is {performance.samples[-1].value:,.6g}"
        )
        result.pop("zones", None)
        if not run.scenario.by_routes:
            del result["patrol"]
    elif extras.compare:
        result["plan"] = versus_plan(run, result["objective"]["value"], progress)
    if run.cut_short:
        result["cut_short"] = True
    if run.estimates:
        result["estimate"] = write_estimate(folder, run)
    write_json(folder / "result.json", result)
    # A sensor without a range sees only what its robot visits, which says little of a placement.
    ranged = "patrol" in result and not result["patrol"]["by_visits"]
    if shows_idleness := ranged or run.scenario.objective == "patrol":
        write_csv(folder / "idleness.csv", *idleness_table(run))
    tables = run_tables(performance)
    _write_tables(folder, tables)
    if run.estimates:
        figure = learning_figure(performance)
    else:
        figure = figures.run_figure(performance, result["headline"])
    write_figure(folder / "plot", figure, extras.formats)
    if extras.gif:
        write_gif(folder / "replay.gif", performance, progress)
    return result, Section(performance, tables, result, shows_idleness)


def _write_tables(folder: Path, tables: Mapping[str, Table]) -> None:
    (folder / "tables").mkdir()
    for name, table in tables.items():
        write_csv(folder / "tables" / f"{name}.csv", table.header, table.rows)
    records = {name: table.records() for name, table in tables.items()}
    write_json(folder / "report.json", {"version": FORMAT_VERSION, **records})
