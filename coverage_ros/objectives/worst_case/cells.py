"""One robot's Voronoi cell, from its neighbours alone, and the smallest circle around it."""

import numpy as np
import shapely

from coverage_ros.kernels.polygons import voronoi_cell
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.ranking import NOBODY
from coverage_ros.objectives.worst_case.farthest_points import dot
from coverage_ros.objectives.worst_case.geometry import LocalGeometry


def convex_cell(geometry: LocalGeometry, point: Array, others: Array) -> tuple[Array, Indices]:
    """A Voronoi cell within a box around the world: its corners in order, and its neighbours.

    Args:
        geometry: the world.
        point, others: the robot and its peers in that frame, shaped (2,) and (n, 2).
    """
    offsets, box = others - point, 1.01 * geometry.extent * np.array([[-1], [1]]) - point
    corners = voronoi_cell(box, offsets)
    sides = corners[:, 2].astype(np.intp)
    return corners[:, :2] + point, sides[sides != NOBODY]


def cell_outline(geometry: LocalGeometry, points: Array, index: int) -> Array:
    """Points with the same convex hull as a robot's share of the world; none if it has none.

    Args:
        geometry, points: the world, and the robots in its frame, shaped (n, 2).
        index: the robot. Of robots on one spot, the first has the cell.
    """
    point = points[index]
    polygon, neighbours = convex_cell(geometry, point, points)
    if not len(polygon) or (points[:index] == point).all(axis=1).any():
        return np.empty((0, 2))
    diagonal = np.array([[polygon.min(axis=0), polygon.max(axis=0)]])
    edges = geometry.edges[geometry.edges_near(diagonal)[1]]
    ends = _clip(edges - point, points[neighbours] - point) + point
    return np.vstack([polygon[geometry.inside(polygon)], ends])


def _clip(edges: Array, neighbours: Array) -> Array:
    """The ends of the parts of `edges` that are no closer to any of `neighbours` than to zero."""
    limits = dot(neighbours, neighbours)[:, None] / 2.0
    start, end = neighbours @ edges[:, 0].T - limits, neighbours @ edges[:, 1].T - limits
    crossing = start / np.where(start == end, 1.0, start - end)
    enter = np.where(start > 0.0, crossing, 0.0).max(axis=0, initial=0.0)
    leave = np.where(end > 0.0, crossing, 1.0).min(axis=0, initial=1.0)
    kept = (enter <= leave) & ~((start > 0.0) & (end > 0.0)).any(axis=0)
    origin, along = edges[kept, 0], edges[kept, 1] - edges[kept, 0]
    return np.vstack([origin + enter[kept, None] * along, origin + leave[kept, None] * along])


def circle_centres(places: Array, groups: Indices) -> Array:
    """The centre of the smallest circle around each group of `places`.

    `groups` counts up from 0 without gaps, and each has two or more places.
    """
    # GEOS can return a wrong circle for places that differ only by rounding, so make those equal.
    quantum = np.spacing(np.abs(places).max()) * 2.0**18
    snapped = np.round(places / quantum) * quantum
    circles = shapely.minimum_bounding_circle(shapely.linestrings(snapped, indices=groups))
    bounds = shapely.bounds(circles)
    centres: Array = (bounds[:, :2] + bounds[:, 2:]) / 2.0
    pointlike = np.flatnonzero(np.isnan(centres[:, 0]))
    centres[pointlike] = places[np.searchsorted(groups, pointlike)]
    return centres
