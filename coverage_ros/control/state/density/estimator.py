"""Learn a density from measurements, the robot's own and those that its peers share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coverage_ros.control.messages import Fleet
from coverage_ros.control.state.density.gaussian_process import gaussian_process
from coverage_ros.control.state.density.interpolation import fill_gaps, pool
from coverage_ros.control.state.density.noise import FAINT, denoised, without_noise_floor
from coverage_ros.control.state.density.records import Records, RecordTable
from coverage_ros.control.state.density.relayed_states import RelayedStates
from coverage_ros.errors import InputError
from coverage_ros.model.estimate import Estimate, grid_for
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array

COORDINATOR = ""
"""The name under which the coordinator shares."""

_MOST_SHARED, _MOST_RELAYED = 400, 4000  # records in a robot's message, and in the coordinator's
_LENGTH_OF_SPACING = 0.3
_PROGRESS = 0.01  # of the world
_LEAST_SHARE = 0.02  # of what is expected, which an unmeasured place is taken to hold
_LARGEST = 1e30  # a message's float32 holds no more


class Measurement(NamedTuple):
    """The density's `values` at some `points`, which are in metres and shaped (m, 2)."""

    points: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Share:
    """What one robot tells its peers of the density.

    Attributes:
        grid_size: how many cells its grid has, by which other settings are noticed.
        fleet: where it believes every robot to be; only if the radio's range is limited.
    """

    name: str
    grid_size: int
    records: Records
    fleet: Fleet | None = None


