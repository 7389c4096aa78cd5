"""The time from one place to another over the world's own shortest paths, turns included."""

from typing import NamedTuple

import numpy as np

from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.walks import Destinations
from coverage_ros.model.motion import Motion, turn_between
from coverage_ros.model.routing import Router
from coverage_ros.model.types import TOUCHING, Array
from coverage_ros.model.worlds import World


class Transits(NamedTuple):
    """The shortest paths between some places, indexed [from, to].

    Attributes:
        legs: the metres to a path's first bend, from there to its last, and from there to its end.
        angles: the radians by which a robot turns, from its heading at one place to that at the
            other.
        least: the seconds that speed limits call for.
    """

    legs: Array
    angles: Array
    least: Array | float = 0.0

    @classmethod
    def between(
        cls, places: Array, outward: np.ndarray, world: World, router: Router
    ) -> "Transits":
        """Measure the paths.

        Args:
            places: metres, shaped (m, 2). On a floor, all must be in one room of the router.
            outward: the heading with which a robot leaves each place, as x + iy, or 0 for any. It
                arrives with the opposite one.
            world: may have speed limits.
            router: finds the paths.
        """
        points = places @ (1, 1j)
        least: Array | float = 0.0
        if (room := router.room_at(places[0])) is None:
            legs = router.travel(places, places)[None]
            leaving = arriving = points - points[:, None]
            if world.in_seconds:
                least = np.nan_to_num(world.distances(places, places), posinf=0.0)
        else:
            legs, leaving, arriving = _walks(room, places)
        adjacent = np.abs(leaving) <= TOUCHING
        leaving, arriving = (np.where(adjacent, outward[:, None], it) for it in (leaving, arriving))
        angles = turn_between(outward[:, None], leaving) + turn_between(leaving, arriving)
        return cls(legs, angles + turn_between(arriving, -outward), least)

    def seconds(self, motion: Motion) -> Array:
        """The time for each path; infinite where there is none."""
        driving = sum(map(motion.leg_seconds, self.legs))
        return np.maximum(driving, self.least) + motion.turning * self.angles


def _walks(room: Room, places: Array) -> tuple[Array, np.ndarray, np.ndarray]:
    """The three legs of each path, and its first and last leg as x + iy."""
    inside = room.project(places)
    destinations, points = Destinations(room, inside), inside @ (1, 1j)
    walks = [destinations.walks(start) for start in inside]
    lengths = np.array([walk.lengths for walk in walks])
    first, last = np.array([(walk.first, walk.last) for walk in walks], dtype=int).swapaxes(0, 1)
    bends = np.append(destinations.room.roadmap.bends @ (1, 1j), 0)
    leaving = np.where(first < 0, points, bends[first]) - points[:, None]
    arriving = points - np.where(last < 0, points[:, None], bends[last])
    ends = np.abs(leaving), np.abs(arriving) * (last >= 0)
    between = np.where(last < 0, 0.0, np.maximum(lengths - sum(ends), 0.0))
    between[np.isinf(lengths)] = np.inf
    return np.array([ends[0], between, ends[1]]), leaving, arriving
