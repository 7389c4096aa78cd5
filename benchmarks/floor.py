"""Do real nodes drive robots safely in a physics simulator that shares no code with them?

Each seed is a laboratory of `rig.lab`: Burgers packed in a corner, boxes that are not on the map, a
person who walks to and fro, and a localizer that is 5 to 10 cm off and reports as wide a σ as AMCL
does. The nodes run as on hardware, with the bundled `burger` parameters. One controller is killed
at speed, and with every other seed it is started again. Processes run side by side, so a seed does
not repeat exactly.
"""

import argparse
import contextlib
import math
import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from benchmarks.harness import Row, show
from benchmarks.rig.lab import DEPTH, WIDTH, Lab, random_lab, save_map
from benchmarks.rig.node import STEP, Rig
from coverage_ros.ros import bringup
from coverage_ros.ros.children import die_with_parent
from coverage_ros.ros.graph import command_line, private_domain
from coverage_ros.ros.process import Executor

_LIMIT = 120.0  # simulated seconds from the start
_REST = 3.0  # simulated seconds for which all must stand, and say that they are settled
_STARTUP = 600  # steps
_SIM_TIME = {"use_sim_time": True}


class Outcome(NamedTuple):
    """How one run went. Times are simulated seconds.

    Attributes:
        contacts: the pairs of bodies that touched.
        rested: when the team came to rest; None if it did not.
        words: the last diagnosis of each robot that has a controller.
        stopped: how long the robot whose controller was killed took to stand; None without a kill.
        cost: the mean squared distance to the nearest robot, as a share of that at the start.
    """

    contacts: list[tuple[str, str]]
    rested: float | None
    words: dict[str, str]
    stopped: float | None
    cost: float


