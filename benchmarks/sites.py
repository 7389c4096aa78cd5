"""Plans on sites and by route distance, against proven optima, `spopt` and NetworkX."""

import importlib.util
import resource
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from benchmarks.harness import Detail, Row, Skipped, data_folder, show
from coverage_ros.formats.gis.coordinates import Frame
from coverage_ros.formats.places.points import read_points
from coverage_ros.formats.worlds.registry import read_drawn_world
from coverage_ros.model.densities import Density, PointsTerm
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor, LinearSensor, Sensor
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.settings.planner import PlannerSettings
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import Network, RouteNetwork
from coverage_ros.planning.planner import plan

T = TypeVar("T")

OPTIMA = {1: 5819, 5: 1355, 10: 1255, 15: 1729, 20: 1789, 25: 1828, 30: 1989, 35: 10400, 40: 5128}
"""The proven optima of Beasley's p-median graphs in the OR-Library, by number."""

EXACT = PlannerSettings(method="exact")


def stations(world: RouteNetwork, demand: Array, count: int, sensor: Sensor) -> Scenario:
    """So many like stations, on the world's vertices, for a unit of demand at each point."""
    return Scenario(
        world=world,
        density=Density((PointsTerm(points=demand, bandwidth=0),)),
        robots=tuple(Robot(name=f"s{i}", sensor=sensor) for i in range(count)),
        constraints=Constraints(sites=tuple(map(tuple, world.vertices))),
    )


def pmed(data: Path, number: int) -> Scenario:
    """A graph of the OR-Library. It has no coordinates, so its vertices go to random places."""
    rows = np.loadtxt(data / f"benchmarks/pmed/pmed{number}.txt", dtype=int).tolist()
    (vertices, _, count), *edges = rows
    lengths = {tuple(sorted((first - 1, last - 1))): length for first, last, length in edges}
    places = np.random.default_rng(0).uniform(0, 1000, (vertices, 2))
    world = RouteNetwork.from_edges(places, list(lengths), lengths=list(lengths.values()))
    return stations(world, places, count, LinearSensor())


def crimes(data: Path, count: int, sensor: Sensor) -> Scenario:
    """The streets and crime points of GeoDaNet."""
    folder = data / "events/geodanet"
    frame = _streets(folder / "DERIVED_streets_lonlat.geojson")
    points = read_points(folder / "DERIVED_crimes_lonlat.csv", frame, [], None, {}).places
    assert isinstance(frame.world, RouteNetwork)
    return stations(frame.world, points, count, sensor)


def networkx_distances(world: RouteNetwork, sources: Array, points: Array) -> Array:
    """Route distances by NetworkX, on a graph that has a node at each source and each point."""
    import networkx as nx

    graph, stops = nx.DiGraph(), [[(0.0, a), (1.0, b)] for a, b in world.segments.tolist()]
    places = np.vstack([sources, points])
    for number, (segment, fraction) in enumerate(zip(*world.locate(places), strict=True)):
        stops[segment].append((fraction, -1 - number))
    for along, (forward, backward), metres in zip(stops, world.costs, world.lengths, strict=True):
        along.sort()
        for (low, first), (high, second) in pairwise(along):
            same_place = (high - low) * metres < 1e-6
            graph.add_edge(first, second, weight=(high - low) * forward)
            if same_place or backward < np.inf:
                graph.add_edge(second, first, weight=0.0 if same_place else (high - low) * backward)
    ends = range(-1 - len(sources), -1 - len(places), -1)
    found = (nx.single_source_dijkstra_path_length(graph, -1 - row) for row in range(len(sources)))
    return np.array([[lengths.get(end, np.inf) for end in ends] for lengths in found])


def _streets(path: Path) -> Frame:
    frame = read_drawn_world("network", path, None, {})
    assert isinstance(frame.world, Network)
    return replace(frame, world=RouteNetwork.over(frame.world))


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def _city(data: Path) -> Iterator[Row]:
    """Comes first, since the process's peak memory is its measure."""
    world, reading = _timed(lambda: _streets(data / "networks/campo-grande.osm.gz").world)
    assert isinstance(world, RouteNetwork)
    team = tuple(Robot(name=f"s{i}", sensor=LinearSensor()) for i in range(30))
    vertices = Constraints(sites=tuple(map(tuple, world.vertices)))
    cases = {
        "anywhere": Scenario(world=replace(world), robots=team),
        "on its vertices": Scenario(world=replace(world), robots=team, constraints=vertices),
        "for `worst_case`": Scenario(world=replace(world), robots=team, objective="worst_case"),
    }
    for name, scenario in cases.items():
        found, seconds = _timed(lambda scenario=scenario: plan(scenario))
        megabytes, seconds = (
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
            seconds + reading,
        )
        metres = found.evaluation.value
        if scenario.objective == "coverage":
            metres /= -world.counted_size(())
        yield Row(
            f"30 stations on campo-grande, {name}",
            f"{seconds:.0f} s, {megabytes:.0f} MB; {metres:,.0f} m",
            "< 60 s, < 1 GB",
            seconds < 60 and megabytes < 1000,
        )
    rng = np.random.default_rng(0)
    sources, points = world.sample(10, rng), world.sample(2000, rng)
    ours, theirs = world.distances(sources, points), networkx_distances(world, sources, points)
    agree = np.isclose(ours, theirs, rtol=0, atol=1e-6)
    yield Row(
        "Routes there that agree with NetworkX", f"{agree.sum():,}", "20,000", bool(agree.all())
    )


