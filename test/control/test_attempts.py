"""Robots that get no nearer their goals give them up, rest, and say why."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.control.messages import Goals, Status
from coverage_ros.control.traffic.swerving import Swerve
from coverage_ros.model.settings.simulation import Lidar, Obstacle
from coverage_ros.model.worlds import Area, Network
from coverage_ros.simulation.loop import Simulation
from support.driving import assert_arrived, robots, scene, send, under_orders
from support.jams import CORRIDOR


def until_settled(simulation, seconds):
    ticks = [simulation.step() for _ in range(10)]
    while not simulation.settled and simulation.time < seconds:
        ticks.append(simulation.step())
    return ticks


def behind_a_stopped_robot(attempts=2):
    team, control = robots((1, 0.5), (2.5, 0.5), radius=0.3), {"rate": 5, "attempts": attempts}
    simulation = under_orders(team, [[3.5, 0.5], [4.5, 0.5]], CORRIDOR, control=control)
    simulation.pilots["r1"].interlock = "its bumper is pressed"
    while not simulation.step().states[0].reason.startswith("gave up"):
        assert simulation.time < 40
    return simulation


@pytest.mark.parametrize(("attempts", "rests"), [(3, True), (1000, False)])
def test_a_swerve_that_leads_in_circles_ends(monkeypatch, attempts, rests):
    """The robot never stalls, and the rule knows nothing of why it gets no nearer."""

    def circle(self, wanted, route, robots, at):
        return cmath.rect(0.5, at.now) if at.position.real > 3 else wanted

    monkeypatch.setattr(Swerve, "velocity", circle)
    control = {"rate": 5, "attempts": attempts}
    simulation = under_orders(robots((1, 1), radius=0.1), [[7, 1]], control=control)
    until_settled(simulation, 60)
    assert simulation.settled == rests


def test_a_robot_that_has_given_up_stands_and_says_what_was_in_its_way():
    simulation = behind_a_stopped_robot()
    for tick in (simulation.step() for _ in range(150)):
        assert tick.states[0].status == Status.SETTLED
        assert tick.states[0].reason == "gave up its goal: r1 is in the way"
        assert not any(tick.commands["r0"])


def test_it_drives_on_once_its_way_is_free():
    simulation = behind_a_stopped_robot()
    simulation.pilots["r1"].interlock = ""
    assert_arrived([simulation.step() for _ in range(80)], [[3.5, 0.5], [4.5, 0.5]])


def test_it_takes_a_new_goal():
    simulation = behind_a_stopped_robot()
    simulation.pilots["r0"].assign(Goals(("r0",), np.array([[0.5, 0.5]])))
    assert_arrived([simulation.step() for _ in range(50)], [[0.5, 0.5], [2.5, 0.5]])


def test_a_goal_that_was_given_up_stays_so_if_it_comes_back():
    simulation = behind_a_stopped_robot()
    for goal in simulation.poses[0, :2], (3.5, 0.5):
        simulation.pilots["r0"].assign(Goals(("r0",), np.array([goal])))
        ticks = [simulation.step() for _ in range(10)]
    assert ticks[-1].states[0].reason == "gave up its goal: r1 is in the way"


def test_a_long_slow_way_uses_up_no_attempt():
    world, goal = Area.from_rings([[0, 0], [9000, 0], [9000, 9000], [0, 9000]]), [[20, 1]]
    team, control = robots((1, 1), max_speed=0.2), {"rate": 2, "attempts": 1}
    ticks = send(team, goal, world, 40, control=control)
    assert {tick.states[0].status for tick in ticks[5:]} == {Status.MOVING}


def test_a_joint_plan_allows_for_obstacles_that_are_not_on_its_leaders_way():
    """The narrower robot plans. It rests, so the box on the short way is nothing to it."""
    corners = [[0, 0], [4, 0], [4, 2], [0, 2], [5, 2]]
    world = Network.from_edges(corners, [[0, 1, 2, 3, 0], [2, 4]])
    wide, narrow = robots((3.5, 0), (3.3, 2), radius=0.15)
    team = replace(wide, goal=(0.5, 0)), replace(narrow, radius=0.1, goal=(3.3, 2))
    box = {"obstacles": (Obstacle(center=(2, 0), radius=0.2),), "lidar": Lidar(rays=90)}
    scenario = scene(team, world, control={"law": "planned", "rate": 5}, simulation=box)
    simulation = Simulation(scenario)
    for pilot in simulation.pilots.values():
        pilot._guidance.traffic._give_way.refuge = lambda *_: None
    assert_arrived([simulation.step() for _ in range(250)], [[0.5, 0], [3.3, 2]])


@pytest.mark.slow
def test_a_robot_that_swerves_to_and_fro_before_a_gap_counts_as_blocked():
    """Its peers leave just twice the least distance between them, which it cannot get into."""
    room = Area.from_rings([[0, 0], [6, 0], [6, 3], [0, 3]])
    goals = [[0.26, 1.58], [2.77, 1.37], [5.28, 1.47]]
    simulation = under_orders(
        robots(goals[0], (2.8, 2.8), goals[2]),
        goals,
        room,
        constraints={"min_distance": 2.5},
        control={"rate": 5, "gain": 3, "tolerance": 0.01},
    )
    until_settled(simulation, 30)
    assert simulation.settled
