import numpy as np
import pytest

from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.objectives.occupancy import cells
from coverage_ros.objectives.occupancy.centroid import WeightedDistanceTable
from coverage_ros.objectives.occupancy.distance_table import PartTables


@pytest.mark.parametrize("reliability", [1.0, 0.95])
@pytest.mark.slow
def test_a_cell_is_the_same_when_only_near_places_are_tried(reliability, monkeypatch):
    grid = np.zeros((60, 200), dtype=np.int8)
    grid[:, 20::20], grid[8:11], grid[45:47] = 100, 0, 0  # rooms with two doors each
    world = OccupancyMap(grid, 0.25)
    robots = tuple(Robot(name=f"r{i}", reliability=reliability) for i in range(60))
    table = PartTables(Scenario(world=world, robots=robots), WeightedDistanceTable).table(1)
    team = Team.of(robots, world.sample(60, np.random.default_rng(0)))

    def every_cell():
        return [cells.find_cell(table, team, index)[0] for index in range(len(team))]

    near = every_cell()
    monkeypatch.setattr(cells, "_FEW_PLACES", 0.0)
    for found, whole in zip(near, every_cell(), strict=True):
        differences = np.zeros(len(table.points))
        differences[whole.places] = whole.chances
        differences[found.places] -= found.chances
        # A peer that takes only slivers of tiles may be passed over in either.
        assert np.abs(differences).max() < 0.5
        assert np.abs(differences).sum() < 0.02 * whole.chances.sum()
