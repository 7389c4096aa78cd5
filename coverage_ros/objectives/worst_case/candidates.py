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


def candidates(ground: Ground, points: Array, sure: Mask) -> tuple[Spots, NDArray[np.int64]]:
    """The spots that failures can expose, and for each the fallible robots that are closer.

    Bit i of a set of closer robots is the i-th robot that is not `sure`; there may be up to 63.
    """
    if len(points) <= _FEW or not sure.any():
        everyone = np.arange(len(points))
        spots = _peaks(ground, points, everyone, _groups(len(points), 2), _groups(len(points), 3))
    else:
        spots = _among_sure_robots(ground, points, sure)
    if sure.any():
        nearest_sure = KDTree(points[sure]).query(spots.places)[0]
        spots = spots.only(nearest_sure >= spots.radii - ground.tolerance)
    return spots, as_bits(
        cdist(spots.places, points[~sure]) < spots.radii[:, None] - ground.tolerance
    )


def _peaks(
    ground: Ground, points: Array, singles: Indices, pairs: Indices, triples: Indices
) -> Spots:
    """The spots of these groups of robots from which every step in the world leads closer."""
    toward = ground.flanks @ points[singles].T - dot(ground.flanks, ground.tips[:, None])[..., None]
    tips, robots = np.nonzero(np.minimum(toward[:, 0], toward[:, 1]) >= -ground.tolerance)
    which, edges = ground.edges_across(points, pairs)
    on_edges = crossings(ground, points, pairs[which], edges)
    parts = [corners(ground, points, tips, singles[robots]), on_edges.only(on_edges.peaks())]
    if ground.solid:
        centres = circumcentres(points, triples)
        acute = np.flatnonzero(centres.peaks())
        parts.append(centres.only(acute[ground.inside(centres.places[acute])]))
    return join(*parts)


def _among_sure_robots(ground: Ground, points: Array, sure: Mask) -> Spots:
    """A spot has no sure robot inside its circle, so few groups of robots need be tried.

    They are the groups in the sure robots' own diagram, and those in which a fallible robot
    joins other fallible ones, or sure ones that would be its neighbours if it alone worked.
    """
    fixed, fallible = np.flatnonzero(sure), np.flatnonzero(~sure)
    pairs, triples = [], []
    for number, robot in enumerate(fallible):
        neighbours = fixed[convex_cell(ground, points[robot], points[fixed])[1]]
        partners = np.append(fallible[number + 1 :], neighbours)
        pairs.append(np.insert(partners[:, None], 0, robot, axis=1))
        triples.append(np.insert(partners[_groups(len(partners), 2)], 0, robot, axis=1))
    own = voronoi_spots(ground, points[fixed])
    own = own._replace(robots=fixed[own.robots])
    return join(own, _peaks(ground, points, fallible, np.vstack(pairs), np.vstack(triples)))


@lru_cache(maxsize=128)
def _groups(count: int, size: int) -> Indices:
    """Every choice of `size` robots out of `count`."""
    return np.array(list(combinations(range(count), size)), dtype=np.intp).reshape(-1, size)
