"""What a Burger makes of the world: wheel odometry, a spinning lidar, and a pose like AMCL's."""

import cmath
import math

import numpy as np

from benchmarks.rig.physics import WHEEL_BASE, WHEEL_RADIUS

RAYS, SWEEP = 360, 0.2  # an LDS-01, and the seconds that it takes to turn once
RANGE_MIN, RANGE_MAX = 0.12, 3.5
YAW_ERROR = 0.03  # the σ of the localizer's yaw
_UPDATE_DISTANCE, _UPDATE_ANGLE = 0.25, 0.2  # AMCL's update_min_d and update_min_a
_CORRELATION = 0.9  # between the errors, and the spreads, of two updates in a row
_SPREAD, _LOG_SPREAD = 0.226, 0.25  # the median σ that AMCL reports, and the σ of its logarithm
_REFINED = 0.875  # of the spread, after an update without motion: a dozen take 0.3 m to 0.06


class WheelOdometry:
    """Adds up the turns of two wheels whose sizes are each about 0.5% off, slip and all."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.place, self.yaw = 0j, 0.0
        self._radii, self._angles = WHEEL_RADIUS * rng.normal(1, 0.005, 2), np.zeros(2)

    def update(self, angles: np.ndarray) -> None:
        left, right = (angles - self._angles) * self._radii
        turn = (right - left) / WHEEL_BASE
        self.place += cmath.rect((left + right) / 2, self.yaw + turn / 2)
        self.yaw, self._angles = self.yaw + turn, angles


class Lidar:
    """Ranges with 1 cm of noise. One in a hundred is lost, and each driver marks that its way.

    The head turns clockwise, and the driver lists the rays the other way round, newest first.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._nothing = rng, rng.choice([0.0, math.inf, math.nan])
        self._ranges: list[float] = []

    def next_angles(self, seconds: float) -> np.ndarray:
        """The directions that the head turns through in the next `seconds`."""
        return (-1 - len(self._ranges) - np.arange(round(RAYS * seconds / SWEEP))) * math.tau / RAYS

    def measure(self, distances: np.ndarray) -> list[float] | None:
        """Take in the true distances in those directions, and return a scan once one is whole."""
        ranges = distances + self._rng.normal(0, 0.01, len(distances))
        heard = (ranges > RANGE_MIN) & (ranges < RANGE_MAX) & (self._rng.random(len(ranges)) > 0.01)
        self._ranges += np.where(heard, ranges, self._nothing).tolist()
        if len(self._ranges) < RAYS:
            return None
        whole, self._ranges = self._ranges, []
        return whole[::-1]

    def window(self, ranges: list[float]) -> tuple[int, int, float]:
        """The first ray that is published, the one after the last, and `range_min`.

        The LDS-02's driver, which writes NaN, leaves out the ends that have no return.
        """
        heard = np.flatnonzero(np.isfinite(ranges))
        if not math.isnan(self._nothing) or len(heard) < 2:
            return 0, RAYS, RANGE_MIN
        return int(heard[0]), int(heard[-1]) + 1, 0.0


class Localizer:
    """Speaks when AMCL would, with an error of `sigma` metres that changes only slowly.

    Like AMCL at its defaults, it reports the spread of its particles, which is far above that
    error. The figures are those of 676 poses of the real one, on Burgers in Gazebo.

    Attributes:
        forced: whether to speak at the next scan, even without motion.
        spread: the σ in metres that it reports. That is 0 until the robot first moves.
    """

    def __init__(self, sigma: float, rng: np.random.Generator) -> None:
        self._rng, self._sigmas = rng, np.array([sigma, sigma, YAW_ERROR])
        self._error = rng.normal(0, self._sigmas)
        self._last, self.forced = (0j, 0.0), True
        self.spread, self._log_spread = 0.0, -_LOG_SPREAD

    def update(
        self, place: complex, yaw: float, odometry: WheelOdometry
    ) -> tuple[complex, float] | None:
        """The estimate of a true pose at a scan; None if odometry has moved too little."""
        moved, turned = odometry.place - self._last[0], odometry.yaw - self._last[1]
        far = max(abs(moved.real), abs(moved.imag)) > _UPDATE_DISTANCE
        if far or abs(turned) > _UPDATE_ANGLE:
            fresh = self._rng.normal(0, _LOG_SPREAD * math.sqrt(1 - _CORRELATION**2))
            self._log_spread = _CORRELATION * self._log_spread + fresh
            self.spread = _SPREAD * math.exp(self._log_spread)
        elif self.forced:
            self.spread *= _REFINED
        else:
            return None
        self._last, self.forced = (odometry.place, odometry.yaw), False
        fresh = self._rng.normal(0, self._sigmas * math.sqrt(1 - _CORRELATION**2))
        dx, dy, turn = self._error = _CORRELATION * self._error + fresh
        return place + complex(dx, dy), yaw + turn
