"""The command line's start, and `report` on a long bag."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, best_time, show
from coverage_ros.formats.bags.storage import Bag
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import topics

_COMMAND = (sys.executable, "-m", "coverage_ros")
_LAP = 20  # seconds
_SCENARIO = """
world: {area: [[0, 0], [200, 0], [200, 150], [0, 150]]}
density:
  - {type: uniform, value: 0.2}
  - {type: gaussian, center: [140, 90], sigma: 25}
robots:
  - {count: 30, sensor: {type: gaussian, sigma: 10}}
  - {count: 20, sensor: {type: tanh, radius: 25, range: 22}}
simulation:
  duration: 20
  failures:
    events: [{time: 8, robot: robot_3}, {time: 15, robot: robot_3, action: recover}]
"""


def run() -> Iterator[Row]:
    """Report on one minute and on ten of 50 robots at 10 Hz."""
    seconds = best_time(lambda: _call("--help"))
    yield Row("`coverage-ros --help`", f"{seconds:.2f} s", "under 0.3 s", seconds < 0.3)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "team.yaml").write_text(_SCENARIO)
        _call("simulate", folder / "team.yaml", "-o", folder / "lap")
        (short, _, _), (long, memory, page) = (_report(folder, length) for length in (60, 600))
    yield Row("Report on 10 minutes of 50 robots", f"{long:.1f} s", "under 60 s", long < 60)
    yield Row("Its peak memory", f"{memory:.0f} MB", "under 1 GB", memory < 1000)
    yield Row("Its page", f"{page:.1f} MB", "under 15 MB", page < 15)
    ratio = long / short
    yield Row("Its time over that for 1 minute", f"{ratio:.1f}×", "10× at most", ratio < 11)


def _report(folder: Path, duration: int) -> tuple[float, float, float]:
    """The processor seconds and the megabytes that `report` takes, and the megabytes of its page.

    The bag repeats one simulated lap. So its team never rests, and has a failure in every lap.
    """
    bag, reported = folder / f"bag{duration}", folder / f"report{duration}"
    records, once = list(Bag(folder / "lap")), (topics.MISSION, topics.WORLD, topics.DENSITY)
    with BagWriter(bag) as writer:
        for start in range(0, duration, _LAP):
            for topic, kind, seconds, data in records:
                if not start or topic not in [latched.name for latched in once]:
                    writer.write(topics.Topic(topic, kind), start + seconds, data)
    seconds, memory = _call("report", bag, "-o", reported)
    return seconds, memory, (reported / "report.html").stat().st_size / 1e6


def _call(*words: object) -> tuple[float, float]:
    """Run a command, and return its processor seconds and its peak memory in megabytes."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*_COMMAND, *map(str, words)], **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{words[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


if __name__ == "__main__":
    show(run())
