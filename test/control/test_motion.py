"""Robots that are sent to given goals: routes, limits, and meetings."""

from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.control.messages import Goals, Status
from coverage_ros.model.settings.constraints import Constraints
from coverage_ros.model.worlds import Area, Network
from support.driving import (
    FIELD,
    RING,
    ROOMS,
    ROUGH,
    TEE,
    YARD,
    assert_arrived,
    closest,
    off_world,
    robots,
    send,
    track,
    under_orders,
)

SLUGGISH = {"max_acceleration": 0.8, "max_turn_acceleration": 3.0}
both_drives = pytest.mark.parametrize("drive", ["holonomic", "differential"])


@both_drives
@pytest.mark.parametrize("limits", [{}, SLUGGISH])
@pytest.mark.slow
def test_no_corner_of_a_network_is_cut(drive, limits):
    bend = [[3 + np.sin(a), 1 - np.cos(a)] for a in np.linspace(0, 2, 15)]
    corners = np.array([[0, 0], *bend, [1, 2], [3, 2.3], [3, 4]]) + np.array([5e5, 4e6])
    world = Network.from_edges(corners, [list(range(len(corners)))])
    team = robots(tuple(corners[0]), drive=drive, max_speed=2, yaw=2, **limits)
    ticks = send(team, corners[-1:], world, seconds=45 if drive == "differential" else 36)
    assert_arrived(ticks, corners[-1:])
    positions = track(ticks)
    assert off_world(world, positions) < 0.01
    assert off_world(world, (positions[1:] + positions[:-1]) / 2) < 0.01


@pytest.mark.parametrize(("obey", "metres"), [(True, 13), (False, 1)])
def test_one_way_edges_are_obeyed_unless_told_otherwise(obey, metres):
    ticks = send(robots((2, 0)), [[1, 0]], RING, control={"obey_one_way": obey})
    assert_arrived(ticks, [[1, 0]])
    driven = np.linalg.norm(np.diff(track(ticks), axis=0), axis=2).sum()
    assert driven == pytest.approx(metres, abs=0.05)


@both_drives
@pytest.mark.parametrize("radius", [0, 0.2])
@pytest.mark.parametrize("world", [YARD, ROOMS], ids=["hole", "door"])
@pytest.mark.slow
def test_walls_are_driven_round_with_commands_that_the_base_can_follow(world, radius, drive):
    team = robots((2.5, 0.9 if world is ROOMS else 1.9), radius=radius, drive=drive, **SLUGGISH)
    goal = [[5.5, 0.9 if world is ROOMS else 1.9]]
    ticks = send(team, goal, world, seconds=22)
    assert_arrived(ticks, goal)
    commands = np.array([tick.commands["r0"] for tick in ticks])
    assert np.hypot(commands[:, 0], commands[:, 1]).max() <= 1 + 1e-9
    assert np.abs(commands[:, 2]).max() <= 2
    changes = np.diff(commands, axis=0) * 10
    assert np.hypot(changes[:, 0], changes[:, 1]).max() <= 0.8 + 1e-9
    assert drive == "holonomic" or not commands[:, 1].any()


@both_drives
@pytest.mark.parametrize("simulation", [{}, ROUGH], ids=["calm", "rough"])
@pytest.mark.parametrize("world", [FIELD, ROOMS, TEE], ids=["open", "door", "lane"])
@pytest.mark.slow
def test_a_head_on_meeting_is_resolved(world, simulation, drive):
    y = 0 if world is TEE else 2
    team = robots((2, y), (6, y), radius=0.15, drive=drive, **SLUGGISH)
    ticks = send(team, [[7, y], [1, y]], world, seconds=60, simulation=simulation)
    assert_arrived(ticks, [[7, y], [1, y]], within=0.1)
    assert closest(track(ticks)) > 0.3


@both_drives
@pytest.mark.slow
def test_eight_robots_cross_a_circle(drive):
    ring = np.exp(2j * np.pi * np.arange(8) / 8) * 1.6
    offsets = np.column_stack([ring.real, ring.imag])
    team = robots(*map(tuple, offsets + np.array([4, 2])), radius=0.15, drive=drive, **SLUGGISH)
    goals = np.array([4, 2]) - offsets
    assert_arrived(send(team, goals, seconds=70, simulation=ROUGH), goals, within=0.1)


def test_a_robot_at_rest_lets_another_through():
    ticks = send(robots((1, 0), (3.5, 0), radius=0.15), [[7, 0], [3.5, 0]], TEE, seconds=40)
    assert_arrived(ticks, [[7, 0], [3.5, 0]])


def test_of_two_in_a_lane_the_one_that_can_turn_off_gives_way():
    ticks = send(robots((5, 0), (6, 0), radius=0.15), [[7, 0], [1, 0]], TEE)
    assert_arrived(ticks, [[7, 0], [1, 0]])
    assert track(ticks)[:, 1, 0].max() <= 6


