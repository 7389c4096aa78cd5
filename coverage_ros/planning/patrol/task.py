"""What a patrol's planner is given, and the terms that its steps share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_ros.model.motion import Motion
from coverage_ros.model.robot import Robot
from coverage_ros.model.routing import Disc
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Indices, Progress, quietly
from coverage_ros.objectives.patrol.sight import Sight, Territory
from coverage_ros.objectives.patrol.watch import Watch, watch_of
from coverage_ros.objectives.survey.ground import Obstructions
from coverage_ros.planning.patrol.settings import PatrolEffort


class Trail(NamedTuple):
    """Where a robot has lately been: rows of [x, y, yaw], and how many seconds ago each was."""

    robot: Robot
    poses: Array
    ages: Array


@dataclass(frozen=True, eq=False)
class PatrolTask:
    """A patrol to plan.

    Attributes:
        robots: those that take part, fixed sensors included.
        poses: where they are, as rows of [x, y, yaw] in metres and radians.
        obstacles: what the world lacks, but bodies must keep out of.
        trails: of a patrol that is under way, so that what has waited longest comes first.
        deadline: the `time.monotonic` after which loops are no longer improved.
        alike: sets of robots, by name, that cannot get past each other. Those of a set count as
            one kind, so that each can take the loop on its own side.
    """

    scenario: Scenario
    robots: Sequence[Robot]
    poses: Array
    obstacles: Sequence[Disc] = ()
    trails: Sequence[Trail] = ()
    effort: PatrolEffort = field(default_factory=PatrolEffort)
    deadline: float = math.inf
    progress: Progress = quietly
    alike: Sequence[frozenset[str]] = ()

    @property
    def watch(self) -> Watch:
        """The places to watch."""
        return watch_of(self.scenario)

    @cached_property
    def in_the_way(self) -> Obstructions:
        """The `obstacles`, and the robots that cannot move."""
        fixed = Obstructions.among(self.robots, list(self.poses[:, :2]))
        return fixed._replace(found=tuple(self.obstacles))

    @cached_property
    def weights(self) -> Array:
        """What a second unseen counts for at each place: its priority, in steps of √2."""
        priorities = np.maximum(self.watch.priorities, self.effort.least_priority)
        return np.asarray(2 ** (np.round(2 * np.log2(priorities)) / 2))

    @cached_property
    def idleness(self) -> Array:
        """The seconds for which each place has gone unseen, as far back as the `trails` reach."""
        reach = np.median([trail.ages.max() for trail in self.trails] or [0.0])
        idleness = np.full(len(self.watch), reach)
        for robot, poses, ages in self.trails:
            sight, steps = Sight.of(robot, self.scenario), np.abs(np.diff(poses[:, :2] @ (1, 1j)))
            if len(steps) and (between := 0.6 * np.median(steps)) > sight.reach and sight.straight:
                sight = Sight(between)
            rows, places = self.watch.sightings(sight, poses).nonzero()
            np.minimum.at(idleness, places, ages[rows])
        return idleness


class Kind(NamedTuple):
    """Robots that can stand in for each other.

    Attributes:
        robot: one of them.
        landmarks: tell its `territory` from others.
    """

    robot: Robot
    sight: Sight
    motion: Motion
    territory: Territory
    landmarks: bytes

    @classmethod
    def common(cls, kinds: Sequence["Kind"]) -> "Kind":
        """The kind that any of `kinds` can stand in for. They must share a territory."""
        widest, motions = max(kinds, key=lambda it: it.robot.radius), [it.motion for it in kinds]
        turn_rate = min(filter(None, (it.robot.max_turn_rate for it in kinds)), default=0.0)
        slowest = Motion(*np.max(motions, axis=0).tolist())
        return widest._replace(
            robot=replace(widest.robot, max_turn_rate=turn_rate),
            sight=Sight.common(it.sight for it in kinds),
            motion=slowest._replace(speed=min(it.speed for it in motions)),
        )

    @property
    def traits(self) -> tuple[object, ...]:
        """What is equal for equal kinds. It sorts them with the widest body first."""
        robot, sight = self.robot, self.sight._replace(fov=self.sight.fov or math.inf)
        return -robot.radius, sight, self.motion, robot.max_turn_rate, self.landmarks


class Visit(NamedTuple):
    """One piece of a patrol's work: a stop to look from, or a stretch to drive along.

    Attributes:
        poses: rows of [x, y, yaw] in metres and radians; one for a stop. Any yaw will do for NaN.
        dwells: the seconds to stay at each.
        places: the places of the watch that rely on this visit.
        able: the kinds of robot that can make it, by their numbers.
        one_way: whether it may be driven only from its first pose.
    """

    poses: Array
    dwells: Array
    places: Indices
    able: frozenset[int] = frozenset()
    one_way: bool = False

    @classmethod
    def along(cls, corners: Array, places: Indices, one_way: bool = False) -> "Visit":
        """The visit that drives along a stretch without a halt, facing any way.

        Args:
            corners: the stretch in metres, shaped (k, 2).
            places: the indices of the watch's places that rely on this visit.
            one_way: whether it may be driven only from its first corner.
        """
        poses = np.column_stack([corners, np.full(len(corners), np.nan)])
        return cls(poses, np.zeros(len(poses)), places, one_way=one_way)

    def entered_by(self, end: int) -> "Visit":
        """The visit as it is, or backward if the `end` of a tour is odd."""
        return self._replace(poses=self.poses[::-1], dwells=self.dwells[::-1]) if end % 2 else self
