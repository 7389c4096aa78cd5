"""Write a Gazebo world with a scenario's walls, robots and obstacles, and no outside model."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from coverage_ros.control.messages import Pose
from coverage_ros.formats.gazebo.walls import footprints, write_mesh
from coverage_ros.formats.messages import topics
from coverage_ros.formats.output.palette import robot_colours
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.simulation import Obstacle
from coverage_ros.model.types import Point

STEP = 0.02
"""Seconds of physics in one step. Each step is a message on /clock, which every node must read."""

_SPARE = 1.5  # a base can brake this much harder than its controller relies on


class _RobotModel(NamedTuple):
    """A robot's model. Other lidars pass over its chassis, and see only its turret."""

    robot: Robot
    name: str
    mount: Pose
    turret_place: Point
    turret_radius: float
    colour: str


class _VelocityChange(NamedTuple):
    """When a walker changes its velocity, and to what, in m/s."""

    nanoseconds: int
    x: float
    y: float


def laser_height(scenario: Scenario) -> float:
    """The metres above the floor of all the team's lidars, which clears the largest robot."""
    return 1.7 * max(robot.radius for robot in scenario.robots)


def write_world(path: Path, scenario: Scenario, mounts: Mapping[str, Pose], speed: float) -> None:
    """Write an SDF file, and beside it the mesh of its walls.

    Args:
        path: the file to write.
        scenario: as `with_bodies` gives it.
        mounts: where each robot's lidar is on it, by the robot's name.
        speed: the simulated seconds to aim at for each real one.
    """
    lidar, obstacles = scenario.simulation.laser, scenario.simulation.obstacles
    laser, walls = laser_height(scenario), footprints(scenario.world)
    height = max(2 * laser, 0.5)
    write_mesh(path.with_name("walls.stl"), walls, height)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    text = environment.get_template("world.sdf.jinja").render(
        dict(zip(("left", "bottom", "right", "top"), scenario.world.bounds, strict=True)),
        step=STEP,
        speed=speed,
        spare=_SPARE,
        has_walls=len(walls) > 0,
        height=height,
        laser_height=laser,
        deck=0.8 * laser,
        obstacles=obstacles,
        walkers=[(obstacle, _legs(obstacle)) for obstacle in obstacles if obstacle.track],
        bodies=_bodies(scenario, mounts),
        lidar=lidar,
        half_view=lidar and min(lidar.fov, math.tau) * (1 - 1 / lidar.rays) / 2,
        odometry_rate=2 * scenario.control.rate,
    )
    path.write_text(text, "utf-8")


def _bodies(scenario: Scenario, mounts: Mapping[str, Pose]) -> list[_RobotModel]:
    """A stated `obstacle_clearance` allows for a small turret, as on a TurtleBot."""
    colours = robot_colours(np.arange(len(scenario.robots)))
    small = scenario.control.obstacle_clearance is not None
    return [
        _RobotModel(
            robot=robot,
            name=topics.namespace(robot.name),
            mount=mounts[robot.name],
            turret_place=mounts[robot.name][:2] if small else (0.0, 0.0),
            turret_radius=robot.radius / 3 if small else robot.radius,
            colour=" ".join(f"{part:.2f}" for part in colour),
        )
        for robot, colour in zip(scenario.robots, colours, strict=True)
    ]


def _legs(walker: Obstacle) -> list[_VelocityChange]:
    """A track as velocities that the clock sets off, since Gazebo's actors need a skeleton."""
    steps = np.unique([1, *(max(round(time / STEP), 1) for time, _, _ in walker.track)])
    places = np.array([walker.place_at(time) for time in (0.0, *STEP * steps[1:])])
    velocities = [*(np.diff(places, axis=0) / np.diff(STEP * steps)[:, None]).tolist(), (0.0, 0.0)]
    return [
        _VelocityChange(round(step * STEP * 1e9), *velocity)
        for step, velocity in zip(steps.tolist(), velocities, strict=True)
    ]
