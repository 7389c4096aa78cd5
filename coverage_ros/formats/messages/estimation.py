"""Measurements of a density in standard messages, shares of an estimate, and the estimate."""

import math
from typing import Any

import numpy as np

from coverage_ros.control.state.density.estimator import Measurement, Share
from coverage_ros.control.state.density.records import Records
from coverage_ros.errors import InputError
from coverage_ros.formats.messages.scenario import encode_density
from coverage_ros.formats.messages.standard import (
    Fields,
    decode_pose,
    encode_header,
    encode_pose,
    finite,
)
from coverage_ros.formats.messages.team import decode_fleet, encode_fleet
from coverage_ros.formats.messages.topics import ESTIMATE, ESTIMATE_GRID, EXPLORED, MEASURED, Topic
from coverage_ros.model.densities import Density, RasterTerm
from coverage_ros.model.estimate import Estimate
from coverage_ros.model.types import Array

MEASUREMENT_TYPES = {
    "number": "std_msgs/msg/Float64",
    "cloud": "sensor_msgs/msg/PointCloud2",
    "grid": "nav_msgs/msg/OccupancyGrid",
    "detections": "geometry_msgs/msg/PoseArray",
}

_FLOATS = {7: "f4", 8: "f8"}  # by the `datatype` of a PointField
_CLOUD = ("x", "y", "intensity")


def usual_measurement(footprint: float) -> str:
    """The key of `MEASUREMENT_TYPES` that the simulator sends."""
    return "cloud" if footprint else "number"


def encode_cloud(measurement: Measurement, seconds: float) -> Fields:
    """A `sensor_msgs/PointCloud2` with the fields x, y and intensity."""
    rows = np.column_stack([measurement.points, measurement.values]).astype("<f8")
    return {
        "header": encode_header(seconds),
        "height": 1,
        "width": len(rows),
        "fields": [
            {"name": name, "offset": 8 * place, "datatype": 8, "count": 1}
            for place, name in enumerate(_CLOUD)
        ],
        "point_step": 24,
        "row_step": rows.nbytes,
        "data": rows.ravel().view(np.uint8),
    }


def decode_cloud(cloud: Any) -> Measurement:
    """The points of a `sensor_msgs/PointCloud2`, in its own frame, and their intensities."""
    fields = {field.name: field for field in cloud.fields}
    if not all(name in fields and fields[name].datatype in _FLOATS for name in _CLOUD):
        raise InputError("a cloud of measurements needs the float fields x, y and intensity")
    order, data = ">" if cloud.is_bigendian else "<", bytes(cloud.data)
    layout = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
    if not cloud.height * cloud.width:
        return Measurement(np.empty((0, 2)), np.empty(0))
    try:
        x, y, values = (
            np.ndarray(layout[0], order + _FLOATS[f.datatype], data, f.offset, layout[1]).ravel()
            for f in map(fields.__getitem__, _CLOUD)
        )
    except (TypeError, ValueError):
        raise InputError("the cloud has less data than its size says") from None
    return Measurement(np.column_stack([x, y]).astype(float), values.astype(float))


def decode_patch(grid: Any) -> Measurement:
    """The known cells of a `nav_msgs/OccupancyGrid`, in its own frame; 100 is a density of 1."""
    info = grid.info
    percent = finite("data", grid.data, info.height, info.width)
    rows, columns = np.nonzero(percent != -1)
    places = (np.column_stack([columns, rows]) + 0.5) * info.resolution
    return Measurement(carried(places, decode_pose(info.origin)), percent[rows, columns] / 100)


def decode_detections(poses: Any) -> Array:
    """The places in a `geometry_msgs/PoseArray`, in its own frame and shaped (m, 2)."""
    return np.array([(pose.position.x, pose.position.y) for pose in poses.poses]).reshape(-1, 2)


def carried(points: Array, pose: tuple[float, float, float]) -> Array:
    """Points of a frame that stands at (x, y, yaw), in the outer frame."""
    x, y, yaw = pose
    if not math.isfinite(yaw):
        return np.full_like(points, np.nan)
    cos, sin = math.cos(yaw), math.sin(yaw)
    return points @ np.array([[cos, sin], [-sin, cos]]) + (x, y)


def encode_share(share: Share, seconds: float) -> Fields:
    """An `EstimateShare` message."""
    cells, values, counts, ages = share.records
    return {
        "header": encode_header(seconds),
        "name": share.name,
        "grid_size": share.grid_size,
        "cells": cells,
        "values": values,
        "counts": np.clip(counts, 1, 255),
        "ages": np.minimum(np.ceil(ages * 10), 65_535),
        "fleet": {} if share.fleet is None else encode_fleet(share.fleet, seconds),
    }


def decode_share(message: Any) -> Share:
    """Read an `EstimateShare` message."""
    cells = np.array(message.cells, dtype=np.intp)
    values, counts, tenths = (
        finite(name, getattr(message, name), len(cells)) for name in ("values", "counts", "ages")
    )
    if len(cells) and (cells.max() >= message.grid_size or values.min() < 0 or counts.min() < 1):
        raise InputError("a share needs cells of its grid, values from 0, and counts from 1")
    fleet = decode_fleet(message.fleet) if len(message.fleet.names) else None
    return Share(
        message.name, message.grid_size, Records(cells, values, counts, tenths / 10), fleet
    )


def encode_estimate(estimate: Estimate, seconds: float) -> dict[Topic, Fields]:
    """The estimate as a density, and as three grids for RViz, by topic."""
    left, bottom, right, _ = estimate.bounds
    rows, columns = estimate.values.shape
    info = {"resolution": (right - left) / columns, "width": columns, "height": rows}
    info["origin"] = encode_pose(left, bottom, z=0.01)  # type: ignore[assignment]

    def grid(shares: Array) -> Fields:
        return {
            "header": encode_header(seconds),
            "info": info,
            "data": np.rint(100 * shares.ravel()),
        }

    return {
        ESTIMATE: encode_density(estimate.density, seconds),
        ESTIMATE_GRID: grid(estimate.values / (estimate.values.max() or 1.0)),
        EXPLORED: grid(1 - estimate.uncertainty),
        MEASURED: grid(estimate.explored.astype(float)),
    }


def decode_estimate(density: Density, explored: Any, measured: Any = None) -> Estimate:
    """The estimate in the messages of one moment.

    Args:
        density: the decoded `ESTIMATE`.
        explored: the `EXPLORED` message.
        measured: the `MEASURED` message, which older bags lack.
    """
    raster = density.terms[0]
    if not isinstance(raster, RasterTerm):
        raise InputError("an estimate must be a raster")
    known = finite("data", explored.data, *raster.values.shape) / 100
    seen = None if measured is None else finite("data", measured.data, *known.shape) > 0
    return Estimate(raster.bounds, raster.values[::-1], (1 - known).clip(0, 1), seen)
