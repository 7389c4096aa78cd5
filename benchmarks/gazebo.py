"""Does a team spread under Nav2's own AMCL, in Gazebo, started by gazebo.launch.py?

It needs a sourced ROS 2 with Gazebo, `ros_gz_bridge` and Nav2, and is left out without one. Three
Burgers start close together, and AMCL has its default parameters. All is judged by Gazebo's true
poses. Each run is kept in out/bench/gazebo, so delete that folder after a change.
"""

import argparse
import contextlib
import json
import math
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import rclpy
import shapely
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions

import coverage_ros
from benchmarks.harness import Row, Skipped, data_folder, show
from coverage_ros.resources import resource
from coverage_ros.ros import gazebo
from coverage_ros.ros.graph import private_domain
from coverage_ros.ros.parameter_files import with_parameters
from coverage_ros.simulation.loop import simulate
from coverage_ros.simulation.rest import RestWatch

_KEPT = Path("out/bench/gazebo")
_NAMES = ("robot_0", "robot_1", "robot_2")
_RADIUS = 0.105
_LIMIT = 400.0  # simulated seconds from the start
_REST = 8.0  # simulated seconds for which all must stand, and say that they are settled
_PATIENCE = 120.0  # wall seconds without a pose from Gazebo
_LDS = {"min_range": 0.12, "noise": 0.01}


def _sites(data: Path) -> dict[str, tuple[Path, complex]]:
    """Each map, and the corner from which its team starts."""
    return {
        "lab": (data / "amcl/lab.yaml", 0.5 + 0.5j),
        "tb3_sandbox": (data / "maps/nav2/tb3_sandbox.yaml", -2.1 - 0.55j),
        "office": (resource("config") / "office/floor.yaml", 7 + 6.3j),
    }


def _write_scenario(folder: Path, site: tuple[Path, complex], seed: int) -> Path:
    rng, (floor, corner) = np.random.default_rng(seed), site
    starts = corner + np.array([0, 0.5j, 0.5]) + rng.uniform(-0.05, 0.05, (3, 2)) @ [1, 1j]
    robots = [
        {"name": name, "start": [start.real, start.imag], "yaw": float(rng.uniform(-3, 3))}
        for name, start in zip(_NAMES, starts.tolist(), strict=True)
    ]
    simulation = {"duration": _LIMIT, "lidar": _LDS}
    scenario = {"world": {"map": str(floor)}, "robots": robots, "simulation": simulation}
    (path := folder / "scenario.yaml").write_text(yaml.safe_dump({**scenario, "seed": seed}))
    return path


