"""A battery's readings, good and bad."""

import math
from types import SimpleNamespace

import pytest

import coverage_ros as cr
from coverage_ros.control.state.battery import BatteryMonitor, BatteryReading
from coverage_ros.formats.bags.cdr import deserialize, serialize
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.battery import decode_battery, encode_battery


def after(levels, seconds, docked=False):
    """The monitor of a battery of 1000 s that gives `levels`, one a second, and is then silent."""
    monitor = BatteryMonitor(cr.Battery(endurance=1000, recharge=200, charge=0.9))
    for now in range(seconds + 1):
        if now < len(levels):
            monitor.read(BatteryReading(levels[now]), now)
        monitor.advance(now, docked)
    return monitor


@pytest.mark.parametrize(
    ("levels", "charge", "words"),
    [
        ([], 0.8, "no battery reading has come"),
        ([0.5], 0.4, "reading is stale"),
        ([0.5] + [math.nan] * 100, 0.4, "NaN or negative"),
        ([0.5] + [-1.0] * 100, 0.4, "NaN or negative"),
    ],
)
def test_without_usable_readings_the_charge_goes_by_the_clock(levels, charge, words):
    monitor = after(levels, 100)
    assert monitor.charge == pytest.approx(charge)
    assert words in monitor.trouble
    assert not after(levels, 10).trouble


def test_a_silent_battery_is_taken_to_fill_on_a_dock():
    assert after([], 10, docked=True).charge == pytest.approx(0.95)


def test_a_level_in_per_cent_is_read_so_even_when_it_falls_below_one():
    assert (after([1.02], 0).charge, after([1.02], 0).remark) == (1.0, "")
    assert after([87.0], 0).charge == pytest.approx(0.87)
    assert after([2.0, 0.8], 1).charge == pytest.approx(0.008)
    assert "per cent" in after([87.0], 0).remark


@pytest.mark.parametrize(("true", "believed"), [(700, 700), (1500, 1000), (300, 500)])
def test_a_battery_that_runs_down_faster_than_stated_is_believed(true, believed):
    monitor = after([0.9 - now / true for now in range(200)], 199)
    assert monitor.battery.endurance == pytest.approx(believed)


@pytest.mark.parametrize("reading", [(0.25, False, False), (0.5, True, False), (1.0, True, True)])
def test_a_reading_travels_as_a_battery_state(reading):
    kind = topics.battery("a").type
    message = deserialize(kind, serialize(kind, encode_battery(BatteryReading(*reading), 3.0)))
    assert decode_battery(message) == reading


def test_charge_and_capacity_stand_in_for_a_missing_percentage():
    message = SimpleNamespace(percentage=math.nan, charge=1.5, capacity=2.0, power_supply_status=0)
    assert decode_battery(message) == (0.75, False, False)
    message.capacity = math.nan
    assert math.isnan(decode_battery(message).level)
