"""The legs of the routes that robots follow."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import coverage_ros as cr
from coverage_ros.control.geometry import to_rows
from coverage_ros.control.margins import Margins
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
