"""The safety filters. Whatever the law and the traffic rules ask for, these have the last word.

Each filter turns what the robot knows into a limit on its speed in every direction. The drive
takes the limits as values, and picks a command within all of them.
"""

from collections.abc import Sequence

from coverage_ros.control.filters.base import SpeedLimit, SpeedLimits
from coverage_ros.control.filters.connectivity import link_limit
from coverage_ros.control.filters.obstacle_collisions import ObstacleLimit
from coverage_ros.control.filters.robot_collisions import BufferedVoronoiCell
from coverage_ros.control.filters.wall_collisions import wall_limit
from coverage_ros.control.state.neighbours import Neighbour
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.tracking.path_follower import Route

__all__ = ["SpeedLimit", "SpeedLimits", "speed_limits"]


def speed_limits(at: Situation, route: Route, yielding_to: Sequence[Neighbour]) -> SpeedLimits:
    """Return every limit on a robot's speed.

    Args:
        at: what the robot knows.
        route: what is left of its route.
        yielding_to: the room that it leaves for others, as obstacles.
    """
    return SpeedLimits(
        BufferedVoronoiCell([*at.neighbours, *yielding_to], at.margins.braking),
        ObstacleLimit(at),
        link_limit(at),
        bounds=wall_limit(at, route),
    )
