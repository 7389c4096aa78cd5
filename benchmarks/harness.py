"""What every benchmark uses: a row of results, timers, and a printer that saves the rows."""

import os
import shlex
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

from joblib import Parallel, delayed

from benchmarks import figures

T, R = TypeVar("T"), TypeVar("R")


class Row(NamedTuple):
    """One measured figure. `met` is None where there is no target.

    The manual shows `what` and `measured` alone, so a peer's figure belongs in `measured`.
    """

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


class Skipped(Row):
    """A row that says why a figure cannot be measured here. It is printed, but not saved."""


class Detail(Row):
    """One of many cases that a later row sums up. It is printed, but not saved."""


def best_time(function: Callable[[], object], repeats: int = 5, seconds: float = 0.0) -> float:
    """The shortest wall time of at least `repeats` calls, which go on for at least `seconds`."""
    times: list[float] = []
    until = time.perf_counter() + seconds
    while len(times) < repeats or time.perf_counter() < until:
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def least_time(function: Callable[[], object], seconds: float) -> float:
    """The least processor time of calls that go on for so many `seconds` of it."""
    times: list[float] = []
    until = time.process_time() + seconds
    while (start := time.process_time()) < until:
        function()
        times.append(time.process_time() - start)
    return min(times)


def on_all_cores(function: Callable[[T], R], cases: Iterable[T]) -> list[R]:
    """The result for each case. This is for outcomes, since a full machine distorts times."""
    return list(Parallel(n_jobs=-1)(map(delayed(function), cases)))


def show(rows: Iterable[Row], name: str | None = None, whole: bool = True) -> None:
    """Print rows as they come, as a Markdown table, and save each one at once.

    A row takes the place of the saved figure of the same `what`. Other saved figures stay, unless
    the run is whole: it had no arguments, skipped nothing, and came to its end.

    Args:
        rows: What the benchmark yields.
        name: The benchmark whose figures these are. By default, it is the one that Python ran.
        whole: False if these are only some of its rows.
    """
    name, arguments = name or Path(sys.argv[0]).stem, shlex.join(sys.argv[1:])
    source = figures.describe_commit(), figures.describe_machine(), arguments
    old, new = figures.load(name), []
    for row in printed(rows):
        if isinstance(row, Skipped):
            whole = False
        elif not isinstance(row, Detail):
            new.append(figures.Figure(row.what, row.measured, *source))
            figures.save(name, figures.merged(old, new))
    if whole and new and not arguments:
        figures.save(name, new)


def printed(rows: Iterable[Row]) -> Iterator[Row]:
    """Pass rows on, after printing each beside its target."""
    print("| What | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    for row in rows:
        verdict = "" if row.met is None else "yes" if row.met else "**no**"
        print(f"| {row.what} | {row.measured} | {row.target} | {verdict} |", flush=True)
        yield row


def data_folder() -> Path | None:
    """The folder of other people's files that COVERAGE_ROS_DATA names, if it is set."""
    return Path(folder).resolve() if (folder := os.environ.get("COVERAGE_ROS_DATA")) else None
