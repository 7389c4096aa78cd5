"""Surveys: against published routes, as a team, on roads, driven on real maps, and at scale.

Every share and time here is computed apart from the planner's own.
"""

import csv
import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy import ndimage
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

import coverage_ros as cr
from benchmarks.harness import Row, Skipped, data_folder, show
from coverage_ros.analysis.results import run_result
from coverage_ros.formats.output.routes import write_routes
from coverage_ros.simulation.rest import RestWatch

MAPS = {  # the file, the starts, half a swath, and the robots' radius and speed
    "tb3_sandbox": (
        "maps/nav2/tb3_sandbox.yaml",
        [(-2, -0.5), (-0.5, -2), (2, 0.5)],
        0.4,
        0.105,
        0.22,
    ),
    "lab": ("amcl/lab.yaml", [None] * 3, 0.4, 0.105, 0.22),
    "aws_warehouse": ("maps/aws_warehouse/map.yaml", [None] * 3, 1.0, 0.2, 0.7),
}


def headline() -> Iterator[Row]:
    data = data_folder()
    yield from fields(data) if data else [Skipped("The AC300 fields", "needs COVERAGE_ROS_DATA")]


def run() -> Iterator[Row]:
    yield from at_scale()
    yield from missions()
    if (data := data_folder()) is None:
        yield Skipped("Fields, roads and maps", "needs COVERAGE_ROS_DATA")
        return
    yield from fields(data)
    yield from unlike_team(data)
    yield from postman(data)
    for name in MAPS:
        yield from driven(data, name)


def drone(name: str, start: tuple[float, float], swath: float = 3, speed: float = 3) -> cr.Robot:
    """The robot of the published routes, unless it is told otherwise."""
    sensor = cr.DiskSensor(radius=swath / 2)
    return cr.Robot(name=name, start=start, sensor=sensor, max_speed=speed, max_acceleration=1)


def seconds_of(route: np.ndarray, speed: float = 3) -> float:
    """The published cost: 1 m/s², and a stop at each corner."""
    legs = np.linalg.norm(np.diff(route, axis=0), axis=1)
    return float(np.where(legs < speed**2, 2 * np.sqrt(legs), legs / speed + speed).sum())


def planned(shape: shapely.Polygon, robots: list[cr.Robot]) -> tuple[list[float], float, float]:
    """Each robot's seconds, the share that the routes cover, and the processor time of the plan."""
    began = time.process_time()
    plan = cr.plan(cr.Scenario(world=cr.Area(shape), robots=robots, objective="survey"))
    spent, lines = time.process_time() - began, list(map(shapely.LineString, plan.routes))
    assert shapely.covers(shape.buffer(1e-6), lines).all() and shapely.is_closed(lines).all()
    swaths = shapely.buffer(lines, [robot.sensor.reach for robot in robots], quad_segs=16)
    seconds = [
        seconds_of(it, robot.max_speed) for it, robot in zip(plan.routes, robots, strict=True)
    ]
    return seconds, (shapely.union_all(swaths) & shape).area / shape.area, spent


def _fields(data: Path) -> Iterator[tuple[shapely.Polygon, tuple[float, float], float]]:
    folder = data / "benchmarks/survey"
    for row in csv.DictReader((folder / "published.csv").read_text().splitlines()):
        shape = shapely.from_wkt((folder / f"{row['name']}.wkt").read_text())
        yield shape, (float(row["start_x"]), float(row["start_y"])), float(row["seconds"])


def fields(data: Path) -> Iterator[Row]:
    """One robot and four on each of the 30 fields."""
    figures = []
    for shape, start, published in _fields(data):
        (alone,), share, spent = planned(shape, [drone("a", start)])
        team, team_share, _ = planned(shape, [drone(name, start) for name in "abcd"])
        figures.append((alone, published, share, spent, 4 * max(team) / alone, team_share))
    alone, published, shares, spent, ratios, team_shares = np.array(figures).T
    gain, least = 1 - alone.mean() / published.mean(), min(shares.min(), team_shares.min())
    measured = f"{alone.mean():,.1f} s, {gain:.1%} below {published.mean():,.1f} s"
    yield Row("30 AC300 fields, one robot: mean time", measured, "3% below", gain >= 0.03)
    yield Row("Fields on which it is faster", f"{(alone < published).sum()} of {len(alone)}")
    yield Row("Least share covered, by one robot or four", f"{least:.3%}", "99.9%", least >= 0.999)
    measured = f"{spent.max():.1f} s (mean {spent.mean():.1f} s)"
    yield Row("Longest planning for one robot", measured, "under 10 s", spent.max() < 10)
    measured = f"{ratios.mean():.3f} (worst {ratios.max():.3f})"
    yield Row("Four robots, over a quarter of one's time", measured, "1.10", ratios.mean() <= 1.1)


