"""Scans, and the obstacles that robots find with them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from coverage_ros.control.messages import CELL, ObstacleReport, Scan
from coverage_ros.errors import InputError
from coverage_ros.formats.messages.standard import Fields, encode_header, finite
from coverage_ros.model.types import Array


def encode_scan(scan: Scan, seconds: float, frame: str) -> Fields:
    """A `sensor_msgs/LaserScan`.

    Args:
        scan: the sweep.
        seconds: the stamp.
        frame: the laser's frame.
    """
    names = "ranges", "angle_min", "angle_increment", "time_increment", "range_min", "range_max"
    return {
        "header": encode_header(seconds, frame),
        "angle_max": scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1),
        **{name: getattr(scan, name) for name in names},
    }


def decode_scan(message: Any) -> Scan:
    """Read a `sensor_msgs/LaserScan`, as if the laser were at the robot's centre."""
    first, step = finite("the angles", [message.angle_min, message.angle_increment]).tolist()
    if len(message.ranges) < 2 or not step:
        raise InputError("a scan needs two or more `ranges`, and an `angle_increment`")
    if not 0 <= message.range_min < message.range_max:
        raise InputError("a scan needs 0 ≤ `range_min` < `range_max`")
    ranges, pace = np.array(message.ranges, dtype=float), message.time_increment
    plausible = math.isfinite(pace) and abs(pace) * len(ranges) < 1  # drivers get its unit wrong
    return Scan(ranges, first, step, message.range_min, message.range_max, pace if plausible else 0)


def drops_empty_rays(scan: Scan) -> bool:
    """Whether a scan is like the LDS-02's, whose driver cuts off the ends that have no return.

    Its angles run from straight ahead round to straight ahead, so open space there makes the scan
    look like that of a laser which faces backward. It begins on a return, and its `range_min` is 0.
    """
    last = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
    return bool(not scan.range_min and 0 < scan.angle_min < last < math.tau and scan.ranges[0] > 0)


def whole_turn(scan: Scan) -> Scan:
    """`scan`, filled up to a whole turn from the laser's x axis with rays that have no return."""
    step, count = scan.angle_increment, len(scan.ranges)
    missing = max(round(math.tau / abs(step)) - count, 0)
    before = min(max(round(scan.angle_min / step), 0), missing)
    return replace(
        scan,
        ranges=np.pad(scan.ranges, (before, missing - before), constant_values=np.inf),
        angle_min=scan.angle_min - before * step,
        time_increment=scan.time_increment * count / (count + missing),
    )


def encode_report(report: ObstacleReport, seconds: float) -> Fields:
    """An `ObstacleReport` message."""
    cells = {"occupied": _flat(report.occupied), "cleared": _flat(report.cleared)}
    return {"header": encode_header(seconds), "name": report.name, **cells}


def decode_report(message: Any) -> ObstacleReport:
    """Read an `ObstacleReport` message."""
    occupied, cleared = _cells("occupied", message.occupied), _cells("cleared", message.cleared)
    return ObstacleReport(message.name, occupied, cleared)


def encode_obstacles(cells: Iterable[complex], seconds: float) -> Fields:
    """An `Obstacles` message, from the centres of cells as x + iy."""
    return {"header": encode_header(seconds), "resolution": CELL, "cells": _flat(cells)}


def decode_obstacles(message: Any) -> frozenset[complex]:
    """The centres of the cells in an `Obstacles` message, as x + iy."""
    return _cells("cells", message.cells)


def _flat(cells: Iterable[complex]) -> Array:
    return np.array(sorted((cell.real, cell.imag) for cell in cells)).ravel()


def _cells(name: str, numbers: Any) -> frozenset[complex]:
    return frozenset(complex(x, y) for x, y in finite(name, numbers, -1, 2).tolist())
