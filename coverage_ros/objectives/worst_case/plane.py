"""The worst case where distance is a straight line: in areas and on networks."""

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask
from coverage_ros.objectives.worst_case.candidates import candidates
from coverage_ros.objectives.worst_case.cells import cell_outline, circle_centres
from coverage_ros.objectives.worst_case.failures import (
    Costing,
    FallibleWorstCase,
    Outcomes,
    as_bits,
    winning_chances,
)
from coverage_ros.objectives.worst_case.farthest_points import FarthestCandidates
from coverage_ros.objectives.worst_case.geometry import LocalGeometry
from coverage_ros.objectives.worst_case.voronoi import costs_without_each, voronoi_corners

_LISTED = 40  # up to this many fallible robots, one list of candidates beats a diagram a sample


class PlaneWorstCase(FallibleWorstCase):
    """Broekema's cost, C = Σ_A Pr(A) · max_q min_{i∈A} ‖q − pᵢ‖, and its true gradient.

    Where several points tie for farthest, the cost has a kink, and the gradient follows one.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.geometry = LocalGeometry(scenario.world)

    def cell_corners(self, positions: Array) -> FarthestCandidates:
        """The corners of the cells of one or more robots that all work."""
        farthest = voronoi_corners(self.geometry, positions - self.geometry.origin)
        return farthest._replace(places=farthest.places + self.geometry.origin)

    def costs_without_each(self, positions: Array) -> Array:
        """The worst case when each robot in turn is the only one that fails."""
        if len(positions) < 2:
            return np.full(len(positions), self.scenario.world.diameter)
        return costs_without_each(self.geometry, positions - self.geometry.origin)

    def target(self, team: Team, index: int) -> Array:
        """The centre of the smallest circle around the robot's cell.

        A robot with no cell heads for the far end of the cell at the world's nearest point.
        """
        points = team.positions - self.geometry.origin
        outline = cell_outline(self.geometry, points, index)
        if len(outline):
            one_group = np.zeros(2 * len(outline), dtype=np.intp)
            return circle_centres(outline.repeat(2, axis=0), one_group)[0] + self.geometry.origin
        entry = (
            self.scenario.world.project(team.positions[index : index + 1]) - self.geometry.origin
        )
        owner = int(np.linalg.norm(points - entry, axis=1).argmin())
        outline = np.vstack([entry, cell_outline(self.geometry, points, owner)])
        farthest = np.linalg.norm(outline - points[owner], axis=1).argmax()
        return np.asarray(outline[farthest] + self.geometry.origin)

    def targets(self, team: Team) -> Array:
        if len(team) < 2 or self._crowded(team.positions):
            return super().targets(team)
        farthest = voronoi_corners(self.geometry, team.positions - self.geometry.origin)
        order = np.argsort(farthest.robots.ravel()).repeat(2)
        owners, groups = np.unique(farthest.robots.ravel()[order], return_inverse=True)
        targets = np.empty((len(team), 2))
        targets[owners] = circle_centres(farthest.places[order // 3], groups) + self.geometry.origin
        for index in np.setdiff1d(np.arange(len(team)), owners).tolist():
            targets[index] = self.target(team, index)
        return targets

    def _crowded(self, positions: Array) -> bool:
        """Whether two robots are so close that a triangulation may take them for one."""
        gaps = KDTree(positions).query(positions, 2)[0][:, 1]
        return bool(gaps.min() < 1e-6 * self.geometry.extent)

    def _all_working(self, team: Team) -> tuple[float, Array]:
        return self._farthest(team.positions - self.geometry.origin, np.ones(len(team), dtype=bool))

    def _every_outcome(self, team: Team) -> Outcomes:
        points, sure = team.positions - self.geometry.origin, team.reliabilities == 1.0
        farthest, closer = candidates(self.geometry, points, sure)
        reliabilities = team.reliabilities[~sure]
        chances = winning_chances(farthest.radii, closer, reliabilities, any_sure=bool(sure.any()))
        won = np.flatnonzero(chances)
        farthest, chances = farthest.only(won), chances[won]
        return self._exact_outcomes(farthest.radii, chances, farthest.gradient(points, chances))

    def _costing(self, team: Team) -> Costing:
        points, sure = team.positions - self.geometry.origin, team.reliabilities == 1.0
        if (~sure).sum() > _LISTED:
            return lambda working: self._farthest(points, working)
        farthest, closer = candidates(self.geometry, points, sure)
        order = np.argsort(-farthest.radii)
        farthest, closer = farthest.only(order), closer[order]

        def first_exposed(working: Mask) -> tuple[float, Array]:
            exposed = closer & as_bits(working[~sure]) == 0
            return _cost_at(farthest, int(exposed.argmax()), points)

        return first_exposed

    def _farthest(self, points: Array, working: Mask) -> tuple[float, Array]:
        """The cost and its gradient when just the `working` robots do."""
        farthest = voronoi_corners(self.geometry, points[working])
        # Among points that tie, only a peak has weights that give a true subgradient.
        winner = int((farthest.radii + self.geometry.tolerance * farthest.peaks()).argmax())
        gradient = np.zeros(points.shape)
        cost, gradient[working] = _cost_at(farthest, winner, points[working])
        return cost, gradient


def _cost_at(farthest: FarthestCandidates, index: int, points: Array) -> tuple[float, Array]:
    winner = farthest.only(np.array([index]))
    return float(winner.radii[0]), winner.gradient(points, np.ones(1))
