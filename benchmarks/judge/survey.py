"""Whether a survey's routes can be driven, and whether its share is true."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from benchmarks.judge.commands import Fault
from benchmarks.judge.demands import ROUNDING, Demands

_POINTS = 0.01  # by which a share may be off, in worlds this small
_PLANNED = 0.98  # of what can be reached; lanes overlap less than a body's swath would allow


def route_faults(demands: Demands, result: dict[str, Any]) -> Iterator[Fault]:
    """What is wrong with the routes in a plan's result.json."""
    routes = [np.array(robot["route"]) for robot in result["robots"]]
    for robot, route in zip(demands.robots, routes, strict=True):
        name, line = robot["name"], _line(route)
        if math.dist(robot.get("start", route[0]), route[0]) > 1e-3:
            yield Fault("constraint", f"the route of {name} does not begin at its start")
        if len(route) > 1 and not robot["max_speed"]:
            yield Fault("constraint", f"{name} is fixed, and has a route")
        places = shapely.get_coordinates(shapely.segmentize(line, 0.02))
        if (room := demands.room(places).min()) < robot["radius"] * demands.walled - ROUNDING:
            yield Fault("overlap", f"the route of {name} is {room:.4g} m from the world's edge")
    if (reached := result["survey"]["share_of_reachable"]) < _PLANNED:
        yield Fault("constraint", f"the routes pass over only {reached:.1%} of what is in reach")
    yield from share_faults(demands, [[route] for route in routes], result)


def share_faults(
    demands: Demands, tracks: Sequence[Sequence[np.ndarray]], result: dict[str, Any]
) -> Iterator[Fault]:
    """Compare the share with that of the swaths along each robot's stretches of track.

    Where walls block a sensor, those swaths give only the most that the share can be.
    """
    size, sensors = result["survey"]["size"], [robot["sensor"] for robot in demands.robots]
    if not demands.walled or abs(size / demands.floor.area - 1) > _POINTS:  # not all is wanted
        return
    swaths = [
        _swath(_line(stretch), min(sensor.get("range", math.inf), _radius(sensor)))
        for sensor, stretches in zip(sensors, tracks, strict=True)
        for stretch in stretches
    ]
    true = (shapely.union_all(swaths) & demands.floor).area / demands.floor.area
    blocked = demands.get("world.map") or any(sensor.get("line_of_sight") for sensor in sensors)
    excess = result["survey"]["share"] - true
    if excess > _POINTS or (excess < -_POINTS and not blocked):
        yield Fault("output", f"the share is {result['survey']['share']:.4f}, not {true:.4f}")


def working_stretches(places: np.ndarray, alive: np.ndarray) -> list[np.ndarray]:
    """The parts of one robot's track, shaped (t, 2), in which it worked."""
    ticks = np.split(np.arange(len(alive)), np.flatnonzero(np.diff(alive)) + 1)
    return [places[stretch] for stretch in ticks if alive[stretch[0]]]


def _swath(line: shapely.Geometry, radius: float) -> shapely.Geometry:
    """Leg by leg, since GEOS can lose part of the buffer of a closed line that retraces itself."""
    corners = shapely.get_coordinates(line)
    legs = shapely.linestrings(np.stack([corners, np.vstack([corners[1:], corners[-1:]])], axis=1))
    return shapely.union_all(shapely.buffer(legs, radius, quad_segs=16))


def _radius(sensor: dict[str, Any]) -> float:
    return sensor["radius"] if sensor["type"] == "disk" else math.inf


def _line(corners: np.ndarray) -> shapely.Geometry:
    moves = len(corners) > 1 and np.ptp(corners, axis=0).any()
    return shapely.LineString(corners).simplify(1e-6) if moves else shapely.Point(corners[0])
