"""A team that is slow to settle lets go of small gains, and still answers what happens later."""

import math
from dataclasses import replace

import numpy as np
import pytest

import coverage_ros as cr
from benchmarks.generator import draw
from coverage_ros.control.behaviors.settling import settling_time
from coverage_ros.control.margins import Margins
from coverage_ros.control.state.potential import Potential
from support.driving import robots, scene

STRIP = cr.Area.from_rings([[0, 0], [12, 0], [12, 1], [0, 1]])
IN_A_ROW = [(0.3 + 0.3 * number, 0.5) for number in range(6)]


def last_move(simulation, seconds):
    """Step until nobody has moved for 15 s, and return when the last robot did."""
    moved = simulation.time
    while simulation.time < min(seconds, moved + 15):
        before = simulation.poses.copy()
        simulation.step()
        moved = moved if np.array_equal(before, simulation.poses) else simulation.time
    return moved


def test_margins_grow_after_the_settling_time_until_there_is_news():
    potential = Potential()
    potential.settling_time = 60.0
    potential.age(60.0)
    assert potential.reluctance == 1 and not potential.overdue
    potential.age(15.0)
    assert potential.reluctance == pytest.approx(8) and potential.overdue
    assert not potential.admits("value", 0.0, 0.7, margin=0.1)
    potential.revalue("a better estimate")
    assert potential.admits("value", 0.0, 0.9, margin=0.1) and potential.overdue
    potential.age(1e9)
    assert potential.reluctance == 256
    potential.update("a failure")
    assert potential.reluctance == 1


def test_the_default_follows_the_longest_route_and_the_slowest_robot():
    def seconds(world, speed=1.0, **control):
        scenario = scene(robots(None, None), world, control=control)
        real = replace(scenario.robots[0], max_speed=speed)
        return settling_time(scenario, real, Margins.of(scenario, 0.0), None)

    corners = [[x, y] for x in range(0, 40, 4) for y in ((0, 40), (40, 0))[x // 4 % 2]]
    zigzag = cr.Network.from_edges(corners, [list(range(len(corners)))])
    assert seconds(STRIP) == 60
    assert seconds(STRIP, speed=0.1) == pytest.approx(2 * (math.hypot(12, 1) / 0.1 + 2))
    assert zigzag.size < seconds(zigzag) <= 2 * (zigzag.size + 2)
    assert seconds(STRIP, settling_time=7) == 7
    assert seconds(STRIP, relocation=False) == math.inf


def test_a_row_that_creeps_to_its_places_stops_near_them_and_makes_up_for_a_later_failure():
    def row(**control):
        control = {"rate": 5, "relocation": False, **control}
        return cr.Simulation(scene(robots(*IN_A_ROW), STRIP, control=control))

    patient, hasty = row(), row(settling_time=25)
    assert last_move(hasty, 200) < 40 < 60 < last_move(patient, 200)
    assert hasty.value == pytest.approx(patient.value, rel=0.15)
    before = hasty.poses.copy()
    hasty.fail(hasty.scenario.names[-1])
    last_move(hasty, 300)
    assert hasty.poses[-2, 0] > before[-2, 0] + 1


def test_a_robot_that_is_carried_off_from_a_late_team_goes_back():
    control = {"rate": 5, "relocation": False, "settling_time": 5}
    simulation = cr.Simulation(scene(robots(*IN_A_ROW[:3]), STRIP, control=control))
    last_move(simulation, 100)
    value, place = simulation.value, simulation.poses[2].copy()
    simulation.plant._place(simulation.scenario.robots[2], place[0] - 0.2, place[1])
    last_move(simulation, 200)
    assert simulation.poses[2, 0] >= place[0] and simulation.value > value


@pytest.mark.parametrize("seed", [3150, 3347, 3464, 3629, 101236, 101305, 101386])
def test_teams_that_jam_or_are_held_by_links_rest_in_time(seed, tmp_path):
    draw(seed).write(tmp_path)
    simulation = cr.Simulation(cr.load_scenario(tmp_path / "scenario.yaml"))
    assert last_move(simulation, 120) < 110
