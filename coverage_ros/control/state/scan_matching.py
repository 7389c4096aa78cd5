"""Where a scan fits the map's walls best, and how well.

This is point-to-line ICP, after Censi, "An ICP variant using a point-to-line metric". It is a
local search: it mends a pose that is a little off, and cannot find a robot that is lost.
"""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.control.geometry import Places, to_rows
from coverage_ros.control.messages import Pose
from coverage_ros.control.state.laser import LaserView
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import World


@dataclass(frozen=True)
class MatchingSettings:
    """The numbers of the search, which suit indoor lasers and maps of 1 to 10 cm cells.

    Attributes:
        rays: how many rays of a scan are used. More would cost time and add little.
        reach: the metres within which returns are used. Farther off, the yaw misplaces them.
        sure_range: the metres within which any laser sees a wall, whatever range it claims.
        tolerance: the metres from a wall within which a return is on it: two cells of a usual map.
        capture: the metres from a wall within which a return may be drawn to it. AMCL's worst
            error is about 0.3 m.
        spacing: the metres between the points that stand for the walls.
        prior: how many returns the localizer's pose weighs as much as. It decides only along a
            direction that the walls leave open, as in a corridor.
        evidence: the least share of the rays that can confirm or contradict a pose.
    """

    rays: int = 120
    reach: float = 6.0
    sure_range: float = 3.0
    tolerance: float = 0.1
    capture: float = 0.5
    spacing: float = 0.05
    prior: float = 0.3
    evidence: float = 0.1


class ScanFit(NamedTuple):
    """What a scan says of a pose. Shares count a ray by its length, so near clutter weighs little.

    Attributes:
        pose: where the scan fits best.
        on_walls: the share of all rays, by number, that end on a wall.
        agreement: the share of the returns that are on a wall.
        mismatch: of the rays that end on a wall or should have, the share that pass through one.
            Something that the map lacks can only shorten a ray, so it does not raise this.
        pinned: whether those walls fix the position in every direction.
    """

    pose: Pose
    on_walls: float
    agreement: float
    mismatch: float
    pinned: bool


class ScanMatcher:
    """Compares scans with the solid walls of one world."""

    def __init__(self, world: World) -> None:
        self._world, self.settings = world, MatchingSettings()
        self._points, self._normals = _surfaces(world, self.settings.spacing)

    @property
    def has_walls(self) -> bool:
        """Whether there is anything to compare a scan with."""
        return len(self._points) > 0

    def misses_walls(self, view: LaserView, pose: Pose) -> bool:
        """Whether a scan has no return at all, though from `pose` it must show a wall."""
        if np.isfinite(view.ranges).any():
            return False
        expected = self._cast(view.origin, self._some(view.rays), pose)
        return bool((expected < self._sure_range(view)).mean() >= self.settings.evidence)

    def match(self, view: LaserView, guess: Pose, prior: Pose) -> ScanFit:
        """Fit a scan to the walls.

        Args:
            view: the scan, as it was just taken.
            guess: the pose to search from.
            prior: the pose to keep to along any direction that the walls leave open.
        """
        settings, rays, ranges = self.settings, self._some(view.rays), self._some(view.ranges)
        used = ranges < settings.reach
        returns = view.origin + ranges[used] * rays[used]
        walls = self._facing(_placed(np.array(view.origin), guess).item())

        # A wide search can be drawn to clutter beside a wall, and a narrow one can miss a wall.
        narrow = np.full(3, 2 * settings.tolerance)
        wide = np.geomspace(settings.capture, settings.tolerance, 8)
        best = walls.align(returns, guess, prior, narrow)
        if best.on_wall.sum() < (1 - settings.evidence) * len(returns):
            other = walls.align(returns, guess, prior, wide)
            best = max(best, other, key=lambda fit: ranges[used][fit.on_wall].sum())

        on_wall = np.zeros(len(rays), dtype=bool)
        on_wall[used] = best.on_wall
        expected = self._cast(view.origin, rays, best.pose)
        visible = np.isfinite(ranges) | (expected < self._sure_range(view))
        through = ~on_wall & visible & (ranges > expected + settings.tolerance)
        met, missed = ranges[on_wall].sum(), expected[through].sum()
        return ScanFit(
            pose=best.pose,
            on_walls=float(on_wall.mean()),
            agreement=float(met / ranges[used].sum()) if met else 0.0,
            mismatch=float(missed / (met + missed)) if through.mean() >= settings.evidence else 0.0,
            pinned=best.weakest >= settings.evidence * len(rays) / 2,
        )

    def _some(self, values: Array) -> Array:
        return values[:: math.ceil(len(values) / self.settings.rays)]

    def _sure_range(self, view: LaserView) -> float:
        return min(self.settings.sure_range, view.scan.range_max - self.settings.capture)

    def _facing(self, eye: complex) -> "_Walls":
        """The walls whose front is toward `eye`, so that no return is drawn through a thin one."""
        offsets = eye - self._points
        near = np.flatnonzero(np.abs(offsets) < self.settings.reach + self.settings.capture)
        near = near[(offsets[near] / self._normals[near]).real > 0]
        return _Walls(self._points[near], self._normals[near], self.settings)

    def _cast(self, origin: complex, rays: Places, pose: Pose) -> Array:
        """The range that the map gives each of `rays`; infinite if no wall is within reach."""
        steps = np.arange(0.0, self.settings.reach, self.settings.spacing * 0.9)
        samples = _placed(origin + rays[:, None] * steps, pose)
        solid = self._world.solid(to_rows(samples.ravel())).reshape(samples.shape)
        return np.where(solid.any(axis=1), steps[solid.argmax(axis=1)], np.inf)


