"""The ROS graph: how large a team holds 5 Hz, how soon it starts, and whether memory grows.

Every run is a real `coverage-ros run` on this machine, watched by one more node.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Row, show
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import decode_time
from coverage_ros.ros import require_ros
from coverage_ros.ros.bringup import SIMULATION_ENVIRONMENT

RATE = 5
SECONDS = 30
SIZES = (50, 100, 150, 200, 250, 300, 400)
WATCHED = 5  # robots whose messages are timed
ENDURANCE = 1200  # simulated seconds


class Watch:
    """When each message of a run was published, by topic."""

    def __init__(self, child: subprocess.Popen[bytes], robots: list[str]) -> None:
        from rclpy.executors import SingleThreadedExecutor  # the other gives no time of sending

        from coverage_ros.ros.messages import interface
        from coverage_ros.ros.node import CoverageNode, qos

        self.child, self._executor = child, SingleThreadedExecutor()
        self.sent: dict[str, list[float]] = defaultdict(list)
        self.now = self.moved = 0.0
        self._node = node = CoverageNode("benchmark")
        self._executor.add_node(node)
        for topic in (topics.CLOCK, *map(topics.odometry, robots), *map(topics.command, robots)):
            profile = qos(topic._replace(depth=100))
            node.create_subscription(interface(topic.type), topic.name, self._taker(topic), profile)

    def _taker(self, topic: topics.Topic) -> Callable[[Any, Any], None]:
        def take(message: Any, info: Any) -> None:
            sent = info["source_timestamp"] / 1e9
            self.sent[topic.name].append(sent)
            if topic == topics.CLOCK:
                self.now = decode_time(message.clock)
            elif not self.moved and topic.name.endswith("cmd_vel") and message.linear.x:
                self.moved = sent

        return take

    def until(self, done: Callable[[], object]) -> None:
        while not done():
            if self.child.poll() is not None:
                raise RuntimeError(f"the run ended early, with exit code {self.child.returncode}")
            self._executor.spin_once(0.05)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def delays(self, robot: str) -> np.ndarray:
        """The seconds from each pose to the next command."""
        poses = np.array(self.sent[topics.odometry(robot).name])
        commands = np.array(self.sent[topics.command(robot).name])
        poses = poses[poses < commands[-1]]
        return commands[np.searchsorted(commands, poses)] - poses

    def memory(self) -> float:
        """The resident megabytes of the run's processes together."""
        pids = [self.child.pid]
        for pid in pids:  # which grows by each one's children
            pids += map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
        pages = sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in pids)
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


@contextlib.contextmanager
def running(command: list[str], robots: list[str]) -> Iterator[Watch]:
    child = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        with contextlib.closing(Watch(child, robots)) as watch:
            yield watch
    finally:
        os.killpg(child.pid, signal.SIGKILL)  # its nodes follow; no report is wanted
        child.wait()
        time.sleep(3)


def run_of(folder: Path, count: int, *options: str, **simulation: Any) -> list[str]:
    """The command that runs `count` robots, which are still spreading out when it ends."""
    side = 10 * count**0.5
    scenario = {
        "world": {"area": [[0, 0], [side, 0], [side, side], [0, side]]},
        "density": [
            {"type": "uniform", "value": 0.1},
            {"type": "gaussian", "center": [side / 3, side / 2], "sigma": side / 5},
        ],
        "robots": [{"count": count, "max_speed": 0.3}],
        "control": {"rate": RATE},
        "simulation": {"duration": 10**5, **simulation},
    }
    (path := folder / "scenario.yaml").write_text(json.dumps(scenario))
    return [sys.executable, "-m", "coverage_ros", "run", str(path), *options]


def team_sizes(folder: Path) -> Iterator[Row]:
    largest, robots = 0, [f"robot_{number}" for number in range(WATCHED)]
    for count in SIZES:
        with running(run_of(folder, count), robots) as watch:
            watch.until(lambda watch=watch: watch.now >= 5)
            watch.sent.clear()
            start, began = watch.now, time.monotonic()
            watch.until(lambda began=began: time.monotonic() >= began + SECONDS)
            wall, memory = time.monotonic() - began, watch.memory()
        commands = min(len(watch.sent[topics.command(robot).name]) for robot in robots)
        rate = min((watch.now - start) * RATE, commands) / wall
        median, high = np.percentile(np.concatenate([*map(watch.delays, robots)]), [50, 99]) * 1e3
        holds = rate >= 0.99 * RATE
        target = {50: "5 Hz, under 3 GB", 100: "5 Hz"}.get(count, "")
        yield Row(
            f"{count} controller nodes",
            f"{rate:.2f} Hz, {memory:.0f} MB; pose to command {median:.0f} ms, p99 {high:.0f} ms",
            target,
            holds and memory < 3000 if target else None,
        )
        if not holds and count >= 100:
            break
        largest = count if holds else largest
    yield Row("The largest of these teams that holds 5 Hz", str(largest))


def start_of_demo(folder: Path) -> Iterator[Row]:
    waits = []
    for attempt in range(5):  # discovery takes seconds more in some
        began = time.time()
        with running(["make", "demo", f"OUT={folder / f'demo_{attempt}'}"], ["mast"]) as watch:
            watch.until(lambda watch=watch: watch.moved)
        waits.append(watch.moved - began)
    measured = f"{np.median(waits):.1f} s; slowest of 5, {max(waits):.1f} s"
    yield Row("A second `make demo`, until a robot moves", measured, "10 s", max(waits) < 10)


def endurance(folder: Path) -> Iterator[Row]:
    options = "--speed", "0", "--processes", "2"
    samples = []
    with running(run_of(folder, 8, *options, failures={"mtbf": 60, "mttr": 15}), []) as watch:
        for quarter in range(1, 5):
            watch.until(lambda quarter=quarter: watch.now >= ENDURANCE * quarter / 4)
            samples.append(watch.memory())
    yield Row(
        "Memory of 8 failing robots after 5, 10, 15 and 20 simulated minutes",
        ", ".join(f"{sample:.1f}" for sample in samples) + " MB",
        "no growth (under 1%)",
        samples[-1] < 1.01 * samples[0],
    )


def run() -> Iterator[Row]:
    require_ros()
    os.environ.update(SIMULATION_ENVIRONMENT, ROS_DOMAIN_ID="18")
    import rclpy

    rclpy.init(args=[])
    with tempfile.TemporaryDirectory() as folder:
        for benchmark in (start_of_demo, team_sizes, endurance):
            yield from benchmark(Path(folder))


if __name__ == "__main__":
    show(run())
