"""Which places a robot keeps against like robots, by walking distance."""

from collections.abc import Callable

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import INFINITY, doubles, fabs, flags, longs
from coverage_ros.kernels.parts.last_legs import LastLegs, Origin
from coverage_ros.kernels.parts.legs import norm

_NEGLIGIBLE = cython.declare(cython.double, 1e-4)  # a chance of counting at a place
NEGLIGIBLE = _NEGLIGIBLE


@cython.final
@cython.cclass
class CellContest:
    """Some places of a robot, of which it loses those that a working peer is nearer to.

    Args:
        legs, places: all places, and the numbers of those to begin with, shaped (m,).
        own: the robot.
        head_starts: metres that are taken off its walk to each place, shaped (m,).
        side: that of a place's tile in metres. A border shares out the tiles that it cuts. If they
            changed hands whole, a row of robots would stick long before it is evenly spaced.
    """

    _arrays: tuple
    legs: LastLegs
    own: Origin
    side: cython.double
    count: cython.long
    kept: cython.p_long  # the rows of the places that are kept
    place: cython.p_long
    last: cython.p_long  # the last bend on the robot's own walk
    length: cython.p_double
    chance: cython.p_double
    backup: cython.p_double
    trust: cython.p_double

    def __init__(
        self,
        legs: LastLegs,
        places: np.ndarray,
        own: Origin,
        head_starts: np.ndarray,
        side: cython.double,
    ) -> None:
        if legs is None:
            raise TypeError("a contest needs places")
        legs.admit(own)
        places, count = indices(places, legs.places, -1), len(places)
        self.legs, self.own, self.side, self.count = legs, own, side, count
        rows, lasts = np.arange(count), np.empty(count, int)
        lengths = -checked(head_starts, float, count)
        chances, backups, trust = np.ones(count), np.full(count, INFINITY), np.zeros(count)
        self._arrays = rows, chances, backups, trust, places, lasts, lengths
        self.kept, self.place, self.last = longs(rows), longs(places), longs(lasts)
        self.length, self.chance = doubles(lengths), doubles(chances)
        self.backup, self.trust = doubles(backups), doubles(trust)
        for row in range(self.count):
            length, self.last[row] = legs.walk(own, self.place[row])
            self.length[row] += length

    def against(
        self, peers: np.ndarray, reliabilities: np.ndarray, first: np.ndarray, origin: Callable
    ) -> tuple:
        """Let each peer take its places.

        No walk is shorter than the straight line, which spares finding those of most peers.

        Args:
            peers: metres, shaped (n, 2). It is quickest if the nearest come first.
            reliabilities: the chance that each works, shaped (n,).
            first: whether each comes before the robot, and so wins a tie, shaped (n,).
            origin: gives the `Origin` at an x and a y.

        Returns:
            Which of the places are kept, as indices. For each of those, the chance that no nearer
            peer works; the walk of the nearest peer that is no nearer, or ∞; and its reliability.
        """
        peers = checked(peers, float, -1, 2)
        count: cython.long = len(peers)
        reliabilities, first = checked(reliabilities, float, count), checked(first, bool, count)
        at, reliability, wins_ties = doubles(peers), doubles(reliabilities), flags(first)
        for peer in range(count):
            x, y = at[2 * peer], at[2 * peer + 1]
            if reliability[peer] and self._threatened_from(x, y):
                self._meet(origin(x, y), reliability[peer], wins_ties[peer])
        rows = self._arrays[0][: self.count].copy()
        return rows, self._arrays[1][rows], self._arrays[2][rows], self._arrays[3][rows]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _threatened_from(self, x: cython.double, y: cython.double) -> cython.bint:
        for each in range(self.count):
            row = self.kept[each]
            if self.legs.straight(x, y, self.place[row]) <= self.length[row]:
                return True
        return False

    @cython.cfunc
    def _meet(
        self, peer: Origin, reliability: cython.double, wins_ties: cython.bint
    ) -> cython.void:
        self.legs.admit(peer)
        count, self.count = self.count, 0
        for each in range(count):
            row = self.kept[each]
            own = self.length[row]
            matters = max(own + self.side, self.backup[row])
            if self.legs.straight(peer.x, peer.y, self.place[row]) <= matters:
                theirs, last = self.legs.walk(peer, self.place[row])
                taken: cython.double = theirs < own or (wins_ties and theirs == own)
                if fabs(own - theirs) < self.side:
                    spread = self._spread(row, peer, last)
                    if 2 * fabs(own - theirs) < spread:
                        taken = 0.5 + (own - theirs) / spread
                self.chance[row] *= 1.0 - taken * reliability
                if taken < 1.0 and theirs < self.backup[row]:
                    self.backup[row], self.trust[row] = theirs, reliability
            if self.chance[row] >= _NEGLIGIBLE:
                self.kept[self.count] = row
                self.count += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _spread(self, row: cython.long, peer: Origin, last: cython.long) -> cython.double:
        """The metres by which a peer's lead changes across a tile, given its walk's `last` bend."""
        own_x, own_y = self.legs.arrival(self.own, self.last[row], self.place[row])
        their_x, their_y = self.legs.arrival(peer, last, self.place[row])
        return self.side * norm(own_x - their_x, own_y - their_y)
