"""How a robot keeps to its route, and gets back to the places that routes keep to."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.control.filters import SpeedLimits
from coverage_ros.control.filters.wall_collisions import LaneLimit
from coverage_ros.control.geometry import to_rows
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Command
from coverage_ros.control.tracking.drive import Drive
from coverage_ros.control.tracking.path_follower import PathFollower
from coverage_ros.model.routing import Disc

BEND = cr.Area(shapely.box(0, 0, 7, 2) | shapely.box(0, 0, 2, 5))


@pytest.mark.parametrize("radius", [0.0, 0.1])
def test_a_route_out_of_an_obstacles_margin_does_not_cut_a_corner(radius):
    robot = cr.Robot(name="a", radius=radius)
    scenario = cr.Scenario(world=BEND, robots=[robot], control={"pose_noise": 0.02})
    margins, start = Margins.of(scenario, radius), np.array([2.5, 1.7])
    detours = margins.routes.avoiding([Disc(3.2, 1.7, 1.5)], start)
    follower = PathFollower(replace(margins, detours=detours), 1.0)
    corners = follower.follow(complex(*start), 1 + 4j, 1.0).corners
    assert corners[-1] == 1 + 4j
    assert BEND.shape.buffer(-radius).covers(shapely.LineString(to_rows(corners)))


@pytest.mark.parametrize(("one_way", "end"), [(True, 5.4), (False, 5 + 3j)])
def test_a_robot_backs_out_of_an_obstacles_margin_only_where_it_may(one_way, end):
    corners, edges = [[0, 0], [5, 0], [9, 0], [5, 3]], [[0, 1, 3], [1, 2]]
    world = cr.Network.from_edges(corners, edges, [False, one_way])
    margins = Margins.of(cr.Scenario(world=world, robots=[cr.Robot(name="a")]), 0.1)
    detours = margins.routes.avoiding([Disc(6, 0, 1.0)], np.zeros(2))
    route = PathFollower(replace(margins, detours=detours), 1.0).follow(5.4 + 0j, 5 + 3j, 1.0)
    assert route.end == pytest.approx(end)
    assert route.reaches != one_way


def test_a_robot_that_overshoots_on_a_lane_brakes_before_it_turns():
    world = cr.Network.from_edges([[0, 0], [9, 0]], [[0, 1]])
    robot = cr.Robot(name="a", drive="differential", max_speed=1.3, max_acceleration=1.7)
    margins = Margins.of(cr.Scenario(world=world, robots=[robot]), 0.1, 1.7)
    drive, place = Drive(robot), 4 + 0.005j  # so its route first leads sideways, onto the lane
    drive.motion = Command(1.2)
    limits = SpeedLimits(bounds=LaneLimit(place, place, 4 + 0j, margins))
    at = SimpleNamespace(yaw=0.0, laser=None, margins=margins)
    command = drive.steer(-0.1j, None, limits, at)
    assert command.forward < 1.2 and command.turn == 0


def test_a_holonomic_base_that_still_spins_keeps_its_direction():
    robot = cr.Robot(name="a", max_turn_acceleration=3.0)
    margins = Margins.of(cr.Scenario(world=BEND, robots=[robot], control={"rate": 4}), 0.0)
    drive = Drive(robot)
    drive.motion = Command(turn=2.0)
    limits = SpeedLimits(bounds=SimpleNamespace(cap=lambda direction, speed: speed))
    drive.steer(1j, None, limits, SimpleNamespace(yaw=0.3, laser=None, margins=margins))
    assert drive.motion.turn > 1
    assert drive.velocity / abs(drive.velocity) == pytest.approx(1j)
