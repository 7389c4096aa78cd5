"""One step of each robot's gradient ascent: Theorems 10, 15 and 18 of the long paper.

A robot takes its steepest way and searches along it for the best place for its own cell. On
reaching a vertex it chooses again, so a step does not depend on how finely a road is drawn.

The theorems steer by the gradient. Here each slope is a one-sided difference of the cell's value,
which is the same where that is smooth, and is still right at a kink, where the gradient is not.
"""

from abc import ABC, abstractmethod

import numpy as np

from coverage_ros.model.ranges import ranges
from coverage_ros.model.types import TOUCHING, Array, Indices
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.network.cells import CellQuadrature
from coverage_ros.objectives.network.groups import Points, runs, to_points, to_rows

_MOST_LEGS = 48  # straight pieces of one step
_TRIALS = 6  # of one line search
_PROBE = 1e-4  # of a stride: the move over which a slope is measured
_CLOSE_ENOUGH = 0.15  # the share by which a step may miss the top of the parabola
_CHECKPOINTS = np.array([0.0, 1 / 256, 1 / 64, *np.arange(1, 17) / 16])  # shares of a step


class Directions(ABC):
    """Where robots may go."""

    @abstractmethod
    def join(self, places: Points) -> Points:
        """The nearest allowed place to each of `places`."""

    @abstractmethod
    def ends(
        self, cells: CellQuadrature, robots: Indices, places: Points, strides: Array
    ) -> tuple[Indices, Points]:
        """The straight ways open from each place: its row, ascending, and their far ends.

        Args:
            cells, robots: the cells, and whose place each is.
            places, strides: where each is and how far it may go, in metres.
        """


class InThePlane(Directions):
    """Along the gradient."""

    def join(self, places: Points) -> Points:
        return places

    def ends(
        self, cells: CellQuadrature, robots: Indices, places: Points, strides: Array
    ) -> tuple[Indices, Points]:
        compass = np.array([1, 1j, -1, -1j])
        probes = places[:, None] + _PROBE * strides[:, None] * compass
        east, north, west, south = cells.value(robots.repeat(4), probes.ravel()).reshape(-1, 4).T
        uphill = np.exp(1j * np.arctan2(north - south, east - west))
        return np.arange(len(robots)), places + 2 * strides * uphill


class AlongEdges(Directions):
    """Either way along a segment, or from a vertex along any that leaves it: Definition 14."""

    def __init__(self, world: Network, obey_one_way: bool) -> None:
        self._world, self._vertices = world, to_points(world.vertices)
        graph, count = world.graph(obey_one_way), len(world.segments)
        # One table lists the vertices to head for: from each vertex, then from each segment.
        self._heads = np.append(graph.indices, world.segments[:, ::-1])
        self._firsts = np.append(graph.indptr[:-1], graph.nnz + 2 * np.arange(count))
        self._counts = np.append(np.diff(graph.indptr), 2 - (world.one_way & obey_one_way))

    def join(self, places: Points) -> Points:
        nearest = to_points(self._world.project(to_rows(places)))
        return np.where(np.abs(nearest - places) > TOUCHING, nearest, places)

    def ends(
        self, cells: CellQuadrature, robots: Indices, places: Points, strides: Array
    ) -> tuple[Indices, Points]:
        segments, fractions = self._world.locate(to_rows(places))
        vertices = self._world.segments[segments, (fractions > 0.5).astype(np.intp)]
        at_vertex = np.abs(self._vertices[vertices] - places) <= TOUCHING
        spots = np.where(at_vertex, vertices, len(self._vertices) + segments)
        rows, entries = ranges(self._firsts[spots], self._counts[spots])
        return rows, self._vertices[self._heads[entries]]


