"""`world.network.distance`, with the `length` of edges and the keys of travel time."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from coverage_ros.formats.gis.coordinates import Frame
from coverage_ros.formats.reading.files import blame, listing
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.formats.worlds.travel_times import Timing
from coverage_ros.model.robot import Robot
from coverage_ros.model.worlds import Network, RouteNetwork, TimedNetwork, World
from coverage_ros.model.worlds.route_network import segment_costs

INLINE_UNITS = {"speed": "m/s", "time": "s"}
"""The keys by which an edge in the scenario says how long it takes."""


def timing_keys(form: str) -> tuple[str, ...]:
    """The keys of travel time that go with the form of network that begins with this key."""
    return ("default_speed", *(("column", "unit", "road_speeds") if form == "file" else ()))


def timing_of(network: dict[str, Any]) -> Timing | None:
    """How to find the edges' times, if the checked `world.network` section asks for them."""
    if network.get("distance") != "time":
        return None
    return Timing(**{key.name: network[key.name] for key in fields(Timing) if key.name in network})


def slow_robots(world: World, robots: Sequence[Robot]) -> list[str]:
    """A note, if robots cannot drive as fast as the travel times assume."""
    top = float(world.speeds.max()) if isinstance(world, TimedNetwork) else 0.0
    if slow := [robot.name for robot in robots if 0 < robot.max_speed < 0.99 * top]:
        return [
            f"travel times assume the edges' speeds, of up to {top:.3g} m/s, but "
            f"{listing(slow, 3)} would drive slower; raise `max_speed`"
        ]
    return []


def with_distance(frame: Frame, network: dict[str, Any], spot: Spot) -> Frame:
    """A network's frame, with the kind of distance that its section asks for.

    Args:
        frame: the network as it was read: with travel times if its edges gave them.
        network: the checked `world.network` section.
        spot: where that stands in the file, for errors.
    """
    edges = [e if isinstance(e, dict) else {"path": e} for e in network.get("edges", ())]
    lengths = [edge.get("length") for edge in edges]
    if network.get("distance") != "route":
        for number in (number for number, length in enumerate(lengths) if length):
            raise (spot / "edges" / number / "length").error(
                "a `length` counts only along routes; add `distance: route` to the network"
                + (", or call it `time`" if network.get("distance") == "time" else "")
            )
    assert isinstance(frame.world, Network)
    if network.get("distance") == "time" and not frame.world.in_seconds:
        if "default_speed" not in network:
            raise spot.error("a map has no speeds; for `distance: time`, give a `default_speed`")
        seconds = frame.world.lengths / network["default_speed"]
        timed = TimedNetwork.over(frame.world, seconds)
        return replace(frame, world=replace(timed, yaw_unstated=frame.world.yaw_unstated))
    if network.get("distance") != "route":
        return frame
    with blame(spot):
        costs = None
        if any(lengths):
            paths = [_corners(edge, network["vertices"]) for edge in edges]
            placed = frame.place(np.array([corner for path in paths for corner in path], float))
            split = np.split(placed, np.cumsum(list(map(len, paths)))[:-1])
            one_way = [edge.get("one_way", False) for edge in edges]
            costs = segment_costs(frame.world, split, one_way, lengths)
        return replace(frame, world=RouteNetwork.over(frame.world, costs))


def _corners(edge: dict[str, Any], vertices: list[list[float]]) -> list[list[float]]:
    if "path" in edge:
        return [vertices[number] for number in edge["path"]]
    return [vertices[edge["from"]], *edge.get("via", ()), vertices[edge["to"]]]
