"""Shortest paths for a robot with a radius, in each kind of world."""

from functools import lru_cache

from coverage_ros.model.navigation.area import AreaNavigator
from coverage_ros.model.navigation.base import Navigator
from coverage_ros.model.navigation.network import NetworkNavigator
from coverage_ros.model.navigation.occupancy import MapNavigator
from coverage_ros.model.worlds import Area, Network, OccupancyMap, World


@lru_cache(maxsize=16)
def navigator_for(world: World, radius: float = 0.0, obey_one_way: bool = True) -> Navigator:
    """The navigator that all robots of this `radius` share in `world`."""
    if isinstance(world, Network):
        return NetworkNavigator(world, obey_one_way)
    if isinstance(world, OccupancyMap):
        return MapNavigator(world, radius)
    assert isinstance(world, Area)
    return AreaNavigator(world, radius)