def _or_library(data: Path) -> Iterator[Row]:
    equal, excess, gap, slowest = 0, 0.0, 0.0, 0.0
    for number, optimum in OPTIMA.items():
        found, seconds = _timed(lambda number=number: plan(pmed(data, number)))
        cost, bound = -found.evaluation.value, -found.solution.details["bound"]
        equal += round(cost, 6) == optimum
        excess, slowest = max(excess, cost / optimum - 1), max(slowest, seconds)
        gap = max(gap, 1 - bound / optimum)
        yield Detail(
            f"pmed{number}, whose optimum is {optimum}: `auto`; its bound",
            f"{cost:.0f} in {seconds:.1f} s; {bound:.0f}",
            f"{optimum} + 0.1%, < 30 s; ≤ {optimum}",
            cost <= 1.001 * optimum and seconds < 30 and bound <= optimum + 1e-6,
        )
    yield Row(
        "`auto` on nine p-median graphs of the OR-Library, with 100 to 900 vertices",
        f"{equal} equal the proven optimum, and none is over {excess:.2%} above; the slowest "
        f"takes {slowest:.1f} s",
        "≥ 7",
        equal >= 7,
    )
    yield Row("Their Lagrangian bounds", f"at most {gap:.1%} below the optimum")
    for number, limit in (1, None), (5, None), (10, None), (15, None), (35, 10), (40, 10):
        scenario = replace(pmed(data, number), planner=replace(EXACT, time_limit=limit))
        found, seconds = _timed(lambda scenario=scenario: plan(scenario))
        cost, bound = -found.evaluation.value, -found.solution.details["bound"]
        proved = found.solution.converged and round(cost, 6) == OPTIMA[number]
        yield Row(
            f"pmed{number}: `exact`" + f" for {limit} s" * bool(limit),
            f"{cost:.0f}, bound {bound:.0f}, in {seconds:.1f} s",
            f"bound ≤ {OPTIMA[number]}" if limit else "proved",
            bound <= OPTIMA[number] + 1e-6 and (proved or bool(limit)),
        )


def _spopt(scenario: Scenario, distances: Array) -> float:
    """The peer's optimum, by HiGHS, from `distances` indexed [point, site]."""
    import pulp
    from spopt.locate import MCLP, PMedian

    sensor, count, weights = (
        scenario.robots[0].sensor,
        len(scenario.robots),
        np.ones(len(distances)),
    )
    model: Any
    if isinstance(sensor, DiskSensor):
        model = MCLP.from_cost_matrix(distances, weights, sensor.radius, p_facilities=count)
    else:
        model = PMedian.from_cost_matrix(distances, weights, p_facilities=count)
    solved = model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False)
    return float(solved.problem.objective.value())


def _peer(data: Path) -> Iterator[Row]:
    """Our time includes reading the files and finding the routes. The peer is handed the routes."""
    if importlib.util.find_spec("spopt") is None:
        yield Skipped("Beside `spopt`", "the peer is not installed")
        return
    importlib.import_module("spopt.locate")

    def covering(scenario: Scenario, count: int, radius: float) -> Scenario:
        team = (replace(robot, sensor=DiskSensor(radius=radius)) for robot in scenario.robots)
        return replace(scenario, robots=tuple(team)[:count])

    cases: dict[str, Callable[[], Scenario]] = {
        "GeoDaNet, p-median of 10": lambda: crimes(data, 10, LinearSensor()),
        "GeoDaNet, 10 that cover 300 m": lambda: crimes(data, 10, DiskSensor(radius=300)),
        "pmed10, p-median of 67": lambda: pmed(data, 10),
        "pmed10, 20 that cover 20.5": lambda: covering(pmed(data, 10), 20, 20.5),
    }
    for name, build in cases.items():
        found, seconds = _timed(lambda build=build: plan(build()))
        world = found.scenario.world
        assert isinstance(world, RouteNetwork)
        demand = found.scenario.density.point_masses[0]
        distances = networkx_distances(world, world.vertices, demand).T
        optimum, theirs = _timed(lambda s=found.scenario, d=distances: _spopt(s, d))
        ours, timed = abs(found.evaluation.value), name == next(iter(cases))
        yield Row(
            f"{name}: `auto`; `spopt`",
            f"{ours:.2f} in {seconds:.2f} s; {optimum:.2f} in {theirs:.2f} s",
            "equal" + ", 10 times sooner" * timed,
            abs(ours / optimum - 1) < 1e-7 and (not timed or theirs >= 10 * seconds),
        )


def run() -> Iterator[Row]:
    """All need the files in the folder that COVERAGE_ROS_DATA names. Times are processor time."""
    if not (data := data_folder()):
        yield Skipped("Plans on sites", "COVERAGE_ROS_DATA is not set")
        return
    for part in _city, _or_library, _peer:
        yield from part(data)


if __name__ == "__main__":
    show(run())
