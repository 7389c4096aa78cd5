"""`sweep`."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import click

from coverage_ros.cli.options import (
    RESULT_FILES,
    formats_option,
    json_flag,
    output_options,
    parse_changes,
    scenario_options,
    split_assignments,
)
from coverage_ros.cli.terminal import columns, progress_bar, show_result
from coverage_ros.errors import InputError

_SWEEP_FILES = (*RESULT_FILES, "sweep.csv", "trials.csv")
_MOST_VALUES = 10_000


@click.command()
@scenario_options
@click.option(
    "--vary",
    metavar="KEY=VALUES",
    multiple=True,
    help="Values to try, as in robots.0.count=4..10 or planner.method=grid,auto. Repeatable.",
)
@click.option(
    "--seeds", type=click.IntRange(1), default=5, show_default=True, help="For each case."
)
@click.option(
    "--mode",
    type=click.Choice(["plan", "simulate"]),
    default="plan",
    show_default=True,
    help="Score each plan, or each simulation's mean over time.",
)
@click.option(
    "--goal",
    metavar="VALUE",
    help="Name the smallest team that reaches this value, or a share such as 95%.",
)
@click.option(
    "--jobs", type=click.IntRange(1), help="Worker processes; one for each core if absent."
)
@click.option("--dask", metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
@output_options(required=True)
@formats_option
@json_flag
def sweep(**given: Any) -> None:
    """Try one scenario over seeds and values of any key.

    Run the same command again to resume after an interruption.
    """
    from coverage_ros.analysis.sweep import summary
    from coverage_ros.analysis.sweep.trials import Study, run_study
    from coverage_ros.formats.output.results import check_folder, clear_folder, write_result
    from coverage_ros.formats.tabular.tables import write_csv
    from coverage_ros.model.scenario import FORMAT_VERSION
    from coverage_ros.objectives.goals import Goal

    folder = given["folder"]
    check_folder(folder, _SWEEP_FILES, given["force"])
    varied = {
        key: _values(text) for key, text in split_assignments("--vary", given["vary"]).items()
    }
    fixed = parse_changes(given["changes"])
    study = Study.of(given["source"], fixed, varied, given["mode"], given["seeds"])
    largest = max((case.scenario for case in study.cases), key=lambda case: len(case.robots))
    goal = None if given["goal"] is None else Goal.parse(given["goal"], largest)
    with _workers(given["jobs"], given["dask"]), progress_bar() as progress:
        folder.mkdir(parents=True, exist_ok=True)
        outcomes = run_study(study, folder / "journal.jsonl", progress)

    table = summary.case_table(study, outcomes)
    result = {"version": FORMAT_VERSION, "mode": study.mode, "cases": table.records()}
    lines = columns(*table)
    if goal is not None:
        enough = summary.smallest_team(study, table, goal.value)
        result.update(goal=goal.value, smallest_team=enough)
        lines.append(_answer(enough, varied, goal.text))
    clear_folder(folder, _SWEEP_FILES)
    write_csv(folder / "sweep.csv", *table)
    write_csv(folder / "trials.csv", *summary.trial_table(study, outcomes))
    write_result(folder, result, summary.study_figure(study, table, goal), given["formats"])
    show_result(result, given["as_json"], folder, lines)


def _answer(enough: dict[str, Any] | None, keys: Iterable[str], goal: str) -> str:
    if enough is None:
        return f"No team that was tried reaches {goal}."
    case = ", ".join(f"{key}={enough[key]}" for key in keys)
    size = f"The smallest team that reaches {goal} has {enough['team_size']}"
    return f"{size} ({case})." if case else f"{size}."


def _values(text: str) -> list[Any]:
    """The values of `1,2,5` or `4..10`."""
    from coverage_ros.formats.reading.documents import parse_value

    span = re.fullmatch(r"\s*(\d+)\.\.(\d+)\s*", text)
    values = range(int(span[1]), int(span[2]) + 1) if span else parse_value(f"[{text}]")
    if not 0 < len(values) <= _MOST_VALUES:
        raise InputError(f"--vary needs from 1 to {_MOST_VALUES:,} values, not {text!r}")
    return list(values)


@contextlib.contextmanager
def _workers(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    import joblib

    if scheduler is None:
        with joblib.parallel_config(n_jobs=jobs or -1):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(scheduler, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"--dask: no scheduler answers at {scheduler} ({error})") from error
    with client, joblib.parallel_config(backend="dask", n_jobs=-1):
        yield
