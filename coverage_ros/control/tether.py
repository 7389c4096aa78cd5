"""Keeps a robot's radio links while it drives."""

import numpy as np

from coverage_ros.control.messages import Fleet
from coverage_ros.model.links import measure_links
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array


class Tether:
    """Both ends of each link of a spanning tree stay within half the range of its midpoint."""

    def __init__(self, scenario: Scenario) -> None:
        self._radio = scenario.constraints.connectivity
        self._radius = 0.47 * (scenario.constraints.hard_range or 0.0)
        self._centres = np.empty((0, 2))

    def goal(self, fleet: Fleet, index: int, goal: Array, now: float) -> Array:
        """Where robot `index` should head, given that its law says `goal`."""
        links = measure_links(fleet.poses[fleet.alive, :2], self._radio)
        mine = (links.tree == fleet.alive[:index].sum()).any(axis=1)
        self._centres = links.nodes[links.tree[mine]].mean(axis=1)
        return goal

    def limit(self, fleet: Fleet, index: int, place: Array, now: float) -> Array:
        """A place near `place` at which the robot's links hold."""
        for centre in np.tile(self._centres, (8, 1)):
            if (distance := np.linalg.norm(place - centre)) > self._radius:
                place = centre + (place - centre) * self._radius / distance
        return place
