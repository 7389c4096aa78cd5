"""Which parts of a map count, and which a team can walk to."""

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import OccupancyMap


def counted_parts(scenario: Scenario) -> list[int]:
    """The labels of the parts that the objective is taken over.

    They are those in which a robot has its `start`. Robots without one add the map's other main
    parts, largest first, one each. No placement changes the choice, so values can be compared.
    """
    world = scenario.world
    assert isinstance(world, OccupancyMap)
    starts = [robot.start for robot in scenario.robots if robot.start is not None]
    parts = sorted(set(world.locate(np.reshape(starts, (-1, 2)))[0].tolist()))
    others = [part for part in world.main_parts.tolist() if part not in parts]
    return parts + others[: len(scenario.robots) - len(starts)] or others[:1]


def unreached_area(world: OccupancyMap, positions: Array) -> float:
    """The free area in m² to which there is no walk from any of `positions`."""
    return float(np.delete(world.part_sizes, world.locate(positions)[0]).sum())
