"""Any world and its density as weighted points."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.types import Array, Indices
from coverage_ros.model.worlds import Network, OccupancyMap
from coverage_ros.objectives.area.coverage import AreaCoverage
from coverage_ros.objectives.network.groups import to_rows
from coverage_ros.objectives.network.stretches import Stretches
from coverage_ros.objectives.occupancy.reach import counted_parts
from coverage_ros.objectives.occupancy.tiles import cut_tiles
from coverage_ros.planning.problem import Problem


class Demand(NamedTuple):
    """Points and the mass of density that each stands for.

    Attributes:
        needs: each point's share of a well-placed team, but for a factor.
    """

    points: Array
    masses: Array
    needs: Array

    def groups(self, count: int, rounds: int = 2) -> Indices:
        """A label for each point, from 0 up: at most `count` compact groups of like need."""
        if count >= len(self.points):
            return np.arange(len(self.points))
        order = KDTree(self.points, leafsize=1).indices
        along = self.needs[order].cumsum()
        picks = np.searchsorted(along, (np.arange(count) + 0.5) * along[-1] / count)
        centres = self.points[order[np.unique(picks)]]
        for _ in range(rounds):
            labels = np.unique(KDTree(centres).query(self.points)[1], return_inverse=True)[1]
            centres = self.merged(labels).points
        return labels

    def merged(self, labels: Indices) -> "Demand":
        """One point for each group, at its centre of mass."""
        masses = np.bincount(labels, self.masses).astype(float)
        moments = [np.bincount(labels, self.masses * axis) for axis in self.points.T]
        centres = np.column_stack(moments) / masses[:, None]
        return Demand(centres, masses, np.bincount(labels, self.needs).astype(float))

    def thinned(self, count: int) -> "Demand":
        """At most `count` of the points, each standing for the group around it."""
        labels = self.groups(count)
        merged = self.merged(labels)
        order = np.lexsort((np.hypot(*(self.points - merged.points[labels]).T), labels))
        middles = order[np.searchsorted(labels[order], np.arange(len(merged.points)))]
        return merged._replace(points=self.points[middles])


def demand_of(problem: Problem, count: int) -> Demand:
    """About `count` points that hold all the mass; none if there is no mass."""
    scenario, world = problem.scenario, problem.scenario.world
    if isinstance(world, Network):
        pieces = Stretches.collapsed(world, scenario.accuracy.collapse or world.size / count)
        points = to_rows(pieces.middles)
        masses = scenario.density.at(points) * pieces.lengths
        needs = np.cbrt(masses * pieces.lengths**2)
    else:
        points, masses = _patches(problem, count)
        needs = np.sqrt(masses)
    held = masses > 1e-12 * masses.max(initial=0.0)
    return Demand(points[held], masses[held], needs[held])


def _patches(problem: Problem, count: int) -> tuple[Array, Array]:
    world, objective = problem.scenario.world, problem.objective
    if isinstance(objective, AreaCoverage):
        points, masses = objective.table.patches(count)
        return points + objective.table.corner, masses
    assert isinstance(world, OccupancyMap)
    parts = counted_parts(problem.scenario)
    side = math.sqrt(world.part_sizes[parts].sum() / count)
    tiles = [cut_tiles(world, part, side, problem.scenario.density) for part in parts]
    return np.vstack([part.points for part in tiles]), np.hstack([part.masses for part in tiles])
