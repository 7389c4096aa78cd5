"""How much charge a robot has: by its battery's readings, or by the clock when those fail."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from coverage_ros.model.battery import Battery


class BatteryReading(NamedTuple):
    """What a battery says of itself, as in `sensor_msgs/BatteryState`.

    Attributes:
        level: the share of full, or the same in per cent; NaN if it is not known.
        charging: whether a charger is connected.
        full: whether that has finished.
    """

    level: float
    charging: bool = False
    full: bool = False


@dataclass(frozen=True)
class MonitorSettings:
    """How readings are judged.

    Attributes:
        timeout: the seconds after which a reading is stale. Drivers send one every 1 to 5 s.
        highest_share: a level above this is in per cent. A gauge may overshoot 1 a little.
        measured_drop: the fall of the charge from which the endurance is measured. A smaller one
            would be mostly the gauge's steps and noise.
    """

    timeout: float = 15.0
    highest_share: float = 1.05
    measured_drop: float = 0.1


class BatteryMonitor:
    """Keeps one robot's charge.

    Attributes:
        battery: the scenario's, with a shorter `endurance` if it runs down faster than that says.
        charge: the share of full.
        reading: the last usable one, or None if that is stale.
    """

    def __init__(self, battery: Battery) -> None:
        self.battery, self.charge, self._rated = battery, battery.charge, battery.endurance
        self.reading: BatteryReading | None = None
        self._settings, self._in_per_cent = MonitorSettings(), False
        self._now: float | None = None
        self._heard = self._read = -math.inf  # the times of any reading, and of a usable one
        self._started = math.inf
        self._discharge: tuple[float, float] | None = None  # a time, and the charge then

    def read(self, reading: BatteryReading, now: float) -> None:
        """Take in a reading that arrived at `now`, in seconds."""
        self._heard = now
        if 0 <= reading.level < math.inf:
            self._in_per_cent |= reading.level > self._settings.highest_share
            self.charge = min(reading.level / (100 if self._in_per_cent else 1), 1.0)
            self.reading, self._read, self._now = reading, now, now
            self._measure(reading.charging, now)

    def advance(self, now: float, docked: bool) -> None:
        """Count the charge on to `now`, in seconds: up if it is charging, and else down."""
        if now - self._read > self._settings.timeout:
            self.reading = None
        charging = docked if self.reading is None else self.reading.charging
        seconds = 0.0 if self._now is None else now - self._now
        if not charging:
            self.charge = max(self.charge - seconds / self.battery.endurance, 0.0)
        elif self.reading is None:  # only a battery that can be heard says that it is full
            self.charge = min(self.charge + seconds / self.battery.recharge, 1.0)
        self._now, self._started = now, min(self._started, now)

    @property
    def trouble(self) -> str:
        """What is wrong with the readings, in words; empty if nothing is."""
        now, timeout = self._now or 0.0, self._settings.timeout
        if self.reading is not None or now < self._started + timeout:
            return ""
        if now - self._heard <= timeout:
            fault = "the battery's level is NaN or negative"
        elif self._heard > -math.inf:
            fault = "the battery's reading is stale"
        else:
            fault = "no battery reading has come"
        return f"{fault}, so the charge is estimated from the time"

    @property
    def remark(self) -> str:
        """What is odd about the readings, though it does no harm."""
        return "the battery's level comes in per cent, and is read so" * self._in_per_cent

    def _measure(self, charging: bool, now: float) -> None:
        if charging or self._discharge is None or self.charge > self._discharge[1]:
            self._discharge = None if charging else (now, self.charge)
            return
        seconds, drop = now - self._discharge[0], self._discharge[1] - self.charge
        if drop >= self._settings.measured_drop and seconds > self._settings.timeout:
            # A gauge that jumps must not keep the robot on its dock.
            endurance = min(max(seconds / drop, self._rated / 2), self._rated)
            self.battery = replace(self.battery, endurance=endurance)
            self._discharge = now, self.charge