def test_two_robots_take_turns_where_one_way_lanes_merge():
    vertices = [[0, 1], [0, -1], [3, 0], [8, 0]]
    world = Network.from_edges(vertices, [[0, 2], [1, 2], [2, 3]], one_way=True)
    ticks = send(robots((0, 1), (0, -1), radius=0.15), [[7, 0], [7, 0]], world)
    assert ticks[-1].truth.collisions == 0
    assert (ticks[-1].truth.poses[:, 0] > 6.4).all()
    assert {state.status for state in ticks[-1].states} == {Status.SETTLED}


def test_a_failed_robot_is_passed_in_the_open():
    team = robots((1, 2), (5, 2), radius=0.2)
    ticks = send(team, [[7, 2], [1, 2]], script=[(1.5, "r1", "fail")], simulation=ROUGH)
    assert ticks[-1].truth.collisions == 0
    np.testing.assert_allclose(ticks[-1].truth.poses[0, :2], [7, 2], atol=0.1)


@pytest.mark.parametrize("fault", ["pose", "radio"])
def test_a_robot_that_goes_silent_at_speed_is_given_room_to_stop(fault):
    """It rolls on unheard, and another is then sent to the very place where it stopped."""
    team = robots((0.5, 2), (7, 0.5), radius=0.15, max_acceleration=0.8)
    simulation = under_orders(team, [[7.5, 2], [7, 0.5]], control={"peers": "relay"})
    ticks = [simulation.step() for _ in range(25)]
    if fault == "pose":
        simulation.pilots["r0"].observe = lambda *_: None
    else:
        hear = simulation.supervisor.receive
        simulation.supervisor.receive = lambda it, now: it.sender == "r0" or hear(it, now)
    ticks += [simulation.step() for _ in range(25)]
    stop = ticks[-1].truth.poses[:1, :2]
    assert np.linalg.norm(stop - ticks[-1].fleet.poses[0, :2]) > 0.5
    simulation.pilots["r1"].assign(Goals(("r1",), stop))
    ticks += [simulation.step() for _ in range(100)]
    assert 0.3 < closest(track(ticks)) < 1


def test_a_robot_that_is_shut_off_from_its_goal_says_by_whom():
    team = robots((1, 0), (6, 0), radius=0.2)
    ticks = send(team, [[7.5, 0], [6, 0]], TEE, script=[(1, "r1", "fail")])
    (last,) = ticks[-1].states
    assert last.status == Status.SETTLED
    assert last.reason == "the goal is out of reach: r1, which is silent, is in the way"
    assert closest(track(ticks)) > 0.4


def test_a_point_robot_keeps_clear_of_a_fixed_body():
    mover, post = robots((1, 2), (4, 2))
    ticks = send((mover, replace(post, radius=0.5, max_speed=0)), [[7, 2], [4, 2]])
    assert_arrived(ticks, [[7, 2], [4, 2]])


def test_min_distance_holds_while_passing_and_at_goals_that_just_meet_it():
    goals = [[4.5, 2], [3.5, 2]]
    ticks = send(robots((1, 2), (7, 2)), goals, constraints=Constraints(min_distance=1.0))
    assert closest(track(ticks)) >= 1.0
    assert_arrived(ticks, goals, within=0.1)


def test_a_robot_slides_along_a_wall_to_keep_its_distance():
    world, goals = Area.from_rings([[0, 0], [6, 0], [6, 3], [0, 3]]), [[3.1, 1.4], [0.5, 1.5]]
    team, apart = robots((0.2, 0.2), (0.2, 2.8)), Constraints(min_distance=2.5)
    ticks = send(team, goals, world, constraints=apart)
    assert closest(track(ticks)) >= 2.5
    assert_arrived(ticks, goals)


def test_a_goal_out_of_reach_is_approached_and_reported():
    world = Area(YARD.shape.difference(Area.from_rings([[3, 0], [5, 0], [5, 4], [3, 4]]).shape))
    ticks = send(robots((1, 2)), [[7, 2]], world, seconds=12)
    assert_arrived(ticks, [[3, 2]])
    assert "out of reach" in ticks[-1].states[0].reason


@pytest.mark.parametrize("change", [12, 16, 20])
def test_a_robot_that_is_called_back_at_speed_stays_on_its_lane(change):
    team = robots((1, 0), drive="differential", max_speed=0.7, max_acceleration=1, max_turn_rate=3)
    simulation = under_orders(team, [[7, 0]], TEE, control={"rate": 5})
    ticks = [simulation.step() for _ in range(change)]
    simulation.pilots["r0"].assign(Goals(("r0",), np.array([[0.5, 0]])))
    ticks += [simulation.step() for _ in range(70)]
    assert_arrived(ticks, [[0.5, 0]])
    assert off_world(TEE, track(ticks)) < 0.01
