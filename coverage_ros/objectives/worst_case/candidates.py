"""Every point that is farthest under some set of failures, listed in one pass."""

from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.objectives.worst_case.cells import convex_cell
from coverage_ros.objectives.worst_case.failures import as_bits
from coverage_ros.objectives.worst_case.farthest_points import (
    FarthestCandidates,
    circumcentres,
    corners,
    crossings,
    dot,
    join,
)
from coverage_ros.objectives.worst_case.geometry import LocalGeometry
from coverage_ros.objectives.worst_case.voronoi import voronoi_corners

_FEW = 24  # up to this many robots, trying every triple is quicker than choosing among them

_Groups = tuple[Indices, Indices, Indices]  # single robots, pairs and triples


def candidates(
    geometry: LocalGeometry, points: Array, sure: Mask, *, peaks_only: bool = True
) -> tuple[FarthestCandidates, NDArray[np.int64]]:
    """The points that failures can expose, each with the bits of the robots that must fail.

    Args:
        geometry, points: the world, and the robots in its frame, shaped (n, 2).
        sure: those that cannot fail. Bit i is the i-th of the others, which may number 63.
        peaks_only: only a peak can be farthest from the team, but any point can be in one cell.
    """
    count = len(points)
    if count <= _FEW or not sure.any():
        everyone = np.arange(count), _choices(count, 2), _choices(count, 3)
        farthest = _defined_by(geometry, points, everyone, peaks_only)
    else:
        own = voronoi_corners(geometry, points[sure])
        mixed = _defined_by(
            geometry, points, _groups_with_fallible(geometry, points, sure), peaks_only
        )
        farthest = join(own._replace(robots=np.flatnonzero(sure)[own.robots]), mixed)
    if sure.any():
        nearest_sure = KDTree(points[sure]).query(farthest.places)[0]
        farthest = farthest.only(nearest_sure >= farthest.radii - geometry.tolerance)
    closer = cdist(farthest.places, points[~sure]) < farthest.radii[:, None] - geometry.tolerance
    return farthest, as_bits(closer)


def _defined_by(
    geometry: LocalGeometry, points: Array, groups: _Groups, peaks_only: bool
) -> FarthestCandidates:
    """The points of the world that these groups of robots define."""
    singles, pairs, triples = groups
    toward = (
        geometry.flanks @ points[singles].T
        - dot(geometry.flanks, geometry.tips[:, None])[..., None]
    )
    tips, robots = np.nonzero(np.minimum(toward[:, 0], toward[:, 1]) >= -geometry.tolerance)
    which, edges = geometry.edges_across(points, pairs)
    on_edges = crossings(geometry, points, pairs[which], edges)
    parts = [
        corners(geometry, points, tips, singles[robots]),
        on_edges.only(on_edges.peaks()) if peaks_only else on_edges,
    ]
    if geometry.solid:
        centres = circumcentres(points, triples)
        kept = np.flatnonzero(centres.peaks() if peaks_only else np.isfinite(centres.radii))
        parts.append(centres.only(kept[geometry.inside(centres.places[kept])]))
    return join(*parts)


def _groups_with_fallible(geometry: LocalGeometry, points: Array, sure: Mask) -> _Groups:
    """The groups with a fallible robot that can define a point with no sure robot closer.

    Its partners are other fallible ones, or sure ones that are its neighbours if it alone works.
    """
    fixed, fallible = np.flatnonzero(sure), np.flatnonzero(~sure)
    pairs, triples = [], []
    for number, robot in enumerate(fallible):
        neighbours = fixed[convex_cell(geometry, points[robot], points[fixed])[1]]
        partners = np.append(fallible[number + 1 :], neighbours)
        pairs.append(np.insert(partners[:, None], 0, robot, axis=1))
        triples.append(np.insert(partners[_choices(len(partners), 2)], 0, robot, axis=1))
    return fallible, np.vstack(pairs), np.vstack(triples)


@lru_cache(maxsize=128)
def _choices(count: int, size: int) -> Indices:
    """Every choice of `size` robots out of `count`."""
    return np.array(list(combinations(range(count), size)), dtype=np.intp).reshape(-1, size)
