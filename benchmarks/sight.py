"""Cameras and lidars: values against cast rays, plans against greedy swaps, and driving.

Maps and polygons are read from the folder that COVERAGE_ROS_DATA names. Times are processor times.
Name some of `PARTS` as arguments to run only those.
"""

import json
import resource
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import shapely
from scipy.sparse import csr_array

import coverage_ros as cr
from benchmarks.harness import Detail, Row, Skipped, data_folder, show
from coverage_ros.control.pilot import Decision, Pilot
from coverage_ros.objectives.sight.coverage import SEARCHING, SightCoverage

ORACLE = runpy.run_path(str(Path(__file__).parents[1] / "test/support/sight.py"))
GUARDS = 12, 14, 13, 14, 13
POSES, FOV = 2_000, 1.6


def scenario_of(world: cr.World, count: int, radius: float, fov: float | None) -> cr.Scenario:
    sensor = cr.DiskSensor(radius=radius, line_of_sight=True, fov=fov)
    robots = tuple(cr.Robot(name=f"camera_{i:02}", sensor=sensor) for i in range(count))
    return cr.Scenario(world=world, robots=robots)


def seen_by_rays(scenario: cr.Scenario, poses: np.ndarray) -> float:
    """The m² of a map that are seen, by rays through its cells."""
    world, sensor = scenario.world, scenario.robots[0].sensor
    split = max(round((1e6 / world.free.sum()) ** 0.5), 1)
    points, area = ORACLE["free_points"](world, world.counted_parts(scenario.robots), split)
    seen = np.zeros(len(points), dtype=bool)
    for pose in poses:
        near = np.flatnonzero(~seen & (np.abs(points - pose[:2]).max(axis=1) < sensor.reach))
        seen[near] = ORACLE["seen_by_rays"](world, points[near], pose, sensor.reach, sensor.fov)
    return float(seen.sum() * area)


def greedy_with_swaps(scenario: cr.Scenario) -> np.ndarray:
    """The best of POSES random poses for each camera in turn, then swaps until none gains."""
    rng, sensor = np.random.default_rng(1), scenario.robots[0].sensor
    places = scenario.world.sample(POSES, rng, scenario.robots)
    poses = np.column_stack([places, rng.uniform(-np.pi, np.pi, POSES)])
    points = SightCoverage(scenario).points(SEARCHING)
    rows = [points.footprint(sensor, pose[:2], pose[2]).indices for pose in poses]
    starts = np.append(0, np.cumsum([len(row) for row in rows]))
    sees = csr_array((np.ones(starts[-1]), np.concatenate(rows), starts), (POSES, len(points)))
    chosen: list[int] = []
    watchers, unchanged = np.zeros(len(points)), 0
    while unchanged < len(scenario.robots):
        leaving = chosen.pop(0) if len(chosen) == len(scenario.robots) else None
        if leaving is not None:
            watchers[rows[leaving]] -= 1
        gains = sees @ (watchers == 0)
        stays = leaving is not None and gains[leaving] == gains.max()
        chosen.append(leaving if stays else int(gains.argmax()))
        watchers[rows[chosen[-1]]] += 1
        unchanged = (unchanged + 1) * stays
    return poses[chosen]


def maps() -> Iterator[Row]:
    errors, leads = [], []
    for path in sorted(data_folder().glob("maps/*/*.yaml")):
        world = cr.load_world(path, "map")
        for fov in None, FOV:
            scenario = scenario_of(world, 5, min(8.0, 0.35 * world.size**0.5), fov)
            best, rival = cr.plan(scenario), greedy_with_swaps(scenario)
            ours, theirs = (seen_by_rays(scenario, poses) for poses in (best.team.poses, rival))
            error = max(
                abs(best.evaluation.value / ours - 1),
                abs(cr.evaluate(scenario, rival).value / theirs - 1),
            )
            name = f"{path.parent.name}/{path.stem}, fov {fov}"
            errors.append(error)
            leads.append(ours / theirs - 1)
            yield Detail(f"Error against rays, {name}", f"{error:.2%}", "≤ 1%", error <= 0.01)
            measured = f"{ours:.2f} m² against {theirs:.2f} m²"
            yield Detail(f"Seen by 5, {name}", measured, "more than the rival", ours > theirs)
    what = "The worst error against cast rays, on six maps, with and without a `fov`"
    yield Row(what, f"{max(errors):.2%}")
    what = f"How much more a plan sees than the rival, in those {len(leads)} cases"
    yield Row(what, f"{min(leads):.1%} to {max(leads):.0%}")


