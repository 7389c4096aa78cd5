"""Patrols: patrolling_sim's graphs, planned and driven as points, and cumberland's floor.

Every idleness here is computed apart from the planner's and the report's own.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

import coverage_ros as cr
from benchmarks.harness import Row, Skipped, data_folder, show

REFERENCES = {  # the seconds of the shortest single cycle and of an annealed partition, by robots
    "grid": {4: (37.05, 45.6), 8: (18.525, 22.8)},
    "example": {4: (70.2, 82.2), 8: (35.1, 39.6)},
    "cumberland": {4: (96.769, 102.7), 8: (48.384, 46.0)},
    "DIAG_labs": {4: (38.725, 34.9), 8: (19.363, 16.3)},
}
FLOOR_STARTS = 0, 13, 24, 30  # vertices in four parts of cumberland's floor
HOUR = 3600.0


def run(parts: tuple[str, ...] = ("graphs", "floor")) -> Iterator[Row]:
    if (data := data_folder()) is None:
        yield Skipped("Graphs and floor", "needs COVERAGE_ROS_DATA")
        return
    if "graphs" in parts:
        yield from graphs(data / "benchmarks/patrol")
    if "floor" in parts:
        yield from floor(data / "benchmarks/patrol")


def read_graph(path: Path) -> tuple[np.ndarray, dict[tuple[int, int], float]]:
    """A graph's vertices in metres, and what each edge counts for in metres."""
    words = iter(path.read_text().split())
    count, _, _, scale, _, _ = (float(next(words)) for _ in range(6))
    vertices, costs = [], {}
    for _ in range(int(count)):
        vertex, x, y, degree = (int(next(words)) for _ in range(4))
        vertices.append((scale * x, scale * y))
        for _ in range(degree):
            other, _, cost = (next(words) for _ in range(3))
            costs[min(vertex, int(other)), max(vertex, int(other))] = scale * float(cost)
    return np.array(vertices), costs


def on_graph(path: Path, robots: int) -> cr.Scenario:
    """Points that take a second for each metre that an edge counts for, from random starts."""
    vertices, costs = read_graph(path)
    return cr.Scenario(
        world=cr.TimedNetwork.from_edges(vertices, list(costs), lengths=list(costs.values())),
        robots=[cr.Robot(name=f"r{n}", max_speed=1.5) for n in range(robots)],
        objective="patrol",
        patrol=cr.PatrolSettings(points=vertices),
    )


def planned_idleness(plan: cr.Plan, path: Path) -> float:
    """The longest time between two arrivals at a vertex, from the routes and the file alone."""
    vertices, costs = read_graph(path)
    worst = np.full(len(vertices), np.inf)
    for loop in plan.solution.details["patrol"]["loops"]:
        route = plan.routes[plan.scenario.names.index(loop["robots"][0])]
        walk = np.linalg.norm(route[:, None] - vertices, axis=2).argmin(axis=1)
        steps = [costs[min(pair), max(pair)] for pair in pairwise(walk)]
        headway = sum(steps) / len(loop["robots"])
        for vertex in set(walk.tolist()):
            times = np.sort(np.cumsum(steps)[walk[1:] == vertex] % headway) if steps else [0.0]
            worst[vertex] = min(worst[vertex], np.diff([*times, times[0] + headway]).max())
    return float(worst.max())


def driven_idleness(run: cr.Run, reach: float, since: float = 0.0, until: float = np.inf) -> float:
    """The longest time in a span for which no working robot came within `reach` of a point."""
    places, worst = run.poses[:, :, 0] + 1j * run.poses[:, :, 1], 0.0
    moves, until = np.diff(places, axis=0), min(until, run.times[-1])
    for point in np.array(run.scenario.patrol.points) @ (1, 1j):
        along = ((point - places[:-1]) * moves.conj()).real / np.maximum(abs(moves) ** 2, 1e-18)
        near = abs(places[:-1] + along.clip(0, 1) * moves - point) < reach
        times = run.times[1:][(near & run.alive[1:]).any(axis=1)]
        times = np.concatenate([[0.0], times[times < until], [until]])
        worst = max(worst, np.diff(times)[times[:-1] >= since].max(initial=0.0))
        worst = max(worst, times[times >= since][0] - since)
    return float(worst)


