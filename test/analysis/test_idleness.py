"""The idleness of runs, against figures that are worked out or computed in the obvious way."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml

import coverage_ros as cr
from coverage_ros.analysis import idleness as idleness_module
from coverage_ros.analysis.idleness import idleness_of
from coverage_ros.analysis.results import run_result
from coverage_ros.control.routes import Routes
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import standard, topics
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import DiskSensor
from coverage_ros.model.settings.patrol import PatrolSettings
from coverage_ros.model.worlds import Area, Network
from coverage_ros.model.zones import Zone
from coverage_ros.simulation.record import Run, Site
from support.scenes import command

ROOM = shapely.box(0, 0, 10, 6) - shapely.box(4, 2, 6, 4)
ROAD = Network.from_edges([[0, 0], [10, 0]], [[0, 1]])


def shuttle(scenario, seconds=60, rate=3):
    """One robot drives from x = 0 to 10 and back at 1 m/s, over and over."""
    times = np.arange(seconds * rate + 1) / rate
    poses = np.zeros((len(times), 1, 3))
    poses[:, 0, 0] = 10 - abs(times % 20 - 10)
    return Run(scenario, times, poses, np.ones((len(times), 1), dtype=bool), converged=False)


def test_a_shuttle_leaves_a_point_unseen_for_twice_the_way_to_the_farther_end():
    """No tick finds the robot on the middle points, so the way between ticks has to count."""
    points = PatrolSettings(points=((0, 0), (2.5, 0), (5.15, 0)))
    zones = [
        Zone(name=name, area=[[2, -1], [6, -1], [6, 1], [2, 1]], revisit=revisit)
        for name, revisit in (("easy", 16), ("hard", 14))
    ]
    scenario = Scenario(
        world=ROAD, robots=(Robot(name="a"),), objective="patrol", patrol=points, zones=tuple(zones)
    )
    run = shuttle(scenario, seconds=600)
    assert idleness_of(run).worst == pytest.approx([20, 15, 10.3], abs=1 / 3)
    means = [20**2 / 40, (15**2 + 5**2) / 40, (10.3**2 + 9.7**2) / 40]
    assert idleness_of(run).mean == pytest.approx(means, abs=1 / 3)

    result = run_result(run)
    assert result["objective"]["value"] == result["patrol"]["worst_idleness"]
    assert result["patrol"]["mean_idleness"] == pytest.approx(np.mean(means), abs=1 / 3)
    assert [zone["met"] for zone in result["zones"]] == [True, False]
    assert result["headline"].startswith("No point goes unseen for more than 19.")


@pytest.mark.parametrize("pairs", [1 << 20, 28_000])
def test_cameras_behind_walls_agree_with_shapely_tick_by_tick(pairs, monkeypatch):
    monkeypatch.setattr(idleness_module, "_PAIRS", pairs)
    rng, sensor = np.random.default_rng(0), DiskSensor(radius=4, line_of_sight=True, fov=2.0)
    points = [p for p in rng.uniform(0, (10, 6), (40, 2)) if ROOM.contains(shapely.Point(p))]
    scenario = Scenario(
        world=Area(ROOM),
        robots=(Robot(name="a", sensor=sensor), Robot(name="b", sensor=sensor)),
        patrol=PatrolSettings(points=tuple(map(tuple, points))),
    )
    times = np.cumsum(rng.uniform(0.3, 0.7, 60))
    angles = 0.3 * times[:, None] + (0, 2)
    poses = np.stack([5 + 3.5 * np.cos(angles), 3 + 2.3 * np.sin(angles), 2 * angles], axis=2)
    alive = np.column_stack([times > 0, (times < 12) | (times > 20)])
    poses[:5, 1], alive[:5, 1] = np.nan, False
    poses[30:40, 0, :2] = poses[30, 0, :2]  # it turns on the spot

    last, table = np.full(len(points), times[0]), []
    for time, team, works in zip(times, poses, alive, strict=True):
        for x, y, yaw in team[works]:
            offsets = (np.array(points) - (x, y)) @ (1, 1j) * np.exp(-1j * yaw)
            clear = ROOM.covers(shapely.linestrings([[(x, y), point] for point in points]))
            last[clear & (abs(offsets) < 4) & (abs(np.angle(offsets)) <= 1)] = time
        table.append(time - last)
    found = idleness_of(Run(scenario, times, poses, alive, converged=False))
    assert found.worst == pytest.approx(np.max(table, axis=0))
    assert found.mean == pytest.approx(np.average(table[1:], 0, np.diff(times)))
    assert found.course[:, 0] == pytest.approx(np.max(table, axis=1))


def test_a_team_that_stands_leaves_the_rest_unseen_for_the_whole_run():
    robot = Robot(name="a", sensor=DiskSensor(radius=1.5), start=(2, 3), max_speed=0)
    scenario = Scenario(world=Area(shapely.box(0, 0, 10, 6)), robots=(robot,))
    poses, alive = np.tile([2.0, 3, 0], (101, 1, 1)), np.ones((101, 1), dtype=bool)
    run, blind = Run(scenario, np.arange(101) / 10, poses, alive, True), 1 - np.pi * 1.5**2 / 60
    figures = idleness_of(run).figures()
    assert (figures["worst_idleness"], figures["out_of_sight"]) == (10, 0)
    assert figures["never_seen"] == pytest.approx(blind, abs=0.005)
    assert figures["mean_idleness"] == pytest.approx(5 * blind, abs=0.1)

    figures = idleness_of(replace(run, scenario=replace(scenario, objective="patrol"))).figures()
    assert figures["worst_idleness"] == 0
    assert figures["out_of_sight"] == pytest.approx(blind, abs=0.005)


def test_a_chart_of_a_long_run_keeps_its_highest_peak(monkeypatch):
    monkeypatch.setattr(idleness_module, "_CURVE_POINTS", 7)
    run = shuttle(Scenario(world=ROAD, robots=(Robot(name="a"),), objective="patrol"))
    times, worst, _ = idleness_of(run).curve(run.times)
    assert len(times) <= 9 and worst.max() == idleness_of(run).figures()["worst_idleness"]


@pytest.mark.slow
def test_the_bag_of_another_team_is_scored(tmp_path):
    with BagWriter(tmp_path / "bag") as bag:
        for time in np.arange(0, 30.01, 0.1).tolist():
            pose = 9 - abs(time % 16 - 8), 1, 0
            message = standard.encode_odometry(pose, 100 + time, "base_link")
            bag.write(topics.odometry("r1"), 100 + time, message)
    document = {
        "objective": "patrol",
        "patrol": {"points": [[1, 1], [5, 1]]},
        "world": {"area": [[0, 0], [10, 0], [10, 2], [0, 2]]},
        "robots": [{"name": "r1", "sensor": {"type": "disk", "radius": 0.95}}],
    }
    (source := tmp_path / "site.yaml").write_text(yaml.safe_dump(document))
    command("report", tmp_path / "bag", "--scenario", source, "-o", out := tmp_path / "out")
    result = json.loads((out / "result.json").read_text())
    assert result["patrol"]["worst_idleness"] == pytest.approx(16 - 1.9, abs=0.11)
    with (out / "idleness.csv").open() as file:
        worst = [float(row["worst_idleness"]) for row in csv.DictReader(file)]
    assert worst == pytest.approx([16 - 1.9, 8 - 1.9], abs=0.11)
    assert "Longest time unseen" in (out / "report.html").read_text()
    assert cr.plot(cr.read_run(tmp_path / "bag", cr.load_scenario(source))).collections


def test_a_point_needs_no_look_while_an_operator_has_closed_it():
    """The robot never gets to x = 12, but from 25 s on that point lies in a keep-out zone."""
    road = Network.from_edges([[0, 0], [13, 0]], [[0, 1]])
    points = PatrolSettings(points=((5, 0), (12, 0)))
    scenario = Scenario(world=road, robots=(Robot(name="a"),), objective="patrol", patrol=points)
    team = cr.Simulation(replace(scenario, objective="coverage"))
    team.order(cr.Order("keepout", places=[[11, -1], [14, -1], [14, 1], [11, 1]]))
    run = replace(shuttle(scenario), sites=((25.0, Site(road, team.supervisor.orders.book)),))
    assert idleness_of(run).worst == pytest.approx([10, 25], abs=0.34)


def test_a_robot_of_a_patrol_has_the_last_route_that_it_was_given():
    points, loop = PatrolSettings(points=((5, 0),)), np.array([[0.0, 0], [5, 0], [0, 0]])
    scenario = Scenario(world=ROAD, robots=(Robot(name="a"),), objective="patrol", patrol=points)
    away, back = Routes(1, (), (), ()), Routes(2, ("a",), (loop,), (10.0,))
    run = replace(shuttle(scenario), routes=((0.0, away), (5.0, back), (9.0, away)))
    assert run_result(run)["robots"][0]["route"] == loop.tolist()