class Estimator:
    """One robot's estimate of the density, or the coordinator's.

    Args:
        scenario: has `estimation`, and the prior as its density.
        name: the robot's, or `COORDINATOR`.

    Attributes:
        length: how far a measurement holds, in metres.
        period: the seconds for which an estimate is kept: about the time to cross a cell.
        expected: the prior in each cell, scaled to the level of what has been measured.
    """

    def __init__(self, scenario: Scenario, name: str) -> None:
        assert scenario.estimation is not None
        world, self.settings, self._name = scenario.world, scenario.estimation, name
        self.grid = grid_for(world, self.settings)
        side, count = self.grid.squares.side, max(len(scenario.robots), 1)
        spacing = max(math.sqrt(world.footprint.area / count), world.extent / count)
        usual = min(_LENGTH_OF_SPACING * spacing, world.extent / 10)
        self.length = self.settings.length_scale or max(usual, side)
        speed = max((robot.max_speed for robot in scenario.robots), default=0.0) or 1.0
        self._crossing = world.extent / speed
        self.period = float(np.clip(side / speed, 0.5, 3.0))

        radio_range, delay = scenario.simulation.radio_range, scenario.control.message_delay
        self._transit = scenario.simulation.delay if delay is None else delay
        self._transit += (name != COORDINATOR) / scenario.control.rate  # heard in the next tick
        by_radio = radio_range is not None and name != COORDINATOR
        self._relayed = RelayedStates(radio_range or 0.0, self._crossing) if by_radio else None
        self._table = RecordTable(self.grid.size, self.settings)
        self._fleet: Fleet | None = None
        self._heard: dict[str, float] = {}
        self._shared = self._estimated = -math.inf
        self._changes = 0
        self._progress = math.inf, 1.0  # when the mean uncertainty last fell, and to what
        self._prior = self.expected = scenario.density.on_grid(*self.grid.centres)
        self._estimate = Estimate(self.grid.squares.bounds, self._prior, np.ones(self.grid.shape))

    @property
    def relays_states(self) -> bool:
        """Whether shares also tell of the robots that are out of radio range."""
        return self._relayed is not None

    def measure(self, measurement: Measurement, now: float) -> str:
        """Take in a measurement. Returns a warning if some of it had to be dropped, or else ""."""
        points, values = measurement
        finite = np.isfinite(points).all(axis=1) & (np.abs(values) < _LARGEST)
        inside = np.zeros(len(points), dtype=bool)
        inside[finite] = self.grid.holds(points[finite])
        good = inside & (values >= 0)
        if good.any():
            self._table.measure(self.grid.locate(points[good]), values[good], now)
        if good.all():
            return ""
        faults = {
            "not finite": ~finite,
            "outside the world": finite & ~inside,
            "negative": inside & ~good,
        }
        counts = ", ".join(f"{bad.sum()} {fault}" for fault, bad in faults.items() if bad.any())
        return f"dropped measurements of the density: {counts}"

    def count(self, detections: Array, position: Array) -> Measurement:
        """Turn all that a robot at `position` detects, shaped (m, 2), into numbers per m².

        Each cell within the footprint gets one, so that detecting nothing is a measurement too.
        Detections that `measure` must drop are passed on to it.
        """
        grid, valid = self.grid, np.isfinite(detections.sum(axis=1))
        valid[valid] = grid.holds(detections[valid])
        seen = grid.points[
            np.linalg.norm(grid.points - position, axis=1) <= self.settings.footprint
        ]
        seen = seen if len(seen) else position[None]
        counts = np.bincount(grid.locate(detections[valid]), minlength=grid.size)[grid.locate(seen)]
        values = np.append(counts / grid.squares.side**2, np.zeros(len(detections) - valid.sum()))
        return Measurement(np.vstack([seen, detections[~valid]]), values)

    def hear(self, share: Share, now: float) -> None:
        """Take in a peer's share. The own is ignored.

        Raises:
            InputError: if the peer has another grid.
        """
        if share.name == self._name:
            return
        if share.grid_size != self.grid.size:
            raise InputError(f"{share.name or 'the coordinator'} estimates on another grid")
        if now - self._heard.get(share.name, -math.inf) > 5 * self._share_period:
            self._table.owe_all()
        self._heard[share.name], sent = now, now - self._transit
        pass_on = self._relayed is not None or self._name == COORDINATOR
        self._table.merge(share.records, sent, pass_on)
        if self._relayed is not None and share.fleet is not None:
            self._relayed.hear(share.fleet, sent)

    def share(self, now: float) -> Share | None:
        """What to tell the peers, if it is time to."""
        if now < self._shared + self._share_period - 1e-6:
            return None
        most = _MOST_RELAYED if self._name == COORDINATOR else _MOST_SHARED
        self._shared, fleet, self._fleet = now, self._fleet, None
        return Share(self._name, self.grid.size, self._table.to_send(most, now), fleet)

    def everyone(self, heard: Fleet, position: complex, now: float) -> Fleet:
        """The fleet that a robot has `heard`, with those that it believes to work out of range.

        Args:
            heard: the fleet that it hears at first hand.
            position: where this robot is, as x + iy in metres.
            now: seconds on the robot's own clock.
        """
        if self._relayed is None:
            return heard
        self._fleet = self._relayed.complete(heard, position, now)
        return self._relayed.presumed(self._fleet, heard, position)

    def estimate(self, now: float) -> Estimate:
        """The estimate. It is the same object until something changes, and for a `period`."""
        changed = self._changes != self._table.changes or (self.settings.memory and self._changes)
        if changed and now >= self._estimated + self.period - 1e-6:
            self._changes, self._estimated = self._table.changes, now
            self._estimate = self._interpolate(now)
            unknown = float(self._estimate.uncertainty[self.grid.squares.inside].mean())
            if unknown < self._progress[1] - _PROGRESS:
                self._progress = now, unknown
        return self._estimate

    def revealed(self, unknown: Array) -> Array:
        """How much of what is `unknown` a measurement tells, in proportion, for each of the cells.

        A probe's number tells about the places around it, so one at the world's edge tells less.
        """
        if self.settings.footprint:
            return unknown
        image = np.zeros(self.grid.shape)
        image.flat[self.grid.cells] = unknown
        return pool(image, self.length / self.grid.squares.side).ravel()[self.grid.cells]

    def is_steady(self, now: float) -> bool:
        """Whether the team has stopped exploring, and every robot is heard at first hand."""
        if self._relayed is not None or self.settings.memory:
            return False
        return now - self._progress[0] > self._crossing / 4

    @property
    def _share_period(self) -> float:
        return max(self.period, 1.0)

    def _interpolate(self, now: float) -> Estimate:
        table, shape = self._table, self.grid.shape
        values, counts = table.values.reshape(shape), table.counts.reshape(shape)
        trust, length = table.trust(now).reshape(shape), self.length / self.grid.squares.side
        measured, foreseen = values[counts > 0].sum(), self._prior[counts > 0].sum()
        # Where the prior foresaw nearly nothing, the ratio says little about its level.
        foreseen = max(foreseen, 0.1 * self._prior.mean() * np.count_nonzero(counts))
        self.expected = self._prior * (measured / foreseen if measured and foreseen else 1.0)
        usual = self.expected * _typical_share(values[counts > 0], self.expected[counts > 0])
        residuals, noise = (values - usual) * (counts > 0), self.settings.noise
        if self.settings.footprint or trust.max() <= 1e-3:
            change, uncertainty = fill_gaps(residuals, trust, length)
        else:
            change, uncertainty = gaussian_process(residuals, counts, trust, noise, length)
        density = without_noise_floor(usual + change, noise)
        if noise:
            unmeasured = np.minimum(density, uncertainty * without_noise_floor(usual, noise))
            confirmed = denoised(density, values, counts, noise, length)
            density = np.maximum(confirmed, unmeasured * (unmeasured > FAINT * noise))
        return Estimate(self.grid.squares.bounds, density, uncertainty, counts > 0)


def _typical_share(measured: Array, expected: Array) -> float:
    """What most places hold, as a share of what is expected there.

    Where a few peaks have all the mass, the mean would put some into every gap between two tracks,
    and robots would leave the peaks for it.
    """
    known = expected > 1e-6 * expected.max(initial=0.0)
    if not (known.any() and measured.any()):
        return 1.0
    return float(np.clip(np.median(measured[known] / expected[known]), _LEAST_SHARE, 1.0))