class _Launch:
    """A running launch file, and what Gazebo and /diagnostics say of its robots."""

    def __init__(self, scenario: Path, speed: float, undo: contextlib.ExitStack) -> None:
        self.folder, self._undo = scenario.parent, undo
        undo.enter_context(private_domain())
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        undo.callback(rclpy.try_shutdown)
        self._node, self._executor = rclpy.create_node("judge"), rclpy.get_global_executor()
        self._executor.add_node(self._node)
        self.time, self.words = 0.0, dict.fromkeys(_NAMES, "held")
        self.tracks: dict[str, list[tuple[float, complex, float]]] = {name: [] for name in _NAMES}
        self.reported: dict[str, list[tuple[float, complex, float]]] = {name: [] for name in _NAMES}
        self._node.create_subscription(DiagnosticArray, "/diagnostics", self._read, 100)
        for name in _NAMES:
            self._follow(Odometry, f"/{name}/ground_truth", self.tracks[name], _yaw)
            self._follow(
                PoseWithCovarianceStamped, f"/{name}/amcl_pose", self.reported[name], _sigma
            )
        arguments = f"scenario:={scenario} params:=burger localizer:=amcl gui:=false speed:={speed}"
        self._launch = self.spawn(*f"ros2 launch coverage_ros gazebo.launch.py {arguments}".split())
        self.until(
            lambda: not any(it.startswith(("held", "stopped")) for it in self.words.values())
        )

    def spawn(self, *words: str) -> subprocess.Popen:
        """Run a command until the end of the trial."""
        log = self._undo.enter_context((self.folder / "launch.log").open("a"))
        child = subprocess.Popen(words, stdout=log, stderr=log, preexec_fn=os.setpgrp)
        self._undo.callback(_end, child)
        return child

    def until(self, done: Callable[[], bool], seconds: float = _LIMIT) -> bool:
        """Wait for `done`, for at most some simulated `seconds`."""
        deadline, idle = self.time + seconds, 0.0
        while not done() and self.time < deadline:
            before = self.time
            self._executor.spin_once(timeout_sec=0.1)
            idle = 0.0 if self.time > before else idle + 0.1
            if idle > _PATIENCE or self._launch.poll() is not None:
                raise RuntimeError(f"Gazebo has stopped; see {self.folder / 'launch.log'}")
        return done()

    def stands(self, name: str, seconds: float) -> bool:
        """Whether a robot has moved by under 5 mm in the last `seconds`."""
        now, place, _ = self.tracks[name][-1]
        for time, earlier, _ in reversed(self.tracks[name]):
            if abs(earlier - place) > 0.005 or time < now - seconds:
                return time < now - seconds
        return False

    def at_rest(self) -> bool:
        settled = all(words.startswith("settled") for words in self.words.values())
        return settled and all(self.stands(name, _REST) for name in _NAMES)

    def way_since(self, name: str, since: float) -> float:
        """The metres that a robot has driven since a time."""
        places = [place for time, place, _ in self.tracks[name] if time >= since]
        return float(np.abs(np.diff(places)).sum())

    def estimate_pose(self, name: str) -> None:
        """Do as an operator does with RViz's 2D Pose Estimate, who is 0.2 m and 0.15 rad off."""
        _, place, yaw = self.tracks[name][-1]
        message = PoseWithCovarianceStamped()
        message.header.frame_id, pose = "map", message.pose.pose
        pose.position.x, pose.position.y = place.real + 0.14, place.imag - 0.14
        pose.orientation.z, pose.orientation.w = (
            math.sin(yaw / 2 + 0.075),
            math.cos(yaw / 2 + 0.075),
        )
        message.pose.covariance[[0, 7, 35]] = 0.25, 0.25, 0.0685
        publisher = self._node.create_publisher(type(message), f"/{name}/initialpose", 1)
        self.until(lambda: publisher.get_subscription_count() >= 2, 30)
        self.until(lambda: False, 1)  # for the subscribers to match it in turn
        publisher.publish(message)

    def _follow(self, kind: type, topic: str, rows: list, figure: Callable) -> None:
        def take(message: Odometry) -> None:
            stamp, position = message.header.stamp, message.pose.pose.position
            self.time = max(self.time, time := stamp.sec + stamp.nanosec / 1e9)
            rows.append((time, complex(position.x, position.y), figure(message.pose)))

        self._node.create_subscription(kind, topic, take, 100)

    def _read(self, array: DiagnosticArray) -> None:
        for status in array.status:
            if status.hardware_id in self.words:
                self.words[status.hardware_id] = status.message


def _yaw(pose: object) -> float:
    return 2 * math.atan2(pose.pose.orientation.z, pose.pose.orientation.w)


def _sigma(pose: object) -> float:
    return math.sqrt(max(np.linalg.eigvalsh(pose.covariance.reshape(6, 6)[:2, :2])[-1], 0.0))


def _end(child: subprocess.Popen) -> None:
    """As Ctrl-C does, and then by force."""
    child.send_signal(signal.SIGINT)
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(30)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGKILL)


