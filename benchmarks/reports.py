"""The command line's start, and `report` on a long bag."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, best_time, show

_COMMAND = (sys.executable, "-m", "coverage_ros")
_SCENARIO = """
world: {area: [[0, 0], [200, 0], [200, 150], [0, 150]]}
density:
  - {type: uniform, value: 0.2}
  - {type: gaussian, center: [140, 90], sigma: 25}
robots:
  - {count: 30, sensor: {type: gaussian, sigma: 10}}
  - {count: 20, sensor: {type: tanh, radius: 25, range: 22}}
simulation: {failures: {mtbf: 1500, mttr: 60}}
"""


def run() -> Iterator[Row]:
    """Simulate 50 robots at 10 Hz for one minute and for ten, and report on each bag."""
    seconds = best_time(
        lambda: subprocess.run([*_COMMAND, "--help"], capture_output=True, check=True)
    )
    yield Row("`coverage-ros --help`", f"{seconds:.2f} s", "under 0.3 s", seconds < 0.3)

    with tempfile.TemporaryDirectory() as name:
        (short, _, _), (long, memory, page) = (_report(Path(name), length) for length in (60, 600))
    yield Row("Report on 10 minutes of 50 robots", f"{long:.1f} s", "under 60 s", long < 60)
    yield Row("Its peak memory", f"{memory:.0f} MB", "under 1 GB", memory < 1000)
    yield Row("Its page", f"{page:.1f} MB", "under 15 MB", page < 15)
    yield Row(
        "Its time over that for 1 minute", f"{long / short:.1f}×", "about 10×", long < 12 * short
    )


def _report(folder: Path, duration: int) -> tuple[float, float, float]:
    """The seconds and megabytes that `report` takes, and the megabytes of its page."""
    source, simulated, reported = (folder / f"{name}{duration}" for name in ("in", "run", "out"))
    source.write_text(_SCENARIO)
    _call("simulate", source, "--set", f"simulation.duration={duration}", "-o", simulated)
    start = time.perf_counter()
    memory = _call("report", simulated / "bag", "-o", reported)
    return time.perf_counter() - start, memory, (reported / "report.html").stat().st_size / 1e6


def _call(*words: object) -> float:
    """Run a command, and return its peak memory in megabytes."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*_COMMAND, *map(str, words)], **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{words[0]} failed")
    return usage.ru_maxrss / 1e3


if __name__ == "__main__":
    show(run())