class _Team:
    """The nodes of a team in the rig, and what an operator sees of them."""

    def __init__(
        self, lab: Lab, folder: Path, environment: Mapping[str, str], undo: contextlib.ExitStack
    ) -> None:
        self._environment, self._undo = {**environment, **bringup.NODE_ENVIRONMENT}, undo
        self._log = undo.enter_context((folder / "nodes.log").open("w"))
        context, domain = rclpy.Context(), int(environment["ROS_DOMAIN_ID"])
        rclpy.init(
            args=[],
            context=context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        undo.callback(context.try_shutdown)
        node, executor = rclpy.create_node("rig", context=context), Executor(context=context)
        undo.callback(node.destroy_node)
        undo.callback(executor.shutdown)
        executor.add_node(node)
        self.rig, self.words = Rig(lab, node, executor.spin_once), dict.fromkeys(lab.starts, "")
        self._start = node.create_client(Trigger, "/coverage/start")
        node.create_subscription(DiagnosticArray, "/diagnostics", self._read, 100)

        robots = [{"name": name} for name in lab.starts]
        scenario = folder / "scenario.yaml"
        scenario.write_text(yaml.dump({"world": {"map": str(save_map(folder))}, "robots": robots}))
        self._spawn(bringup.base_station({"scenario": str(scenario), **_SIM_TIME})[0])
        self._controllers = {}
        for name in lab.starts:
            controller, watchdog = bringup.robot(name, _SIM_TIME, "burger")
            self._controllers[name] = controller, self._spawn(controller)
            self._spawn(watchdog)

    def start(self) -> None:
        """Call /coverage/start until it is granted, as it is once every robot has been heard."""
        calls = []
        for _ in range(_STARTUP):
            self.rig.step(least_wall_seconds=0.25)
            if any(call.done() and call.result().success for call in calls):
                return
            if all("until the team is started" in words for words in self.words.values()):
                calls.append(self._start.call_async(Trigger.Request()))
        raise RuntimeError(f"the team did not start: {self.words}")

    def kill(self, name: str) -> None:
        self._controllers[name][1].kill()

    def restart(self, name: str) -> None:
        """Start a controller again. Time crawls meanwhile, or the run would be over too soon."""
        self._spawn(self._controllers[name][0])
        self.words[name] = ""
        for _ in range(_STARTUP):
            self.rig.step(least_wall_seconds=0.25 * (not self.words[name]))
            if self.words[name]:
                return

    def _read(self, array: DiagnosticArray) -> None:
        for status in array.status:
            if status.hardware_id in self.words:
                self.words[status.hardware_id] = status.message

    def _spawn(self, process: bringup.Process) -> subprocess.Popen:
        child = subprocess.Popen(
            command_line(process),
            env=self._environment,
            stdout=self._log,
            stderr=self._log,
            preexec_fn=die_with_parent,
        )
        self._undo.callback(child.wait)
        self._undo.callback(child.kill)
        return child


def trial(lab: Lab, folder: Path, environment: Mapping[str, str], restart: bool) -> Outcome:
    """Run a team in `lab`, and kill the controller of a robot that is at speed after 4 s."""
    with contextlib.ExitStack() as undo:
        team = _Team(lab, folder, environment, undo)
        team.start()
        rig, physics = team.rig, team.rig.physics
        began = stirred = physics.time
        stopped = None
        while physics.time - began < _LIMIT and physics.time - stirred < _REST:
            rig.step()
            fast = [name for name, robot in rig.robots.items() if robot.command[0] > 0.15]
            if stopped is None and fast and physics.time - began > 4:
                stopped = _kill(team, victim := fast[lab.seed % len(fast)])
                if restart:
                    team.restart(victim)
                else:
                    del team.words[victim]
            settled = all(words.startswith("settled") for words in team.words.values())
            if not (settled and all(map(physics.stands, lab.starts))):
                stirred = physics.time
        rested = stirred - began if physics.time - stirred >= _REST else None
        before = _cost([complex(x, y) for x, y, _ in lab.starts.values()])
        after = _cost([physics.pose(name)[0] for name in lab.starts])
        return Outcome(list(physics.contacts), rested, team.words, stopped, after / before)


def _kill(team: _Team, name: str) -> float:
    """Kill a controller just after a command, and return the seconds until its robot stands."""
    team.kill(name)
    for step in range(1, 100):
        team.rig.step()
        if team.rig.physics.stands(name):
            return round(step * STEP, 6)
    return math.inf


def _cost(places: list[complex]) -> float:
    floor = np.arange(0.05, WIDTH, 0.1)[:, None, None] + 1j * np.arange(0.05, DEPTH, 0.1)[:, None]
    return float((np.abs(floor - places).min(axis=2) ** 2).mean())


def run(seeds: int = 30, first: int = 0, verbose: bool = False) -> Iterator[Row]:
    outcomes = {}
    for seed in range(first, first + seeds):
        with private_domain(), tempfile.TemporaryDirectory() as folder:
            outcomes[seed] = trial(random_lab(seed), Path(folder), os.environ, bool(seed % 2))
        if verbose:
            print(seed, outcomes[seed], flush=True)
    touches = [f"seed {seed}: {it.contacts}" for seed, it in outcomes.items() if it.contacts]
    yield Row(f"Runs of {seeds} with any contact", "; ".join(touches) or "0", "0", not touches)
    times = [it.rested for it in outcomes.values() if it.rested is not None]
    share = len(times) / seeds
    yield Row(f"Runs at rest within {_LIMIT:g} s", f"{share:.0%}", "≥ 90%", share >= 0.9)
    if times:
        yield Row("The median time to rest", f"{np.median(times):.0f} s")
    restless = [it.words for it in outcomes.values() if it.rested is None]
    mute = [team for team in restless if not any(": " in words for words in team.values())]
    measured = "; ".join([f"{len(mute)} of {len(restless)}", *map(str, mute)])
    yield Row("Other runs in which no robot says why", measured, "0", not mute)
    stops = [it.stopped for it in outcomes.values() if it.stopped is not None]
    longest = max(stops, default=math.nan)
    what = f"The longest time to stand, of {len(stops)} killed controllers"
    yield Row(what, f"{longest:.1f} s", "≤ 0.6 s", longest <= 0.6)
    cost = np.median([it.cost for it in outcomes.values()])
    yield Row("The mean squared distance to a robot, at the end over the start", f"{cost:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30, help="how many laboratories to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--verbose", action="store_true", help="print each run as it ends")
    show(run(**vars(parser.parse_args())))