def graphs(folder: Path) -> Iterator[Row]:
    """The eight cases. Each is driven for a first lap, and then for over two headways."""
    better = 0
    for name, cases in REFERENCES.items():
        for robots, (cycle, partition) in cases.items():
            scenario, began = on_graph(folder / f"{name}.graph", robots), time.process_time()
            plan = cr.plan(scenario)
            spent, best = time.process_time() - began, min(cycle, partition)
            planned, what = (
                planned_idleness(plan, folder / f"{name}.graph"),
                f"{name}, {robots} robots",
            )
            assert abs(planned - plan.evaluation.value) < 0.2
            rounding = 0.0501 if partition < cycle else 0.001  # partitions are known to a tenth
            better += planned < best - 0.1
            measured = (
                f"{planned:.2f} s (cycle {cycle:.2f}, partition {partition:.1f}), in {spent:.1f} s"
            )
            met = planned <= best + rounding and spent < 10
            yield Row(f"{what}: planned", measured, f"{best:.1f} s, in under 10 s", met)
            lap = max(loop["seconds"] for loop in plan.solution.details["patrol"]["loops"])
            since = lap + scenario.world.diameter / 2
            settings = cr.SimulationSettings(duration=since + 2.2 * planned)
            driven = driven_idleness(
                cr.simulate(replace(scenario, simulation=settings)), 0.02, since
            )
            measured = f"{driven:.1f} s, {driven / planned - 1:+.1%}"
            yield Row(f"{what}: driven", measured, "within 5%", abs(driven / planned - 1) <= 0.05)
    yield Row("Plans below both the cycle and the partition", f"{better} of 8", "3", better >= 3)


def on_floor(folder: Path, duration: float = HOUR) -> cr.Scenario:
    """Four differential drives that must come within 0.5 m of each vertex of cumberland."""
    vertices = read_graph(folder / "cumberland.graph")[0]
    traits = {"radius": 0.2, "drive": "differential", "sensor": cr.DiskSensor(radius=0.5)}
    return cr.Scenario(
        world=cr.load_world(folder / "cumberland.yaml"),
        robots=[cr.Robot(name=f"r{n}", start=vertices[n], **traits) for n in FLOOR_STARTS],
        objective="patrol",
        patrol=cr.PatrolSettings(points=vertices),
        simulation=cr.SimulationSettings(duration=duration),
    )


def longest_block(run: cr.Run) -> float:
    """The most seconds for which a working robot stayed within a metre of one place."""
    places, longest = run.poses[::10, :, 0] + 1j * run.poses[::10, :, 1], 0.0
    for track, alive in zip(places.T, run.alive[::10].T, strict=True):
        first = 0
        for tick in np.flatnonzero(alive).tolist():
            first = tick if abs(track[tick] - track[first]) > 1 else first
            longest = max(longest, run.times[10 * tick] - run.times[10 * first])
    return float(longest)


def floor(folder: Path, hour: float = HOUR) -> Iterator[Row]:
    """An hour with four robots. Then one fails, and the others drive five more rounds."""
    scenario = on_floor(folder)
    four = cr.plan(scenario).evaluation.value
    fresh = cr.plan(replace(scenario, robots=scenario.robots[:3]))
    three = fresh.evaluation.value
    lap = max(loop["seconds"] for loop in fresh.solution.details["patrol"]["loops"])
    failure = cr.Failures(events=[cr.ScriptedEvent(time=hour, robot=scenario.names[3])])
    settings = cr.SimulationSettings(duration=hour + 5 * lap, failures=failure)
    run = cr.simulate(replace(scenario, simulation=settings))
    worst = driven_idleness(run, 0.5, until=hour)
    measured = f"{worst:.1f} s (planned {four:.1f} s)"
    yield Row("cumberland's floor, 4 robots, an hour", measured, "under 150 s", worst < 150)
    worst = driven_idleness(run, 0.5, since=hour + 2 * lap)
    measured = f"{worst:.1f} s, {worst / three - 1:+.1%} on a fresh plan's {three:.1f} s"
    yield Row(
        "After one fails, from the third round", measured, "within 15%", worst <= 1.15 * three
    )
    halt = longest_block(run)
    measured = f"{run.collisions} collisions; the longest halt is {halt:.0f} s"
    yield Row("In that run", measured, "none, and no deadlock", not run.collisions and halt < three)


if __name__ == "__main__":
    show(run(tuple(sys.argv[1:])) if sys.argv[1:] else run())
