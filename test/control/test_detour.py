"""Robots that find a door or a lane filled by one that will not move."""

from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.control.messages import Status
from coverage_ros.model.densities import Density, GaussianTerm
from coverage_ros.model.worlds import Area, Network
from coverage_ros.simulation.loop import simulate
from support.driving import (
    ROUGH,
    TEE,
    assert_arrived,
    off_world,
    robots,
    scene,
    send,
    track,
    two_rooms,
    under_orders,
)

CORNERS = [[0, 1], [8, 1], [8, 3], [0, 3]]
BLOCK = Network.from_edges(CORNERS, [[0, 1, 2, 3, 0]])
TWO_DOORS = two_rooms(doors=(1.0, 3.0))
ISLAND = Area.from_rings(
    [[0, 0.6], [8, 0.6], [8, 4], [0, 4]], [[[3, 1.4], [5, 1.4], [5, 3], [3, 3]]]
)
SHUT_OFF = Status.SETTLED, "the goal is out of reach: r1, which is silent, is in the way"
worlds = pytest.mark.parametrize("world", [ISLAND, TWO_DOORS, BLOCK], ids=["gap", "door", "lane"])


@worlds
@pytest.mark.parametrize(("drive", "simulation"), [("holonomic", {}), ("differential", ROUGH)])
@pytest.mark.slow
def test_another_way_is_taken_round_a_failed_robot(world, drive, simulation):
    team = robots((2, 1), (4, 1), radius=0.15, drive=drive)
    keys = {"script": [(1, "r1", "fail")], "simulation": simulation, "control": {"rate": 5}}
    ticks = send(team, [[6, 1], [4, 1]], world, seconds=45, **keys)
    assert_arrived(ticks, [[6, 1], [4, 1]], within=0.1)
    assert ticks[-1].states[0].status == Status.SETTLED
    assert off_world(world, track(ticks)) < (0.08 if simulation else 0.01)


def test_a_fixed_sensor_is_gone_round_too():
    mover, post = robots((2, 1), (4, 1), radius=0.15)
    ticks = send((mover, replace(post, max_speed=0)), [[6, 1], [4, 1]], BLOCK, seconds=32)
    assert_arrived(ticks, [[6, 1], [4, 1]])


def test_a_robot_under_orders_goes_round_one_that_cannot_give_way():
    """That one stands by the junction, at the end of a one-way lane that nothing leads into."""
    vertices = [[0, 0], [2, 0], [2, -2], [2, 2], [4, 0]]
    world = Network.from_edges(vertices, [[0, 1], [2, 1, 3, 4, 2]], one_way=[True, False])
    goals = [[2, 1], [1.8, 0]]
    ticks = send(robots((2, -1), (1.8, 0), radius=0.15), goals, world, seconds=60)
    assert_arrived(ticks, goals)


def test_with_every_way_shut_the_robot_rests_and_says_why():
    team = robots((2, 1), (4, 1), (4, 3), radius=0.15)
    script = [(1, "r1", "fail"), (1, "r2", "fail")]
    goals = [[6, 1], [4, 1], [4, 3]]
    simulation = under_orders(team, goals, TWO_DOORS, script=script, control={"rate": 5})
    ticks = [simulation.step() for _ in range(150)]
    assert ticks[-1].truth.collisions == 0
    assert {(tick.states[0].status, tick.states[0].reason) for tick in ticks[-40:]} == {SHUT_OFF}
    assert track(ticks)[:, 0, 1].max() < 2  # it does not try the door that it knows to be shut too


def test_a_detour_does_not_go_against_a_one_way_edge():
    ring = Network.from_edges(CORNERS, [[0, 1, 2, 3, 0]], one_way=True)
    team = robots((2, 1), (4, 1), radius=0.15)
    ticks = send(team, [[6, 1], [4, 1]], ring, seconds=10, script=[(1, "r1", "fail")])
    assert (ticks[-1].states[0].status, ticks[-1].states[0].reason) == SHUT_OFF
    assert np.diff(track(ticks)[:, 0, 0]).min() >= 0


@pytest.mark.slow
def test_the_distributed_law_gets_to_the_other_room():
    density = Density((GaussianTerm(center=(6.5, 1), sigma=0.5),))
    team, script = robots((1, 1), (4, 1), radius=0.15), [(0.4, "r1", "fail")]
    keys = {"density": density, "script": script, "control": {"rate": 5}, "duration": 35}
    run = simulate(scene(team, TWO_DOORS, **keys))
    assert (run.collisions, run.converged) == (0, True)
    np.testing.assert_allclose(run.poses[-1, 0, :2], [6.5, 1], atol=0.1)


def test_a_failed_robot_is_gone_round_without_driving_up_to_it():
    team = robots((2, 1), (7, 1), radius=0.15, max_speed=0.5)
    ticks = send(team, [[8, 2], [7, 1]], BLOCK, 45, script=[(1, "r1", "fail")], control={"rate": 5})
    assert_arrived(ticks, [[8, 2], [7, 1]], within=0.05)
    assert track(ticks)[:50, 0, 0].max() < 4
    assert all(tick.states[0].status != Status.BLOCKED for tick in ticks)


def test_the_short_way_is_taken_again_once_the_robot_in_it_works():
    team, script = robots((1, 0), (4, 0), radius=0.15), [(1, "r1", "fail"), (12, "r1", "recover")]
    simulation = under_orders(team, [[7, 0], [4, 2]], TEE, script=script, control={"rate": 5})
    ticks = [simulation.step() for _ in range(140)]
    assert "out of reach" in ticks[59].states[0].reason
    assert_arrived(ticks, [[7, 0], [4, 2]])


def test_of_two_that_meet_far_from_any_junction_one_goes_round_the_block():
    """No refuge and no joint plan reaches as far as the 6 m to either corner."""
    world = Network.from_edges([[0, 0], [12, 0], [12, 1], [0, 1]], [[0, 1, 2, 3, 0]])
    team, goals = robots((5.5, 0), (6.5, 0), radius=0.02, max_speed=3), [[7, 0], [5, 0]]
    assert_arrived(send(team, goals, world, 90, control={"rate": 5, "gain": 2}), goals)
