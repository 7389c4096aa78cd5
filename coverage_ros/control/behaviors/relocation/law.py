"""Follow the robot's own cell, and leave it for a clearly better one."""

from coverage_ros.control.behaviors.base import ControlLaw, View
from coverage_ros.control.behaviors.lloyd import LloydLaw
from coverage_ros.control.behaviors.relocation.relocator import Relocator
from coverage_ros.control.geometry import to_array
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array


class RelocatingLaw(ControlLaw):
    """Lloyd's law, which climbs to the nearest local optimum, and relocation, which leaves it.

    With `control.relocation: false` it is Lloyd's law alone, and so it is while the density moves
    or is still being explored, since a far site would be out of date on arrival.
    """

    def __init__(self) -> None:
        self._lloyd = LloydLaw()
        self._relocator: Relocator | None = None

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._lloyd.prepare(scenario, robot)
        if self._relocator is not None:
            self._relocator.set_density(scenario)
        elif scenario.control.relocation:
            self._relocator = Relocator(scenario, robot)

    def target(self, view: View) -> Array:
        if self._relocator is None or not view.situation.steady:
            self.committed = False
            return self._lloyd.target(view)
        goal = self._relocator.goal(view.situation)
        self.committed = goal is not None
        if goal is not None:
            return to_array(goal)
        if view.situation.is_diverted:  # a robot that makes way for another comes back
            return to_array(view.situation.diverted[view.name])
        return self._lloyd.target(View(self._relocator.anticipated(view.situation)))
