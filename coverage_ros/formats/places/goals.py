"""Deploying a plan that was reviewed: a file of positions becomes the robots' goals."""

from dataclasses import replace
from pathlib import Path

from coverage_ros.formats.places.positions import read_poses, with_team_of
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario


def with_goals(scenario: Scenario, path: str | Path) -> Scenario:
    """`scenario` under the `planned` law, with each robot's `goal` taken from a file.

    What was odd about the file joins its `notes`.

    Args:
        path: a result.json, CSV or GeoJSON, as `read_poses` takes it. A robot whose sensor has
            a `fov` also takes its `goal_yaw` from there. One that cannot move and has no `start`
            is installed there.

    Raises:
        InputError: if a robot has no place or several, or could not stand at its place.
    """
    notes = list(scenario.notes)
    scenario = with_team_of(path, scenario)
    poses = read_poses(path, scenario, notes).tolist()
    robots = tuple(map(_sent, scenario.robots, poses))
    control = replace(scenario.control, law="planned")
    return replace(scenario, robots=robots, control=control, notes=tuple(notes))


def _sent(robot: Robot, pose: list[float]) -> Robot:
    x, y, yaw = pose
    if not robot.max_speed and robot.start is None:
        robot = replace(robot, start=(x, y), yaw=yaw)
    return replace(robot, goal=(x, y), goal_yaw=yaw if robot.sensor.directional else robot.goal_yaw)
