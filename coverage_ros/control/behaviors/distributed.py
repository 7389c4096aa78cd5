"""The `distributed` law, which is put together from those that a scenario calls for."""

from numpy.typing import ArrayLike

from coverage_ros.control.behaviors.base import ControlLaw, View
from coverage_ros.control.behaviors.best_response import BestResponseLaw
from coverage_ros.control.behaviors.exploring import ExploringLaw
from coverage_ros.control.behaviors.feedforward import FeedforwardLaw
from coverage_ros.control.behaviors.relocation.law import RelocatingLaw
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import any_limited_view


class DistributedLaw(ControlLaw):
    """Each robot finds its own place, from what it hears of its peers.

    Cameras claim poses, and other sensors follow their cells. Both lead a density that moves, and
    first explore one that is unknown.
    """

    def __init__(self) -> None:
        self._law: ControlLaw | None = None

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._law = self._law or _composed(scenario)
        self._law.prepare(scenario, robot)

    def target(self, view: View) -> ArrayLike | None:
        assert self._law is not None
        target, self.committed = self._law.target(view), self._law.committed
        return target


def _composed(scenario: Scenario) -> ControlLaw:
    law: ControlLaw = BestResponseLaw() if any_limited_view(scenario.robots) else RelocatingLaw()
    only_learned = scenario.estimation is not None and not scenario.estimation.memory
    if scenario.control.feedforward and not only_learned:  # learning would pass for motion
        law = FeedforwardLaw(law)
    return law if scenario.estimation is None else ExploringLaw(law)
