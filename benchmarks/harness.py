"""What every benchmark uses: a row of results, a timer, and a printer."""

import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

from joblib import Parallel, delayed

T, R = TypeVar("T"), TypeVar("R")


class Row(NamedTuple):
    """One measured figure. `met` is None where there is no target, or a peer is missing."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None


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


def show(rows: Iterable[Row]) -> None:
    """Print rows as they come, as a Markdown table."""
    print("| What | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    for what, measured, target, met in rows:
        verdict = "" if met is None else "yes" if met else "**no**"
        print(f"| {what} | {measured} | {target} | {verdict} |", flush=True)


def data_folder() -> Path | None:
    """The folder of other people's files that COVERAGE_ROS_DATA names, if it is set."""
    return Path(folder).resolve() if (folder := os.environ.get("COVERAGE_ROS_DATA")) else None
