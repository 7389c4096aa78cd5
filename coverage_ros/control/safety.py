"""Buffered Voronoi cells, as a limit on speed.

After Zhou, Wang, Bandyopadhyay and Schwager, "Fast, On-line Collision Avoidance for Dynamic
Vehicles Using Buffered Voronoi Cells". Each robot of a pair may use its own half of the gap
between them. Here that half must also hold the way to a stop, and what both cover while their
news of each other is old.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.control.geometry import dot, stopping_speed, unit
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status

LAGS = 3.0  # a gap is closed no faster than in this many times the age of the news
MOST_SPREAD = 0.5
_DISTANCE_MARGIN = 1.01


class Neighbour(NamedTuple):
    """A robot that is near enough to matter.

    Attributes:
        row: its index in the fleet.
        place: where it was last heard.
        bearing: the direction to that place.
        keep: the least distance between the two centres.
        gap: how much farther apart they are than that.
        horizon: the seconds in which the gap may be closed.
        spread: the sine of the angle by which the bearing may have changed since.
        status: what it is doing; None if it is silent.
    """

    row: int
    place: complex
    bearing: complex
    keep: float
    gap: float
    horizon: float
    spread: float
    target: complex
    status: Status | None


def neighbours(
    fleet: Fleet, index: int, position: complex, margins: Margins, braking: float
) -> list[Neighbour]:
    """The robots, working or not, that could limit robot `index` at `position`."""
    apart = margins.scenario.constraints.min_distance * _DISTANCE_MARGIN
    if not (apart or margins.radius or fleet.radii.any()):
        return []
    places = fleet.poses[:, 0] + 1j * fleet.poses[:, 1]
    speed = fleet.max_speeds[index]
    lags = np.where(fleet.alive, fleet.ages, margins.hush) + (margins.delay + margins.reaction)
    widest = max(margins.radius + fleet.radii.max() + margins.body, apart)
    reach = (1 + MOST_SPREAD) * (LAGS * speed * lags + speed**2 / braking) + 3 * widest
    near = np.abs(places - position) < reach + _roll(fleet.max_speeds.max(), margins, braking)
    near[index] = False
    rows = np.flatnonzero(near).tolist()
    found = (_neighbour(fleet, row, position, margins, apart, braking) for row in rows)
    return [other for other in found if other.keep]


def _neighbour(
    fleet: Fleet, row: int, position: complex, margins: Margins, apart: float, braking: float
) -> Neighbour:
    x, y, _ = fleet.poses[row].tolist()
    place, target = complex(x, y), complex(*fleet.targets[row].tolist())
    bodies, speed = margins.radius + fleet.radii.item(row), fleet.max_speeds.item(row)
    keep = bodies + margins.body if bodies else 0.0
    distance, status = abs(place - position), Status(fleet.statuses.item(row))
    if not fleet.alive[row]:
        if keep and status == Status.MOVING:  # it may have rolled on before it stopped
            keep += min(_roll(speed, margins, braking), abs(target - place))
        sighting = keep, distance - keep, margins.reaction * LAGS, 0.0, place, None
        return Neighbour(row, place, unit(place - position), *sighting)
    keep = max(keep, apart + 3 * margins.noise if apart else 0.0)
    lag = fleet.ages.item(row) + margins.delay + margins.reaction
    spread = min(speed * lag / distance, MOST_SPREAD) if distance else 0.0
    bearing = unit(place - position)
    return Neighbour(row, place, bearing, keep, distance - keep, LAGS * lag, spread, target, status)


def _roll(speed: float, margins: Margins, braking: float) -> float:
    """How far a robot that brakes like this one can get after its last word, if it is cut off."""
    return speed * margins.hush + speed**2 / (2 * braking)


def safe_speed(others: list[Neighbour], direction: complex, braking: float) -> float:
    """The top speed v in `direction` at which the robot stays in its buffered cell.

    For each neighbour, (cos φ + spread)·(v·horizon + v²/braking) ≤ gap, where φ is the angle from
    its bearing. Moving away is always allowed, so a robot can leave a buffer that it starts in.
    """
    speed = math.inf
    for other in others:
        closing = dot(direction, other.bearing) + other.spread
        if closing > 1e-9:
            speed = min(speed, stopping_speed(other.gap / closing, other.horizon, braking / 2))
    return speed
