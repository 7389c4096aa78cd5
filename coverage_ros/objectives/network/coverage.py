"""The multi-centre function H of Greco, Gaeta and Piccoli, on a full or a collapsed network."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_ros.model.routing import Router
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.sensors import Sensor
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import Network
from coverage_ros.objectives import workload
from coverage_ros.objectives.base import Coverage, Evaluation
from coverage_ros.objectives.network.cells import CellQuadrature
from coverage_ros.objectives.network.density import DensityAlong
from coverage_ros.objectives.network.groups import Points, joined, sums, to_rows
from coverage_ros.objectives.network.jumps import JumpTerms
from coverage_ros.objectives.network.partition import partition, rank
from coverage_ros.objectives.network.relocation import RelocationSites, coincident
from coverage_ros.objectives.network.sensing import TeamSensors
from coverage_ros.objectives.network.steps import AlongEdges, Directions, InThePlane, ascent_step
from coverage_ros.objectives.network.stretches import Spans, Stretches
from coverage_ros.objectives.network.tree import CircleTree

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Steps(NamedTuple):
    """A step for each of some robots.

    Attributes:
        places: where each ends, shaped (m, 2).
        gains: what H would gain by each, as judged from that robot's cell.
        relocating: which robots added nothing, and leave for a poorly served place.
    """

    places: Array
    gains: Array
    relocating: Mask


class NetworkCoverage(Coverage):
    """What the full and the collapsed network have in common."""

    def __init__(self, scenario: Scenario, stretches: Stretches) -> None:
        super().__init__(scenario)
        assert isinstance(scenario.world, Network)
        self._world, self._stretches = scenario.world, stretches
        self._density = DensityAlong(scenario.density, stretches)

    def value(self, team: Team) -> float:
        return self._value(self._all_cells(team)) if len(team) else self.unseen * self._mass

    def evaluate(self, team: Team) -> Evaluation:
        if not len(team):
            return Evaluation(self.value(team), np.zeros((0, 2)), np.zeros(0))
        cells = self._all_cells(team)
        robots, points, masses = self._gradient_terms(cells)
        masses = masses * team.reliabilities[robots]
        x, y = to_rows(masses * (points - cells.team.positions[robots])).T
        gradient = np.column_stack([sums(robots, x, len(team)), sums(robots, y, len(team))])
        return Evaluation(self._value(cells), gradient, sums(robots, masses, len(team)))

    def target(self, team: Team, index: int) -> Array:
        return self._steps(team, np.array([index]), *self._driving).places[0]

    def targets(self, team: Team) -> Array:
        if not len(team):
            return np.zeros((0, 2))
        return self._steps(team, np.arange(len(team)), *self._driving).places

    def work_to_evaluate(self, team: Team) -> float:
        segments = workload.NETWORK_SEGMENT * len(self._world.segments)
        work = workload.ROUTINE + workload.NETWORK_CELL * len(team) + segments
        return self._failure_cost(team) * work

    def steps(self, team: Team, robots: Indices, limits: Array | None = None) -> Steps:
        """A planner's step for some robots. Unlike `targets`, it ignores one-way edges.

        Args:
            team, robots: the whole team, and the ascending numbers of those that step.
            limits: the longest step of each of those in metres, if there is one.
        """
        return self._steps(team, robots, self._planning, None, limits)

    @property
    @abstractmethod
    def _radii(self) -> Array:
        """How far from its middle each stretch has points that count."""

    @abstractmethod
    def _cells(self, team: TeamSensors, wanted: Mask) -> CellQuadrature:
        """The cells of the `wanted` robots."""

    def _gradient_terms(self, cells: CellQuadrature) -> tuple[Indices, Points, Array]:
        """Robots, points q and masses, such that a robot's gradient is Σ mass·(q − p)."""
        distances = np.abs(cells.points - cells.team.positions[cells.robots])
        slopes = cells.team.apply(Sensor.slope, cells.robots, distances)
        masses = -cells.weights * slopes / np.where(distances > 0, distances, np.inf)
        return cells.robots, cells.points, masses

    def _all_cells(self, team: Team) -> CellQuadrature:
        return self._cells(TeamSensors(team, self._world.diameter), np.ones(len(team), dtype=bool))

    def _value(self, cells: CellQuadrature) -> float:
        team = cells.team
        values = team.value(cells.robots, np.abs(cells.points - team.positions[cells.robots]))
        all_down = np.prod(1.0 - team.reliabilities)
        unseen = all_down * self.unseen * self._mass if all_down else 0.0
        return float(cells.total(values) @ team.reliabilities + unseen)

    def _steps(
        self,
        team: Team,
        robots: Indices,
        allowed: Directions,
        router: Router | None,
        limits: Array | None = None,
    ) -> Steps:
        sensing, wanted = TeamSensors(team, self._world.diameter), np.zeros(len(team), dtype=bool)
        wanted[robots] = True
        cells = self._cells(sensing, wanted)
        if sensing.jumps.size:
            cells = replace(cells, bands=self._jump_terms(sensing, wanted, 2.0).bands())
        limits = np.full(len(robots), np.inf) if limits is None else limits
        strides, driven = cells.strides(robots), router is not None
        places, gains = ascent_step(cells, allowed, robots, strides, limits, driven=driven)
        relocating = coincident(sensing, robots) | (cells.idle(robots) & (gains == 0))
        if relocating.any():
            places[relocating] = self._relocation_sites.choose(sensing, robots[relocating], router)
        return Steps(to_rows(places), gains * team.reliabilities[robots], relocating)

    def _jump_terms(self, team: TeamSensors, wanted: Mask, reach: float) -> JumpTerms:
        return JumpTerms(self._stretches, self._tree, self._density, team, wanted, reach)

    @cached_property
    def _tree(self) -> CircleTree:
        return CircleTree(self._stretches.middles, self._radii)

    @cached_property
    def _planning(self) -> Directions:
        free = self.scenario.planner.off_network
        return InThePlane() if free else AlongEdges(self._world, obey_one_way=False)

    @cached_property
    def _driving(self) -> tuple[Directions, Router | None]:
        if self.scenario.planner.off_network:
            return self._planning, None
        obey = self.scenario.control.obey_one_way
        return AlongEdges(self._world, obey), self._world.router(0.0, obey)

    @cached_property
    def _masses(self) -> Array:
        """φ at the middle of each stretch, times its length."""
        return self.scenario.density.at(to_rows(self._stretches.middles)) * self._stretches.lengths

    @cached_property
    def _mass(self) -> float:
        return float(self._masses.sum())

    @cached_property
    def _relocation_sites(self) -> RelocationSites:
        return RelocationSites(self._stretches.middles, self._masses)