def ascent_step(
    cells: CellQuadrature,
    allowed: Directions,
    robots: Indices,
    strides: Array,
    limits: Array,
    *,
    driven: bool,
) -> tuple[Points, Array]:
    """Where each of `robots` ends its step, and what its cell gains by it.

    Args:
        cells: held fixed throughout.
        allowed: where the robots may go.
        robots: those that take a step.
        strides: the metres that each may go before it looks at the slope again.
        limits: the metres that each may go in all.
        driven: whether robots pass through the places on the way, so that none may be a loss.
    """
    places, left = allowed.join(cells.team.positions[robots]).copy(), limits.copy()
    gains, going = np.zeros(len(robots)), np.arange(len(robots))
    for _ in range(_MOST_LEGS):
        rows, ends, slopes, value = _steepest(
            cells, allowed, robots[going], places[going], strides[going]
        )
        going = going[rows]
        starts = places[going]
        lengths = np.abs(ends - starts)
        directions = (ends - starts) / lengths
        room = np.minimum(lengths, np.minimum(strides, left)[going])
        steps, gained = _line_search(cells, robots[going], starts, directions, room, slopes, value)
        if driven and cells.bands is not None:  # only a jump makes valleys narrower than a stride
            steps, gained = _first_maximum(cells, robots[going], starts, directions, steps)
        places[going] = np.where(steps == lengths, ends, starts + steps * directions)
        gains[going] += gained
        left[going] -= steps
        going = going[(steps == room) & (left[going] > 0)]
        if not len(going):
            break
    return places, gains


def _steepest(
    cells: CellQuadrature, allowed: Directions, robots: Indices, places: Points, strides: Array
) -> tuple[Indices, Points, Array, Array]:
    """The rows that have a way uphill, the steepest one's end and slope, and the worth now."""
    rows, ends = allowed.ends(cells, robots, places, strides)
    offsets, probe = ends - places[rows], _PROBE * strides[rows]
    probes = places[rows] + offsets * (probe / np.abs(offsets))
    value = cells.value(np.append(robots, robots[rows]), np.append(places, probes))
    here = value[rows]
    rises = value[len(robots) :] - here
    slopes = np.where(rises > 1e-14 * np.abs(here), rises / probe, 0.0)
    order = np.lexsort((-slopes, rows))
    best = order[runs(rows[order])[0]]
    best = best[slopes[best] > 0]
    return rows[best], ends[best], slopes[best], here[best]


def _line_search(
    cells: CellQuadrature,
    robots: Indices,
    starts: Points,
    directions: Points,
    room: Array,
    slopes: Array,
    value: Array,
) -> tuple[Array, Array]:
    """The best step found within `room` and its gain, by backtracking along parabolas."""
    steps, gains = np.zeros(len(robots)), np.zeros(len(robots))
    rows, trials = np.arange(len(robots)), room
    for _ in range(_TRIALS):
        if not len(rows):
            break
        gained = cells.value(robots[rows], starts[rows] + trials * directions[rows]) - value[rows]
        better = gained > gains[rows]
        steps[rows[better]], gains[rows[better]] = trials[better], gained[better]
        share = 0.5 / np.maximum(1 - gained / (slopes[rows] * trials), 0.5)  # of the trial: the top
        again = share < 1 - _CLOSE_ENOUGH
        rows, trials = rows[again], (trials * np.maximum(share, 0.02))[again]
    return steps, gains


def _first_maximum(
    cells: CellQuadrature, robots: Indices, starts: Points, directions: Points, steps: Array
) -> tuple[Array, Array]:
    """`steps` cut short where the worth first falls, and their gains."""
    places = starts[:, None] + (steps * directions)[:, None] * _CHECKPOINTS
    value = cells.value(robots.repeat(len(_CHECKPOINTS)), places.ravel()).reshape(places.shape)
    peaks = (np.diff(value, append=-np.inf) < -1e-12 * np.abs(value)).argmax(axis=1)
    return steps * _CHECKPOINTS[peaks], value[np.arange(len(peaks)), peaks] - value[:, 0]
