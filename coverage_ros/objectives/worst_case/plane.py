"""The worst case where distance is a straight line: in areas and on networks."""

import numpy as np
from scipy.spatial import KDTree

from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import Area, Network
from coverage_ros.objectives.worst_case.candidates import candidates
from coverage_ros.objectives.worst_case.cells import cell_outline, circle_centres
from coverage_ros.objectives.worst_case.failures import (
    Costing,
    FallibleWorstCase,
    Outcomes,
    as_bits,
    winning_chances,
)
from coverage_ros.objectives.worst_case.ground import Ground
from coverage_ros.objectives.worst_case.spots import Spots
from coverage_ros.objectives.worst_case.voronoi import costs_without_each, voronoi_spots

_LISTED = 40  # up to this many fallible robots, one list of candidates beats a diagram a sample


class PlaneWorstCase(FallibleWorstCase):
    """Broekema's cost, C = Σ_A Pr(A) · max_q min_{i∈A} ‖q − pᵢ‖, and its true gradient.

    Where several spots tie for farthest, the cost has a kink, and the gradient follows one.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert isinstance(scenario.world, Area | Network)
        self.ground = Ground(scenario.world)

    def spots(self, positions: Array) -> Spots:
        """The corners of the cells of one or more robots that all work."""
        spots = voronoi_spots(self.ground, positions - self.ground.origin)
        return spots._replace(places=spots.places + self.ground.origin)

    def costs_without_each(self, positions: Array) -> Array:
        """The worst case when each robot in turn is the only one that fails."""
        if len(positions) < 2:
            return np.full(len(positions), self.scenario.world.diameter)
        return costs_without_each(self.ground, positions - self.ground.origin)

    def target(self, team: Team, index: int) -> Array:
        """The centre of the smallest circle around the robot's cell.

        A robot with no cell heads for the far end of the cell at the world's nearest point.
        """
        points = team.positions - self.ground.origin
        outline = cell_outline(self.ground, points, index)
        if len(outline):
            one_group = np.zeros(2 * len(outline), dtype=np.intp)
            return circle_centres(outline.repeat(2, axis=0), one_group)[0] + self.ground.origin
        entry = self.scenario.world.project(team.positions[index : index + 1]) - self.ground.origin
        owner = int(np.linalg.norm(points - entry, axis=1).argmin())
        outline = np.vstack([entry, cell_outline(self.ground, points, owner)])
        farthest = np.linalg.norm(outline - points[owner], axis=1).argmax()
        return np.asarray(outline[farthest] + self.ground.origin)

    def targets(self, team: Team) -> Array:
        if len(team) < 2 or self._crowded(team.positions):
            return super().targets(team)
        spots = voronoi_spots(self.ground, team.positions - self.ground.origin)
        order = np.argsort(spots.robots.ravel()).repeat(2)
        owners, groups = np.unique(spots.robots.ravel()[order], return_inverse=True)
        targets = np.empty((len(team), 2))
        targets[owners] = circle_centres(spots.places[order // 3], groups) + self.ground.origin
        for index in np.setdiff1d(np.arange(len(team)), owners).tolist():
            targets[index] = self.target(team, index)
        return targets

    def _crowded(self, positions: Array) -> bool:
        """Whether two robots are so close that a triangulation may take them for one."""
        gaps = KDTree(positions).query(positions, 2)[0][:, 1]
        return bool(gaps.min() < 1e-6 * self.ground.extent)

    def _every_outcome(self, team: Team) -> Outcomes:
        points, sure = team.positions - self.ground.origin, team.reliabilities == 1.0
        if sure.all():
            cost, gradient = self._farthest(points, sure)
            return Outcomes(np.array([cost]), np.ones(1), gradient)
        spots, closer = candidates(self.ground, points, sure)
        reliabilities = team.reliabilities[~sure]
        chances = winning_chances(spots.radii, closer, reliabilities, any_sure=bool(sure.any()))
        won = np.flatnonzero(chances)
        spots, chances = spots.only(won), chances[won]
        return self._exact_outcomes(spots.radii, chances, spots.gradient(points, chances))

    def _costing(self, team: Team) -> Costing:
        points, sure = team.positions - self.ground.origin, team.reliabilities == 1.0
        if (~sure).sum() > _LISTED:
            return lambda working: self._farthest(points, working)
        spots, closer = candidates(self.ground, points, sure)
        order = np.argsort(-spots.radii)
        spots, closer = spots.only(order), closer[order]

        def first_exposed(working: Mask) -> tuple[float, Array]:
            exposed = closer & as_bits(working[~sure]) == 0
            return _cost_at(spots, int(exposed.argmax()), points)

        return first_exposed

    def _farthest(self, points: Array, working: Mask) -> tuple[float, Array]:
        """The cost and its gradient when just the `working` robots do."""
        spots = voronoi_spots(self.ground, points[working])
        # Among spots that tie, only a peak has weights that give a true subgradient.
        winner = int((spots.radii + self.ground.tolerance * spots.peaks()).argmax())
        gradient = np.zeros(points.shape)
        cost, gradient[working] = _cost_at(spots, winner, points[working])
        return cost, gradient


def _cost_at(spots: Spots, index: int, points: Array) -> tuple[float, Array]:
    winner = spots.only(np.array([index]))
    return float(winner.radii[0]), winner.gradient(points, np.ones(1))
