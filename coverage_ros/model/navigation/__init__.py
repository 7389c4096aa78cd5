"""Shortest paths for a robot with a radius, in each kind of world."""

from functools import lru_cache
from pkgutil import resolve_name

from coverage_ros.model.navigation.base import Navigator
from coverage_ros.model.worlds import World

_NAVIGATORS = {
    "area": "area:AreaNavigator",
    "network": "network:NetworkNavigator",
    "map": "occupancy:MapNavigator",
}


@lru_cache(maxsize=16)
def navigator_for(world: World, radius: float = 0.0, obey_one_way: bool = True) -> Navigator:
    """The navigator that all robots of this `radius` share in `world`."""
    kind = resolve_name(f"{__name__}.{_NAVIGATORS[world.kind]}")
    return kind(world, obey_one_way) if world.kind == "network" else kind(world, radius)
