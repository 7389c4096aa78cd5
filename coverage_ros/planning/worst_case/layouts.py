"""Even layouts, from which the search for a low worst case starts."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World
from coverage_ros.planning.problem import Problem

_PROBES_PER_ROBOT = 12  # random points, among which the farthest is sought
_STAGGERED, _SQUARE = (0.25, 0.75), (0.5, 0.5)  # where even and odd rows begin, in pitches
_ASPECTS = (0.62, 1.25)  # the gap between rows over the pitch; hexagons have 0.87


def spread(problem: Problem, placed: Array) -> Array:
    """Add robots to those `placed` until the team is whole, each as far from the rest as it can be.

    This is Gonzalez's traversal, over random points of the world. `placed` is shaped (k, 2) and
    the result (n, 2), in metres. If none is placed, it begins from the fixed robots.
    """
    world, count = problem.scenario.world, len(problem.team)
    if not len(placed):
        placed = problem.team.positions[problem.team.fixed]
    probes = world.sample(_PROBES_PER_ROBOT * count + 100, problem.rng)
    gaps = KDTree(placed).query(probes)[0] if len(placed) else np.full(len(probes), np.inf)
    added = probes[: count - len(placed)].copy()
    for index in range(len(added)):
        if problem.expired:
            break
        added[index] = probes[gaps.argmax()]
        gaps = np.minimum(gaps, world.distances(added[index : index + 1], probes)[0])
    return problem.fit_layout(np.vstack([placed, added]))


def lattices(world: World, count: int, most: int) -> list[Array]:
    """Staggered lattices and a square one, in metres, with nearly one point for each robot.

    Args:
        world: they fill its `footprint`. Where distances are not straight lines, there are none.
        count: the most points in each.
        most: how many staggered ones are wanted.
    """
    found: list[Array] = []
    if not world.euclidean or not (area := world.footprint).area:
        return found
    for phases, wanted in ((_STAGGERED, most), (_SQUARE, 1)):
        found += sorted(_fitting_lattices(area, count, phases), key=len, reverse=True)[:wanted]
    return found


def _fitting_lattices(
    area: BaseGeometry, count: int, phases: tuple[float, float]
) -> Iterator[Array]:
    """For each direction and number of rows, the fullest lattice of at most `count` points."""
    box = shapely.get_coordinates(shapely.oriented_envelope(area))
    sides = np.array([box[1] - box[0], box[3] - box[0]])
    for axes in (sides, sides[::-1]):
        width, height = np.linalg.norm(axes, axis=1)
        slots = count * width * height / area.area
        if slots > 50 * count:
            return
        fewest, most = (height / math.sqrt(aspect * area.area / count) for aspect in _ASPECTS[::-1])
        for rows in np.unique(np.linspace(max(fewest, 1.0), most + 1.0, 16).astype(int)).tolist():
            step = 1.0 if phases == _SQUARE else 0.5
            for columns in np.arange(math.ceil(slots / rows) + 1.0, 0.9, -step):
                points = box[0] + _unit_lattice(rows, columns, phases) @ axes
                points = points[shapely.intersects_xy(area, *points.T)]
                if len(points) <= count:
                    yield points
                    break


def _unit_lattice(rows: int, columns: float, phases: tuple[float, float]) -> Array:
    row, column = np.divmod(np.arange(rows * math.ceil(columns)), math.ceil(columns))
    points = np.column_stack([(column + np.take(phases, row % 2)) / columns, (row + 0.5) / rows])
    return points[points[:, 0] < 1.0]
