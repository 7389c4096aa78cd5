"""The console with a large team, and how soon its emergency stop acts.

The server is the real one, and the page is open in headless Chromium. The large team is played by
one light node, which sends what a coordinator would, so that its controllers leave the cores free.
"""

import argparse
import contextlib
import json
import os
import re
import shutil
import sys
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.graph import RATE, Watch, run_of, running, start_ros
from benchmarks.harness import Row, Skipped, data_folder, show
from coverage_ros.control.behaviors.orders.messages import ORDERS, OrderBook
from coverage_ros.control.channels import Packet
from coverage_ros.control.messages import Event, Fleet, Hold, Metrics, Pose, RobotState, Status
from coverage_ros.control.team.roll_call import RobotRow
from coverage_ros.formats.messages import scenario as codec
from coverage_ros.formats.messages import team, topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.orders import encode_rows
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.scenario import Scenario

ROBOTS, STOPPED_ROBOTS, STOPS = 100, 8, 10
CIRCLE, SPEED = 1.0, 0.5  # m and m/s, of the played robots
WARM_UP = 60.0  # seconds; by then the trails are whole, and the first pictures are drawn

_COUNT_UPDATES = """() => {
  const draw = map.draw.bind(map);
  let last;
  window.updates = 0;
  map.draw = () => {
    draw();
    window.updates += map.state.serial !== last;
    last = map.state.serial;
  };
}"""
_NOTE_PRESSES = """() => addEventListener("pointerdown", (event) => {
  window.pressed = (performance.timeOrigin + event.timeStamp) / 1000;
}, true)"""


def play_team(scenario: Scenario, stop: threading.Event) -> None:
    """Send a coordinator's messages at its rates, for robots that all drive in circles."""
    from coverage_ros.ros.node import CoverageNode, Publisher

    node, world = CoverageNode("played_team"), scenario.world
    latched = {
        topics.MISSION: codec.encode_mission(scenario, 0.0),
        topics.WORLD: codec.encode_world(world, 0.0),
        topics.DENSITY: codec.encode_density(scenario.density, 0.0),
        topics.HOLD: team.encode_hold(Hold.RUNNING, 0.0),
        topics.ORDERS: codec_of(ORDERS).encode(Packet(ORDERS, "", OrderBook()), 0.0),
    }
    streamed = topics.FLEET, topics.ROLL_CALL, topics.METRICS, topics.EVENTS
    publishers = {topic: Publisher(node, topic) for topic in (*latched, *streamed)}
    for topic, fields in latched.items():
        publishers[topic].send(fields)
    places = world.sample(20 * ROBOTS, np.random.default_rng(0))
    centres, began, tick = places[world.clearance(places) > CIRCLE][:ROBOTS], time.monotonic(), 0
    while not stop.wait(max(began + (tick := tick + 1) / RATE - time.monotonic(), 0.0)):
        now = tick / RATE
        turns = np.arange(ROBOTS) + now * SPEED / CIRCLE
        rows = np.column_stack([centres + CIRCLE * np.c_[np.sin(turns), -np.cos(turns)], turns])
        states = [
            RobotState(
                it.name, 1, Pose(*row), (0, 0), Status.MOVING, it.sensor, 1.0, it.radius, SPEED
            )
            for it, row in zip(scenario.robots, rows.tolist(), strict=True)
        ]
        fleet = Fleet.of(states, np.zeros(ROBOTS), np.ones(ROBOTS, dtype=bool))
        publishers[topics.FLEET].send(team.encode_fleet(fleet, now))
        if tick % 2:
            table = [
                RobotRow(it.name, it.pose[:2], it.pose.yaw, "moving", "", "covering", 1 - now / 1e4)
                for it in states
            ]
            publishers[topics.ROLL_CALL].send(encode_rows(table, world, now))
        if tick % RATE == 0:
            value = world.size * (0.8 + 0.05 * np.sin(now / 20))
            metrics = Metrics(value, value, ROBOTS, False, 1.0, np.nan, np.nan)
            publishers[topics.METRICS].send(team.encode_metrics(metrics, now))
            publishers[topics.EVENTS].send(team.encode_event(Event(now, "back", "robot_0")))
    node.destroy_node()


def follow(address: str, serials: list[int], stop: threading.Event) -> None:
    """Ask for every state, as a page does on a computer that is fast enough to draw them all."""
    local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    while not stop.is_set():
        with local.open(f"{address}state?after={serials[-1]}") as answer:
            if (serial := json.load(answer)["serial"]) != serials[-1]:
                serials.append(serial)


@contextlib.contextmanager
def open_page(command: list[str], robots: list[str]) -> Iterator[tuple[Watch, Any]]:
    """Start a command that serves the console, and show its page until it is live."""
    from playwright.sync_api import sync_playwright

    with (
        tempfile.NamedTemporaryFile("w+") as log,
        running(command, robots, log) as watch,
        sync_playwright() as playwright,
    ):
        pattern = re.compile(r"Console: (\S+)\n")
        watch.until(lambda: pattern.search(Path(log.name).read_text()))
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(300_000)
        page.goto(pattern.findall(Path(log.name).read_text())[0])
        page.wait_for_selector("body[data-link=live] #robots tbody tr")
        yield watch, page


