"""The commands on a large warehouse with a noisy map, for the `maps` section."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from benchmarks.harness import Row, show

_STRAY_PER_RACK = 1800 / 608
_TIME_LIMIT = 5.0


class Cost(NamedTuple):
    """What one command took, from the start of its process."""

    processor: float
    wall: float
    megabytes: float


def write_warehouse(folder: Path, columns: int = 32, rows: int = 19) -> Path:
    """Write the map and a scenario for 20 robots, and return the scenario's path.

    The racks are 1 × 4 m, and a pixel is 5 cm. By default the hall is 116 × 98 m.
    """
    pixels = np.full((100 * rows + 60, 70 * columns + 80), 254, dtype=np.uint8)
    pixels[[0, -1]] = pixels[:, [0, -1]] = 0
    for top in range(40, 100 * rows, 100):
        for left in range(65, 70 * columns + 65, 70):
            pixels[top : top + 80, left : left + 20] = 0
    rng, stray = np.random.default_rng(0), round(_STRAY_PER_RACK * rows * columns)
    pixels[tuple(rng.integers(length, size=stray) for length in pixels.shape)] = 0
    Image.fromarray(pixels).save(folder / "map.pgm")
    (folder / "map.yaml").write_text(
        "{image: map.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0,\n"
        " occupied_thresh: 0.65, free_thresh: 0.196}\n"
    )
    scenario = folder / "warehouse.yaml"
    scenario.write_text(
        "world: {map: map.yaml}\n"
        "robots: [{count: 20, radius: 0.2, sensor: {type: gaussian, sigma: 8}}]\n"
    )
    return scenario


def cost_of(*arguments: str | Path) -> Cost:
    start, command = time.monotonic(), [sys.executable, "-m", "coverage_ros", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(usage.ru_utime + usage.ru_stime, time.monotonic() - start, usage.ru_maxrss / 1024)


def commands() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        scenario = write_warehouse(Path(folder))
        usual = cost_of("evaluate", scenario)
        yield Row(
            "`evaluate` for 20 robots in 116 × 98 m, with 608 racks and 1,800 stray pixels",
            f"{usual.processor:.1f} s, {usual.megabytes:.0f} MB",
            "< 6 s, < 800 MB",
            usual.processor < 6 and usual.megabytes < 800,
        )
        limited = cost_of("plan", scenario, "--set", f"planner.time_limit={_TIME_LIMIT}")
        yield Row(
            f"`plan` there with a `time_limit` of {_TIME_LIMIT:g} s, until the command has ended",
            f"{limited.wall:.1f} s, with {limited.processor:.1f} s of processor time",
        )
        larger = cost_of("evaluate", write_warehouse(Path(folder), 64, 38))
        slower, fuller = larger.processor / usual.processor, larger.megabytes / usual.megabytes
        yield Row(
            "`evaluate` in four times that warehouse",
            f"{slower:.1f} times the time, {fuller:.1f} times the memory",
            "about 4 times, at most 5",
            max(slower, fuller) <= 5,
        )


if __name__ == "__main__":
    show(commands(), "maps", whole=False)
