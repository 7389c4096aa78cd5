"""One sensor's best pose nearby, while the others stay as they are."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coverage_ros.kernels.headings import gains_by_sector, window_sums
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.ranking import Ranking
from coverage_ros.objectives.sight.points import SensedPoints, useful_reach

_SECTORS, _MOST_SECTORS = 360, 5_000  # into which a turn is cut, to choose a heading
_DIRECTIONS = 5  # that are tried before a step is halved


class ScoredPose(NamedTuple):
    """A position in metres, a yaw in radians, and what a working sensor adds there."""

    position: Array
    yaw: float
    gain: float


class Response:
    """What one more sensor would add, from any pose.

    Args:
        points, others: the points, and how well the other robots serve them.
        sensor: the one to add.
        turns: whether its heading may be chosen.

    Attributes:
        trials: how many positions have been tried.
        visits: how many points they have sensed in all.
    """

    def __init__(
        self, points: SensedPoints, others: Ranking, sensor: Sensor, turns: bool = True
    ) -> None:
        self._turns = turns
        most = others.added(float(sensor.value(0.0)) - points.unseen) * points.masses
        wanting = np.flatnonzero(most > 1e-12 * most.max(initial=0.0))
        self._points, self._others = points.only(wanting), others.only(wanting)
        self._sensor, self._reach = sensor, useful_reach(sensor, points.unseen)
        self.trials = self.visits = 0

    def gain(self, position: Array, yaw: float) -> float:
        """What it adds at `position`, in metres, facing `yaw`."""
        indices, values = self._points.footprint(self._sensor, position, yaw)
        return float(self._others.only(indices).added(values) @ self._points.masses[indices])

    def aim(self, position: Array, yaw: float) -> ScoredPose:
        """The best heading at `position`. It stays `yaw` if no heading matters, or it must."""
        sensor, points = self._sensor, self._points
        if sensor.directional and not self._turns:
            self.trials += 1
            return ScoredPose(position, yaw, self.gain(position, yaw))
        indices, r, dx, dy = points.around(position, self._reach, sensor.line_of_sight)
        self.trials, self.visits = self.trials + 1, self.visits + len(r)
        fov = sensor.fov if sensor.directional else None
        count = min(max(_SECTORS, round(20 * math.tau / fov)), _MOST_SECTORS) if fov else 1
        values, ranking = sensor.value(r) - points.unseen, self._others[:2]
        sectors = gains_by_sector((indices, dx, dy), values, ranking, points.masses, count)
        if not (fov and sectors.any()):
            return ScoredPose(position, yaw, float(sectors.sum()))
        sums = window_sums(sectors[None], fov)
        # Of headings that see all there is to see, take the one that has it in the middle.
        best = int((sums + 1e-7 * window_sums(sums, fov)).argmax())
        return ScoredPose(position, heading_of(best, count), sums.item(best))

    def climb(
        self,
        start: ScoredPose,
        steps: tuple[float, float],
        most: int,
        project: Callable[[Array], Array],
        rng: np.random.Generator,
        cost: Callable[[Array], float] = lambda position: 0.0,
    ) -> ScoredPose:
        """A pattern search from `start`. What is seen has kinks and jumps, so it takes no gradient.

        Args:
            start: a result of `aim`.
            steps: the first step and the least one, in metres.
            most: how many positions to try at most.
            project: moves places, shaped (m, 2), to where the robot may stand.
            rng: turns the pattern.
            cost: what a position costs, in the units of the gain; infinite if it is forbidden.
        """
        (step, least), last = steps, self.trials + most
        best, worth, ahead = start, start.gain - cost(start.position), rng.uniform(0, math.tau)
        while step >= least and self.trials < last and len(self._points):
            angles = ahead + 2 * math.tau / _DIRECTIONS * np.arange(_DIRECTIONS)
            moves = step * np.column_stack([np.cos(angles), np.sin(angles)])
            for place in project(best.position + moves):
                dx, dy = (place - best.position).tolist()
                if math.hypot(dx, dy) < step / 8:
                    continue
                tried = self.aim(place, best.yaw)
                if tried.gain > worth and (net := tried.gain - cost(place)) > worth + 1e-12 * abs(
                    worth
                ):
                    best, worth, ahead, step = tried, net, math.atan2(dy, dx), 1.3 * step
                    break
            else:
                step, ahead = step / 2, rng.uniform(0, math.tau)
        return best


def sector_of(dx: Array, dy: Array, count: int) -> Indices:
    """The sector that each offset lies in, anticlockwise from due west.

    Args:
        dx, dy: the offsets.
        count: into how many equal sectors a turn is cut.
    """
    return ((np.arctan2(dy, dx) + math.pi) * (count / math.tau)).astype(np.intp) % count


def heading_of(sector: int, count: int) -> float:
    """The yaw in radians along the middle of one of those sectors."""
    return (sector + 0.5) * math.tau / count - math.pi
