"""`sensor_msgs/BatteryState`."""

import math
from typing import Any

from coverage_ros.control.state.battery import BatteryReading
from coverage_ros.formats.messages.standard import Fields, encode_header

_CHARGING, _DISCHARGING, _FULL = 1, 2, 4  # of `power_supply_status`
_UNMEASURED = "voltage", "temperature", "current", "charge", "capacity", "design_capacity"


def encode_battery(reading: BatteryReading, seconds: float) -> Fields:
    """A battery that tells only its `percentage` and its status, with a stamp in seconds."""
    status = _FULL if reading.full else _CHARGING if reading.charging else _DISCHARGING
    return dict.fromkeys(_UNMEASURED, math.nan) | {
        "header": encode_header(seconds, ""),
        "percentage": reading.level,
        "power_supply_status": status,
        "present": True,
    }


def decode_battery(message: Any) -> BatteryReading:
    """Read the `percentage`, or where that is NaN, the `charge` as a share of the `capacity`.

    `present` and the sign of `current` are passed over, since many drivers get them wrong.
    """
    level, status = message.percentage, message.power_supply_status
    if math.isnan(level) and message.capacity > 0:
        level = min(message.charge / message.capacity, 1.0)
    return BatteryReading(level, status in (_CHARGING, _FULL), status == _FULL)
