"""How finely a map is cut, which depends on the scenario and never on where robots stand."""

import math

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario

_USUAL_TILES = 4_000
_TILES_PER_ROBOT = 150
_MOST_BY_DEFAULT = 20_000  # tiles, since every robot needs a walk to each
_MOST_TILES = 500_000  # beyond which `accuracy.resolution` is refused
_TILES_PER_WIDTH = 3.0  # across the narrowest sensor


def tile_side(scenario: Scenario, area: float) -> float:
    """The side of a tile in metres, for covering `area` m².

    Raises:
        InputError: if `accuracy.resolution` asks for too many tiles.
    """
    side, finest = scenario.accuracy.resolution, math.sqrt(area / _MOST_TILES)
    if side is not None and side < finest:
        raise InputError(
            f"`accuracy.resolution: {side:g}` cuts this map into more than {_MOST_TILES:,} tiles; "
            f"use {1.05 * finest:.2g} or more"
        )
    usual = math.sqrt(area / max(_USUAL_TILES, _TILES_PER_ROBOT * len(scenario.robots)))
    if scenario.objective == "coverage":
        usual = min([usual, *(robot.sensor.width / _TILES_PER_WIDTH for robot in scenario.robots)])
        usual = min(usual, max(scenario.density.width, usual / 1.5))
    return side or max(usual, math.sqrt(area / _MOST_BY_DEFAULT))
