"""What each robot said of its battery, over a run."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coverage_ros.control.channels import Packet
from coverage_ros.control.docking.messages import CHARGES, WORKING, ChargeReport
from coverage_ros.model.types import Array

_STEP = 0.01  # the change of charge that is worth a sample
_SILENCE = 5.0  # seconds without a report, after which a robot is taken to have failed


class Spell(NamedTuple):
    """A time in which a robot was away from its work, in one `state` of a `ChargeReport`.

    Attributes:
        dock: the index of the dock that it had or waited for, if any.
        start, end: seconds from the start of the run.
        before, after: its charge then, as a share of full.
    """

    robot: str
    state: str
    dock: int | None
    start: float
    end: float
    before: float
    after: float


class _Sample(NamedTuple):
    time: float
    charge: float
    doing: tuple[str, int | None]


class ChargeHistory:
    """Keeps a sample for each per cent and each change of state. It is false while it is empty."""

    def __init__(self) -> None:
        self._samples: dict[str, list[_Sample]] = {}

    def __bool__(self) -> bool:
        return bool(self._samples)

    def note(self, time: float, report: ChargeReport) -> None:
        """Take in a report that was made at `time` seconds. Times must not go back."""
        samples = self._samples.setdefault(report.name, [])
        if samples and time - samples[-1].time > _SILENCE:
            samples.append(samples[-1]._replace(doing=(WORKING, None)))  # which ends any spell
            samples.append(samples[-1]._replace(time=time))
        new = _Sample(time, report.charge, (report.state, report.dock))
        steady = len(samples) > 1 and samples[-2].doing == samples[-1].doing == new.doing
        if steady and time > samples[-1].time and abs(new.charge - samples[-2].charge) < _STEP:
            samples.pop()
        samples.append(new)

    def note_all(self, time: float, packets: Iterable[Packet]) -> None:
        """Take in the reports among the `packets` of the tick at `time` seconds."""
        for packet in packets:
            if packet.channel is CHARGES:
                self.note(time, packet.message)

    def at(self, name: str, times: ArrayLike) -> Array:
        """A robot's charge at `times` in seconds, as a share of full; NaN if it has no battery."""
        if name not in self._samples:
            return np.full(np.shape(times), np.nan)
        known, charges, _ = zip(*self._samples[name], strict=True)
        return np.asarray(np.interp(np.asarray(times, dtype=float), known, charges))

    @property
    def spells(self) -> list[Spell]:
        """All that robots did besides working, in order of time."""
        spells = []
        for name, samples in self._samples.items():
            firsts = [next(same) for _, same in groupby(samples, key=lambda sample: sample.doing)]
            spells += [
                Spell(name, *first.doing, first.time, last.time, first.charge, last.charge)
                for first, last in zip(firsts, [*firsts[1:], samples[-1]], strict=True)
                if first.doing[0] != WORKING
            ]
        return sorted(spells, key=lambda spell: spell.start)
