"""Getting past other robots: sidesteps, right of way, and noticing a jam.

Nothing here is needed to avoid a collision, which `safety` rules out whatever is chosen.
"""

import cmath
import math
from collections.abc import Callable
from itertools import islice

from coverage_ros.control.geometry import distance_to, dot, foot, unit
from coverage_ros.control.messages import Status
from coverage_ros.control.safety import Neighbour

BERTH = 1.25
"""Robots try to pass each other at this many times the least distance."""

_SWERVES = [math.radians(degrees) for degrees in range(-130, 131, 10) if degrees]
_HABIT = math.radians(45)  # a swerve to the other side must be this much smaller to be chosen
_WALL_CHECKS = 6
_RIGHT, _LEFT = -1, 1
_LEFT_FIRST = sorted(_SWERVES, key=lambda angle: abs(angle) + _HABIT * (angle < 0))
_PREFERRED = {_LEFT: _LEFT_FIRST, _RIGHT: [-angle for angle in _LEFT_FIRST]}


class Sidestep:
    """Swerves round robots in the way: to the right by habit, then to the side once chosen."""

    def __init__(self) -> None:
        self._side = _RIGHT

    def direction(
        self,
        position: complex,
        aim: complex,
        others: list[Neighbour],
        wall_room: Callable[[complex, float], float],
    ) -> complex:
        """The direction nearest to that of `aim` in which the way is clear, if there is one."""
        straight, distance = unit(aim - position), abs(aim - position)
        discs = [(other, _berth(other, aim, position)) for other in others]
        if _clear(position, straight, distance, discs):
            self._side = _RIGHT
            return straight
        step = min(distance, min(other.keep for other in others) / 2)
        swerves = ((angle, straight * cmath.rect(1.0, angle)) for angle in _PREFERRED[self._side])
        clear = (swerve for swerve in swerves if _clear(position, swerve[1], distance, discs))
        most, roomiest = step / 4, straight
        for angle, direction in islice(clear, _WALL_CHECKS):
            room = wall_room(direction, step)
            if room >= 0.99 * step:
                self._side = _LEFT if angle > 0 else _RIGHT
                return direction
            if room > most:
                most, roomiest = room, direction
        if roomiest == straight:
            self._side = -self._side
        return roomiest


def _berth(other: Neighbour, aim: complex, position: complex) -> float:
    """How widely to pass `other`: less than usual if `aim` is nearer to it than that for good."""
    usual = BERTH * other.keep
    return usual if _oncoming(other, aim, position) else min(usual, abs(aim - other.place))


def _oncoming(other: Neighbour, goal: complex, position: complex) -> bool:
    """Whether `other` is heading for this robot's side of `goal`."""
    return dot(other.target - goal, unit(other.place - position)) <= -other.keep / 2


def _clear(
    position: complex, direction: complex, distance: float, discs: list[tuple[Neighbour, float]]
) -> bool:
    """Whether the next stretch in `direction` keeps out of every disc, or leads out of it."""
    for other, radius in discs:
        offset = (other.place - position) / direction
        if abs(offset) < radius:
            depth = min((radius - abs(offset)) / ((BERTH - 1) * other.keep), 1.0)
            if dot(direction, other.bearing) > -other.spread * depth:
                return False
        elif offset.real > 0:
            nearest = min(offset.real, distance, 2 * other.keep)
            if abs(offset - nearest) < radius - 1e-9:
                return False
    return True


def occupant(goal: complex, position: complex, others: list[Neighbour]) -> Neighbour | None:
    """The nearest robot that stands too near `goal`, and does not have to get past this one."""
    staying = (
        other
        for other in others
        if abs(goal - other.place) < other.keep * (1 + BERTH) / 2
        and not _oncoming(other, goal, position)
    )
    return min(staying, key=lambda other: other.gap, default=None)


def way_out(position: complex, index: int, others: list[Neighbour], least: float) -> complex | None:
    """A place clear of the working robots that are nearer than `least`; None if none is."""
    push = 0j
    for other in others:
        if other.status is not None and other.keep + other.gap < least:
            away = -other.bearing or cmath.rect(1.0, 2.4 * index)  # the golden angle
            push += away * (BERTH * other.keep - other.keep - other.gap)
    return position + push if push else None


def elbow_room(position: complex, goal: complex, others: list[Neighbour]) -> list[Neighbour]:
    """`others`, as obstacles that stop a robot short if it drives straight at them.

    On a lane, the gap that this leaves is what lets either of two robots turn off.
    """
    return [
        other._replace(gap=other.gap + other.keep - _berth(other, goal, position), spread=-0.5)
        for other in others
    ]


def right_of_way(
    position: complex, index: int, junction: complex, others: list[Neighbour]
) -> list[Neighbour]:
    """The ways to `junction` of the moving robots that go through it first, as obstacles.

    A robot goes first if it is already in the other's way, or else if it is clearly nearer. A near
    tie, which old news would make each see in its own favour, goes to the earlier in the fleet.
    """
    distance, ways = abs(junction - position), []
    for other in others:
        coming = dot(other.target - other.place, junction - other.place) > 0
        if other.status != Status.MOVING or not coming:
            continue
        favour = other.keep if other.row < index else -other.keep
        nearer = abs(junction - other.place) < distance + favour
        offset = foot(position, other.place, junction) - position
        in_the_way = distance_to(other.place, [position, junction]) < other.keep
        if abs(offset) > other.keep and (nearer or in_the_way):
            gap = abs(offset) - BERTH * other.keep
            ways.append(other._replace(bearing=unit(offset), gap=gap, spread=0.0))
    return ways


class Headway:
    """Times how long a robot has been trying to move without getting anywhere.

    Ticks in which it is held or stopped neither count nor clear the count.
    """

    def __init__(self, tick: float) -> None:
        self._tick = tick
        self._position: complex | None = None
        self._gained = self._seconds = 0.0

    def reset(self) -> None:
        """Start afresh."""
        self._position = None

    def stalled(self, position: complex, wanted: complex, stride: float) -> float:
        """The seconds since the robot last gained `stride` metres along its `wanted` velocity."""
        if self._position is not None:
            gain = dot(position - self._position, unit(wanted))
            self._gained = max(self._gained + gain, -stride)
            self._seconds += self._tick
        if self._position is None or self._gained >= stride:
            self._gained = self._seconds = 0.0
        self._position = position
        return self._seconds
