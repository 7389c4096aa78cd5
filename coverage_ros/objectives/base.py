"""What every objective offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.objectives import workload

_MASS_POINTS = 40_000  # over which the density's mass is summed


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a placement is worth: the expected value, if robots can fail.

    Attributes:
        value: the objective, without regularization.
        gradient: its derivative by each robot's position in the plane, shaped (n, 2).
        mass: for `coverage`, each cell's mass M̃, so that gradient = M̃·(centroid − position).
        samples: how many sets of failures were sampled; None if the value is exact.
        interval: the confidence interval of a sampled value.
    """

    value: float
    gradient: Array
    mass: Array | None = None
    samples: int | None = None
    interval: tuple[float, float] | None = None


class Objective(ABC):
    """Scores any team, even an empty one, in one scenario's world and density.

    It prepares the world once, and a planner or many controllers then share it. So every answer
    depends on the team alone, never on earlier calls.

    Attributes:
        sense: +1 if a higher value is better, −1 if a lower one is.
    """

    name: ClassVar[str]
    sense: ClassVar[int]

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @abstractmethod
    def evaluate(self, team: Team) -> Evaluation:
        """The team's value and gradient."""

    def value(self, team: Team) -> float:
        """The value alone. Override it where that is cheaper."""
        return self.evaluate(team).value

    @abstractmethod
    def target(self, team: Team, index: int) -> Array:
        """Where robot `index` should head, judged from its own cell: the distributed law.

        It is the robot's own position once that is best. The place may be one where the robot
        cannot stand, such as the centroid of a cell around a hole.
        """

    def targets(self, team: Team) -> Array:
        """Every robot's `target`, shaped (n, 2): one Lloyd step. Override it to share work."""
        return np.array([self.target(team, index) for index in range(len(team))]).reshape(-1, 2)

    def quadrature(self, count: int) -> Quadrature:
        """About `count` weighted points that stand for what the objective is taken over."""
        world, robots = self.scenario.world, self.scenario.robots
        spacing = (world.counted_size(robots) / count) ** (1 / world.dimension)
        if world.dimension == 1:
            spacing = self.scenario.accuracy.collapse or spacing
        return world.quadrature(self.scenario.density, spacing, robots)

    def work_to_evaluate(self, team: Team) -> float:
        """The work of one `evaluate`, in the entries of `workload`. Searches budget by it."""
        return workload.ROUTINE * (1 + len(team))

    def for_fitting(self) -> "Objective":
        """The objective to optimise. A sampled one gives other samples than it reports on."""
        return self


class Coverage(Objective):
    """H = ∫ maxᵢ fᵢ(d(q, pᵢ)) φ(q) dq, over the working robots."""

    name = "coverage"
    sense = 1

    @cached_property
    def unseen(self) -> float:
        """What a point is worth when no robot works: the lower of 0 and the lowest fᵢ(D)."""
        sensors = {robot.sensor for robot in self.scenario.robots}
        return min([0.0, *(float(s.value(self.scenario.world.diameter)) for s in sensors)])

    def total_mass(self) -> float:
        """∫ φ over all that the objective is taken over."""
        return float(self.quadrature(_MASS_POINTS).masses.sum())

    @staticmethod
    def _failure_cost(team: Team) -> float:
        """By what factor failures slow an evaluation, since several robots count at each point."""
        return 1.0 if team.reliable else 4 / math.sqrt(max(team.reliabilities.mean(), 0.1))


class WorstCase(Objective):
    """The largest distance from any point to its nearest working robot; D if none works."""

    name = "worst_case"
    sense = -1


def sensor_values(sensor: Sensor, distances: Array) -> Array:
    """The sensor's f at `distances` of any shape; minus infinity where there is no way."""
    if not (parted := np.isinf(distances)).any():
        return sensor.value(distances)
    return np.where(parted, -np.inf, sensor.value(np.where(parted, 0.0, distances)))
