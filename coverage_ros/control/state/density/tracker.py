"""The density in force for one robot: given, moving along its tracks, or estimated."""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.control.channels import MERGED_SHARES, SHARES
from coverage_ros.control.mailbox import Mailbox
from coverage_ros.control.state.density.estimator import Estimator, Share
from coverage_ros.model.densities import Density
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.scenario import Scenario

STREAM_INTERVAL = 2.5
"""Densities that follow each other within this many seconds are one that moves."""

_FRAME = 0.5  # seconds for which a moving density is held still
_AT_ONCE, _IN_TIME = 0.05, 0.005  # shares of the mass by which an estimate has changed
_TIME = 8  # periods of the estimator
_LONGEST_INTERVAL = 5.0  # seconds between two densities of a stream
_PATIENCE = 2.5  # intervals without a new density, after which a stream has ended


class DensityChange(NamedTuple):
    """A density that replaced `before` at `time`, `interval` seconds after the change before."""

    before: Density
    time: float
    interval: float


class DensityTracker:
    """Gives the scenario with the density that holds at each moment.

    Whoever gets a new scenario prepares for it, so there is one only when the density has changed
    enough to matter.

    Attributes:
        given: the scenario as it was last set.
        estimator: what learns the density, under `estimation`.
        track_offset: the seconds to add to the caller's clock to get the time of a `track`.
    """

    def __init__(self, mailbox: Mailbox) -> None:
        self._name, self.track_offset = mailbox.name, 0.0
        self._latest: tuple[Density, float] | None = None
        self._change: DensityChange | None = None
        self.estimator: Estimator | None = None
        self.given: Scenario | None = None
        self._frame: tuple[float, Scenario] | None = None
        self._adopted: tuple[Estimate, Scenario, float] | None = None
        for channel in SHARES, MERGED_SHARES:
            mailbox.listen(channel, self._hear)

    def set_scenario(self, scenario: Scenario) -> None:
        """Take on a scenario. What has been learned stays, unless the grid or the prior changes.

        An operator's keep-out zones come and go, so they leave the grid as it is.
        """
        before, self.given = self.given, scenario
        self._frame = self._adopted = None
        if scenario.estimation is None:
            self.estimator = None
        elif before is None or _basis(before) != _basis(scenario):
            self.estimator = Estimator(scenario.as_written(), self._name)

    def scenario(self, now: float) -> Scenario:
        """The scenario at `now`: the same object for as long as its density is unchanged."""
        scenario, latest = self._in_force(now), self._latest
        if latest is None or scenario.density is not latest[0]:
            self._change = latest and DensityChange(latest[0], now, now - latest[1])
            self._latest = scenario.density, now
        return scenario

    def motion(self, now: float) -> DensityChange | None:
        """The last change, if it is one of a stream that goes on at `now`."""
        change = self._change
        if change is None or not 0 < change.interval <= _LONGEST_INTERVAL:
            return None
        return change if now < change.time + _PATIENCE * change.interval else None

    def is_steady(self, now: float) -> bool:
        """Whether the density neither moves nor is still being learned."""
        return self.motion(now) is None if self.estimator is None else self.estimator.is_steady(now)

    def share(self, now: float) -> Share | None:
        """What to tell the team of the estimate, if there is one and it is time to."""
        return None if self.estimator is None else self.estimator.share(now)

    def _hear(self, share: Share, now: float) -> None:
        if self.estimator is not None:
            self.estimator.hear(share, now)

    def _in_force(self, now: float) -> Scenario:
        assert self.given is not None
        if self.estimator is None:
            time = math.floor((now + self.track_offset) / _FRAME + 1e-6) * _FRAME
            if self._frame is None or self._frame[0] != time:
                self._frame = time, self.given.at_time(time)
            return self._frame[1]
        estimate = self.estimator.estimate(now)
        if self._adopted is None or self._outdated(estimate, now - self._adopted[2]):
            self._adopted = estimate, self.given.with_density(estimate.density), now
        return self._adopted[1]

    def _outdated(self, estimate: Estimate, age: float) -> bool:
        assert self._adopted is not None and self.estimator is not None
        if estimate is (adopted := self._adopted[0]):
            return False
        least = _AT_ONCE if age < _TIME * self.estimator.period else _IN_TIME
        return bool(np.abs(estimate.values - adopted.values).sum() > least * estimate.values.sum())


def _basis(scenario: Scenario) -> tuple[object, ...]:
    return scenario.written_world, scenario.estimation, scenario.density
