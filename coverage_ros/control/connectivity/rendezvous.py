"""Where the parts of a split team meet, when they can no longer hear each other."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet
from coverage_ros.model.types import Array


class Rendezvous:
    """Notices that a failure has cut the team in two, and names places to look for the rest.

    A part first goes to where the link was lost, since the others knew that place too. If they do
    not come, it goes to the middle of the world, which everyone knows, and at last gives up. A
    team with a base needs neither, since every part heads for the base.

    Args:
        margins: this robot's allowances.
        reach: the metres at which robots hear each other.
        slowness: as in `LinkKeepingSettings`.
    """

    def __init__(self, margins: Margins, reach: float, slowness: float) -> None:
        self._margins, self._reach, self._slowness = margins, reach, slowness
        self._heard: set[str] = set()
        self._missing: set[str] = set()
        self._stops: list[tuple[Array, float]] = []  # a place, and how far the others are from it
        self._since = self._arrived = math.inf

    def meeting_place(self, fleet: Fleet, now: float) -> Array | None:
        """Where some robot of this part should be; None if nobody is being looked for."""
        margins, radio = self._margins, self._margins.constraints.connectivity
        if radio is None or radio.base is not None:
            return None
        heard = {name for name, alive in zip(fleet.names, fleet.alive, strict=True) if alive}
        lost, self._heard = self._heard - heard, heard
        if lost:
            self._consider(fleet, now)
        elif self._missing & heard:
            self._stops = []
        if not self._stops:
            return None
        place, way = self._stops[0]
        speeds = fleet.max_speeds[fleet.max_speeds > 0]
        pace, timeout = self._slowness / speeds.min(), margins.control.peer_timeout
        if cdist([place], fleet.poses[fleet.alive, :2]).min() <= self._reach / 2:
            self._arrived = min(self._arrived, now)
        if now > min(self._arrived + timeout + way * pace, self._since + 2 * margins.span * pace):
            del self._stops[0]
            self._since, self._arrived = now, math.inf
        return place

    def _consider(self, fleet: Fleet, now: float) -> None:
        """Set out if a robot in range fell silent, and others with it that are out of range."""
        timeout, world = self._margins.control.peer_timeout, self._margins.world
        silent = np.flatnonzero(~fleet.alive)
        if fleet.alive.sum() > 1:
            silent = silent[fleet.ages[silent] < 2 * timeout]
        places = fleet.poses[silent, :2]
        away = cdist(places, fleet.poses[fleet.alive, :2]).min(axis=1)
        if len(silent) > 1 and away.min() <= self._reach < away.max():
            self._missing = {fleet.names[row] for row in silent.tolist()}
            middle = world.project(world.centroid[None])[0]
            self._stops = [(places[away.argmin()], self._reach), (middle, self._margins.span / 2)]
            self._since, self._arrived = now, math.inf
