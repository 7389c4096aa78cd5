"""A pilot under a localizer like AMCL, whose pose its odometry and its scans confirm or refute."""

import cmath
import math

import numpy as np
import pytest

from coverage_ros.control.messages import Pose, Scan, Status
from coverage_ros.control.pilot import Pilot
from coverage_ros.control.status import Cause
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.control import ControlSettings
from coverage_ros.model.worlds import Area, OccupancyMap

TICK, CELL = 0.1, 0.05
RAYS = np.exp(1j * np.arange(180) * math.tau / 180)
START, BEYOND_THE_DOOR = 1 + 1j, 5.5 + 2.5j


def floor(keepout=False):
    """Rooms of 3.4 and 3.5 m by 5 m, with a door of 0.9 m between them, and a cabinet in one."""
    cells = np.pad(np.zeros((100, 140), dtype=np.int8), 2, constant_values=100)
    cells[:, 70:72] = 100
    cells[42:60, 70:72] = 0
    cells[80:102, 2:22] = 100
    zone = np.zeros(cells.shape, dtype=bool)
    zone[2:12, 30:50] = keepout
    return OccupancyMap(np.where(zone, 100, cells), CELL, (-0.1, -0.1, 0.0), zone)


FLOOR = floor()


class Base:
    """A holonomic Burger that does not turn. Its localizer is off by `error`."""

    def __init__(self, goal=BEYOND_THE_DOOR, world=FLOOR, laser=True, **control):
        robot = Robot(name="a", goal=(goal.real, goal.imag), radius=0.105, max_speed=0.2)
        settings = ControlSettings(law="planned", pose_noise=0.03, **control)
        self.pilot, self.laser = Pilot(robot), laser
        self.pilot.brief(Scenario(world=world, robots=(robot,), control=settings))
        self.place, self.odometry, self.error, self.yaw_error = START, 0j, 0j, 0.0
        self.sigma, self.now, self.way, self.reported = 0.25, 0.0, 0.0, set()
        self.tamper = lambda ranges: ranges

    def ranges(self):
        """Marches along each ray in steps of 1 cm."""
        steps = np.arange(0.12, 3.5, 0.01)
        places = (self.place + 0.1 + 0.1j + RAYS[:, None] * steps) / CELL
        rows, columns = places.imag.astype(int).clip(0, 103), places.real.astype(int).clip(0, 143)
        hit = FLOOR.cells[rows, columns] > 0
        return np.where(hit.any(axis=1), steps[hit.argmax(axis=1)], np.inf)

    def drive(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            said = self.place + self.error
            odometry = Pose(self.odometry.real, self.odometry.imag)
            pose = Pose(said.real, said.imag, self.yaw_error)
            self.pilot.observe(pose, self.now, self.sigma, odometry)
            if self.laser and round(self.now / TICK) % 2:
                scan = Scan(self.tamper(self.ranges()), 0.0, math.tau / 180, 0.12, 3.5)
                self.pilot.sense(scan, self.now)
            decision = self.pilot.step(self.now)
            move = complex(*decision.command[:2]) * TICK
            self.place, self.odometry = self.place + move, self.odometry + move
            self.way += abs(move)
            self.reported |= self.pilot._perception._obstacles.cells
        return decision

    def carry_to(self, place):
        self.error, self.place, self.way = self.error + self.place - place, place, 0.0


@pytest.mark.parametrize("sigma", [0.25, 0.45])
@pytest.mark.slow
def test_a_robot_passes_a_door_whatever_spread_its_localizer_reports(sigma):
    base = Base()
    base.sigma = sigma
    decision = base.drive(32)
    assert (decision.status, decision.reason) == (Status.SETTLED, "")
    assert abs(base.place - BEYOND_THE_DOOR) < 0.05
    assert not base.pilot.in_doubt


def test_without_a_laser_that_spread_shuts_the_door_and_the_robot_is_in_doubt():
    base = Base(laser=False)
    base.drive(32)
    assert base.place.real < 3.4
    assert base.pilot.in_doubt


def test_a_laser_does_not_guard_a_keep_out_zone_that_it_cannot_place():
    base = Base(world=floor(keepout=True))
    base.tamper = lambda ranges: np.where(ranges < np.inf, 0.5 * ranges, ranges)  # clutter
    base.drive(1)
    assert base.pilot.in_doubt


@pytest.mark.slow
def test_in_an_area_scans_are_fitted_to_the_localizers_map_and_not_to_its_edges():
    inside_the_walls = Area.from_rings([[0.3, 0.3], [3.1, 0.3], [3.1, 3.5], [0.3, 3.5]])
    base = Base(goal=2.5 + 3j, world=inside_the_walls)
    base.sigma, base.error = 0.4, 0.2j
    assert base.drive(1).cause == Cause.LOST
    base.pilot.localizer_map = FLOOR
    base.drive(16)
    assert abs(base.place - (2.5 + 3j)) < 0.05


@pytest.mark.slow
def test_a_pose_that_is_a_little_off_is_mended_and_makes_no_obstacles_of_walls():
    base = Base()
    base.error, base.yaw_error = cmath.rect(0.28, 2.5), 0.1
    base.drive(32)
    assert abs(base.place - BEYOND_THE_DOOR) < 0.05
    assert not base.reported


@pytest.mark.parametrize("laser", [True, False])
def test_a_pose_that_jumps_stops_the_robot_at_once_until_it_comes_back(laser):
    base = Base(goal=2.5 + 3j, laser=laser)
    base.sigma = 0.05
    base.drive(8)
    base.error, base.sigma, base.way = START - base.place, 0.0, 0.0
    decision = base.drive(3)
    assert (decision.cause, decision.state, base.way) == (Cause.MISLOCATED, None, 0)
    assert not base.reported

    base.error = 0.1j
    assert base.drive(1).status == Status.MOVING


def test_odometry_that_is_reset_stops_the_robot():
    base = Base(goal=2.5 + 3j, laser=False)
    base.sigma = 0.05
    base.drive(8)
    base.error, base.odometry = -base.odometry, 0j
    assert base.drive(TICK).cause == Cause.MISLOCATED


@pytest.mark.parametrize("place", [2.5 + 4j, 5 + 3.5j, 6 + 4j, 1.2 + 2.4j])
def test_a_robot_that_is_carried_off_stops_until_its_pose_fits_again(place):
    base = Base()
    base.drive(3)
    base.carry_to(place)
    decision = base.drive(3)
    assert (decision.status, decision.cause) == (Status.STOPPED, Cause.MISLOCATED)
    assert base.way <= 0.2
    assert not base.reported

    base.error, base.sigma = 0.15 - 0.1j, 0.5  # as after a 2D Pose Estimate
    assert base.drive(1).status == Status.MOVING


def test_a_mismatch_of_1_lets_a_robot_drive_on_a_map_that_is_out_of_date():
    def without_the_near_walls(ranges):
        return np.where(ranges < 2, np.inf, ranges)

    for limit, status in ((0.25, Status.STOPPED), (1.0, Status.MOVING)):
        base = Base(max_scan_mismatch=limit)
        base.tamper = without_the_near_walls
        assert base.drive(1).status == status


@pytest.mark.parametrize("nothing", [math.nan, 0.0, math.inf])
def test_a_laser_that_sees_nothing_beside_a_wall_stops_the_robot(nothing):
    base = Base()
    base.drive(2)
    base.tamper, base.way = lambda ranges: np.full_like(ranges, nothing), 0.0
    assert (base.drive(1).cause, base.way) == (Cause.BLIND, 0)
    base.tamper = lambda ranges: ranges
    assert base.drive(1).status == Status.MOVING


def test_people_who_crowd_round_a_robot_do_not_refute_its_pose():
    base = Base(goal=START)
    base.drive(1)
    for crowd in range(1, 8):
        hidden = np.arange(180) < 20 * crowd
        base.tamper = lambda ranges, hidden=hidden: np.where(hidden, 0.6, ranges)
        assert base.drive(0.6).status == Status.SETTLED
