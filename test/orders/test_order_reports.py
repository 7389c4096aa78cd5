"""A run under orders, in its bag and its report: each moment is scored by the site as it was."""

from dataclasses import replace

import numpy as np
import pytest

import coverage_ros as cr
from coverage_ros.analysis.performance import measure
from coverage_ros.analysis.report.replay import replay_data
from coverage_ros.analysis.results import run_result
from coverage_ros.control.behaviors.orders.messages import ORDERS, OrderBook
from coverage_ros.control.channels import Packet, last_of
from coverage_ros.formats.bags.reader import read_bag
from coverage_ros.formats.bags.recording import TickRecorder
from coverage_ros.formats.bags.writer import BagWriter
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.channels import codec_of
from coverage_ros.formats.messages.scenario import encode_world
from coverage_ros.model.types import quietly
from support.driving import FIELD, robots, scene

pytestmark = pytest.mark.slow

EAST = [(6, -1), (9, -1), (9, 5), (6, 5)]  # a quarter of the field
DISK = cr.DiskSensor(radius=1)
MAST = scene(robots((5.5, 2), max_speed=0, sensor=DISK), duration=12, control={"rate": 2})
WHOLE, CUT = np.pi, np.pi - (np.pi / 3 - np.sqrt(3) / 4)  # the disk, less its segment past x = 6
ORDERED = [
    (3, cr.Order("keepout", places=EAST, name="spill")),
    (6, cr.Order("remove", name="spill")),
    (9, cr.Order("hotspot", places=(5.5, 2), sigma=0.1, weight=10)),
]


def recorded(folder, orders=(), meddle=lambda bag, tick: None):
    """The run of `MAST`, and the same from its bag."""
    with BagWriter(folder / "bag") as bag:
        recorder = TickRecorder(bag, MAST)
        run = cr.simulate(MAST, orders=orders, observer=lambda it: [recorder(it), meddle(bag, it)])
    return run, read_bag(folder / "bag")


def values_at(run, *times):
    values = {sample.time: sample.value for sample in measure(run).samples}
    return [values[time] for time in times]


def test_orders_are_events_and_each_moment_has_its_own_site(tmp_path):
    for run in recorded(tmp_path, ORDERED):
        told = [(event.time, event.kind) for event in run.events if event.kind != "joined"]
        assert told == [(3, "keepout"), (6, "removed"), (9, "hotspot")]
        peak = 10 * 2 * np.pi * 0.1**2
        assert values_at(run, 2.5, 3, 5.5, 6, 9) == pytest.approx(
            [WHOLE, CUT, CUT, WHOLE, WHOLE + peak], rel=2e-3
        )
        assert [(it.time, it.kind) for it in measure(run).changes] == [
            (time, "site") for time in (3, 6, 9)
        ]
    marks = replay_data(run, quietly)["marks"]
    assert [(it["time"], len(it["zones"])) for it in marks] == [(0, 0), (3, 1), (6, 0), (9, 0)]


def test_a_world_that_is_sent_counts_from_then_on(tmp_path):
    def send_world(bag, tick):
        if tick.time == 4:
            west = FIELD.excluding(cr.Zone(name="east", area=EAST).shape)
            bag.write(topics.WORLD, 4.0, encode_world(west, 4.0))

    _, run = recorded(tmp_path, meddle=send_world)
    assert values_at(run, 0, 3.5, 4, 12) == pytest.approx([WHOLE, WHOLE, CUT, CUT], rel=2e-3)
    assert (run.scenario.world.size, run_result(run)["world"]["size"]) == (32, 24)


def test_a_restart_of_the_coordinator_leaves_no_gap_in_a_zone(tmp_path):
    said = {5: OrderBook()}

    def restart(bag, tick):
        if tick.time == 3:
            said[7] = last_of(ORDERS, tick.packets)
        if tick.time in (5, 7):
            bag.write(topics.WORLD, tick.time, encode_world(FIELD, 0.0))
            packet = Packet(ORDERS, "", said[tick.time])
            bag.write(topics.ORDERS, tick.time, codec_of(ORDERS).encode(packet, tick.time))

    _, run = recorded(tmp_path, ORDERED[:1], restart)
    assert [time for time, _ in run.sites] == [3]


def test_a_survey_s_share_is_of_the_site_at_that_time():
    run = cr.simulate(replace(MAST, objective="survey"), orders=ORDERED[:1])
    assert values_at(run, 2.5, 3) == pytest.approx([WHOLE / 32, CUT / 24], rel=0.02)
