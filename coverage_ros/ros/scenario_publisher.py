"""The scenario as the coordinator publishes it, and the topics that change it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coverage_ros.control.behaviors.orders.site import peak_at
from coverage_ros.errors import InputError
from coverage_ros.formats.messages import scenario as codec
from coverage_ros.formats.messages import topics
from coverage_ros.formats.messages.standard import FRAME, finite
from coverage_ros.formats.messages.topics import Topic
from coverage_ros.formats.worlds.slam import as_live_map
from coverage_ros.model.densities import Density
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Point
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.ros.node import CoverageNode, Publisher
from coverage_ros.ros.scenario_subscriber import StampedDensity, decode_stamped
from coverage_ros.ros.settings import CoordinatorParameters

_CLICKS = Topic("/clicked_point", "geometry_msgs/msg/PointStamped", depth=10)


class ScenarioPublisher:
    """Publishes the mission, world and density, and tells `changed` of each new scenario.

    Attributes:
        ready: false until the first map has come, if the world is taken from a topic.
    """

    def __init__(
        self, node: CoverageNode, given: CoordinatorParameters, changed: Callable[[Scenario], None]
    ) -> None:
        self._node, self._given, self._changed = node, given, changed
        self.scenario, self.ready = given.load().as_known(), not given.map_topic
        for note in self.scenario.notes:  # such as that its rows were matched to robots by order
            if given.positions and note.startswith(f"{Path(given.positions).name}: "):
                node.complain(note)
        self._unclicked, self._written = self.scenario.density, self.scenario.world.whole
        self._worlds, self._densities = (
            Publisher(node, topics.WORLD),
            Publisher(node, topics.DENSITY),
        )
        # Stamped 0, so that a restart says nothing new to robots that already have it.
        Publisher(node, topics.MISSION).send(codec.encode_mission(self.scenario, 0.0))
        self._densities.send(codec.encode_density(self.scenario.density, 0.0))
        if self.ready:
            self._worlds.send(codec.encode_world(self.scenario.world, 0.0))
        else:
            maps = Topic(given.map_topic, "nav_msgs/msg/OccupancyGrid", latched=True)
            node.listen(maps, codec.decode_grid, self._take_map)
        self._changed_at = 0.0
        if self.scenario.estimation is None:  # or a new density is the simulator's secret
            node.listen(topics.SET_DENSITY, codec.decode_density, self._take_density)
            node.listen(_CLICKS, _decode_click, self._take_click)
            node.listen(topics.DENSITY_ECHO, decode_stamped, self._take_echo)

    def _take_map(self, world: OccupancyMap) -> None:
        written = self._written if isinstance(self._written, OccupancyMap) else None
        starts = [robot.start for robot in self.scenario.robots if robot.start]
        if self._given.map_yaw == "ignore":
            world = replace(world, origin=(*world.origin[:2], 0.0))
        world = as_live_map(world, written, np.reshape(starts, (-1, 2)))
        if self._given.map_yaw == "obey":
            world = replace(world, yaw_unstated=False)
        known = self.scenario.world.whole
        if self.ready and isinstance(known, OccupancyMap) and _same_map(known, world):
            return
        for note in world.notes:
            self._node.complain(f"{self._given.map_topic}: {note}")
        self.scenario, self.ready = replace(self.scenario, world=world), True
        self._worlds.send(codec.encode_world(world, self._node.stamp()))
        self._changed(self.scenario)

    def _take_density(self, density: Density) -> None:
        self._set_density(density)
        self._unclicked = density

    def _take_echo(self, echo: StampedDensity) -> None:
        """Take up the density that was in force before this coordinator was started."""
        if echo.stamp > self._changed_at:
            self._set_density(echo.density, echo.stamp)
            self._unclicked = echo.density

    def _take_click(self, place: Point) -> None:
        """Put a peak at the click, in place of the last click's."""
        sigma, weight = self._given.click_sigma, self._given.click_weight
        peak = peak_at(place, sigma, weight, self._unclicked, self.scenario.world)
        self._set_density(Density((*self._unclicked.terms, peak)))

    def _set_density(self, density: Density, stamp: float = 0.0) -> None:
        self.scenario = self.scenario.with_density(density)
        self._changed_at = stamp or self._node.stamp() or 1e-6  # 0 marks the scenario's own
        self._densities.send(codec.encode_density(density, self._changed_at))
        self._changed(self.scenario)


def _decode_click(message: Any) -> Point:
    if message.header.frame_id.lstrip("/") not in ("", FRAME):
        raise InputError(f"the point is in the frame '{message.header.frame_id}', not '{FRAME}'")
    x, y = finite("point", [message.point.x, message.point.y]).tolist()
    return x, y


def _same_map(one: OccupancyMap, other: OccupancyMap) -> bool:
    placed_alike = (one.resolution, one.origin) == (other.resolution, other.origin)
    return placed_alike and np.array_equal(one.cells, other.cells)
