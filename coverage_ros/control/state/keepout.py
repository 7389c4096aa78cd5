"""Whether a robot stands in a keep-out zone that an operator has added while it was there."""

import math
from dataclasses import replace

from coverage_ros.control.geometry import to_array
from coverage_ros.control.margins import Margins
from coverage_ros.model.routing.base import Projection
from coverage_ros.model.scenario import Scenario


def before_orders(scenario: Scenario, margins: Margins) -> Margins:
    """`margins` in the world that has only the scenario's own keep-out zones."""
    if not scenario.ordered_zones:
        return margins
    world = scenario.written_world
    return replace(margins, world=world, span=math.dist(world.bounds[:2], world.bounds[2:]))


class KeepoutMonitor:
    """Opens the ordered zones to a robot that is inside one, until it has driven out.

    Its routes and safety filters then still know every wall, and every zone of the scenario.

    Attributes:
        inside: whether the robot is yet to get clear of the zones.
    """

    def __init__(self, scenario: Scenario, margins: Margins) -> None:
        self._closed, self._open = margins, before_orders(scenario, margins)
        self._depth = min(2 * margins.slack + 4 * margins.noise, margins.outside / 2)
        self.inside = False

    @property
    def margins(self) -> Margins:
        """Those that the robot drives by."""
        return self._open if self.inside else self._closed

    def update(self, position: complex) -> None:
        """Take in where the robot is, as x + iy in metres."""
        closed = self._closed
        if self._open is closed:
            return
        gap = _gap(closed.world.project, position)
        if gap > self._depth and gap - _gap(self._open.world.project, position) > 1e-9:
            self.inside = True
        elif self.inside:
            arrived = closed.tolerance(1) + closed.slack
            beside_a_wall = _gap(self._open.routes.project, position)
            self.inside = _gap(closed.routes.project, position) > beside_a_wall + arrived


def _gap(project: Projection, position: complex) -> float:
    return abs(complex(*project(to_array(position)[None])[0]) - position)
