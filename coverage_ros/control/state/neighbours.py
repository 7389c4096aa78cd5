"""The robots that are near enough to collide with, and how well their places are known."""

from typing import NamedTuple

import numpy as np

from coverage_ros.control.geometry import unit
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status

LAGS = 3.0  # a gap is closed no faster than in this many times the age of the last message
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

    @property
    def silent(self) -> bool:
        """Whether it has not been heard for so long that it counts as failed."""
        return self.status is None


def least_distance(radius: float, other: float, margins: Margins) -> float:
    """The metres that two working robots with these radii keep between their centres.

    Args:
        radius: one robot's, in metres.
        other: the other's.
        margins: this robot's allowances.
    """
    apart = margins.constraints.min_distance * _DISTANCE_MARGIN
    bodies = radius + other + margins.body if radius + other else 0.0
    return max(bodies, apart + 3 * margins.noise if apart else 0.0)


def neighbours(fleet: Fleet, index: int, position: complex, margins: Margins) -> list[Neighbour]:
    """The robots, working or not, that could limit robot `index` at `position`.

    Args:
        fleet: the last state of every robot that has been heard.
        index: this robot's row in `fleet`.
        position: where this robot is, as x + iy in metres.
        margins: this robot's allowances.
    """
    apart = margins.constraints.min_distance * _DISTANCE_MARGIN
    largest = max(fleet.radii.tolist())
    if not (apart or margins.radius or largest):
        return []
    speed, widest = (
        fleet.max_speeds.item(index),
        max(margins.radius + largest + margins.body, apart),
    )
    growth = (1 + MOST_SPREAD) * LAGS * speed  # of the reach, with the age of a message
    reach = growth * (margins.delay + margins.reaction) + 3 * widest
    reach += (1 + MOST_SPREAD) * speed**2 / margins.braking
    reach += _roll(max(fleet.max_speeds.tolist()), margins)
    ages = np.where(fleet.alive, fleet.ages, margins.heartbeat_timeout)
    distances = np.hypot(fleet.poses[:, 0] - position.real, fleet.poses[:, 1] - position.imag)
    (near,) = (distances < reach + growth * ages).nonzero()
    found = (neighbour(fleet, row, position, margins) for row in near.tolist() if row != index)
    return [other for other in found if other.keep]


def neighbour(fleet: Fleet, row: int, position: complex, margins: Margins) -> Neighbour:
    """Return the robot in `row` of the `fleet`, as one with `margins` at `position` sees it.

    Args:
        fleet: the last state of every robot that has been heard.
        row: the other robot's row in it.
        position: where this robot is, as x + iy in metres.
        margins: this robot's allowances.
    """
    x, y, _ = fleet.poses[row].tolist()
    place, target = complex(x, y), complex(*fleet.targets[row].tolist())
    radius, speed = fleet.radii.item(row), fleet.max_speeds.item(row)
    distance, status = abs(place - position), Status(fleet.statuses.item(row))
    if not fleet.alive[row]:
        keep = margins.radius + radius + margins.body if margins.radius + radius else 0.0
        if keep and status == Status.MOVING:  # it may have rolled on before it stopped
            keep += min(_roll(speed, margins), abs(target - place))
        sighting = keep, distance - keep, margins.reaction * LAGS, 0.0, place, None
        return Neighbour(row, place, unit(place - position), *sighting)
    keep = least_distance(margins.radius, radius, margins)
    lag = fleet.ages.item(row) + margins.delay + margins.reaction
    spread = min(speed * lag / distance, MOST_SPREAD) if distance else 0.0
    bearing = unit(place - position)
    return Neighbour(row, place, bearing, keep, distance - keep, LAGS * lag, spread, target, status)


def _roll(speed: float, margins: Margins) -> float:
    """How far a robot that brakes like this one gets after its last message, if it is cut off."""
    return speed * margins.heartbeat_timeout + speed**2 / (2 * margins.braking)
