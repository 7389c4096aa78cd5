"""`coverage-ros run`, from start to bag."""

import csv
import json
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from mcap.reader import make_reader
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from coverage_ros.formats.bags.reader import read_bag
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import decode_time
from support.ros import wait
from support.scenes import command, result_of, write_scenario
from support.sweeps import in_sweep

pytestmark = pytest.mark.ros


def start(lab, scenario, *options):
    words = ["run", scenario, "-o", lab.folder / "out", *options]
    return lab.command(*words)


def run(lab, scenario, *options):
    child = start(lab, scenario, "--speed", 0, *options)
    assert child.wait(280) == 0, lab.log(child)
    assert "Traceback" not in lab.log(child)
    return json.loads((lab.folder / "out/result.json").read_text())


def processes_of(lab):
    """The processes that have this lab's environment."""
    mark = f"ROS_LOG_DIR={lab.environment['ROS_LOG_DIR']}\0".encode()
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [int(environment.parent.name)] * (mark in environment.read_bytes())
        except OSError:
            continue
    return found


def read_with_rclpy(bag):
    """The number of messages on each topic, after rclpy has deserialized every one."""
    from rclpy.serialization import deserialize_message

    from coverage_ros.ros.messages import interface

    counts = {}
    with next(bag.glob("*.mcap")).open("rb") as file:
        for schema, channel, message in make_reader(file).iter_messages():
            deserialize_message(message.data, interface(schema.name))
            counts[channel.topic] = counts.get(channel.topic, 0) + 1
    return counts


@pytest.mark.parametrize("kind", ["area", *in_sweep("network", "map")])
def test_a_ros_run_ends_like_the_run_in_process(lab, kind):
    starts = {"robots.0.start": "[[0.3, 0.3], [4.5, 0.3]]", "robots.1.start": "[0.3, 5]"}
    if kind == "network":
        starts = {"robots.0.start": "[[0, 0], [4, 0]]", "robots.1.start": "[0, 5]"}
    changes = [
        f"--set={key}={value}" for key, value in {**starts, "simulation.duration": 40}.items()
    ]
    scenario, out = write_scenario(lab.folder, kind), lab.folder / "out"
    result = run(lab, scenario, *changes, "--processes", 2)
    assert not processes_of(lab)

    expected = result_of("simulate", scenario, *changes, "-o", lab.folder / "in_process")
    assert expected["at_rest"]  # on the way there, the two differ by when each robot relocates
    assert result["objective"]["value"] == pytest.approx(expected["objective"]["value"], rel=0.01)
    assert [robot["alive"] for robot in result["robots"]] == [True, True, False]
    for name in ("plot.png", "report.html", "bag/metadata.yaml"):
        assert (out / name).stat().st_size
    with (out / "trajectory.csv").open(encoding="utf-8-sig") as file:
        assert float(list(csv.DictReader(file))[-1]["time"]) == 40

    recorded, simulated = (
        read_with_rclpy(out / "bag"),
        read_with_rclpy(lab.folder / "in_process/bag"),
    )
    assert recorded.keys() == simulated.keys()
    assert result["notes"] == expected["notes"]
    assert recorded[topics.GROUND_TRUTH.name] == simulated[topics.GROUND_TRUTH.name] == 201


def test_a_team_on_a_poor_radio_stays_connected(lab):
    scenario = lab.write_scenario(
        world={"area": [[0, 0], [20, 0], [20, 6], [0, 6]]},
        robots=[{"count": 4, "start": [[1, 1], [2, 2], [3, 1], [2, 3]], "max_speed": 2}],
        constraints={"connectivity": {"range": 3}},
        control={"rate": 5},
        simulation={"duration": 80, "radio_range": 3, "delay": 0.2, "loss": 0.1},
    )
    run(lab, scenario, "--processes", 1)
    places = read_bag(lab.folder / "out/bag").poses[:, :, :2]
    assert all(connected_components(cdist(now, now) <= 3)[0] == 1 for now in places)
    assert np.ptp(places[-1, :, 0]) > 6  # and yet it has spread out


