import numpy as np
import pytest

from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.objectives.occupancy import cells
from coverage_ros.objectives.occupancy.centroid import WeightedDistanceTable
from coverage_ros.objectives.occupancy.distance_table import PartTables


def arrivals(table, walks):
    legs = table.points - np.vstack([table.room.roadmap.bends, walks.start])[walks.last]
    return legs / np.hypot(*legs.T)[:, None]


def chances_at_every_place(table, team, index):
    """Each peer takes its share of each tile, however far away it is."""
    own, chances = table.walks_from(team.positions[index]), np.ones(len(table.points))
    for peer in set(range(len(team))) - {index}:
        other = table.walks_from(team.positions[peer])
        turn = arrivals(table, own) - arrivals(table, other)
        spread = np.maximum(table.side * np.hypot(*turn.T), 1e-12)
        taken = np.clip(0.5 + (own.lengths - other.lengths) / spread, 0, 1)
        chances *= 1 - taken * team.reliabilities[peer]
    return np.where(chances >= 1e-4, chances, 0)


@pytest.mark.parametrize("reliability", [1.0, 0.95])
@pytest.mark.slow
def test_a_cell_is_the_same_when_only_near_places_are_tried(reliability):
    grid = np.zeros((60, 200), dtype=np.int8)
    grid[:, 20::20], grid[8:11], grid[45:47] = 100, 0, 0  # rooms with two doors each
    world = OccupancyMap(grid, 0.25)
    robots = tuple(Robot(name=f"r{i}", reliability=reliability) for i in range(60))
    table = PartTables(Scenario(world=world, robots=robots), WeightedDistanceTable).table(1)
    team = Team.of(robots, world.sample(60, np.random.default_rng(0)))

    for index in range(len(team)):
        (found, _), whole = (
            cells.find_cell(table, team, index),
            chances_at_every_place(table, team, index),
        )
        differences = whole.copy()
        differences[found.places] -= found.chances
        # A peer that takes only slivers of tiles may be passed over.
        assert np.abs(differences).max() < 0.5
        assert np.abs(differences).sum() < 0.02 * whole.sum()