def warehouse() -> Iterator[Row]:
    """The whole command, in a process of its own."""
    sensor = {"type": "disk", "radius": 10, "line_of_sight": True, "fov": FOV}
    world = {"map": str(data_folder() / "maps/nav2/warehouse.yaml")}
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump({"world": world, "robots": [{"count": 20, "sensor": sensor}]}, file)
        file.flush()
        words = [sys.executable, "-m", "coverage_ros", "plan", file.name, "--json"]
        result = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    measured = (
        f"{seconds:.0f} s and {megabytes:.0f} MB; they see {result['objective']['value']:.0f} m²"
    )
    yield Row(
        "20 cameras in the warehouse", measured, "60 s, 1 GB", seconds < 60 and megabytes < 1000
    )


def gallery() -> Iterator[Row]:
    shares = []
    for path, guards in zip(
        sorted(data_folder().glob("benchmarks/gallery/*.pol")), GUARDS, strict=True
    ):
        count, *numbers = path.read_text().split()
        corners = np.array([float(Fraction(number)) for number in numbers[: 2 * int(count)]])
        world, start = cr.Area.from_rings(corners.reshape(-1, 2)), time.process_time()
        best = cr.plan(scenario_of(world, guards, 2 * world.diameter, None))
        seconds = time.process_time() - start
        regions = [ORACLE["visible_region"](world.shape, eye) for eye in best.team.positions]
        exact = shapely.union_all(regions).area / world.size
        measured = (
            f"{exact:.3%} in {seconds:.0f} s; reported {best.evaluation.value / world.size:.3%}"
        )
        shares.append(exact)
        yield Detail(
            f"{guards} guards, {path.stem}",
            measured,
            "99.8%, 60 s",
            exact >= 0.998 and seconds < 60,
        )
    what = "What the listed number of guards sees of five art-gallery polygons, by exact visibility"
    yield Row(what, f"{min(shares):.2%} or more")


def office() -> Iterator[Row]:
    scenario, steps, step = cr.load_scenario("office_cameras"), [], Pilot.step

    def timed(pilot: Pilot, *arguments: object) -> Decision:
        start, decision = time.process_time(), step(pilot, *arguments)
        steps.append(time.process_time() - start)
        return decision

    planned, Pilot.step = cr.plan(scenario).evaluation.value, timed
    runs = [cr.simulate(replace(scenario, seed=seed)) for seed in range(3)]
    Pilot.step = step
    least = min(cr.evaluate(scenario, run.poses[-1]).value for run in runs) / planned
    yield Row(
        "Five driven cameras, worst of 3 seeds", f"{least:.1%} of the plan", "95%", least >= 0.95
    )
    mean = float(np.mean(steps))
    yield Row(
        "A controller's step",
        f"{mean * 1e3:.1f} ms; {max(steps) * 1e3:.0f} at most",
        "20 ms",
        mean < 0.02,
    )


PARTS = office, warehouse, maps, gallery


def run() -> Iterator[Row]:
    for part in PARTS:
        if sys.argv[1:] and part.__name__ not in sys.argv[1:]:
            continue
        if part is office or data_folder():
            yield from part()
        else:
            yield Skipped(part.__name__, "COVERAGE_ROS_DATA is not set")


if __name__ == "__main__":
    show(run())
