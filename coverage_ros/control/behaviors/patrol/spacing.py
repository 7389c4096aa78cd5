"""Even spacing on a shared loop, kept as buses keep theirs: by holding at the stops.

A robot leaves a stop no sooner than one headway after the last robot did. The headway is the time
of a lap over the number of robots. So waiting never makes a place go unseen for longer than that,
a gap closes within one lap, and no robot waits for one that is stuck.
"""

import math
from collections import deque
from collections.abc import Collection

from coverage_ros.control.behaviors.patrol.messages import PatrolReport
from coverage_ros.control.margins import Margins
from coverage_ros.control.state.claims import latency
from coverage_ros.planning.patrol.loops import Loop

_TOLD = 4  # departures in a report, so that a few may be lost
_MOST_SLOWER = 1.5  # times as long as before, that one passage of a leg can count for


class Spacing:
    """What one robot knows of the timing on its loop. Times are seconds on its own clock.

    Args:
        name: the robot's.
        loop: the one that it is on.
    """

    def __init__(self, name: str, loop: Loop) -> None:
        self._name, self._loop = name, loop
        self._seconds, self._timed = list(loop.seconds), [False] * len(loop.stops)
        self._left: dict[tuple[str, int], float] = {}  # when another robot last left a stop
        self._own: deque[tuple[int, float]] = deque(maxlen=_TOLD)
        self._laps: dict[str, float] = {}
        self._abreast = ""  # a robot that left the last stop with this one, and goes first
        self._yielded = False  # whether this one has let it, since reports repeat a departure

    @property
    def lap(self) -> float:
        """The seconds that this robot needs for a lap, as far as it has measured them."""
        return sum(self._seconds)

    def departures(self, now: float) -> tuple[tuple[int, float], ...]:
        """The last stops that it has left, each with the seconds since."""
        return tuple((stop, round(now - then, 3)) for stop, then in self._own)

    def hear(self, report: PatrolReport, now: float, margins: Margins) -> None:
        """Take in another robot's report, which has just arrived.

        Args:
            report: is ignored if it is of another loop. It gives departures by their age.
            now: when it arrived, in seconds.
            margins: give the delay and the tick, by which those departures are older still.
        """
        if report.loop != self._loop.key:
            return
        self._laps[report.name] = report.lap
        for stop, age in report.departures:
            then = self._left[report.name, stop] = now - age - margins.delay - margins.tick
            abreast = self._own and self._own[-1][0] == stop and report.name < self._name
            if (
                abreast
                and not self._yielded
                and abs(then - self._own[-1][1]) <= 2 * latency(margins)
            ):
                self._abreast = report.name

    def time_leg(self, stop: int, seconds: float, patience: float) -> None:
        """Note how long the way from one stop to the next has taken. One jam counts for little.

        Args:
            stop: the index in the loop of the stop at which the way began.
            seconds: the time that it took. From the second lap on, it is averaged with the
                estimate.
            patience: the seconds that are added to the most by which one lap may raise the
                estimate.
        """
        before = self._seconds[stop]
        seconds = min(seconds, _MOST_SLOWER * before + patience)
        self._seconds[stop] = (before + seconds) / 2 if self._timed[stop] else seconds
        self._timed[stop] = True

    def may_leave(self, stop: int, now: float, others: Collection[str]) -> bool:
        """Whether a headway has passed at `stop`, on a loop that is shared with some `others`.

        One that has dropped out does not count, since the gap that it leaves lies just ahead.

        Args:
            stop: the index in the loop of the stop at which the robot waits.
            now: the time in seconds at which it would leave.
            others: the names of the robots that share the loop, and so divide a lap into headways.
        """
        if self._abreast:
            self._left[self._abreast, stop], self._abreast, self._yielded = now, "", True
        last = max((self._left.get((name, stop), -math.inf) for name in others), default=-math.inf)
        lap = max([self.lap, *(self._laps.get(name, 0.0) for name in others)])
        return now >= last + lap / (len(others) + 1)

    def leave(self, stop: int, now: float) -> None:
        """Note that the robot sets off from `stop`."""
        self._own.append((stop, now))
        self._yielded = False
