"""Geodesic distance tables: a map's parts, prepared for scoring many placements."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Generic, TypeVar

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.geodesics.room import Room
from coverage_ros.model.geodesics.walks import Destinations, Walks
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import OccupancyMap
from coverage_ros.model.worlds.quadrature import Quadrature
from coverage_ros.model.worlds.tiling import cut_tiles
from coverage_ros.objectives.occupancy.resolution import tile_side

_CACHED_PATHS = 2_000_000  # at 16 bytes each: for recent positions, and again for landmarks
_MOST_LANDMARKS = 300  # each costs one search for shortest paths
_LANDMARKS_TRIED = 32  # in a robot's cell, in one tick
_FRACTIONS = np.append(0.7 ** np.arange(14), 0.0)  # of a step, longest first


class DistanceTable(Destinations):
    """The walks to fixed places in one part, from robots and from a few hundred landmarks.

    Args:
        room, points: the part, and the places in it in metres, shaped (m, 2).
        side: how far apart the places are, in metres.
    """

    def __init__(self, room: Room, points: Array, side: float) -> None:
        super().__init__(room, points)
        self.side = side
        self._budget = max(_CACHED_PATHS // len(points), 8)
        self._recent = lru_cache(min(self._budget, 512))(lambda *xy: self.walks(np.array(xy)))

    def walks_from(self, position: Array) -> Walks:
        """The `walks`, shared among all who ask about the same position. Do not change them."""
        return self._recent(*position.tolist())

    def landmarks_in(self, cell: Indices, own: Walks) -> list[Walks]:
        """The walks from those landmarks in `cell` that are nearest to the start of `own`."""
        places, walks = self.landmarks
        inside = np.zeros(len(self.points), dtype=bool)
        inside[cell] = True
        held = np.flatnonzero(inside[places])
        nearest = held[np.argsort(own.lengths[places[held]])[:_LANDMARKS_TRIED]]
        return [walks[landmark] for landmark in nearest.tolist()]

    def step(
        self, walks: Walks, places: Indices, move: Array, cost: Callable[[Array], Array]
    ) -> Array:
        """The best place in sight on the way from the start of `walks` by `move`.

        It is judged as if each path kept its first bend, which is exact to first order. So the
        step ends at a corner that it would be wrong to pass.

        Args:
            walks, places: the walks from the robot, and the places that matter.
            move: metres, shaped (2,).
            cost: scores rows of distances to those places.
        """
        start, room = walks.start, self.room
        move = move * room.walls.free_fraction(room.project(start[None])[0], start + move, 1e-4)
        toward = self.waypoints(walks, places) - start
        squared = (toward * toward).sum(axis=1)
        rest, along, fractions = walks.lengths[places] - np.sqrt(squared), toward @ move, _FRACTIONS
        legs = squared - 2 * fractions[:, None] * along + fractions[:, None] ** 2 * (move @ move)
        return start + fractions[cost(np.sqrt(np.abs(legs)) + rest).argmin()] * move

    @cached_property
    def _clearances(self) -> Array:
        """The distance from each place to the nearest wall."""
        walls = self.room.walls
        return np.hypot(*(walls.foot(self.points, walls.nearest(self.points)) - self.points).T)

    @cached_property
    def landmarks(self) -> tuple[Indices, list[Walks]]:
        """Places spread evenly, those clear of the walls first, and the walks from them."""
        count = min(_MOST_LANDMARKS, self._budget)
        spacing = 0.9 * math.sqrt(self.room.shape.area / count)
        tree, crowded = KDTree(self.points), np.zeros(len(self.points), dtype=bool)
        chosen: list[tuple[int, Walks]] = []
        for place in np.argsort(-np.minimum(self._clearances, spacing), kind="stable").tolist():
            if not crowded[place] and len(chosen) < count:
                walks = self.walks(self.points[place])
                near = np.array(tree.query_ball_point(walks.start, spacing))
                crowded[near[walks.lengths[near] <= spacing]] = True
                chosen.append((place, walks))
        return np.array([place for place, _ in chosen]), [walks for _, walks in chosen]

    @cached_property
    def districts(self) -> tuple[Indices, Array]:
        """The number of each place's nearest landmark, and the longest such walk from each."""
        places, walks = self.landmarks
        nearest, lengths = np.zeros(len(self.points), np.intp), np.full(len(self.points), np.inf)
        for landmark, each in enumerate(walks):
            nearer = np.flatnonzero(each.lengths < lengths)
            nearest[nearer], lengths[nearer] = landmark, each.lengths[nearer]
        radii = np.zeros(len(places))
        np.maximum.at(radii, nearest, lengths)
        return nearest, radii


S = TypeVar("S", bound=DistanceTable)


class PartTables(Generic[S]):
    """The tables of a scenario's map, each made by `prepare` when it is first needed.

    Attributes:
        counted: the labels of the parts that the objective is taken over.

    Raises:
        InputError: if `accuracy.resolution` asks for too many tiles.
    """

    def __init__(self, scenario: Scenario, prepare: Callable[[Room, Quadrature], S]) -> None:
        world = scenario.world
        assert isinstance(world, OccupancyMap)
        self.world, self.counted = world, world.counted_parts(scenario.robots)
        area = world.counted_size(scenario.robots)
        tile_side(scenario, area)

        @lru_cache(maxsize=len(self.counted) + 4)
        def table(part: int) -> S:
            side = tile_side(scenario, max(area, world.part_sizes[part]))
            return prepare(world.room(part), cut_tiles(world, part, side, scenario.density))

        self.table = table

    def placed(self, team: Team) -> tuple[Indices, Team]:
        """The part that each robot is in, and the team moved onto free cells."""
        parts, positions = self.world.locate(team.positions)
        return parts, team.at(positions)

    def same_part(self, team: Team, index: int) -> tuple[S, Team, int]:
        """The table of a robot's part, the robots there, and its own index among them."""
        parts, team = self.placed(team)
        together = parts == parts[index]
        return self.table(int(parts[index])), team.subset(together), int(together[:index].sum())
