"""The numbers that tune the traffic rules. Those that a user sets are in `ControlSettings`."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class TrafficSettings:
    """Distances between robots are multiples of their least distance, and waits of `patience`.

    Attributes:
        passing_distance: how widely robots pass each other. The collision filter lets a robot only
            crawl at the least distance itself.
        refuge_distance: how far from another's route a robot waits, so that the other need not
            swerve round it.
        queue_distance: robots this near each other are in one jam. No third fits between them.
        standoff: the wait before a robot acts although it is another's turn, which gives that one
            the time to notice, to turn round and to leave.
        retry: the wait in which a robot that gets no nearer its goal uses up one attempt. It is
            longer than the `standoff`, so that giving way has been tried by then.
        crawl: a direction is shut if the filters leave less than this share of the wanted speed.
        widest_swerve: in radians from the route. Past a right angle, a robot can back out from
            between two others.
        swerve_step: radians between two directions that are tried.
        side_bias: radians by which a swerve to the other side must be smaller to be chosen, so
            that noise does not send a robot left and right in turn.
        laser_leeway: metres by which a swerve passes a return wider than the filter demands. It
            is about the noise of a cheap lidar.
        wall_checks: how many swerves are checked against the walls in a tick, to bound its cost.
        tries: likewise, how many refuges, or corners that may be junctions, are examined.
        review_period: seconds between two checks that the routes still suit the obstacles. New
            routes can take about as long to prepare.
    """

    passing_distance: float = 1.25
    refuge_distance: float = 1.5
    queue_distance: float = 2.5
    standoff: float = 3.0
    retry: float = 4.0
    crawl: float = 0.1
    widest_swerve: float = math.radians(130)
    swerve_step: float = math.radians(10)
    side_bias: float = math.radians(45)
    laser_leeway: float = 0.03
    wall_checks: int = 6
    tries: int = 16
    review_period: float = 1.0


TRAFFIC = TrafficSettings()
