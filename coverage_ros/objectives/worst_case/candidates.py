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
from coverage_ros.objectives.worst_case.ground import Ground
from coverage_ros.objectives.worst_case.spots import (
    Spots,
    circumcentres,
    corners,
    crossings,
    dot,
    join,
)
from coverage_ros.objectives.worst_case.voronoi import voronoi_spots

_FEW = 24  # up to this many robots, trying every triple is quicker than choosing among them

_Groups = tuple[Indices, Indices, Indices]  # single robots, pairs and triples


def candidates(
    ground: Ground, points: Array, sure: Mask, *, peaks_only: bool = True
) -> tuple[Spots, NDArray[np.int64]]:
    """The spots that failures can expose, and for each the fallible robots that are closer.

    Bit i of a set of closer robots is the i-th robot that is not `sure`; there may be up to 63.
    Only a peak can be farthest from the team, but any spot can be farthest in one robot's cell.
    """
    count = len(points)
    if count <= _FEW or not sure.any():
        everyone = np.arange(count), _choices(count, 2), _choices(count, 3)
        spots = _spots_of(ground, points, everyone, peaks_only)
    else:
        own = voronoi_spots(ground, points[sure])
        mixed = _spots_of(ground, points, _groups_with_fallible(ground, points, sure), peaks_only)
        spots = join(own._replace(robots=np.flatnonzero(sure)[own.robots]), mixed)
    if sure.any():
        nearest_sure = KDTree(points[sure]).query(spots.places)[0]
        spots = spots.only(nearest_sure >= spots.radii - ground.tolerance)
    closer = cdist(spots.places, points[~sure]) < spots.radii[:, None] - ground.tolerance
    return spots, as_bits(closer)


def _spots_of(ground: Ground, points: Array, groups: _Groups, peaks_only: bool) -> Spots:
    """The spots of the world that these groups of robots define."""
    singles, pairs, triples = groups
    toward = ground.flanks @ points[singles].T - dot(ground.flanks, ground.tips[:, None])[..., None]
    tips, robots = np.nonzero(np.minimum(toward[:, 0], toward[:, 1]) >= -ground.tolerance)
    which, edges = ground.edges_across(points, pairs)
    on_edges = crossings(ground, points, pairs[which], edges)
    parts = [
        corners(ground, points, tips, singles[robots]),
        on_edges.only(on_edges.peaks()) if peaks_only else on_edges,
    ]
    if ground.solid:
        centres = circumcentres(points, triples)
        kept = np.flatnonzero(centres.peaks() if peaks_only else np.isfinite(centres.radii))
        parts.append(centres.only(kept[ground.inside(centres.places[kept])]))
    return join(*parts)


def _groups_with_fallible(ground: Ground, points: Array, sure: Mask) -> _Groups:
    """The groups with a fallible robot that can define a spot with no sure robot closer.

    Its partners are other fallible ones, or sure ones that are its neighbours if it alone works.
    """
    fixed, fallible = np.flatnonzero(sure), np.flatnonzero(~sure)
    pairs, triples = [], []
    for number, robot in enumerate(fallible):
        neighbours = fixed[convex_cell(ground, points[robot], points[fixed])[1]]
        partners = np.append(fallible[number + 1 :], neighbours)
        pairs.append(np.insert(partners[:, None], 0, robot, axis=1))
        triples.append(np.insert(partners[_choices(len(partners), 2)], 0, robot, axis=1))
    return fallible, np.vstack(pairs), np.vstack(triples)


@lru_cache(maxsize=128)
def _choices(count: int, size: int) -> Indices:
    """Every choice of `size` robots out of `count`."""
    return np.array(list(combinations(range(count), size)), dtype=np.intp).reshape(-1, size)
