"""Explore the robot's own cell while that pays, and then cover what has been found."""

import math

import numpy as np

from coverage_ros.control.behaviors.base import ControlLaw, View
from coverage_ros.control.geometry import to_array
from coverage_ros.control.messages import Status
from coverage_ros.control.state.density.estimator import Estimator
from coverage_ros.control.state.situation import Situation
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask

_DUTY = 0.17  # of what a robot has found in its cell, which it neglects while it explores
_RESUME = 4.0  # times the threshold, so that a robot does not waver between the two tasks
_FRINGE = 0.13  # of the same, for which it still looks at what is `_NEARBY`
_NEARBY = 1.3  # times as far as a measurement tells
_OVERHEAD = 2.3  # of that distance, added to every drive, so that near trifles do not win
_EMPTY = 0.25  # of an average cell's mass
_MOMENTUM = 0.5  # a place straight behind counts as this much farther, twice over
_STUCK = 2.0  # seconds at rest or blocked, after which a place is given up
_RETRY = 60.0  # seconds after which it may be tried again


class ExploringLaw(ControlLaw):
    """Runs the `covering` law on the estimate, once the robot's cell holds little that is unknown.

    What is left to find in a cell is Σ uncertainty·expected density. While that is more than
    `estimation.threshold` of an average cell's mass, and with a footprint a part of what the cell
    is known to hold, the robot heads for the place in its cell that offers most for the drive. The
    cells are the Voronoi cells of the robots that can move, so they share the work out with no
    negotiation, and a failed robot's share falls to its neighbours.

    A robot then looks round the edges of what it has found, or if that is next to nothing, heads
    for a place nearby that is badly served.
    """

    def __init__(self, covering: ControlLaw) -> None:
        self._covering = covering
        self._prepared: Scenario | None = None
        self._goal: Array | None = None
        self._decided = self._moved = -math.inf
        self._given_up: list[tuple[float, Array]] = []
        self._exploring, self._leaving, self._has_left = True, False, False

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        """A new estimate waits until the robot covers, since most are outdated before then."""
        self._robot = robot
        if self._prepared is None or self._prepared.world is not scenario.world:
            self._prepare_covering(scenario)

    def target(self, view: View) -> Array | None:
        at, estimator = view.situation, view.situation.estimator
        assert estimator is not None
        fleet = estimator.everyone(at.fleet, at.position, at.now)
        if fleet is not at.fleet:
            at = at._replace(fleet=fleet, row=fleet.names.index(view.name))
        stuck = self._is_stuck(at)
        if stuck or at.now >= self._decided + estimator.period - 1e-6:
            self._goal, self._decided = self._choose(at, estimator), at.now
        if self._goal is not None:
            return self._goal
        if at.scenario is not self._prepared:
            self._prepare_covering(at.scenario)
        target = self._covering.target(View(at._replace(steady=estimator.is_steady(at.now))))
        self.committed = self._covering.committed
        return target  # type: ignore[return-value]

    def _prepare_covering(self, scenario: Scenario) -> None:
        self._covering.prepare(scenario, self._robot)
        self._prepared = scenario

    def _is_stuck(self, at: Situation) -> bool:
        """Give up a goal that the robot cannot reach, or at which it learns nothing."""
        resting = at.fleet.statuses[at.row] in (Status.SETTLED, Status.BLOCKED)
        if self._goal is None or not resting:
            self._moved = at.now
        if self._goal is None or at.now - self._moved < _STUCK:
            return False
        recent = [entry for entry in self._given_up if entry[0] > at.now - _RETRY]
        self._given_up, self._moved = [*recent, (at.now, self._goal)], at.now
        return True

    def _choose(self, at: Situation, estimator: Estimator) -> Array | None:
        """The place to explore next; None if it is time to cover."""
        grid, estimate = estimator.grid, estimator.estimate(at.now)
        values = estimate.values.ravel()[grid.cells]
        uncertainty = estimate.uncertainty.ravel()[grid.cells]
        expected = estimator.expected.ravel()[grid.cells]
        unknown = uncertainty * (np.maximum(values, expected) + 0.05 * expected.mean())
        reach = estimator.settings.footprint + estimator.length
        for _, place in self._given_up:
            unknown[np.linalg.norm(grid.points - place, axis=1) < reach] = 0.0

        average = values.sum() / at.fleet.alive.sum()
        least = estimator.settings.threshold * average * (1.0 if self._exploring else _RESUME)
        self._exploring, self.committed = False, False
        own, distances, nearest = _own_cell(at, grid.points)
        candidates = np.flatnonzero(own & (uncertainty > 0.02))
        found = (values * (1 - uncertainty))[own].sum()
        duty = _DUTY if estimator.settings.footprint else 0.0  # a probe has seen only its track
        if unknown[candidates].sum() <= least + duty * found:
            candidates = candidates[distances[candidates] < _NEARBY * reach]
            if not found or (uncertainty * values)[candidates].sum() <= _FRINGE * found:
                missed = values * (1 - uncertainty) * nearest**2
                appeal = missed / (distances + 3 * reach) ** 2
                leaves = self._is_leaving(values[own].sum() < _EMPTY * average) and appeal.any()
                return grid.points[appeal.argmax()] if leaves else None

        self._exploring = True
        here, points = to_array(at.position), grid.points[candidates]
        efforts = distances[candidates] + _OVERHEAD * reach
        if self._goal is not None and (ahead := math.dist(self._goal, here)):
            along = (points - here) @ (self._goal - here) / ahead
            efforts += _MOMENTUM * (np.linalg.norm(points - here, axis=1) - along)
        gains = estimator.revealed(unknown)[candidates] * uncertainty[candidates]
        return points[(gains / efforts).argmax()]

    def _is_leaving(self, empty: bool) -> bool:
        """Whether to leave a cell that is nearly `empty`. A robot does so only once, so it ends."""
        self._has_left |= self._leaving and not empty
        self._leaving = empty and not self._has_left
        return self._leaving


def _own_cell(at: Situation, points: Array) -> tuple[Mask, Array, Array]:
    """Which of `points` are nearer to this robot than to any other that moves.

    Also gives the metres to each from this robot, and from the nearest.
    """
    movers = at.fleet.alive & (at.fleet.max_speeds > 0)
    distances = at.scenario.world.distances(at.fleet.poses[movers, :2], points)
    index = int(movers[: at.row].sum())
    own, earlier = distances[index], distances[:index].min(axis=0, initial=np.inf)
    nearest = distances.min(axis=0)
    return (own < earlier) & (own <= nearest), own, np.nan_to_num(nearest, posinf=0.0)
