"""Why a team comes to rest: a robot moves only to beat its own record.

With full knowledge, each move of a coverage law raises the team's value, which is bounded, so the
moves end. A robot that hears only part of the team, or moves at the same moment as a peer, can be
wrong about that, and two behaviours can undo each other's gains. So each robot keeps the record of
every measure that it moves for, and a move must beat the record by a margin. A record never falls,
whatever the robot hears and whatever else moves it, so there can only be finitely many moves.
`behaviors/rest_guard.py` bounds the way that is driven between two of them.

Only news from outside clears the records: a failure, a newcomer, new goals, a new density, or
an errand for a behaviour that is not meant to come to rest.

Finitely many moves can still take long. So once the team has been under way for its settling time,
every margin grows, until hardly a move is worth making; see `behaviors/settling.py`.
"""

import math

_DOUBLINGS = 12  # of the margins in each further settling time, so that all is over within two
_MOST_DOUBLINGS = 8  # so that a robot that is far from its place still goes there
_OVERDUE = 4.0  # the reluctance from which no place is worth a hold-up


class Potential:
    """One robot's records, by the name of the measure. Higher is better.

    Attributes:
        epoch: how often there has been news.
        progress: grows with each record and each piece of news.
        settling_time: the seconds for which a team may be under way with the least margins.
        reluctance: the factor by which the margins have grown; 1 within the settling time.
    """

    def __init__(self) -> None:
        self.epoch = self.progress = 0
        self._records: dict[str, float] = {}
        self._circumstances: tuple[object, ...] = ()
        self._valuation: object = None
        self._age, self.settling_time, self.reluctance = 0.0, math.inf, 1.0

    @property
    def overdue(self) -> bool:
        """Whether the team is so late in settling that no place is worth a hold-up any more."""
        return self.reluctance >= _OVERDUE

    def update(self, *circumstances: object) -> None:
        """Clear the records if the `circumstances` in which they were set have changed."""
        if circumstances != self._circumstances:
            self._circumstances = circumstances
            self.clear()

    def clear(self) -> None:
        """Clear the records, since something has happened that the robot did not bring about."""
        self.restart()
        self._drop_records()

    def revalue(self, *valuation: object) -> None:
        """Drop the records if they were set under another `valuation`, such as an older estimate.

        What the team has found out or arranged by itself is no news, so the margins stay.
        """
        if valuation != self._valuation:
            self._valuation = valuation
            self._drop_records()

    def age(self, seconds: float) -> None:
        """Count so many `seconds` in which the team has been under way."""
        self._age += seconds
        lateness = max(self._age / self.settling_time - 1, 0.0)
        self.reluctance = 2.0 ** min(_DOUBLINGS * lateness, _MOST_DOUBLINGS)

    def restart(self) -> None:
        """Begin the settling time anew."""
        self._age, self.reluctance = 0.0, 1.0

    def admits(self, measure: str, present: float, gain: float, margin: float) -> bool:
        """Whether a move may be made. If so, it is taken to be made.

        The record rises halfway to what the move promises, so that a move that was spoilt, as by a
        peer that moved at the same moment, can be made again a few times.

        Args:
            measure: the name of a bounded quantity.
            present: its value without the move.
            gain: what the move is expected to add.
            margin: by how much the move must beat both `present` and the record, before
                `reluctance` multiplies that; above 0.
        """
        record, promise = self._records.get(measure, present), present + gain
        if not promise > max(record, present) + margin * self.reluctance:
            return False
        self._set(measure, (record + promise) / 2)
        return True

    def reaches(self, measure: str, value: float, margin: float) -> bool:
        """Whether a `value` that the robot has seen beats the record of `measure` by `margin`.

        Args:
            measure: the name of a bounded quantity.
            value: what it is now. It becomes the record if it beats that.
            margin: by how much it must; above 0.
        """
        if not value > self._records.get(measure, -math.inf) + margin * self.reluctance:
            return False
        self._set(measure, value)
        return True

    def forget(self, measure: str) -> None:
        """Clear one record, since the robot has learned for good that it cannot be attained."""
        self._records.pop(measure, None)

    def _drop_records(self) -> None:
        self._records, self.epoch, self.progress = {}, self.epoch + 1, self.progress + 1

    def _set(self, measure: str, record: float) -> None:
        self._records[measure] = record
        self.progress += 1
