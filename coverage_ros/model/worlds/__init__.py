"""The places that a team can cover."""

from coverage_ros.model.worlds.area import Area
from coverage_ros.model.worlds.base import World
from coverage_ros.model.worlds.network import Network
from coverage_ros.model.worlds.occupancy import OccupancyMap
from coverage_ros.model.worlds.route_network import RouteNetwork
from coverage_ros.model.worlds.timed_network import TimedNetwork

__all__ = ["Area", "Network", "OccupancyMap", "RouteNetwork", "TimedNetwork", "World"]
