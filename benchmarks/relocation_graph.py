"""Does a team of ROS nodes end as well as a plan, after its coordinator has been killed?

It is one site of `relocation`, so it needs COVERAGE_ROS_DATA.
"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import coverage_ros as cr
from benchmarks.graph import RATE, command_for, running, start_ros
from benchmarks.harness import Row, Skipped, data_folder, show
from benchmarks.relocation import SITES, scenario_of

SITE, SECONDS = "rooms", 200


def run() -> Iterator[Row]:
    if not data_folder():
        yield Skipped("Relocation on the ROS graph", "needs COVERAGE_ROS_DATA")
        return
    start_ros(16)
    scenario, (kind, file, *_) = scenario_of(SITE, 0), SITES[SITE]
    robots = [
        {
            **{key: getattr(robot, key) for key in ("name", "start", "yaw", "radius", "drive")},
            "sensor": {"type": "gaussian", "sigma": float(robot.sensor.sigma)},
        }
        for robot in scenario.robots
    ]
    written = {
        "world": {kind: str(data_folder() / file)},
        "robots": robots,
        "control": {"rate": RATE, "peers": "direct"},
        "simulation": {"duration": SECONDS},
    }
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        command = command_for(Path(folder), written, "--speed", "4", "-o", str(out))
        with running(command, list(scenario.names)) as watch:
            watch.until(lambda: watch.moved)
            watch.kill("coordinator")
            killed = watch.now
            watch.child.wait()
        result, driven = json.loads((out / "result.json").read_text()), cr.read_run(out / "bag")
    share = result["objective"]["value"] / cr.plan(scenario).evaluation.value
    moving = driven.times[1:][(driven.poses[1:] != driven.poses[:-1]).any(axis=(1, 2))][-1]
    yield Row(
        f"{len(robots)} `direct` nodes in the {SITE}; the coordinator dies at {killed:.0f} s",
        f"{share:.1%} of the plan, at rest after {moving:.0f} s; {result['collisions']} collisions",
        "97%, at rest, 0",
        share >= 0.97 and moving < SECONDS - 20 and not result["collisions"],
    )


if __name__ == "__main__":
    show(run())