@pytest.mark.sweep
def test_the_fifty_robots_of_the_airport_keep_to_the_edges(lab):
    result = run(lab, "greco_airport", "--set", "simulation.duration=10")
    recorded = read_bag(lab.folder / "out/bag")
    world = recorded.scenario.world
    edges = shapely.MultiLineString(world.vertices[world.segments].tolist())
    places = recorded.poses[..., :2]
    assert len(result["robots"]) == 50
    assert shapely.distance(edges, shapely.points(places)).max() < 0.01
    assert (np.linalg.norm(places[-1] - places[0], axis=1) > 0.05).sum() > 25


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_leaves_its_bag_and_no_process(lab, number):
    clock = lab.watch(topics.CLOCK)
    scenario = write_scenario(lab.folder, simulation={"duration": 3000})
    child = start(lab, scenario, "--speed", 4, "--processes", 1, "--set", "control.law=planned")
    clock.first(lambda message: decode_time(message.clock) > 12)
    assert len(processes_of(lab)) >= 5
    child.send_signal(number)
    assert child.wait(120) == (130 if number == signal.SIGINT else -number)
    wait(lambda: not processes_of(lab), "the nodes to end")

    recorded = read_bag(lab.folder / "out/bag")
    assert recorded.cut_short == (number == signal.SIGKILL)
    assert recorded.times[-1] > 5
    assert (lab.folder / "out/report.html").exists() == (number == signal.SIGINT)


def test_a_simulation_keeps_to_this_machine(lab):
    lab.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"  # any other value would do
    clock = lab.watch(topics.CLOCK)
    scenario = write_scenario(lab.folder, simulation={"duration": 3000})
    child = lab.command("run", scenario, "--processes", 1)
    clock.first()
    for node in set(processes_of(lab)) - {child.pid}:
        assert b"DISCOVERY_RANGE=LOCALHOST" in Path(f"/proc/{node}/environ").read_bytes()

    second = lab.command("run", "demo")
    assert second.wait(120) == 2
    assert "another simulation is running" in lab.log(second)


def test_a_base_station_records_real_robots_until_it_is_interrupted(lab):
    from support.base import Base

    scenario = lab.write_scenario(
        world={"area": [[0, 0], [2, 0], [2, 2], [0, 2]]}, robots=[{"name": "ada"}]
    )
    station = start(lab, scenario, "--coordinator")
    base = Base(lab.probe, "ada", [0.5, 0.25, 1])
    lab.command("run", "--robot", "ada", "-p", "origin=[0.5, 0.25, 1]")
    metrics = lab.watch(topics.METRICS)
    wait(lambda: "ada joined" in lab.log(station))
    lab.start_team()
    metrics.first(lambda it: it.settled)
    station.send_signal(signal.SIGINT)
    assert station.wait(120) == 0

    result = json.loads((lab.folder / "out/result.json").read_text())
    assert result["robots"][0]["position"] == pytest.approx([1, 1], abs=0.01)
    assert abs(base.place - (1 + 1j)) < 0.01
    assert read_with_rclpy(lab.folder / "out/bag")["/ada/odom"] > 10


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run"], "name a SCENARIO"),
        (["run", "demo", "--robot", "a"], "SCENARIO does not go with --robot"),
        (
            ["run", "demo", "--coordinator", "--speed", "2"],
            "--speed does not go with --coordinator",
        ),
        (["run", "--robot", "a", "--params", "nothing"], "the bundled ones are burger, mocap"),
        (["call", "fail"], "`fail` needs a ROBOT"),
    ],
)
def test_options_that_clash_are_refused(words, message):
    assert message in command(*words, code=2).output


def test_a_full_disk_ends_the_run_with_a_clear_error(lab):
    program = (
        "from unittest.mock import Mock\n"
        "from coverage_ros.cli import main\n"
        "from coverage_ros.formats.bags.writer import BagWriter\n"
        "BagWriter.write = Mock(side_effect=OSError(28, 'No space left on device'))\n"
        "main()"
    )
    scenario = write_scenario(lab.folder, robots=[{}], simulation={"duration": 3600})
    child = lab.spawn(sys.executable, "-c", program, "run", scenario, "-o", "out")
    assert child.wait(120) == 1
    assert "error: the disk is full" in lab.log(child)
    assert 'File "' not in lab.log(child)