def unlike_team(data: Path) -> Iterator[Row]:
    """Three robots on every sixth field: with unlike speeds, and with unlike swaths too."""
    for what, swaths in ("speeds", (3, 3, 3)), ("speeds and swaths", (2, 3, 5)):
        spreads = []
        for shape, start, _ in list(_fields(data))[::6]:
            traits = zip("abc", swaths, (4, 1.5, 2.5), strict=True)
            seconds = planned(shape, [drone(name, start, *own) for name, *own in traits])[0]
            spreads.append(max(seconds) / min(seconds) - 1)
        what = f"Unlike {what}, 5 fields: the last ends after the first by at most"
        yield Row(what, f"{max(spreads):.1%}", "10%", max(spreads) <= 0.1)


def postman_optimum(network: cr.Network) -> float:
    """The least closed walk, in metres: an integer program picks the edges to drive twice."""
    count, size = len(network.segments), len(network.vertices)
    ends = network.segments.ravel()
    rows, columns = (
        np.append(ends, range(size)),
        np.append(np.arange(count).repeat(2), count + np.arange(size)),
    )
    parity = coo_array((np.append(np.ones(2 * count), np.full(size, -2)), (rows, columns)))
    odd = np.bincount(ends) % 2
    best = milp(
        np.append(network.lengths, np.zeros(size)),
        constraints=LinearConstraint(parity.toarray(), odd, odd),
        integrality=np.ones(count + size),
        options={"mip_rel_gap": 0},
    )
    return network.size + float(best.fun)


def postman(data: Path) -> Iterator[Row]:
    """One robot on the largest part of West Oakland, taken as two-way."""
    roads = cr.load_world(data / "networks/West-Oakland.osm.bz2")
    parts = connected_components(roads.graph(False), directed=False)[1][roads.segments[:, 0]]
    largest = roads.segments[parts == np.bincount(parts, roads.lengths).argmax()]
    network = cr.Network.from_edges(roads.vertices, largest.tolist())
    robot = cr.Robot(name="a", start=tuple(network.vertices[0]))
    (route,) = cr.plan(cr.Scenario(world=network, robots=[robot], objective="survey")).routes
    line, best = shapely.LineString(route), postman_optimum(network)
    assert line.is_closed and line.buffer(1e-3).covers(shapely.multilinestrings(network.edges))
    measured = f"{line.length:,.0f} m, {line.length / best - 1:.2%} above {best:,.0f} m"
    yield Row("West Oakland, over the postman optimum", measured, "1%", line.length <= 1.01 * best)


def seen_cells(world: cr.OccupancyMap, eyes: np.ndarray, radius: float) -> np.ndarray:
    """The free cells that lie within `radius` metres of some of `eyes`, with no wall between."""
    cells, reach = np.argwhere(world.free)[:, ::-1] + 0.5, radius / world.resolution
    tree, seen = KDTree(cells), np.zeros(len(cells), dtype=bool)
    steps = np.linspace(0, 1, int(2 * reach))[:, None, None]
    for eye in world.to_grid(eyes):
        near = np.array(tree.query_ball_point(eye, reach), dtype=int)
        near = near[~seen[near]]
        columns, rows = (eye + steps * (cells[near] - eye)).astype(int).T
        seen[near] = world.free[rows, columns].all(axis=1)
    flags = np.zeros_like(world.free)
    flags[world.free] = seen
    return flags


def true_shares(run: cr.Run) -> tuple[float, float]:
    """What the true tracks pass over, as shares of the floor and of the floor in reach.

    That is all that can be seen from where a body fits with 10 cm to spare.
    """
    world, robot = run.scenario.world, run.scenario.robots[0]
    eyes = np.unique(run.poses[run.alive][:, :2].round(2), axis=0)
    passed = seen_cells(world, eyes, robot.sensor.reach)
    column, row = world.to_grid(run.poses[0, :1, :2])[0].astype(int)
    floor = world.labels == world.labels[row, column]
    room = (ndimage.distance_transform_edt(floor) - 0.5) * world.resolution >= robot.radius + 0.1
    parts = ndimage.label(room)[0]
    room = parts == np.bincount(parts[room]).argmax()
    rim = world.from_grid(np.argwhere(room & ~ndimage.binary_erosion(room))[:, ::-1] + 0.5)
    reachable = room | seen_cells(world, rim, robot.sensor.reach)
    return passed[floor].mean(), passed[reachable].mean()


def on_map(data: Path, name: str) -> cr.Scenario:
    """Three differential drives with 2 cm of noise, on one of the `MAPS`."""
    file, starts, reach, radius, speed = MAPS[name]
    traits = {"sensor": cr.DiskSensor(radius=reach), "radius": radius, "max_speed": speed}
    return cr.Scenario(
        world=cr.load_world(data / file),
        robots=[
            cr.Robot(name=f"r{n}", start=start, drive="differential", **traits)
            for n, start in enumerate(starts)
        ],
        objective="survey",
        simulation=cr.SimulationSettings(duration=1000, pose_noise=0.02),
    )


