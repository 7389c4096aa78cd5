"""Ending a simulation early, once nothing more will happen in it."""

import math

import numpy as np

from coverage_ros.model.densities import GaussianTerm
from coverage_ros.model.scenario import Scenario
from coverage_ros.simulation.record import Tick, Truth


class RestWatch:
    """Says when no robot has moved, turned, failed or recovered for `seconds`.

    The count begins after the last scripted event and the end of every `track`. Random failures
    are not waited for. A team with batteries is never done.
    """

    def __init__(self, scenario: Scenario, seconds: float) -> None:
        self._seconds, self._since = seconds, _end_of_script(scenario)
        self._before: Truth | None = None

    def __call__(self, tick: Tick) -> bool:
        """Whether the team has rested for long enough by `tick`. It must be given every tick."""
        before, now = self._before, tick.truth
        self._before = now
        still = before is None or (
            np.array_equal(before.poses, now.poses) and np.array_equal(before.alive, now.alive)
        )
        setting_off = any(any(tick.commands.get(name, ())) for name in tick.odometry)
        if setting_off or not still:
            self._since = max(self._since, tick.time)
        return tick.time - self._since >= self._seconds


def _end_of_script(scenario: Scenario) -> float:
    if any(robot.battery for robot in scenario.robots):
        return math.inf
    tracks = [term.track for term in scenario.density.terms if isinstance(term, GaussianTerm)]
    tracks += [obstacle.track for obstacle in scenario.simulation.obstacles]
    times = [event.time for event in scenario.simulation.failures.events]
    return max([0.0, *times, *(track[-1][0] for track in tracks if track)])
