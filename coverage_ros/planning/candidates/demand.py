"""Any world and its density as weighted points."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.types import Array, Indices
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
    points, masses, sides = problem.objective.quadrature(count)
    dimension = problem.scenario.world.dimension
    needs = (masses * sides**2) ** (dimension / (dimension + 2))
    held = masses > 1e-12 * masses.max(initial=0.0)
    return Demand(points[held], masses[held], needs[held])
