"""The expected worst case by route distance: the longest response to any place on a network."""

from functools import partial
from typing import NamedTuple

import numpy as np

from coverage_ros.model.routing.distances import Stations, farthest_along
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Indices, Mask
from coverage_ros.model.worlds import RouteNetwork
from coverage_ros.objectives import workload
from coverage_ros.objectives.points.steps import best_for_cell, neediest
from coverage_ros.objectives.routes.metric import RouteMetric
from coverage_ros.objectives.worst_case.failures import (
    Costing,
    FallibleWorstCase,
    Outcomes,
    own_bits,
    winning_chances,
)

_SAMPLES = 2_000  # by which a robot finds the centre of its cell


class _Pieces(NamedTuple):
    """The segments, cut at every robot, so that each piece is entered only by its ends.

    Attributes:
        segments: which one each piece is of.
        fractions: where its ends are on that, indexed [end, piece].
        costs: its length from each end, indexed likewise.
        distances: to its ends, indexed [end, robot, piece].
        ended_by: the robot that stands at its second end, or −1.
    """

    segments: Indices
    fractions: Array
    costs: Array
    distances: Array
    ended_by: Indices


class RouteWorstCase(FallibleWorstCase):
    """C = Σ_A Pr(A) · max_q min_{i∈A} d(pᵢ, q) for the route distance d, without sampling q.

    The farthest place on a piece is where the routes through its two ends meet. A place that no
    working robot can reach costs D.

    Attributes:
        metric: evenly spaced places, from which cells are made.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        world = scenario.world
        assert isinstance(world, RouteNetwork)
        self._world, spacing = world, world.size / _SAMPLES
        self.metric = RouteMetric(world, world.routes.midpoints(spacing)[0], spacing)

    def target(self, team: Team, index: int) -> Array:
        """The place from which the longest route within the robot's cell is shortest."""
        return self.steps(team, np.array([index]), driven=True)[0]

    def targets(self, team: Team) -> Array:
        return self.steps(team, np.arange(len(team)), driven=True)

    def work_to_evaluate(self, team: Team) -> float:
        each = workload.SMALL_ROUTINE + workload.ROUTE_SEGMENT * len(self._world.segments)
        return workload.ROUTINE + each * len(team)

    def steps(self, team: Team, robots: Indices, *, driven: bool) -> Array:
        """The `target` of each of some robots, in metres and shaped (k, 2).

        Args:
            team, robots, driven: as for `PointCoverage.steps`.
        """
        metric, places = self.metric, team.positions[robots].copy()
        distances = metric.from_team(team.positions)
        gaps = distances.min(axis=0, initial=np.inf)
        backup = np.full(len(gaps), np.inf)
        if driven and metric.directed and len(team) > 1:
            backup = np.partition(distances, 1, axis=0)[1]
        for place, robot in zip(places, robots.tolist(), strict=True):
            cell = np.flatnonzero(np.isfinite(gaps) & (distances.argmin(axis=0) == robot))
            if len(cell):
                score = partial(_radius, backup[cell])
                place[:] = best_for_cell(metric, place, cell, score, driven=driven, free=False)
            else:
                place[:] = neediest(metric, place, gaps, robot, driven)
        return places

    def _costing(self, team: Team) -> Costing:
        pieces = self._pieces(team)

        def cost_of(working: Mask) -> tuple[float, Array]:
            able = np.flatnonzero(working)
            distances = pieces.distances[:, able]
            radii = self._radii(distances.min(axis=1), pieces.costs)
            worst = np.array([radii.argmax()])
            robots = able[distances[:, :, worst].argmin(axis=1)]
            return float(radii.max()), self._gradient(team, pieces, worst, robots, np.ones(1))

        return cost_of

    def _every_outcome(self, team: Team) -> Outcomes:
        """A candidate is a piece, with the nearest so many robots to each of its ends down."""
        sure = team.reliabilities == 1.0
        pieces, bits = self._pieces(team), own_bits(sure)
        order = np.argsort(pieces.distances, axis=1)[:, : (~sure).sum() + 1]
        ranked, own = np.take_along_axis(pieces.distances, order, axis=1), bits[order]
        closer = np.cumsum(own, axis=1) - own
        possible = np.cumsum(own == 0, axis=1) == (own == 0)  # no sure robot is closer
        floor, found = self._radii(ranked[:, 0], pieces.costs).max(), []
        for first, second in np.ndindex(order.shape[1], order.shape[1]):
            ranks = [0, 1], [first, second]
            radii = self._radii(ranked[ranks], pieces.costs)
            which = np.flatnonzero((radii >= floor) & possible[ranks].all(axis=0))
            which = which[np.argsort(-radii[which])]
            down, best = np.unique(np.bitwise_or(*closer[ranks][:, which]), return_index=True)
            found.append((radii[which[best]], down, which[best], order[ranks][:, which[best]].T))
        radii, down, which, robots = map(np.concatenate, zip(*found, strict=True))
        chances = winning_chances(radii, down, team.reliabilities[~sure], any_sure=bool(sure.any()))
        won = chances > 0
        gradient = self._gradient(team, pieces, which[won], robots[won].T, chances[won])
        return self._exact_outcomes(radii[won], chances[won], gradient)

    def _pieces(self, team: Team) -> _Pieces:
        world, routes = self._world, self._world.routes
        robots, whole = routes.locate(team.positions), np.flatnonzero(routes.served)
        cutting = np.flatnonzero(routes.served[robots.segments])
        segments = np.append(whole, robots.segments[cutting])
        starts = np.append(np.zeros(len(whole)), robots.fractions[cutting])
        order = np.lexsort((starts, segments))
        segments, starts = segments[order], starts[order]
        stops = np.append(np.where(segments[1:] == segments[:-1], starts[1:], 1.0), 1.0)
        ended_by = np.roll(np.append(np.full(len(whole), -1), cutting)[order], -1)[stops > starts]
        segments, fractions = segments[stops > starts], np.array([starts, stops])[:, stops > starts]
        ends = Stations(np.tile(segments, 2), fractions.ravel())
        distances = routes.between(robots, ends).reshape(len(team), 2, -1).swapaxes(0, 1)
        costs = world.costs[segments].T * np.diff(fractions, axis=0)
        return _Pieces(segments, fractions, costs, distances, ended_by)

    def _radii(self, to_ends: Array, costs: Array) -> Array:
        return np.minimum(farthest_along(*to_ends, *costs)[0], self._world.diameter)

    def _gradient(
        self, team: Team, pieces: _Pieces, which: Indices, robots: Indices, chances: Array
    ) -> Array:
        """Σ chance·∇radius over the pieces `which`, whose ends `robots` serve: [end, piece]."""
        ends = np.arange(2)[:, None]
        to_ends, (forward, backward) = pieces.distances[ends, robots, which], pieces.costs[:, which]
        radii, along = farthest_along(to_ends[0], to_ends[1], forward, backward)
        chances = chances * (radii < self._world.diameter)
        # Each route is followed almost to where they meet, which moves if either gets longer.
        second = np.where(
            along == 0, 1.0, np.where(along == 1, 0.0, forward / (forward + backward))
        )
        low, high = pieces.fractions[:, which]
        gradient = np.zeros((len(team), 2))
        for end, share in enumerate((1 - second, second)):
            near = low + (high - low) * (end + 0.99 * (along - end))
            metric = RouteMetric(self._world, Stations(pieces.segments[which], near))
            for robot in np.unique(robots[end][share * chances > 0]).tolist():
                rows = np.flatnonzero(robots[end] == robot)
                slopes = metric.gradients(team.positions[robot], rows)
                gradient[robot] += (share * chances)[rows] @ slopes
        # On a one-way segment, the farthest place may lie just behind a robot, and follow it.
        behind = np.flatnonzero((along == 1) & (pieces.ended_by[which] >= 0))
        world, segments = self._world, pieces.segments[which[behind]]
        rates = chances[behind] * world.costs[segments, 0] / world.lengths[segments] ** 2
        onward = world.edges[segments, 1] - world.edges[segments, 0]
        np.add.at(gradient, pieces.ended_by[which[behind]], rates[:, None] * onward)
        return gradient


def _radius(backup: Array, distances: Array) -> Array:
    """Minus the longest of each row of `distances`, none of which counts above its `backup`."""
    return np.asarray(-np.minimum(distances, backup).max(axis=1))
