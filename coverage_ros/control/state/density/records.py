"""The measurements that a robot knows of, as one record for each cell, and which to pass on."""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.model.settings.estimation import EstimationSettings
from coverage_ros.model.types import Array, Indices

_MOST_AVERAGED = 50  # measurements; a robot that stands still then follows a change
_NOTICEABLE = 0.02  # of the highest value
_REPEATED = 24  # old records in every message, to make up for lost ones


class Records(NamedTuple):
    """Some cells' records as they travel. Clocks need not agree, so they carry ages.

    Attributes:
        cells: the cells' numbers.
        values: the mean of the measurements in each.
        counts: how many measurements that mean stands for.
        ages: the seconds since the last of them.
    """

    cells: Indices
    values: Array
    counts: Array
    ages: Array


class RecordTable:
    """A running mean for each cell, so that its size does not grow with the length of a run.

    Of two records of one cell, the newer wins. So hearing a record twice, or by two ways, never
    counts a measurement twice.

    Attributes:
        values: the mean in each cell.
        counts: how many measurements it stands for; 0 where there is none.
        times: when the last of them was made, on the owner's clock.
        changes: grows whenever a record is new or has another value.
    """

    def __init__(self, size: int, settings: EstimationSettings) -> None:
        self._noise, self._memory = settings.noise, settings.memory or math.inf
        self.values, self.counts = np.zeros(size), np.zeros(size)
        self.times = np.full(size, -np.inf)
        self._told_values, self._told_times = np.full(size, np.inf), np.zeros(size)
        self._next, self._owed, self.changes = 0, 0, 0

    def trust(self, now: float) -> Array:
        """For each cell, 1 if its record is fresh, less as that fades, and 0 if it has none."""
        if self._memory == math.inf:
            return np.minimum(self.counts, 1.0)
        return np.exp(np.minimum(self.times - now, 0.0) / self._memory)

    def measure(self, cells: Indices, values: Array, now: float) -> None:
        """Take in measurements. Those that fall into one cell count as one, their mean.

        Args:
            cells: the cell of each, shaped (m,).
            values: the measured densities, shaped (m,).
            now: seconds on the owner's clock.
        """
        cells, which = np.unique(cells, return_inverse=True)
        values = np.bincount(which, values) / np.bincount(which)
        earlier = np.minimum(self.counts[cells], _MOST_AVERAGED - 1 if self._noise else 0)
        if self._memory < math.inf:  # an average over a time that is short beside the memory
            earlier *= np.exp(8 * np.minimum(self.times[cells] - now, 0.0) / self._memory)
        self._write(
            cells, (earlier * self.values[cells] + values) / (earlier + 1), earlier + 1, now
        )

    def merge(self, records: Records, sent: float, pass_on: bool) -> None:
        """Take in those of `records`, which were `sent` then, that are newer than the own.

        Args:
            records: a peer's.
            sent: when they were sent, in seconds on the owner's clock.
            pass_on: whether they count as news to tell the others.
        """
        times = sent - records.ages
        newer = np.flatnonzero(times > self.times[records.cells] + 0.5)  # not the own, echoed
        if len(newer):
            cells = records.cells[newer]
            self._write(cells, records.values[newer], records.counts[newer], times[newer])
            if not pass_on:
                self._mark_told(cells)

    def owe_all(self) -> None:
        """Fill the next messages until every record has been sent again, as for a newcomer."""
        self._owed = int(np.count_nonzero(self.counts))

    def to_send(self, most: int, now: float) -> Records:
        """At most `most` records: the newest of those that are news, and then old ones in turn."""
        known = np.flatnonzero(self.counts)
        least = max(_NOTICEABLE * self.values.max(), self._noise / 2)
        changed = np.abs(self.values[known] - self._told_values[known]) > least
        news = known[changed | (self.times[known] - self._told_times[known] > self._memory / 8)]
        news = news[np.argsort(-self.times[news], kind="stable")[: most - _REPEATED]]
        room = min(max(self._owed, _REPEATED), most - len(news), len(known))
        old = known.take(np.searchsorted(known, self._next) + np.arange(room), mode="wrap")
        self._next, self._owed = int(old[-1]) + 1 if room else 0, max(self._owed - room, 0)
        self._mark_told(cells := np.union1d(news, old))
        ages = np.maximum(now - self.times[cells], 0.0)
        return Records(cells, self.values[cells], self.counts[cells], ages)

    def _write(self, cells: Indices, values: Array, counts: Array, times: Array | float) -> None:
        same = self.counts[cells].all() and np.array_equal(values, self.values[cells])
        self.changes += not same
        self.values[cells], self.counts[cells], self.times[cells] = values, counts, times

    def _mark_told(self, cells: Indices) -> None:
        self._told_values[cells], self._told_times[cells] = self.values[cells], self.times[cells]
