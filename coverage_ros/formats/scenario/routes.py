"""`world.network.distance`, and the `length` of edges."""

from dataclasses import replace
from typing import Any

import numpy as np

from coverage_ros.formats.gis.coordinates import Frame
from coverage_ros.formats.reading.files import blame
from coverage_ros.formats.reading.spot import Spot
from coverage_ros.model.worlds import Network, RouteNetwork
from coverage_ros.model.worlds.route_network import segment_costs


def with_distance(frame: Frame, network: dict[str, Any], spot: Spot) -> Frame:
    """A network's frame, with the kind of distance that its section asks for.

    Args:
        frame: the network as it was read, with straight distances.
        network: the checked `world.network` section.
        spot: where that stands in the file, for errors.
    """
    edges = [e if isinstance(e, dict) else {"path": e} for e in network.get("edges", ())]
    lengths = [edge.get("length") for edge in edges]
    if network.get("distance") != "route":
        for number in (number for number, length in enumerate(lengths) if length):
            raise (spot / "edges" / number / "length").error(
                "a `length` counts only along routes; add `distance: route` to the network"
            )
        return frame
    assert isinstance(frame.world, Network)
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
