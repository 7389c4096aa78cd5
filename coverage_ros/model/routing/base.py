"""What a robot needs to know to get about in a world."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.routing.lanes import Disc
from coverage_ros.model.routing.roadmaps import DenseRoadmap, Sampling
from coverage_ros.model.types import Array

Projection = Callable[[Array], Array]
"""Gives the nearest of some places to each point. Both are in metres, shaped (m, 2)."""


class Router(ABC):
    """Where the centre of a round robot may be, and how it gets from place to place.

    Many robots share one router, so it keeps nothing about any of them. A noisy pose may lie
    slightly outside the allowed places; every method takes that in its stride.

    Attributes:
        on_lanes: whether robots keep to lines, so that they cannot step aside.
    """

    on_lanes: ClassVar[bool] = False

    @property
    def junctions(self) -> Array:
        """The places at which three or more lanes meet, shaped (j, 2)."""
        return np.empty((0, 2))

    @property
    def directed(self) -> bool:
        """Whether the way back can differ from the way there."""
        return False

    def room_at(self, start: Array) -> Room | None:
        """The connected floor on which a robot at `start` can get about; None on lanes."""
        return None

    @abstractmethod
    def avoiding(self, discs: Sequence[Disc], start: Array) -> "Router":
        """A router for a robot at `start` that also keeps out of `discs`.

        Raises:
            CoverageError: if they leave the robot no place to be.
        """

    @abstractmethod
    def roadmap(self, sampling: Sampling) -> DenseRoadmap:
        """A dense graph of the allowed places in a window."""

    @abstractmethod
    def project(self, points: Array) -> Array:
        """The nearest allowed place to each of `points`, shaped (m, 2)."""

    @abstractmethod
    def route(self, start: Array, goal: Array) -> Array | None:
        """The corners of a shortest path from `start` to the allowed place nearest `goal`.

        Both ends are included. It is None if there is no path. Where edges have speeds, it is the
        quickest path.
        """

    @abstractmethod
    def travel(self, starts: Array, goals: Array) -> Array:
        """The metres of each shortest path, indexed [start, goal]; infinite if there is none."""

    @abstractmethod
    def approach(self, start: Array, goal: Array) -> Array:
        """The place nearest `goal` that can be reached from `start`."""

    def approaches(self, starts: Array, goals: Array) -> Array:
        """The `approach` from each of `starts` to its own goal; all are shaped (m, 2)."""
        return np.reshape(list(map(self.approach, starts, goals)), (-1, 2))

    @abstractmethod
    def within_reach(self, start: Array) -> Projection | None:
        """The projection onto the places that can be reached from `start`; None if all can.

        Starts that reach the same places get equal ones.
        """

    @abstractmethod
    def advance(self, start: Array, end: Array) -> Array:
        """How far the straight move from `start` to `end` gets before leaving the allowed places.

        From just outside them, a move may go on as long as it strays no farther.
        """
