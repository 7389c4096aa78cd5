"""When simulated robots fail and recover."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from coverage_ros.errors import InputError
from coverage_ros.model.scenario import Scenario
from coverage_ros.simulation.limits import check_failure_rate


class FailureSchedule:
    """Scripted events, and random ones with exponential times between them.

    Each robot draws from a stream of its own, so its luck does not depend on the others'. Only a
    random failure is repaired at random: a robot that was failed on purpose stays down.

    Raises:
        InputError: if a scripted event names a robot that the scenario lacks, or `mtbf` is
            shorter than a tick.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_failure_rate(scenario)
        self._settings, self._seed = scenario.simulation.failures, scenario.seed
        for event in self._settings.events:
            if event.robot not in scenario.names:
                raise InputError(
                    f"`simulation.failures.events` names {event.robot!r}, which is not a robot"
                )
        self._script = sorted(self._settings.events, key=lambda event: event.time)[::-1]
        self._streams: dict[str, np.random.Generator] = {}
        self._queue: list[tuple[float, str, bool]] = []

    def add(self, name: str, now: float) -> None:
        """Take on a working robot."""
        self._streams[name] = np.random.default_rng([self._seed, 2, len(self._streams)])
        self._draw(name, False, now)

    def override(self, name: str, alive: bool, now: float) -> None:
        """Note that a robot was failed or revived on purpose, which cancels its random events.

        Args:
            name: the robot's.
            alive: whether it works from now on.
            now: seconds from the start.
        """
        self._queue = [entry for entry in self._queue if entry[1] != name]
        heapq.heapify(self._queue)
        if alive:
            self._draw(name, False, now)

    def due(self, now: float) -> Iterator[tuple[str, bool]]:
        """Each change up to `now`, as the robot's name and whether it then works."""
        while self._queue and self._queue[0][0] <= now:
            time, name, alive = heapq.heappop(self._queue)
            self._draw(name, not alive, time)
            yield name, alive
        while self._script and self._script[-1].time <= now + 1e-9:
            event = self._script.pop()
            self.override(event.robot, event.action == "recover", now)
            yield event.robot, event.action == "recover"

    def _draw(self, name: str, alive: bool, now: float) -> None:
        mean = (self._settings.mttr if alive else self._settings.mtbf) or math.inf
        if mean < math.inf:
            heapq.heappush(self._queue, (now + self._streams[name].exponential(mean), name, alive))
