"""`simulate`."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from coverage_ros.cli.options import (
    RUN_FILES,
    compare_flag,
    formats_option,
    gif_flag,
    json_flag,
    load,
    output_options,
    parameters_option,
    positions_option,
    scenario_options,
)
from coverage_ros.cli.terminal import progress_bar, show_notes, show_result

if TYPE_CHECKING:
    from coverage_ros.model.scenario import Scenario
    from coverage_ros.model.types import Progress
    from coverage_ros.simulation.record import Run, Tick
    from coverage_ros.simulation.rest import RestWatch


@click.command()
@scenario_options
@parameters_option
@positions_option
@output_options(required=True)
@click.option("--bag/--no-bag", default=True, help="Whether to record a bag. It is by default.")
@click.option("--page/--no-page", default=True, help="Whether to write report.html, as by default.")
@click.option(
    "--until-rest",
    "rest",
    metavar="SECONDS",
    type=click.FloatRange(min=0, min_open=True),
    help="End early, once all that is scripted has happened and no robot has moved for this long.",
)
@formats_option
@gif_flag
@compare_flag
@json_flag
def simulate(
    source: str,
    changes: tuple[str, ...],
    parameter_file: str,
    positions: str,
    folder: Path,
    force: bool,
    bag: bool,
    formats: tuple[str, ...],
    gif: bool,
    compare: bool,
    as_json: bool,
    page: bool,
    rest: float | None,
) -> None:
    """Run the team in this process, as fast as it can.

    It needs no ROS, and the same seed gives the same result.
    """
    from coverage_ros.analysis.outputs import Extras, write_run
    from coverage_ros.control.compatibility import check_drivable
    from coverage_ros.formats.output.results import check_folder, clear_folder
    from coverage_ros.objectives.registry import objective_for
    from coverage_ros.planning.starts import starting_team
    from coverage_ros.simulation import loop
    from coverage_ros.simulation.limits import check_simulable
    from coverage_ros.simulation.rest import RestWatch

    scenario = load(source, changes, parameter_file, positions)
    check_drivable(scenario)
    check_simulable(scenario)
    check_folder(folder, RUN_FILES, force)
    team = starting_team(scenario)
    if not scenario.by_routes:
        objective_for(scenario).value(team)  # refuses while old results still stand
    clear_folder(folder, RUN_FILES)
    until = RestWatch(scenario, rest) if rest else None
    with progress_bar() as progress:
        if bag:
            run = _record(scenario, folder / "bag", progress, until)
        else:
            run = loop.simulate(scenario, progress=progress, until=until)
        result = write_run(folder, run, Extras(formats, gif, compare, page), progress)
    show_notes(run.notes)
    show_result(result, as_json, folder)


def _record(
    scenario: "Scenario", folder: Path, progress: "Progress", until: "RestWatch | None"
) -> "Run":
    from coverage_ros.formats.bags.recording import TickRecorder
    from coverage_ros.formats.bags.writer import BagWriter
    from coverage_ros.simulation import loop

    with _deferred_interrupt() as interrupted, BagWriter(folder) as bag:
        record = TickRecorder(bag, scenario)

        def observe(tick: "Tick") -> None:
            record(tick)
            if interrupted():
                show_notes([f"the bag is complete up to {tick.time:g} s; `report` reads it"])
                raise KeyboardInterrupt

        return loop.simulate(scenario, progress=progress, observer=observe, until=until)


@contextlib.contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Defer the first Ctrl-C or SIGTERM, so that no message is half written."""
    heard: list[int] = []

    def hear(number: int, frame: object) -> None:
        if heard:
            raise KeyboardInterrupt
        heard.append(number)

    before = {number: signal.signal(number, hear) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(heard)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
