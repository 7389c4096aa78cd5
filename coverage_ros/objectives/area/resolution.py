"""How finely an area is cut, which depends on the scenario and never on where robots stand."""

import math

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.objectives.area.masses import MassTable
from coverage_ros.objectives.area.profiles import outline_of

_TILES_PER_ROBOT, _FEWEST_TILES, _MOST_TILES = 2_000, 40_000, 2_000_000
_AFFORDABLE_TILES = 400_000  # for the sake of small sensors or a narrow density
_MOST_TILES_ASKED = 20_000_000  # beyond which `accuracy.resolution` is refused


def pixel_side(scenario: Scenario) -> float:
    """The widest pixel of the mass table that the sensors allow, in metres."""
    sensors = {robot.sensor for robot in scenario.robots}
    return scenario.accuracy.resolution or _finest(scenario, sensors, smooth=5, stepped=16)


def tile_side(
    scenario: Scenario, table: MassTable, unseen: float, sensors: tuple[Sensor, ...]
) -> float:
    """The side of a tile in metres.

    Args:
        scenario, table: the robots, and the density within the area.
        unseen: what a point is worth that no robot senses.
        sensors: any that must be resolved besides those of the scenario.

    Raises:
        InputError: if `accuracy.resolution` asks for too many tiles.
    """
    known = [robot.sensor for robot in scenario.robots]
    known += set(sensors) - set(known)
    outlines = [outline_of(sensor, 2.0 * scenario.world.diameter) for sensor in known]
    sensed = sum(math.pi * o.span**2 if o.floor == unseen else math.inf for o in outlines)
    sensed = min(sensed, table.support)
    if side := scenario.accuracy.resolution:
        if side < (finest := math.sqrt(sensed / _MOST_TILES_ASKED)):
            raise InputError(
                f"`accuracy.resolution: {side:g}` cuts this area into more than "
                f"{_MOST_TILES_ASKED:,} tiles; use {1.01 * finest:.3g} or more"
            )
        return side
    count = min(max(_TILES_PER_ROBOT * len(known), _FEWEST_TILES), _MOST_TILES)
    side = min(math.sqrt(table.core / count), _finest(scenario, set(known), smooth=20, stepped=32))
    return max(side, math.sqrt(sensed / max(count, _AFFORDABLE_TILES)))


def _finest(scenario: Scenario, sensors: set[Sensor], smooth: int, stepped: int) -> float:
    """The length that goes so many times into the distance over which any sensor's f halves."""
    far = 2.0 * scenario.world.diameter
    lengths = (outline_of(s, far).half / (stepped if s.jumps else smooth) for s in sensors)
    return min(lengths, default=math.inf)