class _Alignment(NamedTuple):
    """`weakest` is how many returns hold the position in the direction that is least held."""

    pose: Pose
    on_wall: Mask
    weakest: float


class _Walls:
    """Points on walls, with the unit normals toward the free side."""

    def __init__(self, points: Places, normals: Places, settings: MatchingSettings) -> None:
        self._points, self._normals, self._settings = points, normals, settings
        self._tree = KDTree(to_rows(points), balanced_tree=False)

    def align(self, returns: Places, pose: Pose, prior: Pose, gates: Array) -> _Alignment:
        """Take one Gauss-Newton step for each of `gates`, the metres within which returns count."""
        for gate in gates.tolist():
            placed = _placed(returns, pose)
            near, normals, errors = self._pair(placed, gate)
            arms = placed[near] - complex(pose.x, pose.y)
            slopes = np.column_stack([normals.real, normals.imag, (normals * arms.conj()).imag])
            weighted = slopes.T / (1 + (2 * errors / gate) ** 2)  # Cauchy's robust weights
            astray = (
                pose.x - prior.x,
                pose.y - prior.y,
                math.remainder(pose.yaw - prior.yaw, math.tau),
            )
            curvature = weighted @ slopes + self._settings.prior * np.eye(3)
            slope = weighted @ errors + self._settings.prior * np.array(astray)
            pose = Pose(*(pose - np.linalg.solve(curvature, slope)).tolist())
        on_wall, normals, _ = self._pair(_placed(returns, pose), self._settings.tolerance)
        return _Alignment(pose, on_wall, (len(normals) - abs((normals**2).sum())) / 2)

    def _pair(self, placed: Places, gate: float) -> tuple[Mask, Places, Array]:
        """Which returns are within `gate` of a wall, its normal, and their distance along that."""
        distances, nearest = self._tree.query(to_rows(placed), distance_upper_bound=gate)
        near = np.isfinite(distances)
        normals = self._normals[nearest[near]]
        return near, normals, ((placed[near] - self._points[nearest[near]]) / normals).real


@lru_cache(maxsize=4)
def matcher_for(world: World) -> ScanMatcher:
    """The matcher of a world, which the robots in one process share."""
    return ScanMatcher(world)


def _surfaces(world: World, spacing: float) -> tuple[Places, Places]:
    """Points on the world's solid edges, and their unit normals toward the free side."""
    if not world.has_solid_walls:
        return np.empty(0, complex), np.empty(0, complex)
    starts, ends = (world.edges @ [1, 1j]).T
    counts = np.ceil(np.abs(ends - starts) / spacing).astype(np.intp)
    edge = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(edge)) - np.repeat(counts.cumsum() - counts, counts) + 0.5) / counts[
        edge
    ]
    points = starts[edge] + along * (ends - starts)[edge]
    left = 1j * ((ends - starts) / np.abs(ends - starts))[edge]
    solid_left, solid_right = (world.solid(to_rows(points + 1e-3 * n)) for n in (left, -left))
    solid = solid_left | solid_right
    points, normals = points[solid], np.where(solid_left, -left, left)[solid]
    if len(points) > 1:  # a slanted wall is a staircase of cells, which averaging straightens
        _, around = KDTree(to_rows(points)).query(to_rows(points), k=min(7, len(points)))
        alike = (normals[around] / normals[:, None]).real > -0.5
        normals = np.exp(1j * np.angle((normals[around] * alike).sum(axis=1)))
    return points, normals


def _placed(places: Places, pose: Pose) -> Places:
    return complex(pose.x, pose.y) + places * cmath.rect(1.0, pose.yaw)
