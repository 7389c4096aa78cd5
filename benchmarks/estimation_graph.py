"""Whether 32 controller nodes hold 5 Hz in real time while they explore."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.graph import RATE, command_for, in_real_time, start_ros
from benchmarks.harness import Row, show


def run() -> Iterator[Row]:
    """A real `coverage-ros run`, in a world like the peer's."""
    start_ros(17)
    places = np.random.default_rng(0).uniform(0, 1024, (32, 2)).tolist()
    scenario = {
        "world": {"area": [[0, 0], [1024, 0], [1024, 1024], [0, 1024]]},
        "density": [{"type": "gaussian", "center": place, "sigma": 45} for place in places],
        "estimation": {"footprint": 32},
        "robots": [{"count": 32, "max_speed": 5}],
        "control": {"rate": RATE},
        "simulation": {"duration": 10**5},
    }
    with tempfile.TemporaryDirectory() as folder:
        rate, *_, figures = in_real_time(command_for(Path(folder), scenario))
    yield Row("32 controller nodes that explore", figures, "5 Hz", rate >= 0.99 * RATE)


if __name__ == "__main__":
    show(run())
