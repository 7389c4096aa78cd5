"""The coordinator's record of what a team has passed over."""

from collections.abc import Iterable

import numpy as np

from coverage_ros.control.behaviors.survey.messages import pack, unpack
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.survey.ground import ground_of


class Ledger:
    """Which cells of a scenario's ground are done.

    Args:
        scenario: has the ground.
        earlier: the ledger of the scenario before its world or density changed.
    """

    def __init__(self, scenario: Scenario, earlier: "Ledger | None" = None) -> None:
        self.ground = ground = ground_of(scenario)
        self._record = ground.new_record()
        if earlier is not None:
            cells = np.flatnonzero(ground.wanted)
            before = earlier.ground.cells_at(ground.places(cells))
            self._record.flat[cells] = earlier._record.flat[before] == 1

    @property
    def left(self) -> Mask:
        """The wanted cells that no robot has passed over."""
        return np.asarray(self._record == 0)

    def add(self, robot: Robot, legs: Array) -> None:
        """Note that `robot` has driven `legs`: rows of (x0, y0, x1, y1) in metres."""
        self.ground.stamp(self._record, np.reshape(legs, (-1, 4)), robot)

    def left_after(self, plans: Iterable[tuple[Robot, Array]]) -> Mask:
        """What will be `left` once some robots have each driven some legs."""
        record = self._record.copy()
        for robot, legs in plans:
            self.ground.stamp(record, legs, robot)
        return np.asarray(record == 0)

    def save(self) -> str:
        """What is done, as text."""
        return pack(self._record == 1)

    def restore(self, text: str) -> None:
        """Add what `save` gave, if that was of the same ground."""
        if (done := unpack(text, self.ground.wanted)) is not None:
            self._record[done & self.ground.wanted] = 1
