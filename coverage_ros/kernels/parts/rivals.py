"""The chance that each of some robots counts at a point."""

import cython
import numpy as np

from coverage_ros.kernels.native import doubles, longs


@cython.final
@cython.cclass
class Rivals:
    """The robots that compete for one point after another."""

    _arrays: list
    count: cython.long
    sure: cython.bint
    works: cython.p_double
    value: cython.p_double
    share: cython.p_double
    order: cython.p_long  # best first; the next point is near, so this needs few changes

    def __init__(self, most: cython.long) -> None:
        self._arrays = arrays = [*np.empty((3, most)), np.empty(most, int)]
        self.works, self.value = doubles(arrays[0]), doubles(arrays[1])
        self.share, self.order, self.count = doubles(arrays[2]), longs(arrays[3]), most

    @cython.cfunc
    @cython.exceptval(check=False)
    def begin(self, count: cython.long) -> cython.void:
        """Go on with so many rivals, once `works` has their reliabilities."""
        self.count, self.sure = count, count > 0
        for rival in range(count):
            self.order[rival] = rival
            self.sure &= self.works[rival] == 1.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def sort(self) -> cython.void:
        value, order = self.value, self.order
        for rank in range(1, self.count):
            rival, at = order[rank], rank
            while at and (
                value[rival] > value[order[at - 1]]
                or (value[rival] == value[order[at - 1]] and rival < order[at - 1])
            ):
                order[at] = order[at - 1]
                at -= 1
            order[at] = rival

    @cython.cfunc
    @cython.exceptval(check=False)
    def share_out(self) -> cython.double:
        """Fill in each one's `share`, its chance of counting, and return the expected value."""
        value, share = self.value, self.share
        if self.sure:
            best: cython.long = 0
            for rival in range(self.count):
                share[rival] = 0.0
                best = rival if value[rival] > value[best] else best
            share[best] = 1.0
            return value[best]
        self.sort()
        left, expected = 1.0, 0.0
        for rank in range(self.count):
            rival = self.order[rank]
            share[rival] = left * self.works[rival]
            left -= share[rival]
            expected += share[rival] * value[rival]
        return expected
