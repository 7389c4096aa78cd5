"""Explore the robot's own cell while that pays, and then cover what has been found."""

import math
from dataclasses import dataclass

import numpy as np

from coverage_ros.control.behaviors.base import Behavior
from coverage_ros.control.behaviors.trips import TripWatch
from coverage_ros.control.geometry import to_array
from coverage_ros.control.messages import Status
from coverage_ros.control.state.density.estimator import Estimator
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.view import View
from coverage_ros.errors import UnsupportedError
from coverage_ros.model.fields import setting
from coverage_ros.model.robot import Robot
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.types import Array, Mask


@dataclass(kw_only=True)
class Exploring(Behavior):
    """Measures the density while the robot's cell holds much that is unknown, and then passes.

    What is left to find in a cell is Σ uncertainty·expected density. While that is more than
    `estimation.threshold` of an average cell's mass, and with a footprint a part of what the cell
    is known to hold, the robot heads for the place in its cell that offers most for the drive. The
    cells are the Voronoi cells of the robots that can move, so they share the work out with no
    negotiation, and a failed robot's share falls to its neighbours.

    A robot then looks round the edges of what it has found, or if that is next to nothing, heads
    for a place nearby that is badly served. Its *reach* is how far a measurement tells: the
    footprint plus the length scale.
    """

    neglect: float = setting(
        "The share of what a robot has found in its cell that it loses while it explores, and "
        "that more exploring must therefore promise.",
        0.17,
        minimum=0,
    )
    hysteresis: float = setting(
        "The times `estimation.threshold` for which a robot that has stopped exploring starts "
        "again, so that it does not waver between the two tasks. A peer's failure lifts this.",
        4.0,
        minimum=1,
    )
    edge_radius: float = setting(
        "The reaches round a robot in which it looks for the edges of what it has found.",
        1.3,
        minimum=0,
    )
    edge_mass: float = setting(
        "The share of what it has found that those edges must promise, to be worth a look.",
        0.13,
        minimum=0,
    )
    overhead: float = setting(
        "The reaches added to every drive, so that near trifles do not win.",
        2.3,
        exclusiveMinimum=0,
    )
    turning_cost: float = setting(
        "The share of its distance that is added, twice over, for a place straight behind, so "
        "that a robot does not zigzag.",
        0.5,
        minimum=0,
    )
    empty_mass: float = setting(
        "The share of an average cell's mass below which a robot leaves its cell.", 0.25, minimum=0
    )
    retry: float = setting(
        "Seconds after which a place that was out of reach is tried again.", 60.0, minimum=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._goal: Array | None = None
        self._decided = self._moved = -math.inf
        self._team_size, self._trips = 0, TripWatch()
        self._given_up: list[tuple[float, Array]] = []
        self._exploring, self._leaving, self._has_left = True, False, False

    def check_scenario(self, scenario: Scenario) -> None:
        if scenario.estimation is None:
            raise UnsupportedError("the behaviour `explore` needs `estimation`")

    def prepare(self, scenario: Scenario, robot: Robot) -> None:
        self._can_move = robot.max_speed > 0
        self.comes_to_rest = not (scenario.estimation and scenario.estimation.memory)

    def propose(self, view: View) -> Array | None:
        estimator = view.situation.density.estimator
        if estimator is None or not self._can_move:
            return None
        self._exploring |= len(view.members) < self._team_size  # it may have a new part of a cell
        self._team_size = len(view.members)
        if self._is_stuck(view) or view.time >= self._decided + estimator.period - 1e-6:
            self._goal = self._choose(view.believed.situation, estimator, view.potential.reluctance)
            self._decided = view.time
            if self._goal is not None:  # one more cell that is known is a record
                known = (1 - estimator.estimate(view.time).uncertainty).sum()
                view.potential.reaches("explored", float(known), margin=1.0)
        return self._goal

    def _is_stuck(self, view: View) -> bool:
        """Give up a goal that the robot cannot reach, or at which it learns nothing."""
        now, hopeless = view.time, self._trips.is_hopeless(view)
        if self._goal is None or view.status not in (Status.SETTLED, Status.BLOCKED):
            self._moved = now
        stands = now - self._moved >= view.scenario.control.patience
        if self._goal is None or not (stands or hopeless):
            return False
        recent = [entry for entry in self._given_up if entry[0] > now - self.retry]
        self._given_up, self._moved = [*recent, (now, self._goal)], now
        return True

    def _choose(self, at: Situation, estimator: Estimator, reluctance: float) -> Array | None:
        """The place to explore next; None if it is time to cover."""
        grid, estimate = estimator.grid, estimator.estimate(at.now)
        values = estimate.values.ravel()[grid.cells]
        uncertainty = estimate.uncertainty.ravel()[grid.cells]
        expected = estimator.expected.ravel()[grid.cells]
        unknown = uncertainty * (np.maximum(values, expected) + 0.05 * expected.mean())
        for zone in at.scenario.ordered_zones:  # the grid is of the world as it was written
            unknown[zone.holds(grid.points)] = 0.0
        reach = estimator.settings.footprint + estimator.length
        for _, place in self._given_up:
            unknown[np.linalg.norm(grid.points - place, axis=1) < reach] = 0.0

        average = values.sum() / at.fleet.alive.sum()
        least = reluctance * estimator.settings.threshold * average
        least *= 1.0 if self._exploring else self.hysteresis
        self._exploring = False
        own, distances, nearest = _own_cell(at, grid.points)
        candidates = np.flatnonzero(own & (uncertainty > 0.02))
        found = (values * (1 - uncertainty))[own].sum()
        neglect = self.neglect if estimator.settings.footprint else 0.0  # a probe has only a track
        if unknown[candidates].sum() <= least + neglect * found:
            candidates = candidates[distances[candidates] < self.edge_radius * reach]
            at_edges = (uncertainty * values)[candidates].sum()
            if not found or at_edges <= reluctance * self.edge_mass * found:
                missed = values * (1 - uncertainty) * nearest**2
                appeal = missed / (distances + 3 * reach) ** 2
                empty = values[own].sum() < self.empty_mass * average
                leaves = self._is_leaving(empty) and appeal.any() and reluctance == 1
                return grid.points[appeal.argmax()] if leaves else None

        self._exploring = True
        here, points = to_array(at.position), grid.points[candidates]
        efforts = distances[candidates] + self.overhead * reach
        if self._goal is not None and (ahead := math.dist(self._goal, here)):
            along = (points - here) @ (self._goal - here) / ahead
            efforts += self.turning_cost * (np.linalg.norm(points - here, axis=1) - along)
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
