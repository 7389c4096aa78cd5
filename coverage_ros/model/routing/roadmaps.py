"""Dense graphs of the places where a robot may stand, for planning the moves of several at once."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from coverage_ros.model.routing.lanes import Lanes
from coverage_ros.model.types import Array, Indices, Mask

_LONGEST_EDGE = 1.5  # times the spacing, which takes in the diagonals of the lattice


class Sampling(NamedTuple):
    """Which part of a world a roadmap is for, and how fine it is. Lengths are in metres.

    Attributes:
        window: the part.
        spacing: the most that neighbouring vertices are apart, diagonals aside.
        stops: places that must be vertices, shaped (k, 2).
        tolerance: how far the roadmap may stray from the allowed places.
        widening: how much larger the robot's radius is than the one that the router is for.
    """

    window: BaseGeometry
    spacing: float
    stops: Array
    tolerance: float
    widening: float = 0.0


class DenseRoadmap(NamedTuple):
    """A directed graph whose edges a robot can drive in a straight line.

    Attributes:
        places: each vertex in metres, shaped (v, 2).
        edges: (from, to), shaped (e, 2).
        stops: the vertex of each of the sampling's stops.
        floor: where a robot may also drive between the edges; None on lanes.
    """

    places: Array
    edges: Indices
    stops: Indices
    floor: BaseGeometry | None = None


def sample_floor(allowed: BaseGeometry, sampling: Sampling) -> DenseRoadmap:
    """A lattice in `allowed`, and points along its boundary, which lead through any narrow gap."""
    window, spacing, stops, tolerance, widening = sampling
    floor = shapely.intersection(allowed, window.buffer(abs(widening), join_style="mitre"))
    floor = shapely.simplify(floor.buffer(-widening), tolerance)
    if floor.is_empty:
        return DenseRoadmap(stops, np.empty((0, 2), dtype=np.intp), np.arange(len(stops)), floor)
    left, bottom, right, top = floor.bounds
    lattice = np.mgrid[left:right:spacing, bottom:top:spacing].reshape(2, -1).T
    rim = np.unique(shapely.get_coordinates(shapely.segmentize(floor, spacing)), axis=0)
    entries = shapely.get_coordinates(shapely.shortest_line(floor, shapely.points(stops)))[::2]
    floor = floor.buffer(tolerance / 10, join_style="mitre")
    shapely.prepare(floor)
    lattice = lattice[shapely.contains_xy(floor, *lattice.T)]
    lattice = lattice[KDTree(rim).query(lattice)[0] > spacing / 3]
    entries = np.where(np.hypot(*(entries - stops).T)[:, None] < spacing, entries, stops)

    places = np.vstack([entries, rim, lattice])
    pairs = KDTree(places).query_pairs(_LONGEST_EDGE * spacing, output_type="ndarray")
    doubtful = pairs.min(axis=1) < len(entries) + len(rim)
    doubtful |= (KDTree(rim).query(places)[0] < spacing)[pairs].any(axis=1)
    clear = ~doubtful
    clear[doubtful] = covers_segments(floor, places[pairs[doubtful]])
    places[: len(stops)] = stops
    edges = np.vstack([pairs[clear], pairs[clear, ::-1]])
    return DenseRoadmap(places, edges, np.arange(len(stops)), floor)


def covers_segments(floor: BaseGeometry, ends: Array) -> Mask:
    """Return which segments lie on `floor`. Their `ends` are indexed [segment, end, axis]."""
    covered = np.asarray(shapely.covers(floor, shapely.linestrings(ends)))
    points = (ends[:, 0] == ends[:, 1]).all(axis=1)  # in no polygon, for some versions of GEOS
    covered[points] = shapely.intersects_xy(floor, *ends[points, 0].T)
    return covered


def sample_lanes(world: Lanes, one_way: Mask, sampling: Sampling) -> DenseRoadmap:
    """A network's segments in a window, cut into short edges.

    Args:
        world: the network.
        one_way: the segments that lead only forward.
        sampling: the window, and how fine the edges are.
    """
    window, spacing, stops, tolerance, _ = sampling
    stop_segments, stop_fractions = world.locate(stops)
    along, whole = stop_fractions * world.lengths[stop_segments], world.lengths[stop_segments]
    at_vertex = np.minimum(along, whole - along) < 4 * tolerance  # so every way on is open
    stop_fractions = np.where(at_vertex, stop_fractions.round(), stop_fractions)

    near = np.union1d(world.tree.query(window, predicate="intersects"), stop_segments)
    pieces = np.ceil(world.lengths[near] / spacing).astype(np.intp)
    cuts = np.column_stack(
        [
            np.append(stop_segments, np.repeat(near, pieces + 1)),
            np.concatenate([stop_fractions, *(np.arange(n + 1) / n for n in pieces.tolist())]),
        ]
    )
    x, y = world.place(cuts[:, 0].astype(np.intp), cuts[:, 1]).T
    wanted = shapely.intersects_xy(window, x, y) | (np.arange(len(cuts)) < len(stops))
    cuts, rows = np.unique(cuts[wanted], axis=0, return_inverse=True)
    segments, fractions = cuts[:, 0].astype(np.intp), cuts[:, 1]

    # The cuts at the ends of segments that meet are one vertex.
    ends = world.segments[segments, fractions.astype(np.intp)]
    labels = np.where(fractions % 1 == 0, ends, len(world.vertices) + np.arange(len(cuts)))
    _, first, vertices = np.unique(labels, return_index=True, return_inverse=True)
    steps = np.diff(fractions) * world.lengths[segments[1:]]
    joined = (np.diff(segments) == 0) & (steps < _LONGEST_EDGE * spacing)
    forward = np.column_stack([vertices[:-1], vertices[1:]])
    edges = np.vstack([forward[joined], forward[joined & ~one_way[segments[1:]], ::-1]])
    places = world.place(segments[first], fractions[first])
    return DenseRoadmap(places, edges, vertices[rows.ravel()[: len(stops)]])
