"""Targets in an area: those of `guruprasad_ghose.py`, and ours where that law is silent."""

import math
from functools import cached_property

import numpy as np

from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.objectives.area.integrators import Integrators
from coverage_ros.objectives.area.power import PowerCells
from coverage_ros.objectives.area.profiles import outline_of
from coverage_ros.objectives.guruprasad_ghose import centroid

_GOLDEN_ANGLE = math.pi * (3.0 - math.sqrt(5.0))
_HAIR = 1e-5  # of the width of the density
_STRIDE = 0.25  # of the distance over which f halves
_WORTH_A_STEP = 1e-6  # of the value around the robot
_HALVINGS = 6  # of a team's step that loses, before all stay
_PAIRS = 40_000  # of a robot and a patch, looked at in one go


class CentroidLaw:
    """Where the robots of one team should head: each for the centroid C̃ of its cell.

    It departs from the paper in three ways. Robots on one spot are parted, a step that could
    overshoot the maximum is shortened, and a robot with an empty cell heads for what is missed.
    """

    def __init__(self, integrators: Integrators, team: Team) -> None:
        self._integrators, self._team, self._table = integrators, team, integrators.table
        self._positions = _parted(
            team.positions - integrators.table.corner, math.sqrt(integrators.table.core)
        )

    def target(self, index: int) -> Array:
        """The centroid C̃ = p + gradient / M̃ of one robot's cell, under φ̃ = −2φ ∂f/∂(r²)."""
        cells = self._integrators.integrator(self._team.reliable, rough=True)
        pull = cells.pull(self._positions, self._team.reliabilities, index)
        return self._head_for(index, *pull)

    def targets(self) -> Array:
        """Every robot's `target`, from one pass over all the cells: a step that never lowers H."""
        cells = self._integrators.integrator(self._team.reliable, rough=True)
        if isinstance(cells, PowerCells):  # a step to these centroids cannot lower H
            return self._heading_for(*cells.pulls(self._positions))
        found = cells.evaluate(self._positions, self._team.reliabilities)
        assert found.mass is not None
        targets = self._heading_for(found.gradient, found.mass)
        convex = self._integrators.convex.all()
        return targets if convex else self._without_loss(targets, found.value)

    def _heading_for(self, gradients: Array, masses: Array) -> Array:
        targets = centroid(self._positions, gradients, masses) + self._table.corner
        for index in np.flatnonzero(~((masses > 0.0) & self._integrators.convex)).tolist():
            targets[index] = self._head_for(index, gradients[index], masses[index])
        return targets

    def _head_for(self, index: int, gradient: Array, mass: float) -> Array:
        if mass > 0.0:
            step = centroid(np.zeros(2), gradient, mass)  # from the robot
            if not self._integrators.convex[index]:
                step = self._restrained(index, gradient, step)
            return self._positions[index] + step + self._table.corner
        gap = None if self._should_stay(index) else self._best_gap(index)
        return self._team.positions[index].copy() if gap is None else gap + self._table.corner

    def _restrained(self, index: int, gradient: Array, step: Array) -> Array:
        """Part of a step, for an f that falls so steeply that all of it could overshoot.

        It ends halfway to where the slope along it runs out, since a neighbour may come to meet it.
        """
        stride = _STRIDE * outline_of(self._team.sensors[index], self._integrators.far).half
        step = step * stride / max(math.hypot(*step), stride)
        if (slope := float(gradient @ step)) <= 0.0:
            return step
        moved = self._positions.copy()
        moved[index] += 2.0 * step
        there = self._integrators.rough.near(moved, self._team.reliabilities, index)
        if slope < _WORTH_A_STEP * there.value:
            return np.zeros(2)
        return step * slope / max(slope - there.gradient[index] @ step, slope)

    def _without_loss(self, targets: Array, value: float) -> Array:
        """Shorten the team's step if need be, as when two disks make for the same gap."""
        steps, least = targets - self._table.corner - self._positions, value - 1e-9 * abs(value)
        for _ in range(_HALVINGS):
            if (
                self._integrators.rough.evaluate(
                    self._positions + steps, self._team.reliabilities
                ).value
                >= least
            ):
                return self._positions + steps + self._table.corner
            steps /= 2.0
        return self._team.positions.copy()

    def _should_stay(self, index: int) -> bool:
        """Whether a robot that nothing pulls is of use all the same, as a disk over a hot spot is.

        Of like robots that make each other needless, the first stays.
        """
        team, sensor = self._team, self._team.sensors[index]
        if not team.reliabilities[index]:
            return True
        if math.isinf(sensor.reach):
            return False
        chances = team.reliabilities.copy()
        chances[index + 1 :] *= [other != sensor for other in team.sensors[index + 1 :]]
        return self._integrators.rough.loss(self._positions, chances, index) > 1e-9

    def _best_gap(self, index: int) -> Array | None:
        """The patch where the robot would add most for its drive, if it can add anything.

        A large team looks no farther than the first batch of patches that offers something.
        """
        (points, masses), profiles = self._table.landmarks, self._integrators.rough.profiles
        drives = np.hypot(*(points - self._positions[index]).T) + math.sqrt(self._table.core)
        order, peak = np.argsort(-masses / drives), profiles.values(np.array([index]), np.zeros(1))
        robots = np.flatnonzero(self._team.reliabilities > 0.0)[:, None]
        (xs, ys), size = self._positions.T, max(_PAIRS // len(robots), 40)
        for first in range(0, len(order), size):
            batch = order[first : first + size]
            new = batch[np.isnan(self._served[batch])]
            r = np.sqrt((points[new, 0] - xs[robots]) ** 2 + (points[new, 1] - ys[robots]) ** 2)
            values = profiles.values(robots.repeat(len(new)), r.ravel())
            self._served[new] = values.reshape(r.shape).max(axis=0)
            missed = peak - self._served[batch]
            if missed.max() > 1e-9 * abs(peak[0]):
                return points[batch[(missed * masses[batch] / drives[batch]).argmax()]]
        return None

    @cached_property
    def _served(self) -> Array:
        """The best f at each landmark; NaN until some robot has asked."""
        return np.full(len(self._table.landmarks[1]), np.nan)


def _parted(positions: Array, width: float) -> Array:
    """Move robots that share a spot apart by a hair, so that each gets a wedge of their cell."""
    xs = np.sort(positions[:, 0])
    if not (xs[1:] == xs[:-1]).any():
        return positions
    _, spots, counts = np.unique(positions @ [1, 1j], return_inverse=True, return_counts=True)
    stacked = np.flatnonzero(counts[spots] > 1)
    angles = _GOLDEN_ANGLE * np.arange(len(stacked))
    positions[stacked] += _HAIR * width * np.column_stack([np.cos(angles), np.sin(angles)])
    return positions