class CollapsedCoverage(NetworkCoverage):
    """H as a sum over barycentres: section 3 of the long paper."""

    @property
    def _radii(self) -> Array:
        return np.zeros(len(self._stretches))

    def _cells(self, team: TeamSensors, wanted: Mask) -> CellQuadrature:
        leaves, robots = self._tree.contenders(team, wanted)
        points = self._stretches.middles[leaves]
        distances = np.abs(points - team.positions[robots])
        ranking = rank(team, leaves, robots, distances)
        weights = np.empty(len(leaves))
        weights[ranking.order] = ranking.turns * ranking.counts
        rows = (wanted[robots] & (weights > 0) & (distances < team.horizons[robots])).nonzero()[0]
        rows = rows[robots[rows].argsort(kind="stable")]
        return CellQuadrature(
            team, robots[rows], points[rows], weights[rows] * self._masses[leaves[rows]]
        )


class FullCoverage(NetworkCoverage):
    """H as an integral along the segments: section 4 of the long paper."""

    @property
    def _radii(self) -> Array:
        return self._stretches.lengths / 2

    def _cells(self, team: TeamSensors, wanted: Mask) -> CellQuadrature:
        network = self._stretches
        spans, robots, turns = partition(
            network, team, *self._tree.contenders(team, wanted), wanted
        )
        feet = network.relative(spans.stretches, team.positions[robots])
        rows, pieces = spans.cut(*spans.ring_crossings(feet, team.rings[team.kinds[robots]]))
        seen = (np.abs(feet[rows] - pieces.middles) < team.horizons[robots[rows]]).nonzero()[0]
        seen = seen[robots[rows[seen]].argsort(kind="stable")]
        points, weights = self._quadrature(pieces.take(seen))
        rows = rows[seen].repeat(len(_NODES))
        return CellQuadrature(team, robots[rows], points, weights * turns[rows])

    def _gradient_terms(self, cells: CellQuadrature) -> tuple[Indices, Points, Array]:
        if not cells.team.jumps.size:
            return super()._gradient_terms(cells)
        jumps = self._jump_terms(cells.team, np.ones(len(cells.team), dtype=bool), 1.0)
        return joined(super()._gradient_terms(cells), jumps.gradient_terms())

    def _quadrature(self, spans: Spans) -> tuple[Points, Array]:
        """The Gauss points of each span in turn, with weights that include φ."""
        halves = (spans.high - spans.low)[:, None] / 2
        stretches, along = spans.stretches[:, None], spans.middles[:, None] + halves * _NODES
        weights = halves * _WEIGHTS * self._density.at(stretches, along)
        return self._stretches.at(stretches, along).ravel(), weights.ravel()

    @cached_property
    def _mass(self) -> float:
        everything = self._stretches.whole(np.arange(len(self._stretches)))
        return float(self._quadrature(everything)[1].sum())


def network_coverage(scenario: Scenario) -> NetworkCoverage:
    """The coverage of the full network, or of the collapsed one if `accuracy.collapse` is set."""
    world, collapse = scenario.world, scenario.accuracy.collapse
    assert isinstance(world, Network)
    if collapse is None:
        return FullCoverage(scenario, Stretches.resolving(world, scenario.density))
    return CollapsedCoverage(scenario, Stretches.collapsed(world, collapse))
