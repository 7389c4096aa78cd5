"""How long places have gone unseen, by the poses that the console has heard."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.analysis.headline import duration, percent
from coverage_ros.analysis.idleness import IdlenessTracker
from coverage_ros.analysis.idleness_drawing import patch_radius
from coverage_ros.analysis.report.layers import Layer, StagePainter
from coverage_ros.console.board import Reading
from coverage_ros.console.snapshot import Snapshot
from coverage_ros.formats.output import palette
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.patrol.watch import watch_of

_LEVELS = 48  # of colour
_POINT_SIZE = 1 / 50  # of the world's longer side: the radius in which a single point is drawn


class LiveIdleness:
    """Follows a patrol. It can miss a look between two of the poses that it is given.

    Args:
        scenario: gives the places and the robots.
        first: has a fleet. What its robots cannot get to see is left out, as in a report.
        stages: paints the picture.
    """

    def __init__(self, scenario: Scenario, first: Snapshot, stages: StagePainter) -> None:
        self.scenario, self._stages, self._time = scenario, stages, -math.inf
        poses, alive = self._team(first)
        robots = [robot for robot, works in zip(scenario.robots, alive, strict=True) if works]
        self._tracker = IdlenessTracker(
            scenario, watch_of(scenario).within_sight(robots, poses[alive])
        )

    def advance(self, snapshots: Sequence[Snapshot]) -> Reading:
        """Take in those of `snapshots` that are new, and tell the longest time unseen now."""
        new = {it.time: self._team(it) for it in snapshots if it.time and it.time > self._time}
        if new:
            poses, alive = map(np.array, zip(*new.values(), strict=True))
            self._tracker.advance(np.array(list(new)), poses, alive)
            self._time = max(new)
        longest = float(self._tracker.now.max(initial=0.0))
        waited = duration(math.ceil(longest))
        words = f"Every watched place was seen in the last {waited}"
        if unseen := self._tracker.watch.masses[
            ~self._tracker.ever_seen & self._tracker.counted
        ].sum():
            words = f"{percent(max(unseen, 0.001))} is still unseen after {waited}"
        return Reading(words, "Longest time unseen, in seconds (lower is better)", longest)

    def layer(self, planned: float) -> Layer:
        """A picture in which a place is reddest once it has waited for the `planned` seconds."""
        now = self._tracker.now
        shares = np.minimum(now / (planned or now.max(initial=0.0) or 1.0), 1.0)
        greys = np.where(self._tracker.counted, 1 + np.rint(shares * (_LEVELS - 1)), 0)
        colours = 255 * palette.idleness_colours(np.linspace(0, 1, _LEVELS))
        image = self._stages.picture(np.append(greys, 0).astype(np.intp)[self._nearest])
        return {"image": image, "colours": colours.round().astype(int)}

    @cached_property
    def _nearest(self) -> Any:
        """The watched place that colours each point of the picture; one past the last if none."""
        watch = self._tracker.watch
        reach = 1.5 * patch_radius(watch) or _POINT_SIZE * self.scenario.world.extent
        points, world = self._stages.points, self.scenario.world
        nearest = KDTree(watch.points).query(points, distance_upper_bound=reach)[1]
        if world.has_solid_walls:  # or the colour would spill into a room that is shut
            nearest[~world.counts(points, self.scenario.robots)] = len(watch)
        return nearest

    def _team(self, snapshot: Snapshot) -> tuple[Array, Mask]:
        """The poses of the scenario's robots, and which of them work."""
        fleet = snapshot.fleet
        assert fleet is not None
        known = {name: row for row, name in enumerate(fleet.names)}
        rows = [known.get(name, -1) for name in self.scenario.names]
        return np.vstack([fleet.poses, np.full(3, np.nan)])[rows], np.append(fleet.alive, False)[
            rows
        ]
