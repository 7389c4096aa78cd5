"""Candidates for sensors that walls block or that face one way, each of which sees few points."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse import csr_array

from coverage_ros.kernels.headings import Incidence, best_windows, window_sums
from coverage_ros.model.robot import Robot
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import World
from coverage_ros.model.worlds.quadrature import points_along
from coverage_ros.objectives import workload
from coverage_ros.objectives.ranking import Ranking
from coverage_ros.objectives.sight.points import SensedPoints, useful_reach
from coverage_ros.objectives.sight.response import heading_of, sector_of
from coverage_ros.planning.candidates.base import Candidates, Gains

_HEADINGS = 36  # that are scored at each place
_YAWS = np.array([heading_of(sector, _HEADINGS) for sector in range(_HEADINGS)])
_BANDS = 16  # of distance, for sensors whose f has a slope
_MOST_PAIRS = 5_000_000  # of a place and a point that is seen from it, at 8 bytes each


class SparseCandidates(Candidates):
    """The points that are seen from each place, by bearing and by band of distance.

    `values` are exact. `gains` are as coarse as the bands and the headings.

    Args:
        points: the points of demand. Their masses play no part.
        sensors: all that will be asked about.
        places: metres, shaped (s, 2). Only the first are kept, as many as memory allows.
        memory: how many times the usual 40 MB it may take.
    """

    def __init__(
        self, points: SensedPoints, sensors: Collection[Sensor], places: Array, memory: float = 1.0
    ) -> None:
        self._points, self._views = points, {}
        blocked = sorted({sensor.line_of_sight for sensor in sensors})
        for line_of_sight in blocked:
            alike = [sensor for sensor in sensors if sensor.line_of_sight == line_of_sight]
            views = _Views(points, alike, places, memory * _MOST_PAIRS / math.sqrt(len(blocked)))
            self._views[line_of_sight], places = views, places[: views.count]
        self.places = places

    def values(self, sensor: Sensor, poses: Array, candidates: Indices | None = None) -> Array:
        return np.column_stack([self._points.values(sensor, pose) for pose in poses])

    def gains(
        self,
        sensor: Sensor,
        ranking: Ranking,
        masses: Array,
        among: Indices | None = None,
        earlier: Gains | None = None,
        yaw: float | None = None,
    ) -> Gains:
        """One sparse product scores every place in every heading."""
        views = self._views[sensor.line_of_sight]
        values = sensor.value((views.bands[1:] + views.bands[:-1]) / 2)
        sectors = views.sums(np.array([ranking.added(value) for value in values]) * masses)
        sectors = sectors[slice(len(self.places)) if among is None else among]
        if not (sensor.directional and sensor.fov):
            return Gains(sectors.sum(axis=1), None, ranking, views.work)
        if yaw is not None:
            sector = sector_of(np.cos([yaw]), np.sin([yaw]), _HEADINGS)[0]
            return Gains(window_sums(sectors, sensor.fov)[:, sector], None, ranking, views.work)
        added, best = best_windows(sectors, sensor.fov)
        return Gains(added, _YAWS[best], ranking, views.work)


class _Views:
    """A matrix from (band of distance, point) to (place, sector of bearing), of ones and zeros.

    Attributes:
        bands: the metres at which the bands begin and end.
        count: for how many of the places there was room.
        work: that of `sums`, in entries.
    """

    def __init__(
        self, points: SensedPoints, sensors: Sequence[Sensor], places: Array, most_pairs: float
    ) -> None:
        self._sectors = _HEADINGS if any(sensor.directional for sensor in sensors) else 1
        reach = max(useful_reach(sensor, points.unseen) for sensor in sensors)
        self.bands = _bands(sensors, min(reach, 2 * points.world.extent))
        columns, counts, size = [], [], 0
        for place in places:
            indices, r, dx, dy = points.around(place, reach, sensors[0].line_of_sight)
            sectors = sector_of(dx, dy, self._sectors).astype(np.uint8)
            indices += self.bands[1:-1].searchsorted(r, side="right") * len(points)
            columns.append(indices[sectors.argsort(kind="stable")].astype(np.int32))
            counts.append(np.bincount(sectors, minlength=self._sectors))
            size += len(indices)
            if size > most_pairs:
                break
        self.count = len(counts)
        banded = workload.BANDED_POINT * len(self.bands) * len(points)
        self.work = workload.ROUTINE + workload.SPARSE_PAIR * size + banded
        starts = np.append(0, np.cumsum(counts)).astype(np.int32)
        matrix = csr_array(
            (np.ones(size, bool), np.concatenate(columns), starts),
            shape=(len(starts) - 1, (len(self.bands) - 1) * len(points)),
        ).tocsc()
        self._matrix = Incidence(matrix.indices, np.diff(matrix.indptr), matrix.shape[0])

    def sums(self, weights: Array) -> Array:
        """The `weights`, indexed [band, point], that lie in each view, indexed [place, sector]."""
        return self._matrix.times(weights.ravel()).reshape(-1, self._sectors)


def candidate_places(
    world: World, robots: Sequence[Robot], count: int, rng: np.random.Generator
) -> Array:
    """About `count` places in random order, shaped (m, 2): in corners, by walls and in the open.

    A robot may not be able to stand at them, so they still have to be projected.

    Args:
        world: gives the walls.
        robots: their starts decide which parts of a map count.
        count: how many places are wanted.
        rng: draws them.
    """
    share = count // 3
    length = float(np.linalg.norm(np.diff(world.edges, axis=1), axis=2).sum())
    corners = np.unique(world.edges.reshape(-1, 2), axis=0)
    by_walls = points_along(world.edges, length / (4 * share), rng.random())
    chosen = []
    for places in corners, by_walls:
        places = world.project(rng.permutation(places)[: 4 * share])
        if world.counted_size(robots) < (1 - 1e-9) * world.size:
            places = places[world.counts(places, robots)]
        chosen.append(places[:share])
    chosen.append(world.sample(count - sum(map(len, chosen)), rng, robots))
    return rng.permutation(np.vstack(chosen))


def whole_sectors(fov: float) -> float:
    """The least field of view from `fov` up, in radians, that `gains` scores by whole sectors."""
    half = math.ceil(fov / math.tau * _HEADINGS / 2 - 0.5 - 1e-9)
    return min((2 * half + 1) / _HEADINGS, 1.0) * math.tau


def _bands(sensors: Collection[Sensor], far: float) -> Array:
    """Ascending distances from 0, between which no sensor's f changes much."""
    edges = sorted({r for sensor in sensors for r, _, _ in sensor.jumps if r < far})
    probes = np.linspace(0, far, 256)
    if len(edges) > _BANDS or any(sensor.slope(probes).any() for sensor in sensors):
        values = np.array([sensor.value(probes) for sensor in sensors])
        falls = values[:, :1] - values
        fallen = np.sqrt(falls / np.maximum(falls[:, -1:], math.ulp(1.0))).mean(axis=0)
        steps = np.interp(np.arange(1, _BANDS) / _BANDS * fallen[-1], fallen, probes)
        edges = [*(edges if len(edges) <= _BANDS else ()), *steps.tolist()]
    return np.unique([0.0, *edges, far])
