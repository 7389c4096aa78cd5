"""Which silent robots have failed, and which are only out of the radio's range."""

import math
from collections.abc import Set
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet
from coverage_ros.model.links import radio_walls
from coverage_ros.model.types import Array, Mask


class Roster:
    """Keeps the team that one robot counts on.

    Where the radio has a range, a silent robot is taken to work where it was heading, until that
    place has been within range for a whole `peer_timeout`. It has *failed* only if it fell silent
    within range. So robots that drive in and out of range do not change the `members`.

    Attributes:
        members: the robots that are on duty, and not known to have failed.
    """

    def __init__(self) -> None:
        self.members: tuple[str, ...] = ()
        self._names: tuple[str, ...] = ()
        self._in_range_since: Array = np.empty(0)  # of each silent robot, and else infinite
        self._updated = math.inf

    def update(
        self, fleet: Fleet, listeners: Array, off_duty: Set[str], margins: Margins, now: float
    ) -> Fleet:
        """The fleet in which just those are alive that are believed to cover, at their places.

        Args:
            fleet: what has been heard.
            listeners: the places from which this robot hears, in metres and shaped (k, 2).
            off_duty: the peers that cover nothing for now.
            margins: the radio's range and the timeouts.
            now: the time in seconds.
        """
        before, self._updated = min(self._updated, now), now
        if fleet.alive.all() and not off_duty:
            self.members, self._names = fleet.names, ()
            return fleet
        timeout, alive, poses = margins.control.peer_timeout, fleet.alive, fleet.poses
        failed = fleet.ages > 2 * timeout  # until then, it may only be losing messages
        if margins.radio_range < math.inf:
            since = self._since(fleet, listeners, margins, before)
            witnessed = since <= now - fleet.ages + timeout + margins.tick
            failed &= witnessed
            if margins.constraints.hard_range is None:  # or else it is cut off, and looked for
                presumed = ~alive & ~witnessed & (since > now - timeout)
                alive, poses = alive | presumed, poses.copy()
                poses[presumed, :2] = fleet.targets[presumed]
        serving = np.array([name not in off_duty for name in fleet.names])
        self.members = tuple(fleet.names[row] for row in np.flatnonzero(serving & ~failed).tolist())
        return replace(fleet, poses=poses, alive=alive & serving)

    def _since(self, fleet: Fleet, listeners: Array, margins: Margins, before: float) -> Array:
        """Since when each silent robot should have been heard. One that is missed stays so."""
        since = self._in_range_since
        if fleet.names != self._names:
            known = dict(zip(self._names, since.tolist(), strict=False))
            since = np.array([known.get(name, math.inf) for name in fleet.names])
        missed = since <= before - margins.control.peer_timeout
        unsure = np.flatnonzero(~fleet.alive & ~missed)
        last, targets = fleet.poses[unsure, :2], fleet.targets[unsure]
        arrived = np.hypot(*(targets - last).T) < fleet.max_speeds[unsure] * fleet.ages[unsure] / 2
        audible = _in_range(listeners, targets, margins)
        audible &= arrived | _in_range(listeners, last, margins)
        since = np.where(fleet.alive, math.inf, since)
        since[unsure] = np.where(audible, np.minimum(since[unsure], before), math.inf)
        self._names, self._in_range_since = fleet.names, since
        return since


def _in_range(listeners: Array, places: Array, margins: Margins) -> Mask:
    """Which of `places` one of the `listeners` would surely hear."""
    reach = margins.radio_range - 4 * margins.error - 2 * margins.tolerance(1)
    near = cdist(listeners, places) <= reach
    walls = radio_walls(margins.constraints.connectivity, margins.world)
    if walls is not None and near.any():
        near &= walls.in_sight(listeners, places, reach)
    return np.asarray(near.any(axis=0))