def _least_gap(launch: _Launch, scenario: coverage_ros.Scenario) -> float:
    """The least metres between a body and a wall or another body."""
    world, times = scenario.world, np.arange(0, launch.time, 0.05)
    cells = world.from_grid(np.argwhere(world.cells == 100)[:, ::-1] + 0.5)
    walls = shapely.STRtree(
        shapely.box(*(cells - world.resolution / 2).T, *(cells + world.resolution / 2).T)
    )
    tracks = [
        np.interp(times, *list(zip(*rows, strict=True))[:2]) for rows in launch.tracks.values()
    ]
    places = shapely.points(np.concatenate(tracks).real, np.concatenate(tracks).imag)
    gaps = [np.abs(one - other).min() - 2 * _RADIUS for one, other in combinations(tracks, 2)]
    return float(min(*gaps, walls.query_nearest(places, return_distance=True)[1].min() - _RADIUS))


def spreading(path: Path, speed: float) -> dict:
    """Run a team until it rests, and compare what it gains with what `simulate` does."""
    scenario = with_parameters(coverage_ros.load_scenario(path), "burger")
    with contextlib.ExitStack() as undo:
        launch = _Launch(path, speed, undo)
        began, rested = launch.time, launch.until(launch.at_rest)
    ends = [rows[-1][1] for rows in launch.tracks.values()]
    simulated = simulate(scenario, until=RestWatch(scenario, _REST)).poses[:, :, :2]
    first, best, reached = (
        coverage_ros.evaluate(scenario, places).value
        for places in (simulated[0], simulated[-1], [[end.real, end.imag] for end in ends])
    )
    errors = [
        abs(place - np.interp(time, *list(zip(*launch.tracks[name], strict=True))[:2]))
        for name, rows in launch.reported.items()
        for time, place, _ in rows
    ]
    return {
        "seconds": launch.time - began - _REST if rested else None,
        "share": (reached - first) / (best - first),
        "gap": _least_gap(launch, scenario),
        "sigma": float(np.median([row[2] for rows in launch.reported.values() for row in rows])),
        "error": float(np.median(errors)),
        "words": launch.words,
    }


def misleading(path: Path, speed: float) -> dict:
    """Restart the AMCL of one robot and carry another off, each while it drives. Then mend both."""
    scenario = coverage_ros.load_scenario(path)
    with contextlib.ExitStack() as undo:
        launch, found = _Launch(path, speed, undo), {}
        for fault, mislead in (("restarted", _restart_amcl), ("carried", _carry_off)):
            launch.until(lambda: _drivers(launch))
            name = _drivers(launch)[0]
            since = mislead(launch, name, scenario)
            launch.until(lambda name=name: launch.stands(name, 4.0), 30)
            found[fault] = {"way": launch.way_since(name, since), "said": launch.words[name]}
            launch.estimate_pose(name)
            going = launch.until(lambda name=name: not launch.words[name].startswith("stopped"), 30)
            found[fault]["went_on"] = going
        return {**found, "rested": launch.until(launch.at_rest), "words": launch.words}


def _drivers(launch: _Launch) -> list[str]:
    """The robots that drive at speed, far from their starts."""
    return [
        name
        for name, rows in launch.tracks.items()
        if abs(rows[-1][1] - rows[0][1]) > 1.5 and abs(rows[-1][1] - rows[-10][1]) > 0.08
    ]


def _restart_amcl(launch: _Launch, name: str, scenario: coverage_ros.Scenario) -> float:
    """Return the time of the new AMCL's first pose, which is the robot's start."""
    log = (launch.folder / "launch.log").read_text()
    for pid in map(int, re.findall(r"\[amcl-\d+\]: process started with pid \[(\d+)\]", log)):
        words = Path(f"/proc/{pid}/cmdline").read_text().split("\0")[:-1]
        if f"__ns:=/{name}" in words:
            os.kill(pid, signal.SIGKILL)
            launch.spawn(*words, "-p", "autostart_node:=true")
    start, reported = launch.tracks[name][0][1], launch.reported[name]
    launch.until(lambda: abs(reported[-1][1] - start) < 0.1, 60)
    return reported[-1][0]


