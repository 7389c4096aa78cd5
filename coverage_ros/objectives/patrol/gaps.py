"""How long places go unseen, if the looks at them repeat for ever."""

from typing import NamedTuple

import numpy as np

from coverage_ros.model.types import Array, Indices, Mask


class Gaps(NamedTuple):
    """The idleness of each place in seconds; infinite if it is never seen.

    Attributes:
        worst: the longest time from one look to the next.
        mean: the time since the last look, averaged over time.
    """

    worst: Array
    mean: Array


class Looks(NamedTuple):
    """Spans of time for which places are seen. They may overlap.

    Attributes:
        places: the one that each look is at.
        begins: when it begins, in seconds.
        ends: when it ends.
    """

    places: Indices
    begins: Array
    ends: Array

    def at(self, wanted: Mask) -> "Looks":
        """The looks at the `wanted` places."""
        kept = wanted[self.places]
        return Looks(self.places[kept], self.begins[kept], self.ends[kept])


def periodic_gaps(count: int, looks: Looks, period: float) -> Gaps:
    """The idleness of `count` places, if each of some `looks` recurs after `period` seconds."""
    places, begins, ends = looks
    starts = begins % period
    order = np.lexsort((starts, places))
    places, starts, stops = places[order], starts[order], (starts + ends - begins)[order]
    last = np.full(count, -np.inf)
    np.maximum.at(last, places, stops)
    apart = (2 * period + stops.max(initial=0.0)) * places  # so that one running maximum serves all
    before = np.append(-np.inf, np.maximum.accumulate(stops + apart)[:-1])[: len(places)] - apart
    gaps = np.maximum(starts - np.maximum(before, last[places] - period), 0.0)
    worst = np.where(np.isinf(last), np.inf, 0.0)
    mean = worst + np.bincount(places, gaps**2, count) / (2 * period)
    np.maximum.at(worst, places, gaps)
    return Gaps(worst, mean)
