"""The ROS graph: how large a team holds 5 Hz, how soon it starts, and whether memory grows.

Every run is a real `coverage-ros run` on this machine, watched by one more node. Name some of
`PARTS` as arguments to run only those.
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

from benchmarks.harness import Row, Skipped, data_folder, show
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
        self.now = self.moved = self.halted = 0.0
        self.moving: set[str] = set()  # the topics whose last command was not zero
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
            elif topic.name.endswith("cmd_vel"):
                if message.linear.x or message.linear.y or message.angular.z:
                    self.moved = self.moved or sent
                    self.moving.add(topic.name)
                elif topic.name in self.moving:
                    self.halted = max(self.halted, sent)
                    self.moving.remove(topic.name)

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
        pages = sum(int(text.split()[1]) for text in self._of_each_process("statm"))
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def processor_time(self) -> float:
        """The seconds that the run's processes have used together."""
        fields = (text.rpartition(")")[2].split() for text in self._of_each_process("stat"))
        return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")

    def interrupt(self) -> float:
        """Press Ctrl-C, and return the seconds until every process of the run has ended."""
        pids, began = _family(self.child.pid), time.monotonic()
        os.killpg(self.child.pid, signal.SIGINT)
        while time.monotonic() < began + SECONDS:
            if self.child.poll() is not None and not any(map(_is_running, pids)):
                break
            time.sleep(0.05)
        return time.monotonic() - began

    def kill(self, executable: str) -> None:
        """End the run's one process of this name, without warning."""
        commands = zip(_family(self.child.pid), self._of_each_process("cmdline"), strict=True)
        (pid,) = (pid for pid, words in commands if f"coverage_ros.ros.{executable}\0" in words)
        os.kill(pid, signal.SIGKILL)

    def _of_each_process(self, name: str) -> list[str]:
        return [Path(f"/proc/{pid}/{name}").read_text() for pid in _family(self.child.pid)]


def _is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def _family(parent: int) -> list[int]:
    """The ids of a process and of all its descendants."""
    pids = [parent]
    for pid in pids:  # which grows by each one's children
        for thread in Path(f"/proc/{pid}/task").glob("*/children"):
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                pids += map(int, thread.read_text().split())
    return pids


@contextlib.contextmanager
def running(
    command: list[str], robots: list[str], log: Any = subprocess.DEVNULL
) -> Iterator[Watch]:
    child = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
    try:
        with contextlib.closing(Watch(child, robots)) as watch:
            yield watch
    finally:
        # Left to end by themselves, 200 nodes would take both cores for half of the next run.
        for pid in _family(child.pid) if child.poll() is None else ():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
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
    return command_for(folder, scenario, *options)


def command_for(folder: Path, scenario: dict[str, Any], *options: str) -> list[str]:
    (path := folder / "scenario.yaml").write_text(json.dumps(scenario))
    return [sys.executable, "-m", "coverage_ros", "run", str(path), *options]


def in_real_time(command: list[str]) -> tuple[float, float, float, str]:
    """The Hz that a run holds, its megabytes, its seconds to end, and all figures in words."""
    robots = [f"robot_{number}" for number in range(WATCHED)]
    with running(command, robots) as watch:
        watch.until(lambda: watch.now >= 5)
        watch.sent.clear()
        start, began, used = watch.now, time.monotonic(), watch.processor_time()
        watch.until(lambda: time.monotonic() >= began + SECONDS)
        wall, memory, used = time.monotonic() - began, watch.memory(), watch.processor_time() - used
        ending = watch.interrupt()
    ticks = (watch.now - start) * RATE
    rate = min(ticks, *(len(watch.sent[topics.command(robot).name]) for robot in robots)) / wall
    median, high = np.percentile(np.concatenate([*map(watch.delays, robots)]), [50, 99]) * 1e3
    figures = (
        f"{rate:.2f} Hz, {memory:.0f} MB, {1e3 * used / ticks:.0f} ms of processor time a tick; "
        f"pose to command {median:.0f} ms, p99 {high:.0f} ms; ends {ending:.1f} s after Ctrl-C"
    )
    return rate, memory, ending, figures


def team_sizes(folder: Path) -> Iterator[Row]:
    largest = 0
    for count in SIZES:
        rate, memory, _, figures = in_real_time(run_of(folder, count))
        holds, target = rate >= 0.99 * RATE, {50: "5 Hz, under 3 GB", 100: "5 Hz"}.get(count, "")
        met = holds and memory < 3000 if target else None
        yield Row(f"{count} controller nodes, as points in an empty square", figures, target, met)
        if not holds and count >= 100:
            break
        largest = count if holds else largest
    yield Row("The largest of these teams that holds 5 Hz", str(largest))


def in_a_warehouse(folder: Path, counts: tuple[int, ...] = (50, 100, 150)) -> Iterator[Row]:
    """Robots with bodies spread from random places, so that all work out new targets."""
    if not data_folder():
        yield Skipped("Nav2's warehouse", "COVERAGE_ROS_DATA is not set")
        return
    floor = data_folder() / "maps/nav2/warehouse.yaml"
    robot = {"radius": 0.2, "drive": "differential", "max_speed": 0.5}
    for count in counts:
        scenario = {
            "world": {"map": str(floor)},
            "robots": [{**robot, "count": count, "sensor": {"type": "gaussian", "sigma": 3}}],
            "control": {"rate": RATE},
            "simulation": {"duration": 10**5},
        }
        rate, _, ending, figures = in_real_time(command_for(folder, scenario))
        what = f"{count} differential robots with a radius and Gaussian sensors in Nav2's warehouse"
        yield Row(what, figures, "5 Hz, and 5 s to end", rate >= 0.99 * RATE and ending <= 5)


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


def start_ros(domain: int) -> None:
    """Join a domain on this machine alone, which the runs that are started from here share."""
    require_ros()
    os.environ.update(SIMULATION_ENVIRONMENT, ROS_DOMAIN_ID=str(domain))
    import rclpy

    rclpy.init(args=[])


PARTS = start_of_demo, team_sizes, in_a_warehouse, endurance


def run() -> Iterator[Row]:
    start_ros(18)
    with tempfile.TemporaryDirectory() as folder:
        for part in PARTS:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                yield from part(Path(folder))


if __name__ == "__main__":
    show(run())