def _carry_off(launch: _Launch, name: str, scenario: coverage_ros.Scenario) -> float:
    """Set the robot down at its start, turned, and return the time at which it is there."""
    _, start, yaw = launch.tracks[name][0]
    turn = f"z: {math.sin(yaw / 2)}, w: {math.cos(yaw / 2)}"
    request = (
        f'name: "{name}", position: {{x: {start.real}, y: {start.imag}}}, orientation: {{{turn}}}'
    )
    words = (
        "gz service -s /world/coverage/set_pose --reqtype gz.msgs.Pose --reptype gz.msgs.Boolean"
    )
    since, environment = launch.time, {**os.environ, **gazebo.environment()}
    command = [*words.split(), "--timeout", "20000", "--req", request]
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL):
        launch.until(lambda: abs(launch.tracks[name][-1][1] - start) < 0.3, 60)
    return next(
        time for time, at, _ in launch.tracks[name] if time > since and abs(at - start) < 0.3
    )


def _kept(trial: Callable, site: str, seed: int, speed: float) -> dict:
    folder = (_KEPT / f"{trial.__name__}-{site}-{seed}").resolve()
    if not (outcome := folder / "outcome.json").exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        scenario = _write_scenario(folder, _sites(data_folder())[site], seed)
        outcome.write_text(json.dumps(trial(scenario, speed), indent=1))
    return json.loads(outcome.read_text())


def run(
    sites: tuple[str, ...] = ("lab", "tb3_sandbox", "office", "faults"),
    seeds: int = 5,
    first: int = 0,
    speed: float = 1.0,
) -> Iterator[Row]:
    if not (shutil.which("ros2") and shutil.which("gz") and data_folder()):
        yield Skipped(
            "Left out", "it needs a sourced ROS 2 with Gazebo and Nav2, and COVERAGE_ROS_DATA"
        )
        return
    for site in (site for site in sites if site != "faults"):
        runs = [_kept(spreading, site, seed, speed) for seed in range(first, first + seeds)]
        shares, gap = [it["share"] for it in runs], min(it["gap"] for it in runs)
        times = [it["seconds"] for it in runs if it["seconds"] is not None]
        yield Row(f"{site}: the least gap of a body", f"{gap:.3f} m", "> 0", gap > 0.002)
        rested = f"{len(times)} of {seeds}, after at most {max(times, default=math.nan):.0f} s"
        yield Row(f"{site}: at rest", rested, "all", len(times) == seeds)
        listed = ", ".join(f"{share:.1%}" for share in shares)
        yield Row(f"{site}: of the gain of `simulate`", listed, "≥ 95%", min(shares) >= 0.95)
        sigma, error = (np.median([it[key] for it in runs]) for key in ("sigma", "error"))
        yield Row(f"{site}: AMCL's median σ, and its error", f"{sigma:.2f} m, {error:.2f} m")
    if "faults" in sites:
        found = _kept(misleading, "office", first, speed)
        for fault, what in (
            ("restarted", "its AMCL is restarted"),
            ("carried", "it is carried off"),
        ):
            way, said, went_on = found[fault].values()
            met = way <= 0.2 and said.startswith("stopped")
            yield Row(f"How far a robot drives once {what}", f"{way:.2f} m; {said}", "≤ 0.2 m", met)
            yield Row("It goes on after a 2D Pose Estimate", str(went_on), "True", went_on)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--sites", nargs="+", help="of lab, tb3_sandbox, office and faults")
    parser.add_argument("--seeds", type=int, help="how many runs at each site")
    parser.add_argument("--first", type=int, help="the first seed")
    parser.add_argument("--speed", type=float, help="below 1 for a machine that cannot keep up")
    show(run(**vars(parser.parse_args())))
