"""Small surveys, and what their tracks cover by Shapely's account."""

import numpy as np
import shapely

import coverage_ros as cr

YARD = cr.Area(shapely.box(0, 0, 12, 8) - shapely.Polygon([(5, 3), (7, 3.5), (6.5, 5), (4.6, 4.6)]))
ROOM = cr.Area(shapely.box(0, 0, 8, 6))


def rover(name, start, reach=0.75, **traits):
    traits = {"max_speed": 2.0, **traits}
    return cr.Robot(name=name, start=start, sensor=cr.DiskSensor(radius=reach), **traits)


def survey(world, *robots, **keys):
    return cr.Scenario(world=world, robots=robots, objective="survey", **keys)


def covered(scenario, tracks):
    """The part of an area that lies within each robot's radius of its track."""
    lines = [shapely.LineString(np.vstack([it[:1], it])).simplify(1e-4) for it in tracks]
    swaths = shapely.buffer(lines, [robot.sensor.reach for robot in scenario.robots], quad_segs=16)
    return shapely.union_all(swaths) & scenario.world.shape


def share(scenario, tracks):
    return covered(scenario, tracks).area / scenario.world.size
