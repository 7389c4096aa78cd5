"""Robots with a `goal` of their own."""

from dataclasses import replace

import numpy as np
import pytest

from coverage_ros import InputError, UnsupportedError, load_scenario, simulate
from coverage_ros.formats.places.goals import with_goals
from coverage_ros.model.robot import Robot
from support.driving import robots, scene
from support.scenes import command, result_of

PLANNED = {"law": "planned"}


def written(tmp_path, group):
    path = tmp_path / "site.yaml"
    world = "world: {area: [[0, 0], [8, 0], [8, 4], [0, 4]]}"
    path.write_text(f"{world}\ncontrol: {{law: planned}}\nrobots: [{group}]")
    return path


def test_like_robots_go_to_their_own_goals_and_stay_after_a_failure():
    goals = [(7, 1), (1, 3), (2, 2)]  # a poor plan, in which swapping would save travel
    team = robots((1, 1), (7, 3), (4, 3.5), radius=0.2)
    team = tuple(replace(robot, goal=goal) for robot, goal in zip(team, goals, strict=True))
    run = simulate(scene(team, control=PLANNED, script=[(14, "r0", "fail")]))
    np.testing.assert_allclose(run.poses[-1, :, :2], goals, atol=0.02)
    assert run.converged


def test_the_others_are_planned_around_a_robot_with_a_goal():
    team = Robot(name="sent", start=(7, 2), goal=(2, 2)), Robot(name="free", start=(1, 1))
    run = simulate(scene(team, control=PLANNED))
    np.testing.assert_allclose(run.poses[-1, :, :2], [(2, 2), (6, 2)], atol=0.05)


def test_a_group_lists_its_goals_like_its_starts(tmp_path):
    scenario = load_scenario(written(tmp_path, "{goal: [[1, 2], [3, 4]]}, {goal: [5, 1]}, {}"))
    assert [robot.goal for robot in scenario.robots] == [(1, 2), (3, 4), (5, 1), None]


@pytest.mark.parametrize(
    ("group", "words"),
    [
        ("{count: 3, goal: [[1, 2], [3, 4]]}", "`count` is 3 but `goal` lists 2"),
        ("{start: [[1, 1]], goal: [[1, 2], [3, 4]]}", "`start` lists 1 but `goal` lists 2"),
        ("{goal: [1, 2, 3]}", r"expected \[x, y\]"),
        ("{goal: [9, 2]}", "the goal of robot_0 is 1 m outside the world"),
        ("{max_speed: 0, start: [1, 1], goal: [2, 2]}", "cannot drive to its goal"),
    ],
)
def test_a_goal_that_cannot_be_meant_is_refused(tmp_path, group, words):
    with pytest.raises(InputError, match=words):
        load_scenario(written(tmp_path, group))


@pytest.mark.slow
def test_simulate_drives_to_the_positions_of_a_file(tmp_path):
    site = written(tmp_path, "{name: a, start: [1, 1]}, {name: b, start: [7, 3]}")
    (tmp_path / "plan.csv").write_text("name,x,y\nb,2,1\na,3,3\n")
    options = "--set", "control.law=distributed", "--set", "simulation.duration=12", "--no-bag"
    words = "simulate", site, *options, "--positions", tmp_path / "plan.csv", "-o"
    ends = [robot["position"] for robot in result_of(*words, tmp_path / "out")["robots"]]
    np.testing.assert_allclose(ends, [(3, 3), (2, 1)], atol=0.02)

    (tmp_path / "plan.csv").write_text("name,x,y\nb,2,1\n")
    assert "no place is given for a" in command(*words, tmp_path / "other", code=2).stderr


@pytest.mark.slow
def test_a_camera_keeps_the_heading_that_was_reviewed(tmp_path):
    site = written(tmp_path, "{name: a, start: [1, 1], sensor: {type: disk, radius: 3, fov: 1}}")
    (tmp_path / "plan.csv").write_text("name,x,y,yaw\na,1,2,3\n")  # it faces the wall
    run = simulate(
        with_goals(load_scenario(site, {"simulation.duration": 9}), tmp_path / "plan.csv")
    )
    np.testing.assert_allclose(run.poses[-1, 0], (1, 2, 3), atol=0.02)


def test_the_distributed_law_refuses_a_goal():
    with pytest.raises(UnsupportedError, match="`goal` of a; use `planned`"):
        simulate(scene((Robot(name="a", goal=(1, 1)),)))
