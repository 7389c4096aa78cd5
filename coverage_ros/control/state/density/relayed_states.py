"""Positions of robots out of radio range, relayed by their neighbours."""

from dataclasses import replace

import numpy as np

from coverage_ros.control.geometry import to_array
from coverage_ros.control.messages import Fleet
from coverage_ros.control.state.peer_table import PeerTable
from coverage_ros.model.types import Mask

_SURELY_HEARD = 0.4  # of the radio's range
_NEAREST_UNHEARD = 1.3  # of the same


class RelayedStates:
    """The latest state of every robot, at first hand or not.

    Beyond the radio's range, silence is no sign of a failure. A robot is taken to work where it was
    last heading, until someone comes near that place and does not hear it, or the news is older
    than `patience` seconds.
    """

    def __init__(self, radio_range: float, patience: float) -> None:
        self._range, self._patience = radio_range, patience
        self._table = PeerTable()
        self._missed: dict[str, float] = {}  # the time of the news that proved wrong, by name

    def hear(self, fleet: Fleet, sent: float) -> None:
        """Take in what a peer knew at the time `sent`."""
        self._table.merge(fleet, sent, newer_by=0.5)
        self._note_missed(fleet, ~fleet.alive, sent)

    def complete(self, heard: Fleet, position: complex, now: float) -> Fleet:
        """The robots that are `heard`, and those that are believed to work elsewhere.

        Args:
            heard: the fleet that the robot hears at first hand.
            position: where this robot is, as x + iy in metres.
            now: seconds on the robot's own clock.
        """
        self._table.merge(heard, now)
        known = self._table.fleet(now, self._patience)
        silent, offsets = _silent(known, heard), known.targets - to_array(position)
        near = np.hypot(*offsets.T) < _SURELY_HEARD * self._range
        self._note_missed(known, silent & near, now)
        missed = np.array([self._missed.get(name, -np.inf) for name in known.names])
        return replace(known, alive=~silent | (known.alive & (now - known.ages > missed + 0.5)))

    def presumed(self, known: Fleet, heard: Fleet, position: complex) -> Fleet:
        """The fleet that is `known`, with those that are not `heard` where they likely are now.

        That is at their targets, but well out of range. To presume a peer too far away does little
        harm, since the robot then drives towards it and hears it. A place that is left to a peer
        which is not there stays uncovered.

        Args:
            known: what `complete` gave.
            heard: the fleet that the robot hears at first hand.
            position: where this robot is, as x + iy in metres.
        """
        rows = np.flatnonzero(_silent(known, heard) & known.alive)
        if not len(rows):
            return known
        here, poses = to_array(position), known.poses.copy()
        offsets = known.targets[rows] - here
        stretch = _NEAREST_UNHEARD * self._range / np.hypot(*offsets.T).clip(min=1e-9)
        poses[rows, :2] = here + offsets * stretch.clip(min=1.0)[:, None]
        return replace(known, poses=poses)

    def _note_missed(self, fleet: Fleet, missed: Mask, now: float) -> None:
        for row in np.flatnonzero(missed).tolist():
            name = fleet.names[row]
            self._missed[name] = max(self._missed.get(name, -np.inf), now - fleet.ages[row])


def _silent(known: Fleet, heard: Fleet) -> Mask:
    speaking = {name for name, alive in zip(heard.names, heard.alive, strict=True) if alive}
    return np.array([name not in speaking for name in known.names])
