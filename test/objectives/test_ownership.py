import numpy as np
import pytest

from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import GaussianSensor
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import Area, OccupancyMap
from coverage_ros.objectives.ownership import NOBODY, owners

SQUARE = Area.from_rings([[0, 0], [10, 0], [10, 10], [0, 10]])


def test_owners_match_a_brute_force_search():
    rng = np.random.default_rng(1)
    sensors = [GaussianSensor(sigma=1, range=1.5)] * 12 + [GaussianSensor(sigma=3, range=2)] * 2
    robots = tuple(Robot(name=str(n), sensor=sensor) for n, sensor in enumerate(sensors))
    team, points = Team.of(robots, SQUARE.sample(14, rng)), SQUARE.sample(500, rng)
    distances = np.linalg.norm(team.positions[:, None] - points, axis=2)
    values = np.array([sensor.value(row) for sensor, row in zip(sensors, distances, strict=True)])
    expected = np.where(values.max(axis=0) > 0, values.argmax(axis=0), NOBODY)
    assert (owners(Scenario(world=SQUARE, robots=robots), team, points) == expected).all()


def test_a_straight_border_is_one_line():
    tiles = SQUARE.display(10)
    corners, lines = tiles.borders((tiles.points[:, 0] > 3).astype(int))
    assert corners.tolist() == [[3, y] for y in range(11)] and not lines.any()


def test_labelling_by_blocks_asks_for_few_points_and_misses_no_small_cell():
    yard = Area.from_rings([[0, 0], [10, 0], [9, 7], [0, 10]], [[[4, 4], [6, 4], [5, 6]]])
    sensors = [GaussianSensor(sigma=2, range=4)] * 5 + [GaussianSensor(sigma=1, peak=9, range=0.07)]
    robots = tuple(Robot(name=str(n), sensor=sensor) for n, sensor in enumerate(sensors))
    team, tiles, asked = (
        Team.of(robots, yard.sample(6, np.random.default_rng(0))),
        yard.display(201),
        [],
    )

    def label(points):
        asked.append(len(points))
        return owners(Scenario(world=yard, robots=robots), team, points)

    found = tiles.labelled(label, team.positions)
    assert sum(asked) < 0.3 * len(tiles.points)
    true = label(tiles.points)
    assert (found != true).mean() < 1e-3
    assert (found == 5).sum() == (true == 5).sum() > 0


def test_the_walls_of_a_map_go_round_its_free_cells():
    cells = np.zeros((4, 6), np.int8)
    cells[1, 2] = 100
    walls = OccupancyMap(cells, 0.5, (3.0, 1.0, 0.7)).edges
    assert np.linalg.norm(walls[:, 1] - walls[:, 0], axis=1).sum() == pytest.approx(10 + 2)
