"""Driving one robot's part of a joint plan in dependency order, and not by the clock.

This is the action dependency graph of Hönig, Kiesel, Tinka, Durham and Ayanian, "Persistent and
Robust Execution of MAPF Schedules in Warehouses", for places along a track. A robot enters a place
once every robot that the plan takes past it earlier is known to have left. Moves that do not meet
run side by side, and a late or lost message only makes a robot wait.
"""

import math
from typing import NamedTuple

import numpy as np

from coverage_ros.control.margins import Margins
from coverage_ros.control.state.neighbours import least_distance
from coverage_ros.control.traffic.jams.messages import JointPlan, Move
from coverage_ros.model.types import Array, Mask


class _Leg(NamedTuple):
    """A move, with the metres of its robot's whole track at each corner and at each sample."""

    move: Move
    at_corners: Array
    metres: Array
    places: Array


class Execution:
    """One member's moves, and how far all members have got.

    Attributes:
        progress: the metres that each member is known to have driven; −1 until it has the plan.
        place: where this member may drive to now.
        via: the corners on the way there.
        awaited: the members that it waits for, beyond that place.
    """

    def __init__(self, plan: JointPlan, member: int, position: complex, margins: Margins) -> None:
        self.plan, self._member, self._slack = plan, member, margins.slack
        radius = plan.radii[member]
        self._keeps = [least_distance(radius, other, margins) for other in plan.radii]
        self._step = max(self._keeps) / 4  # metres between the samples of a track
        self._totals = np.zeros(len(plan.radii))
        self._legs = [self._leg(move) for move in plan.moves]
        self._mine = [number for number, move in enumerate(plan.moves) if move.member == member]
        self._needs: Array | None = None
        self._cleared = 0.0
        self.progress = np.where(np.arange(len(plan.radii)) == member, 0.0, -1.0)
        self.place = plan.moves[self._mine[0]].corners[0] if self._mine else position
        self.via: tuple[complex, ...] = ()
        self.awaited: list[int] = []

    @property
    def finished(self) -> bool:
        """Whether it may leave the plan. One that is at its goal first lets the others by."""
        return not self._mine and not self.awaited

    def hear(self, progress: tuple[float, ...]) -> None:
        """Take in what another member knows."""
        self.progress = np.maximum(self.progress, progress)

    def advance(self, remaining: float, arrived: bool) -> bool:
        """Take in the metres `remaining` to `place`, and look ahead. True if it must wait there."""
        arrived = arrived or remaining < self.plan.cushion / 3
        driven = self._cleared - (0.0 if arrived else remaining)
        self.progress[self._member] = driven = max(self.progress[self._member], driven)
        if self._mine and driven >= self._legs[self._mine[0]].metres[-1]:
            self._mine, self._needs = self._mine[1:], None
        if not self._mine:
            if self._needs is None:
                passing = self._legs if self.plan.stays[self._member] else []
                self._needs = self._dependencies(np.array([self.place]), passing, widening=2.0)
            self.awaited = np.flatnonzero(self._unmet(self._needs)[0]).tolist()
            return True
        self._look_ahead(self._legs[self._mine[0]], driven)
        return arrived

    def _look_ahead(self, leg: _Leg, driven: float) -> None:
        if self._needs is None:
            self._needs = self._dependencies(leg.places, self._legs[: self._mine[0]])
        unmet = self._unmet(self._needs)
        shut = np.flatnonzero(unmet.any(axis=1))
        last = max(shut[0] - 1, 0) if len(shut) else -1
        self.awaited = np.flatnonzero(unmet[shut[0]]).tolist() if len(shut) else []
        self._cleared, self.place = leg.metres.item(last), leg.places.item(last)
        ahead = (leg.at_corners > driven + 2 * self._slack) & (leg.at_corners < self._cleared)
        self.via = tuple(leg.move.corners[corner] for corner in np.flatnonzero(ahead).tolist())

    def _unmet(self, needs: Array) -> Mask:
        return needs > np.maximum(self.progress, 0) + 1e-6

    def _dependencies(self, places: Array, earlier: list[_Leg], widening: float = 1.0) -> Array:
        """The progress that each of `places` needs of each member: [place, member].

        That is to have passed it, in the `earlier` legs, by `widening` times the usual distance.
        """
        needs = np.zeros((len(places), len(self._keeps)))
        for leg in earlier:
            if (other := leg.move.member) != self._member and self._keeps[other]:
                clear = widening * (self._keeps[other] + self.plan.cushion) + self._step / 2
                near = np.abs(places[:, None] - leg.places) < clear
                beyond = np.append(leg.metres[1:], leg.metres[-1])
                needs[:, other] = np.maximum(needs[:, other], (near * beyond).max(axis=1))
        return needs

    def _leg(self, move: Move) -> _Leg:
        corners = np.array(move.corners)
        along = self._totals[move.member] + np.append(0.0, np.abs(np.diff(corners)).cumsum())
        self._totals[move.member] = along[-1]
        metres = np.linspace(
            along[0], along[-1], math.ceil((along[-1] - along[0]) / self._step) + 1
        )
        return _Leg(move, along, metres, np.interp(metres, along, corners))
