"""Bodies where they barely fit: at gaps that are too narrow, and against ragged walls."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
import yaml

from coverage_ros.control.margins import Margins
from coverage_ros.control.reach import reach_warnings
from coverage_ros.control.tracking.path_follower import PathFollower
from coverage_ros.formats.scenario import load_scenario
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.settings.simulation import SimulationSettings
from coverage_ros.model.worlds import Area, OccupancyMap
from coverage_ros.model.worlds.occupancy import FREE, UNKNOWN
from coverage_ros.simulation.loop import Simulation, simulate
from support.driving import scene
from support.scenes import command

# A closet of 4 m² and a hall of 12 m², joined by a door 0.4 m wide.
DOOR = shapely.box(1.99, 0, 2.01, 2) - shapely.box(0, 0.8, 8, 1.2)
SUITE = Area(shapely.box(0, 0, 8, 2) - DOOR)


def in_the_closet(radius):
    robots = (Robot(name="a", start=(1, 1), radius=radius), Robot(name="b", start=(5, 1)))
    return Scenario(world=SUITE, robots=robots, simulation=SimulationSettings(duration=10))


def test_a_robot_that_is_shut_in_says_what_it_cannot_reach_and_how_wide_a_gap_it_needs():
    assert not reach_warnings(in_the_closet(0.1))
    [warning] = reach_warnings(in_the_closet(0.2))
    assert int(warning.removeprefix("a: it cannot reach ")[:2]) == pytest.approx(73, abs=4)
    assert warning.endswith("it needs a gap of 0.52 m")  # 2 × (0.2 + 0.02 + 2 × 0.02)
    run = simulate(in_the_closet(0.2))
    assert run.converged
    assert run.notes == (warning,)


def test_check_warns_with_the_body_of_a_parameter_file(tmp_path):
    area = shapely.get_coordinates(SUITE.shape).tolist()
    path = tmp_path / "suite.yaml"
    path.write_text(yaml.safe_dump({"world": {"area": area}, "robots": [{"start": [1, 1]}]}))
    assert "cannot reach" not in command("check", path).stderr
    assert "robot_0: it cannot reach" in command("check", path, "--params", "turtlebot4").stderr


def test_no_route_from_against_a_ragged_wall_grazes_it():
    rng = np.random.default_rng(0)
    cells = np.full((40, 40), UNKNOWN, dtype=np.int8)
    for row, (left, right) in enumerate(rng.integers(1, 5, (36, 2)), start=2):
        cells[row, left:-right] = FREE
    cells[rng.random(cells.shape) < 0.005] = UNKNOWN
    world = OccupancyMap(cells, 0.05)
    margins = Margins.of(Scenario(world=world, robots=(Robot(name="a"),)), radius=0.15)
    starts = world.router(0.15).project(world.sample(80, rng)) @ [1, 1j]
    for start, goal in zip(starts, starts[::-1], strict=True):
        corners = PathFollower(margins, 1.0).follow(start, goal, 1.0).corners
        way = np.concatenate([np.linspace(*leg, 100) for leg in pairwise([start, *corners[1:]])])
        assert world.clearance(np.column_stack([way.real, way.imag])).min() > 0.15 - 1e-6


def test_a_team_comes_to_rest_among_pillars_that_it_cannot_pass(tmp_path, data_folder):
    starts = [[-2, -0.5], [-2, 0.5], [-1.6, 1.4], [-1.6, -1.4], [-0.55, -1.8]]
    limits = {"max_speed": 0.2, "max_turn_rate": 1.5, "max_acceleration": 0.5}
    robots = {"start": starts, "radius": 0.22, "drive": "differential", **limits}
    document = {
        "world": {"map": str(data_folder / "maps/nav2/tb3_sandbox.yaml")},
        "robots": [{**robots, "max_turn_acceleration": 2}],
        "control": {"command_delay": 0.1},
        "simulation": {"pose_noise": 0.03, "delay": 0.1},
    }
    (tmp_path / "pillars.yaml").write_text(yaml.safe_dump(document))
    simulation, rested = Simulation(load_scenario(tmp_path / "pillars.yaml")), 0
    while rested < 30:
        tick = simulation.step()
        rested = (rested + 1) * simulation.settled
        assert simulation.time < 90
    assert any("it needs a gap of 0.72 m" in state.reason for state in tick.states)
    assert not tick.truth.collisions


@pytest.mark.parametrize("yaw", [-1.0, 0.0, 0.5, 3.0])
def test_a_robot_that_sets_off_between_two_stray_cells_grazes_neither(yaw):
    cells = np.full((60, 60), FREE, dtype=np.int8)
    cells[20, 40] = cells[18, 33] = UNKNOWN
    body = {"radius": 0.15, "drive": "differential", "max_speed": 0.5}
    robot = Robot(name="a", start=(1.845, 1.02), yaw=yaw, goal=(1.55, 1.55), **body)
    run = simulate(
        scene((robot,), OccupancyMap(cells, 0.05), duration=4, control={"law": "planned"})
    )
    specks = shapely.box(2, 1, 2.05, 1.05) | shapely.box(1.65, 0.9, 1.7, 0.95)
    assert shapely.distance(specks, shapely.points(run.poses[:, 0, :2])).min() > 0.15
    assert run.poses[-1, 0, 1] > 1.3
