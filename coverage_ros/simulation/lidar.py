"""A simulated lidar: rays from a robot's centre to walls, other robots and obstacles."""

import math

import numpy as np
import shapely

from coverage_ros.control.messages import Pose, Scan
from coverage_ros.model.settings.simulation import Lidar
from coverage_ros.model.types import Array
from coverage_ros.model.worlds import World


class RayCaster:
    """Makes the scans of one kind of lidar in one world. Lanes are no walls."""

    def __init__(self, lidar: Lidar, world: World, rng: np.random.Generator) -> None:
        """Prepare the rays and the walls.

        Args:
            lidar: the settings that all robots share.
            world: gives the walls. A network has none.
            rng: draws the noise.
        """
        self._lidar, self._rng, self._sweeps = lidar, rng, -1
        self._step = min(lidar.fov, math.tau) / lidar.rays
        self._angles = self._step * (np.arange(lidar.rays) - (lidar.rays - 1) / 2)
        walls = world.whole.edges if world.dimension == 2 else np.empty((0, 2, 2))
        self._walls, self._index = (
            walls @ [1, 1j],
            shapely.STRtree(np.asarray(shapely.linestrings(walls))),
        )

    def is_due(self, time: float) -> bool:
        """Whether a sweep has ended since the last call, which was before `time` seconds."""
        before, self._sweeps = self._sweeps, math.floor(time * self._lidar.rate + 1e-9)
        return self._sweeps > before

    def scan(self, pose: Pose, centres: Array, radii: Array) -> Scan:
        """What a laser sees of the walls and of round bodies.

        Args:
            pose: the laser's, in the world's frame.
            centres: of the bodies, in metres, shaped (k, 2).
            radii: metres, shaped (k,).
        """
        lidar, eye = self._lidar, complex(pose.x, pose.y)
        backward = np.exp(-1j * (pose.yaw + self._angles))[:, None]  # turns each ray onto +x
        reach = lidar.range
        box = shapely.box(pose.x - reach, pose.y - reach, pose.x + reach, pose.y + reach)
        starts, ends = (self._walls[self._index.query(box)] - eye).T
        offsets = centres @ [1, 1j] - eye
        near = np.abs(offsets) < reach + radii
        ranges = np.minimum(
            _to_segments(starts * backward, ends * backward),
            _to_discs(offsets[near] * backward, radii[near]),
        )
        ranges += self._rng.normal(0.0, lidar.noise, lidar.rays)
        ranges[ranges > reach] = np.inf
        ranges[ranges < lidar.min_range] = -np.inf
        return Scan(ranges, float(self._angles[0]), self._step, lidar.min_range, reach)


def _to_segments(starts: Array, ends: Array) -> Array:
    """How far along +x the first segment of each row lies."""
    rise = ends.imag - starts.imag
    crosses = (starts.imag * ends.imag <= 0) & (rise != 0)
    where = starts.real - starts.imag * (ends.real - starts.real) / np.where(crosses, rise, 1.0)
    return np.where(crosses & (where > 0), where, np.inf).min(axis=1, initial=np.inf)


def _to_discs(centres: Array, radii: Array) -> Array:
    """How far along +x the first disc of each row lies."""
    half_chord = np.sqrt(np.maximum(radii**2 - centres.imag**2, 0.0))
    met = (half_chord > 0) & (centres.real > half_chord)
    return np.where(met, centres.real - half_chord, np.inf).min(axis=1, initial=np.inf)
