"""Where a robot stands on each dock, and how far resting robots keep from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coverage_ros.errors import InfeasibleError
from coverage_ros.model.clearances import Clearances
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.starts import slack_of
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.zones import kept_out

_CONTACTS = 0.03  # metres by which a robot with exact poses may miss a dock
_ROOM = 1.5  # times the least distance of two robots, so that one can drive past the other
_RINGS = np.outer([0.3, 0.7, 1.15, 1.6, 2.3, 3.5, 6], np.exp(2j * np.pi * np.arange(16) / 16))


@dataclass(frozen=True, eq=False)
class Docks:
    """A scenario's docks, for robots of one size. Lengths are in metres.

    Attributes:
        places: where such a robot stands on each, shaped (d, 2). That is the dock's own place,
            unless its margins keep it a little farther from a wall.
        usable: whether it fits there, outside every keep-out zone, shaped (d,).
        contact: how far from that place it still charges.
        spacing: the least distance between it and the largest robot that can drive.
    """

    places: Array
    usable: Mask
    contact: float
    spacing: float

    @staticmethod
    def of(scenario: Scenario, radius: float) -> "Docks":
        """The docks of `scenario`, for a body of `radius` metres."""
        return _docks(scenario.base or scenario, radius)

    @property
    def clearance(self) -> float:
        """How far from every dock the robot rests, so that others can use them."""
        return _ROOM * self.spacing + 2 * self.contact

    def under(self, position: Sequence[float] | Array) -> int | None:
        """The index of the dock that a robot at [x, y] stands on, if any."""
        gaps = np.linalg.norm(self.places - position, axis=1)
        gaps[~self.usable] = np.inf
        return int(gaps.argmin()) if gaps.min(initial=np.inf) <= self.contact else None

    def are_clear(self, positions: Array) -> Mask:
        """At which of `positions`, shaped (m, 2), a robot leaves all docks free."""
        gaps = np.linalg.norm(positions[:, None] - self.places[self.usable], axis=2)
        return np.asarray((gaps >= self.clearance).all(axis=1))

    def around(self, position: Array) -> Array:
        """Places on rings round [x, y], among which to look for one that is clear."""
        offsets = self.clearance * _RINGS.ravel()
        return np.asarray(position + np.column_stack([offsets.real, offsets.imag]))


@lru_cache(maxsize=32)
def _docks(scenario: Scenario, radius: float) -> Docks:
    world, control, gaps = scenario.world, scenario.control, Clearances.of(scenario, radius)
    places = written = np.reshape([dock[:2] for dock in scenario.docks], (-1, 2))
    usable = np.array([not kept_out(scenario.zones, (x, y)) for x, y in written], dtype=bool)
    try:
        if len(written):
            places = world.router(gaps.route_clearance, control.obey_one_way).project(written)
    except InfeasibleError:  # it fits nowhere
        usable[:] = False
    usable &= np.linalg.norm(places - written, axis=1) <= 2 * gaps.route_clearance + slack_of(world)
    tolerance = control.tolerance or max(5e-4 * gaps.span, gaps.noise)
    contact = _CONTACTS + 2 * tolerance + 4 * gaps.noise + 4 * gaps.slack
    largest = max((robot.radius for robot in scenario.robots if robot.max_speed), default=0.0)
    bodies = radius + largest + Clearances.of(scenario, max(radius, largest)).body
    apart = scenario.constraints.min_distance
    return Docks(places, usable, contact, max(bodies, apart + 3 * gaps.noise))
