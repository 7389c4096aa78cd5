import math

import numpy as np
import pytest

from coverage_ros.control.messages import Command
from coverage_ros.errors import InputError
from coverage_ros.model.robot import Robot
from coverage_ros.model.settings.simulation import Failures
from coverage_ros.simulation.plant import Plant
from support.driving import ROOMS, YARD, robots, scene


def drive(plant, command, ticks):
    plant.command("r0", command)
    return [event for _ in range(ticks) for event in plant.step()]


def test_a_base_keeps_its_last_command_within_its_top_speed():
    plant = Plant(scene(robots((1, 1), yaw=math.pi / 2)))
    drive(plant, Command(3, -4), 20)
    assert plant.time == 2
    assert plant.truth().poses[0] == pytest.approx([2.6, 2.2, math.pi / 2])


def test_a_base_with_a_timeout_stops_by_itself():
    plant = Plant(scene(robots((1, 1)), simulation={"command_timeout": 0.5}))
    drive(plant, Command(1), 20)
    assert plant.truth().poses[0, 0] == pytest.approx(1.5)


def test_a_differential_base_drives_arcs_and_never_sideways():
    plant = Plant(scene(robots((2, 1), drive="differential", max_turn_rate=math.pi / 2)))
    drive(plant, Command(1, 1, 9), 10)
    assert plant.truth().poses[0] == pytest.approx([2 + 2 / math.pi, 1 + 2 / math.pi, math.pi / 2])


def test_acceleration_is_limited_in_starting_and_stopping():
    plant = Plant(scene(robots((1, 1), max_acceleration=0.5)))
    drive(plant, Command(1), 20)
    assert plant.truth().poses[0, 0] == pytest.approx(2, abs=0.051)
    drive(plant, Command(), 30)
    assert plant.truth().poses[0, 0] == pytest.approx(3)


def test_a_failed_robot_stands_still_and_is_silent():
    plant = Plant(scene(robots((1, 1)), script=[(2, "r0", "recover"), (1, "r0", "fail")]))
    events = drive(plant, Command(1), 15)
    assert plant.odometry() == {}
    events += drive(plant, Command(1), 15)
    assert [(event.time, event.kind) for event in events] == [(1, "fail"), (2, "recover")]
    assert plant.odometry()["r0"] == pytest.approx((2, 1, 0))
    assert [event.kind for event in plant.set_alive("r0", False)] == ["fail"]
    assert plant.set_alive("r0", False) == []


def test_random_failures_have_the_stated_means():
    simulation = {"failures": Failures(mtbf=9, mttr=3)}
    plant = Plant(scene(robots(*[None] * 20), simulation=simulation, control={"rate": 2}))
    failures, working = 0, []
    for _ in range(2400):
        failures += sum(event.kind == "fail" for event in plant.step())
        working.append(plant.truth().alive.mean())
    assert np.mean(working) == pytest.approx(0.75, abs=0.02)
    assert failures == pytest.approx(20 * 1200 / 12, rel=0.06)


def test_noise_is_in_the_measurement_alone():
    plant = Plant(scene(robots((1, 1)), simulation={"pose_noise": 0.02}))
    measured = np.array([plant.odometry()["r0"][:2] for _ in range(2000)])
    assert measured.std(axis=0) == pytest.approx([0.02, 0.02], rel=0.06)
    assert plant.truth().poses[0].tolist() == [1, 1, 0]


@pytest.mark.parametrize(("miss", "collisions"), [(0.19, 1), (0.21, 0)])
def test_a_touch_between_two_ticks_counts_once(miss, collisions):
    plant = Plant(scene(robots((1, 2), (2.5, 2 + miss), radius=0.1, max_speed=10)))
    events = drive(plant, Command(10), 4)
    assert plant.truth().collisions == collisions
    assert [event.detail for event in events] == ["with r1"] * collisions


@pytest.mark.parametrize(("world", "wall"), [(YARD, 3.0), (ROOMS, 3.9)])
@pytest.mark.parametrize("radius", [0, 0.2])
def test_a_wall_is_hit_when_the_body_reaches_it(world, wall, radius):
    plant = Plant(scene(robots((2.05, 1.2), radius=radius), world))
    (event,) = drive(plant, Command(1), 20)
    assert (event.kind, event.detail) == ("collision", "with a wall")
    assert event.time == pytest.approx(wall - radius - 2)


def test_a_robot_can_join_late():
    plant = Plant(scene(robots((1, 1), radius=0.5)))
    plant.add(Robot(name="late", radius=0.5))
    assert not plant.step()
    assert list(plant.odometry()) == ["r0", "late"]


def test_bad_requests_name_their_cause():
    plant = Plant(scene(robots((1, 1))))
    with pytest.raises(InputError, match="no robot called 'r9'"):
        plant.set_alive("r9", False)
    with pytest.raises(InputError, match="already a robot"):
        plant.add(Robot(name="r0"))
    with pytest.raises(InputError, match="outside the world"):
        plant.add(Robot(name="r1", start=(-1, 0)))
    with pytest.raises(InputError, match="'r9', which is not a robot"):
        Plant(scene(robots(None), script=[(1, "r9", "fail")]))
    plant.command("r0", Command(1))
    with pytest.raises(InputError, match="not finite"):
        plant.command("r0", Command(math.nan))
    plant.step()
    assert plant.truth().poses[0].tolist() == [1, 1, 0]
