"""Walking distance, control and planning on real floor plans.

The real maps are read from the folder that COVERAGE_ROS_DATA names.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from benchmarks.harness import Row, Skipped, data_folder, show
from benchmarks.large_map import commands, write_warehouse
from coverage_ros.control.pilot import Decision, Pilot
from coverage_ros.formats.worlds.nav2_map import read_map
from coverage_ros.model.corridors import corridor_network
from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.walks import Destinations
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor, GaussianSensor, QuadraticSensor
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.settings.simulation import SimulationSettings
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.objectives.registry import objective_for
from coverage_ros.planning.planner import plan
from coverage_ros.simulation.loop import Simulation, simulate

RADIUS = 0.2
SENSORS = QuadraticSensor(), GaussianSensor(sigma=4), DiskSensor(radius=4)


def team_of(count: int, **traits: object) -> tuple[Robot, ...]:
    return tuple(Robot(name=f"robot_{i:02}", radius=RADIUS, **traits) for i in range(count))


def walking_error(name: str, world: OccupancyMap) -> Row:
    """Against the shortest paths round every corner of every cell, which the tests show exact."""
    rng = np.random.default_rng(0)
    sources, points = world.sample(50, rng), world.sample(2000, rng)
    exact = Destinations(Room(world.room(int(world.main_parts[0])).shape), points)
    true = np.array([exact.walks(source).lengths for source in sources])
    error = np.abs(world.distances(sources, points) / true - 1).max()
    return Row(f"Worst error of 100,000 walks, {name}", f"{error:.2%}", "≤ 3%", bool(error <= 0.03))


def spreading(stata: OccupancyMap) -> Iterator[Row]:
    """Twelve robots leave one corridor under the distributed law."""
    starts = [(-34.6 + 0.8 * (i // 2), 33.6 + 0.8 * (i % 2)) for i in range(12)]
    scenario = Scenario(
        world=stata,
        robots=tuple(
            Robot(name=f"r{i:02}", start=at, radius=RADIUS) for i, at in enumerate(starts)
        ),
        control=ControlSettings(rate=5),
        simulation=SimulationSettings(duration=150),
    )
    track = simulate(scenario).poses[..., :2]
    points = stata.sample(5000, np.random.default_rng(0))
    before, after = (stata.distances(track[k], points).min(axis=0).mean() for k in (0, -1))
    best = stata.distances(plan(scenario).team.positions, points).min(axis=0).mean()
    what = "Stata, 12 robots: mean walk to the nearest at the start, after 150 s, and as planned"
    yield Row(what, f"{before:.1f} m, {after:.1f} m, {best:.1f} m")
    walls = stata.room(int(stata.main_parts[0])).shape.boundary
    gap = shapely.distance(walls, shapely.linestrings(track.transpose(1, 0, 2))).min() - RADIUS
    yield Row("Stata: least gap between a body and a wall", f"{gap:.3f} m", "> 0", bool(gap > 0))


def step_times(scenario: Scenario, ticks: int = 60) -> list[float]:
    """The seconds of each step of the first pilot, while the team spreads from random starts.

    On a robot a pilot has a process to itself, so this one shares no walks with the others.
    """
    simulation, times = Simulation(scenario), []
    pilot = simulation.pilots[scenario.names[0]]
    objective_for.cache_clear()
    pilot.reset()

    def timed(*arguments: object) -> Decision:
        start = time.process_time()
        decision = Pilot.step(pilot, *arguments)
        times.append(time.process_time() - start)
        return decision

    pilot.step = timed
    for _ in range(ticks):
        simulation.step()
    return times


def stepping(warehouse: OccupancyMap) -> Iterator[Row]:
    cases = [(sensor.type, "coverage", sensor) for sensor in SENSORS]
    for name, objective, sensor in [*cases, ("worst case", "worst_case", SENSORS[0])]:
        robots = team_of(20, sensor=sensor)
        *rest, first = sorted(
            step_times(Scenario(world=warehouse, robots=robots, objective=objective))
        )
        what = f"Warehouse, 20 robots, {name}: a controller's step, mean and longest"
        measured = (
            f"{1e3 * np.mean(rest):.1f} ms, {1e3 * rest[-1]:.0f} ms; {first:.1f} s to prepare"
        )
        yield Row(what, measured, "< 50 ms", rest[-1] < 0.05)


def planning(path: Path) -> Iterator[Row]:
    """Each plan begins with reading the map, so that nothing is prepared already."""
    for objective in ("coverage", "worst_case"):
        for reliability in (1.0, 0.9):
            start, robots = time.process_time(), team_of(20, reliability=reliability)
            plan(Scenario(world=read_map(path), robots=robots, objective=objective))
            seconds = time.process_time() - start
            what = f"Warehouse, 20 robots of reliability {reliability:g}: a `{objective}` plan"
            yield Row(what, f"{seconds:.1f} s", "< 60 s", seconds < 60)


def run() -> Iterator[Row]:
    yield from commands()
    with tempfile.TemporaryDirectory() as large:
        write_warehouse(Path(large))
        yield walking_error("the large warehouse", read_map(Path(large, "map.yaml")))
    if not data_folder():
        yield Skipped("Real maps", "COVERAGE_ROS_DATA is not set")
        return
    folder = data_folder() / "maps"
    for path in sorted(folder.glob("*/*.yaml")):
        name, world = str(path.relative_to(folder)), read_map(path)
        yield walking_error(name, world)
        start, network = time.process_time(), corridor_network(world)
        seconds = time.process_time() - start
        yield Row(f"Corridors of {name}", f"{len(network.segments)} segments in {seconds:.2f} s")
    yield from spreading(read_map(folder / "f1tenth/stata_basement.yaml"))
    yield from stepping(read_map(folder / "nav2/warehouse.yaml"))
    yield from planning(folder / "nav2/warehouse.yaml")


if __name__ == "__main__":
    show(run())
