"""Shortest paths between the corners of a room, by Dijkstra's method."""

from typing import Any

import cython
import numpy as np

from coverage_ros.kernels.inputs import checked, indices
from coverage_ros.kernels.native import INFINITY, doubles, flags, ints, longs


@cython.final
@cython.cclass
class BendGraph:
    """Bends, and the straight lines between them as the three arrays of a CSR matrix.

    Args:
        begins: where the lines from each bend begin, and last their count, shaped (v + 1,).
        ends: the bend to which each line leads, shaped (e,).
        lengths: metres, likewise.
        tabulated: whether `reach` keeps the lengths between all bends, in 8·v² bytes.
    """

    _arrays: tuple
    _table: Any
    count: cython.long
    begin: cython.p_long
    end: cython.p_long
    length: cython.p_double
    known: cython.p_uchar  # which rows of the table are filled in

    def __init__(
        self, begins: np.ndarray, ends: np.ndarray, lengths: np.ndarray, tabulated: bool
    ) -> None:
        lengths = checked(lengths, float, -1)
        begins = indices(begins, len(lengths) + 1, -1)
        if not len(begins) or not (lengths >= 0).all():
            raise ValueError("a graph needs a count of its lines, and lengths from 0 up")
        self.count = len(begins) - 1
        ends, known = indices(ends, self.count, len(lengths)), np.zeros(self.count, bool)
        self._arrays = begins, ends, lengths, known
        self.begin, self.end, self.length = longs(begins), longs(ends), doubles(lengths)
        self._table = np.empty((self.count, self.count)) if tabulated else None
        self.known = flags(known)

    def __reduce__(self) -> tuple:
        return BendGraph, (*self._arrays[:3], self._table is not None)

    def search(self, bends: np.ndarray, steps: np.ndarray) -> tuple:
        """The shortest path to each bend that begins with one of some steps.

        Args:
            bends: those that a path can reach first, shaped (k,). One may be there many times.
            steps: the metres to them, likewise.

        Returns:
            For each bend the path's length, the bend before it or −1, and the number of its step,
            which is k if there is no path. Of equal paths, that with the first step counts.
        """
        bends = indices(bends, self.count, -1)
        count: cython.long = len(bends)
        steps = checked(steps, float, count)
        lengths, befores = np.full(self.count, np.inf), np.full(self.count, -1)
        roots, queue = np.full(self.count, count), _Queue(lengths)
        first, step = longs(bends), doubles(steps)
        reached, before, root = doubles(lengths), longs(befores), longs(roots)
        for each in range(count):
            if step[each] < reached[first[each]]:
                reached[first[each]], root[first[each]] = step[each], each
                queue.lift(first[each])
        while queue.count:
            bend = queue.pop()
            for line in range(self.begin[bend], self.begin[bend + 1]):
                other, total = self.end[line], reached[bend] + self.length[line]
                if total <= reached[other] and (total < reached[other] or root[bend] < root[other]):
                    reached[other], before[other], root[other] = total, bend, root[bend]
                    queue.lift(other)
        return lengths, befores, roots

    def reach(self, bends: np.ndarray, steps: np.ndarray) -> tuple:
        """The lengths of a `search`, and the first bend on each path; 0 if there is no path."""
        if self._table is None:
            lengths, _, roots = self.search(bends, steps)
            return lengths, np.append(bends, 0).astype(np.intc)[roots]
        bends, count = indices(bends, self.count, -1), self.count
        rows: cython.long = len(bends)
        steps = checked(steps, float, rows)
        lengths, firsts = np.full(count, INFINITY), np.zeros(count, np.intc)
        between, bend, step = doubles(self._table), longs(bends), doubles(steps)
        length, first = doubles(lengths), ints(firsts)
        for row in range(rows):
            through, ahead = bend[row], step[row]
            if not self.known[through]:
                self._table[through] = self.search(bends[row : row + 1], np.zeros(1))[0]
                self.known[through] = True
            for other in range(count):
                total = between[through * count + other] + ahead
                if total < length[other]:
                    length[other], first[other] = total, through
        return lengths, firsts


@cython.final
@cython.cclass
class _Queue:
    """A binary heap of numbers, with the one that has the least of `keys` on top."""

    _arrays: tuple
    count: cython.long
    key: cython.p_double
    item: cython.p_long
    slot: cython.p_long  # of each number, counted from 1; 0 if it is not in the heap

    def __init__(self, keys: np.ndarray) -> None:
        items, slots = np.empty(len(keys) + 1, int), np.zeros(len(keys), int)
        self._arrays, self.count = (keys, items, slots), 0
        self.key, self.item, self.slot = doubles(keys), longs(items), longs(slots)

    @cython.cfunc
    @cython.exceptval(check=False)
    def lift(self, number: cython.long) -> cython.void:
        """Add a number, or move it up since its key has fallen."""
        key, item, slot = self.key, self.item, self.slot
        at = slot[number]
        if not at:
            at = self.count = self.count + 1
        while at > 1 and key[number] < key[item[at // 2]]:
            item[at], slot[item[at // 2]] = item[at // 2], at
            at //= 2
        item[at], slot[number] = number, at

    @cython.cfunc
    @cython.exceptval(check=False)
    def pop(self) -> cython.long:
        """Take the top. The gap sinks to the bottom, and the last number is lifted from there."""
        key, item, slot = self.key, self.item, self.slot
        top, last = item[1], item[self.count]
        self.count -= 1
        at: cython.long = 1
        while 2 * at <= self.count:
            child = 2 * at + (key[item[2 * at + 1]] < key[item[2 * at]] and 2 * at < self.count)
            item[at], slot[item[child]] = item[child], at
            at = child
        if self.count:
            slot[last] = at
            self.lift(last)
        slot[top] = 0
        return top
