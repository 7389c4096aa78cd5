"""Places where a sensor could stand, and what it would give each point of demand from there."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from coverage_ros.model.sensors import Sensor
from coverage_ros.model.types import Array, Indices
from coverage_ros.objectives.ranking import Ranking


class Gains(NamedTuple):
    """What one more working sensor would add to a ranking, from each of some candidates.

    Attributes:
        added: in the objective's units.
        yaws: the heading in radians that adds so much; None if headings do not matter.
        ranking: what it is added to.
        work: that of finding this, in the entries of `objectives.workload`.
    """

    added: Array
    yaws: Array | None
    ranking: Ranking
    work: float


class Candidates(ABC):
    """The storage of a `CandidateTable`. It knows no team and no density, so many can share it.

    Attributes:
        places: metres, shaped (s, 2).
    """

    places: Array

    @abstractmethod
    def values(self, sensor: Sensor, poses: Array, candidates: Indices | None = None) -> Array:
        """A sensor's f, indexed [point, pose]; minus infinity where it senses nothing.

        Args:
            sensor: the same for all poses.
            poses: [x, y, yaw] in metres and radians, shaped (k, 3).
            candidates: which of the `places` they are at, if they are at any.
        """

    @abstractmethod
    def gains(
        self,
        sensor: Sensor,
        ranking: Ranking,
        masses: Array,
        among: Indices | None = None,
        earlier: Gains | None = None,
        yaw: float | None = None,
    ) -> Gains:
        """Score all candidates at once.

        Args:
            sensor: the one to add.
            ranking: how well the other robots serve the points.
            masses: the weight of each point, shaped (m,).
            among: the candidates to score; by default all.
            earlier: an answer for the same sensor, masses and candidates, which may save work.
            yaw: the heading in radians that it must have; by default the best at each place.
        """
