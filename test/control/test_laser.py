"""Scans as real drivers give them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coverage_ros.control.messages import Command, Scan
from coverage_ros.control.state.laser import LaserView
from coverage_ros.formats.messages.obstacles import drops_empty_rays, whole_turn

STEP = math.tau / 360


@pytest.mark.parametrize("last_is_oldest", [False, True])
def test_a_wall_is_straight_though_the_robot_moved_during_the_sweep(last_is_oldest):
    """It drives at 1 m/s toward a wall that is 1 m ahead when the sweep of 0.2 s ends."""
    angles, ages = STEP * np.arange(360), 0.2 / 360 * np.arange(360)
    ahead = 1.0 + (ages if last_is_oldest else ages[::-1])
    ranges = np.where(np.cos(angles) > 0.5, ahead / np.cos(angles), np.inf)
    scan = Scan(ranges, 0.0, STEP, 0.12, 3.5, (-1) ** last_is_oldest * 0.2 / 360)
    assert LaserView(scan, 0.0, Command(forward=1.0), 0.1).points.real == pytest.approx(1.0)


def test_an_lds_02_that_faces_open_space_looks_ahead():
    behind = Scan(np.full(200, 1.5), 80 * STEP, STEP, 0.0, 100.0, 0.001)
    assert not LaserView(behind, 0.0, Command(), 0.1).covers(1 + 0j)
    assert drops_empty_rays(behind)
    view = LaserView(whole_turn(behind), 0.0, Command(), 0.1)
    assert view.covers(1 + 0j)
    assert view.points == pytest.approx(1.5 * np.exp(1j * STEP * np.arange(80, 280)))


@pytest.mark.parametrize("unlike", [{"range_min": 0.1}, {"angle_min": -1.7}, {"angle_min": 0.0}])
def test_a_laser_with_a_narrow_view_is_not_taken_for_one(unlike):
    assert not drops_empty_rays(replace(Scan(np.full(200, 1.5), 1.4, STEP, 0.0, 30.0), **unlike))
