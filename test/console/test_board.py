"""What the console makes of a team's messages, checked against plain geometry."""

import asyncio
import base64
import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.console import board as board_module
from coverage_ros.console import painter
from coverage_ros.console.board import Board, History
from coverage_ros.console.painter import Allowance, LayerPainter
from coverage_ros.console.snapshot import Snapshot
from coverage_ros.control.behaviors.survey.messages import pack
from coverage_ros.control.messages import Fleet, Pose, RobotState, Status
from coverage_ros.control.routes import Routes
from coverage_ros.objectives.survey.ground import ground_of

HALL = cr.Area.from_rings([[0, 0], [12, 0], [12, 4], [0, 4]])
WIDE = cr.DiskSensor(radius=20)


def snapshot(world=HALL, sensor=WIDE, *, xs=(2, 6, 10), seconds=1.0, **keys):
    """Robots a, b and c along y = 2. The fleet lists them backwards, as it may."""
    robots = [
        cr.Robot(name=name, start=(x, 2), sensor=sensor) for name, x in zip("abc", xs, strict=True)
    ]
    states = [
        RobotState(it.name, 1, Pose(*it.start), it.start, Status.MOVING, sensor, 1.0, 0.0, 1.0)
        for it in reversed(robots)
    ]
    fleet = Fleet.of(states, np.zeros(3), np.ones(3, dtype=bool))
    scenario = cr.Scenario(world=world, robots=robots, **keys)
    return Snapshot(scenario, fleet, seconds, time.monotonic())


def painted(shown):
    """The layers after the site's and the team's turn, and the reading."""
    drawing = LayerPainter(shown.scenario)
    site, team = drawing.paint([shown], True), drawing.paint([shown], True)
    assert not drawing.paint([shown], True).layers.keys() - {"idleness"}
    return {name: json.loads(it) for name, it in (site.layers | team.layers).items()}, team.reading


def unpacked(text, world):
    low, high = np.reshape(world["view"], (2, 2))
    grains = np.frombuffer(base64.b64decode(text), "<i2").reshape(-1, 2)
    return low + (high - low) * grains / world["grain"]


@pytest.mark.slow
def test_cells_have_their_robots_numbers_and_leave_out_one_that_is_off_duty():
    shown = replace(snapshot(sensor=cr.LinearSensor()), off_duty=frozenset("b"), value=-96.0)
    layers, reading = painted(shown)
    cells = {
        number: shapely.Polygon(unpacked(ring, layers["world"])) & HALL.shape
        for number, [ring] in layers["cells"]["rings"]
    }
    assert cells.keys() == {0, 2}
    assert cells[0].bounds == pytest.approx((0, 0, 6, 4), abs=0.1)
    assert cells[2].bounds == pytest.approx((6, 0, 12, 4), abs=0.1)
    assert (reading.words, reading.value) == (
        "The nearest robot is typically 2 m away",
        pytest.approx(2),
    )


@pytest.mark.slow
def test_lanes_are_shared_out_on_a_network():
    road = cr.Network.from_edges([[0, 2], [12, 2]], [[0, 1]])
    layers, _ = painted(snapshot(road, cr.LinearSensor()))
    ends = {
        it: sorted(unpacked(lanes, layers["world"])[:, 0]) for it, lanes in layers["cells"]["lanes"]
    }
    assert [ends[it] for it in range(3)] == pytest.approx(
        np.array([[0, 4], [4, 8], [8, 12]]), abs=0.1
    )


@pytest.mark.slow
def test_a_survey_is_told_by_the_share_that_is_done():
    shown = snapshot(sensor=cr.DiskSensor(radius=1), objective="survey")
    ground = ground_of(shown.scenario)
    done = (ground.places(np.arange(ground.wanted.size))[:, 0] < 3).reshape(ground.wanted.shape)
    layers, reading = painted(replace(shown, surveyed=pack(done)))
    assert reading.value == pytest.approx(25, abs=0.3)
    assert layers["survey"]["image"].startswith("data:image/png")
    assert layers["cells"] is None


@pytest.mark.slow
def test_a_patrol_is_told_by_the_longest_time_unseen():
    keys = {"objective": "patrol", "patrol": {"points": [[2, 2], [6, 2], [10, 2]]}}
    first = snapshot(sensor=cr.DiskSensor(radius=0.5), **keys)
    first = replace(first, routes=Routes(1, ("a",), (np.array([[2.0, 2.0]]),), (1.0,)))
    drawing = LayerPainter(first.scenario)
    assert drawing.paint([first], False).reading.value == 0
    without_b = replace(first.fleet, alive=np.array([True, False, True]))
    later = [replace(first, time=4.0), replace(first, time=11.0, fleet=without_b)]
    reading = drawing.paint(later, False).reading
    assert (reading.words, reading.value) == (
        "Every watched place was seen in the last 7 seconds",
        7,
    )


def test_a_repeated_job_gets_its_share_of_a_core(monkeypatch):
    clock = {"monotonic": 0.0, "process_time": 0.0}
    fake = type("Clock", (), {name: staticmethod(lambda name=name: clock[name]) for name in clock})
    monkeypatch.setattr(painter, "time", fake)
    allowance = Allowance(0.04)
    while clock["monotonic"] < 1000:
        clock["monotonic"] += 0.5
        if allowance.due:
            with allowance.spending():
                clock["process_time"] += 0.3
    assert clock["process_time"] == pytest.approx(40, abs=1.5)


def test_a_long_history_stays_small_and_evenly_spread():
    history = History()
    for tick in range(40_000):
        history.add(100 + tick / 2, tick)
    times = np.array(history.samples)[:, 0]
    assert 200 <= len(times) <= 400
    assert (times[0], history.samples[-1][1]) == (100, 39_999)
    assert np.diff(times).max() < 3 * np.diff(times).mean()


def test_the_state_is_stale_once_the_fleet_is_old_and_events_are_bounded():
    board, shown = Board(ThreadPoolExecutor(1)), snapshot()
    assert board.state()["age"] is None
    for heard, stale in (time.monotonic() + 1e6, False), (time.monotonic() - 2, True):
        board.show(replace(shown, heard=heard))
        assert board.state()["stale"] == stale
    for second in range(210):
        board.tell(second, "x" * (1000 if second == 209 else 1), False)
    events = json.loads(board.layers["events"].text)
    assert (len(events), events[-1]["time"], len(events[-1]["words"])) == (200, 209, 500)


def test_a_fault_in_drawing_is_told_and_outlived(monkeypatch):
    jobs = []

    def paint(snapshots, *_):
        jobs.extend(it.scenario for it in snapshots[-1:])
        if len(jobs) == 1:
            raise MemoryError
        return board_module.Painted({"marks": "{}"})

    async def watch(board):
        board.show(shown)
        painting, troubles = asyncio.create_task(board.keep_painting()), set()
        while len(jobs) < 3:
            troubles.add(board.state()["trouble"])
            await asyncio.sleep(0)
        painting.cancel()
        return troubles, board.state()

    for name, value in ("_paint", paint), ("_PAINT_PERIOD", 0.001), ("_AFTER_FAULT", 0.001):
        monkeypatch.setattr(board_module, name, value)
    shown = snapshot()
    troubles, state = asyncio.run(watch(Board(ThreadPoolExecutor(1))))
    assert any("out of date: MemoryError" in trouble for trouble in troubles)
    assert (state["trouble"], list(state["layers"])) == ("", ["marks"])
    assert jobs[:3] == [shown.scenario, shown.scenario, None]  # sent again, and then no more