def large_team(folder: Path, minutes: float) -> Iterator[Row]:
    what = f"{ROBOTS} robots in Nav2's warehouse"
    if not (data := data_folder()):
        yield Skipped(what, "COVERAGE_ROS_DATA is not set")
        return
    robots = {"count": ROBOTS, "radius": 0.2, "sensor": {"type": "gaussian", "sigma": 3}}
    document = {"world": {"map": str(data / "maps/nav2/warehouse.yaml")}, "robots": [robots]}
    (path := folder / "warehouse.yaml").write_text(
        json.dumps(document | {"control": {"rate": RATE}})
    )
    stop, command = threading.Event(), [sys.executable, "-m", "coverage_ros", "console", "--port=0"]
    player = threading.Thread(target=play_team, args=(load_scenario(path), stop), daemon=True)
    player.start()
    with open_page(command, []) as (watch, page):
        watch.until(lambda: page.evaluate("Boolean(map.layers.cells)"))
        page.evaluate(_COUNT_UPDATES)
        serials = [0]
        follower = threading.Thread(target=follow, args=(page.url, serials, stop), daemon=True)
        follower.start()
        tools = page.context.new_cdp_session(page)

        def sample(after: float) -> tuple[float, ...]:
            page.wait_for_timeout(1000 * after)
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
            nodes = tools.send("Memory.getDOMCounters")["nodes"]
            counts = time.monotonic(), page.evaluate("updates"), len(serials)
            return *counts, watch.processor_time(), watch.memory(), heap, nodes

        samples = np.array([sample(WARM_UP), *(sample(15 * minutes) for _ in range(4))])
        stop.set()
        follower.join()
        player.join()
    seconds, *counts = (samples[-1] - samples[0])[:4]
    drawn, served, share = np.divide(counts, seconds)
    for part, rate in ("states that are served", served), ("states that the page draws", drawn):
        yield Row(f"{what}: {part}", f"{rate:.1f} a second{_load(2)}", "5", rate >= 0.98 * RATE)
    yield Row(f"{what}: the server's processes", f"{share:.1%} of a core", "15%", share < 0.15)
    kept = ("the server's memory", "{:.0f}", "MB"), ("the page's heap", "{:.1f}", "MB")
    kept += (("the page's nodes", "{:.0f}", "nodes"),)
    for (part, form, unit), values in zip(kept, samples.T[4:], strict=True):
        yield Row(
            f"{what}: {part}, at five even times over {minutes:g} minutes",
            f"{', '.join(map(form.format, values))} {unit}",
            "no growth once the list of events is full",
            values[-1] < 1.05 * values[1],
        )


def emergency_stop(folder: Path) -> Iterator[Row]:
    """From the browser's own time of the press, until the last robot has sent a zero command."""
    names, delays = [f"robot_{number}" for number in range(STOPPED_ROBOTS)], []
    with open_page(run_of(folder, STOPPED_ROBOTS, "--console=0"), names) as (watch, page):
        page.evaluate(_NOTE_PRESSES)
        watch.until(lambda: page.evaluate("Boolean(map.layers.cells)"))
        for pause in np.random.default_rng(0).uniform(1, 2, STOPS):  # at any moment of a tick
            due = time.monotonic() + pause
            watch.until(lambda due=due: time.monotonic() > due and len(watch.moving) == len(names))
            page.get_by_role("button", name="Emergency stop").click()
            watch.until(lambda: not watch.moving)
            delays.append(watch.halted - page.evaluate("pressed"))
            page.get_by_role("button", name="Release").click()
            page.wait_for_selector("#hold[data-state=paused]")
            page.get_by_role("button", name="Start", exact=True).click()
    yield Row(
        f"{STOPPED_ROBOTS} robots at {RATE} Hz: from a click on the stop to zero commands",
        f"{np.median(delays):.2f} s; slowest of {STOPS}, {max(delays):.2f} s{_load(0)}",
        "0.3 s",
        max(delays) < 0.3,
    )


def _load(span: int) -> str:
    """Words for the machine's load over 1, 5 or 15 minutes, on which wall times depend."""
    return f", at a load of {os.getloadavg()[span]:.0f}"


def run(minutes: float = 20.0, parts: tuple[str, ...] = ("stop", "team")) -> Iterator[Row]:
    start_ros(17)
    with tempfile.TemporaryDirectory() as folder:
        if "stop" in parts:
            yield from emergency_stop(Path(folder))
        if "team" in parts:
            yield from large_team(Path(folder), minutes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20.0, help="for the large team")
    parser.add_argument("--only", choices=("stop", "team"))
    given = parser.parse_args()
    show(run(given.minutes, (given.only,) if given.only else ("stop", "team")))
