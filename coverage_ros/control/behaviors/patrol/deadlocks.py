"""Finding the robots of a patrol that cannot get past each other."""

import math

import numpy as np

from coverage_ros.control.messages import Fleet
from coverage_ros.control.traffic.jams.messages import JamState, Phase
from coverage_ros.model.types import Array


class Deadlocks:
    """Tells jams that last from those that find no joint plan once, and then clear.

    Attributes:
        groups: the names of robots that have been stuck together. No robot is in two groups.
        new: the robots that have been found stuck, until the caller clears this.
    """

    def __init__(self) -> None:
        self.groups: list[frozenset[str]] = []
        self.new: set[str] = set()
        self._heard: set[frozenset[str]] = set()
        self._first: dict[frozenset[str], tuple[float, Array]] = {}  # when and where each failed

    def hear(self, state: JamState) -> None:
        """Take in what a robot in a jam says."""
        if state.phase is Phase.UNSOLVED:
            self._heard.add(frozenset(state.members))

    def update(self, fleet: Fleet, now: float, seconds: float) -> None:
        """Find the robots that fail again after `seconds`, within a body's width of where they did.

        Args:
            fleet: where the robots are.
            now: the time in seconds.
            seconds: for how long a jam must have lasted.
        """
        heard, self._heard = self._heard, set()
        for names in sorted((it for it in heard if it <= set(fleet.names)), key=sorted):
            rows = [fleet.names.index(name) for name in sorted(names)]
            places = fleet.poses[rows, :2]
            since, before = self._first.setdefault(names, (now, places))
            if np.linalg.norm(places - before, axis=1).max() > 2 * fleet.radii[rows].max():
                self._first[names] = now, places
            elif now >= since + seconds:
                self._first[names] = math.inf, before
                joined = names.union(*(group for group in self.groups if group & names))
                self.groups = [*(group for group in self.groups if not group & names), joined]
                self.new |= names