def driven(data: Path, name: str) -> Iterator[Row]:
    """The team on a map: with all working, and with one of the three failing half-way."""
    scenario = on_map(data, name)
    seconds = cr.plan(scenario).evaluation.value
    failure = cr.Failures(events=[cr.ScriptedEvent(time=seconds / 2, robot="r1")])
    failing = replace(scenario, simulation=replace(scenario.simulation, failures=failure))
    for what, case in (name, scenario), (f"{name}, a third fails", failing):
        run = cr.simulate(case, until=RestWatch(case, 3.0))
        result, (share, reached) = run_result(run), true_shares(run)
        error = 100 * abs(result["survey"]["share"] - share)
        measured = f"{reached:.2%} of the floor in reach, {run.collisions} collisions"
        yield Row(what, measured, "99%, none", reached >= 0.99 and not run.collisions)
        yield Row(f"{what}: error of the share", f"{error:.2f} points", "0.5", error <= 0.5)
        if case is scenario:
            ratio = result["objective"]["value"] / seconds
            measured = f"{ratio:.2f} times {seconds:.0f} s"
            yield Row(f"{what}: time over the plan's", measured, "1.2", abs(ratio - 1) <= 0.2)


def _large_field(square_km: float) -> tuple[float, float, float]:
    """The share covered, the processor time and the GB, for a field with ten ponds to the km²."""
    side, rng = 1000 * square_km**0.5, np.random.default_rng(0)
    ponds = shapely.buffer(
        shapely.points(rng.uniform(100, side - 100, (round(10 * square_km), 2))), 25, 3
    )
    shape = shapely.box(0, 0, side, side) - shapely.union_all(ponds)
    _, share, spent = planned(shape, [drone(f"r{n}", (10, 10), 5, 10) for n in range(10)])
    return share, spent, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def at_scale() -> Iterator[Row]:
    """Ten robots with swaths of 5 m, each field in a new process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (share, spent, memory), large = pool.map(_large_field, (1, 10))
    measured = f"{spent:.1f} s, {memory:.2f} GB, {share:.2%} covered"
    yield Row("1 km² for 10 robots", measured, "60 s, 1 GB", spent < 60 and memory < 1)
    measured = f"{large[1]:.1f} s, {large[2]:.2f} GB, {large[0]:.2%} covered"
    yield Row("10 km²", measured, "about 10 times as much", large[1] < 13 * spent)
    began = time.process_time()
    try:
        planned(shapely.box(0, 0, 1000, 1000), [drone("a", (10, 10), swath=0.01)])
    except cr.UnsupportedError:
        spent = time.process_time() - began
        yield Row("Refusing a swath of 1 cm there", f"{spent:.3f} s", "at once", spent < 1)


def missions() -> Iterator[Row]:
    """MAVSDK's parser on the example's missions."""
    what = "Missions that MAVSDK loads, with all points inside their fences"
    if not (find_spec("mavsdk") and find_spec("pymavlink")):
        yield Skipped(what, "needs mavsdk and pymavlink")
        return
    plan = cr.plan(cr.load_scenario("field_survey"))
    with tempfile.TemporaryDirectory() as folder:
        write_routes(Path(folder), plan.scenario, plan.routes)
        loaded = load_missions([Path(folder, f"missions/{it}.plan") for it in plan.scenario.names])
    good = sum(map(is_fenced, loaded, plan.routes))
    yield Row(what, f"{good} of {len(plan.routes)}", "all", good == len(plan.routes))


def load_missions(paths: list[Path]) -> list[Any]:
    """What MAVSDK makes of each file. It is given the heartbeat that it needs as bytes."""
    import mavsdk
    from mavsdk.plugins.mission_raw import MissionRaw
    from pymavlink.dialects.v20 import common

    kind = mavsdk.ComponentType.GROUND_STATION
    station = mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(kind))
    station.add_any_connection("raw://")
    link, vehicle = common.MAVLink(None, srcSystem=1, srcComponent=1), None
    beat = link.heartbeat_encode(common.MAV_TYPE_QUADROTOR, common.MAV_AUTOPILOT_PX4, 0, 0, 0)
    for _ in range(20):
        station.pass_received_raw_bytes(bytes(beat.pack(link)))
        if vehicle := station.first_autopilot(0.5):
            break
    parser = MissionRaw(vehicle)
    loaded = [parser.import_qgroundcontrol_mission(str(path)) for path in paths]
    station.destroy()
    return loaded


def is_fenced(mission: Any, route: np.ndarray) -> bool:
    """Whether a loaded mission has each corner of a route, and its legs keep within its fences."""
    rings, corners = [], list(mission.geofence_items)
    while corners:
        ring, corners = corners[: int(corners[0].param1)], corners[int(corners[0].param1) :]
        rings.append((ring[0].command == 5001, shapely.Polygon([(it.x, it.y) for it in ring])))
    allowed = shapely.intersection_all([ring for inclusion, ring in rings if inclusion])
    allowed -= shapely.union_all([ring for inclusion, ring in rings if not inclusion])
    points = [(item.x, item.y) for item in mission.mission_items if item.command in (16, 22)]
    return len(points) == len(route) and allowed.contains(shapely.LineString(points))


if __name__ == "__main__":
    show(run())
