"""The control laws: where a robot should head, before anything is in its way."""

import math

import numpy as np

from coverage_ros.control.geometry import length, route
from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Fleet, Status
from coverage_ros.model.navigation import navigator_for
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array, Mask
from coverage_ros.model.worlds import Network
from coverage_ros.objectives.registry import objective_for

_DRIFT = 0.2  # a target is kept until robots have moved by this share of the way to it
_HOLD = 0.5  # and for at least this many seconds, or times 1/gain if that is less
_NEIGHBOURS = 8  # robots beyond twice the distance of this many count for less and less
_REFRESH = 5.0  # seconds after which far robots count in full
_BASELINES = ("grid", "random")


class DistributedLaw:
    """Head for the best place in the robot's own cell, as the objective judges it.

    For `coverage` this is the centroid law of Guruprasad and Ghose, u = k(C̃ − p).
    """

    def __init__(self, margins: Margins) -> None:
        self._margins = margins
        self._scenario = scenario = margins.scenario
        self._objective = objective_for(scenario)
        world = scenario.world
        self._one_way = (
            isinstance(world, Network) and scenario.control.obey_one_way and world.one_way.any()
        )
        self._hold = _HOLD / max(scenario.control.gain, 1.0)
        self._target = 0j
        self._cast: tuple[object, ...] = ()
        self._places = np.empty(0, dtype=complex)
        self._leeway = np.empty(0)
        self._time = -math.inf

    def goal(self, fleet: Fleet, index: int, now: float, positions: Array | None = None) -> complex:
        """The target of robot `index` among those alive, which stand at `positions` if given."""
        positions = fleet.poses[:, :2] if positions is None else positions
        places = positions[:, 0] + 1j * positions[:, 1]
        cast = fleet.names, fleet.sensors, fleet.alive.tobytes(), fleet.reliabilities.tobytes()
        if cast != self._cast or self._has_moved(places, index, now):
            team = Team(positions, fleet.sensors, fleet.reliabilities, fleet.radii)
            if not fleet.alive.all():
                team = team.subset(fleet.alive)
            self._target = self._best_place(team, int(fleet.alive[:index].sum()))
            self._cast, self._places, self._time = cast, places, now
            self._leeway = self._leeway_of(places, fleet.alive, index)
        return self._target

    def _has_moved(self, places: Array, index: int, now: float) -> bool:
        if now - self._time < self._hold - 1e-9:
            return False
        leeway = self._leeway if now - self._time < _REFRESH else self._leeway[index]
        return bool((np.abs(places - self._places) > leeway).any())

    def _leeway_of(self, places: Array, alive: Mask, index: int) -> Array:
        """How far each robot may move before the target is worked out again."""
        tolerance = self._margins.tolerance(len(places))
        least = max(tolerance, _DRIFT * abs(self._target - places[index]))
        if alive.sum() <= _NEIGHBOURS:
            return np.full(len(places), least)
        distances = np.abs(places - places[index])
        near = 2 * np.partition(distances[alive], _NEIGHBOURS)[_NEIGHBOURS]
        return least + np.maximum(distances - near, 0.0) / 2

    def _best_place(self, team: Team, index: int) -> complex:
        target = self._objective.target(team, index)
        if self._scenario.regularization.weight:
            target = self._regularized(team, index, target)
        here, there = complex(*team.positions[index]), complex(*target)
        return here if self._one_way and self._against_the_flow(here, there) else there

    def _regularized(self, team: Team, index: int, centroid: Array) -> Array:
        """The p that minimises ½M̃|p − C̃|² plus the robot's share of the regularization."""
        settings = self._scenario.regularization
        toward = np.array(settings.toward or self._scenario.world.centroid)
        masses = self._objective.evaluate(team).mass
        if masses is None or not masses[index] > 0:
            return toward
        offset, pull = centroid - toward, settings.weight / len(team) / masses[index]
        if settings.norm == "l1":
            return toward + np.sign(offset) * np.maximum(np.abs(offset) - pull, 0.0)
        return toward + offset / (1 + 2 * pull)

    def _against_the_flow(self, position: complex, target: complex) -> bool:
        """Whether one-way edges make a detour of the way to `target`.

        The cell would be another one by the end of it, so a robot that took detours could circle
        for ever.
        """
        lawful = route(self._margins.routes, position, target)
        direct = route(navigator_for(self._scenario.world, 0.0, False), position, target)
        if not lawful or not direct:
            return bool(direct)
        return length(lawful) > 1.5 * length(direct) + self._margins.slack


class PlannedLaw:
    """Drive to the coordinator's goal; from there on, follow the cell if that can only help.

    Peers are taken to stand where they are heading, so that early arrivals leave their places
    free. Following the cell also closes the gap that a failure leaves, until a new plan comes.
    """

    def __init__(self, margins: Margins) -> None:
        self._margins = margins
        scenario = margins.scenario
        self._refinable = not (
            scenario.constraints.active
            or scenario.regularization.weight
            or scenario.planner.method in _BASELINES
        )
        self._local = DistributedLaw(margins) if self._refinable else None
        self._goal: complex | None = None
        self._arrived = math.inf

    def assign(self, goal: complex | None) -> None:
        """Set out for `goal`, or wait for one."""
        self._goal, self._arrived = goal, math.inf

    def arrive(self, now: float) -> None:
        """Note that the robot has come to rest."""
        self._arrived = min(self._arrived, now)

    def goal(self, fleet: Fleet, index: int, now: float) -> complex | None:
        """Where robot `index` should head; None while it has no goal."""
        margins = self._margins
        waited = now - self._arrived > margins.hush + margins.delay  # for peers to name their goals
        if self._goal is None or self._local is None or not waited:
            return self._goal
        if margins.scenario.objective == "worst_case" and (fleet.reliabilities < 1).any():
            return self._goal
        under_way = fleet.statuses == Status.MOVING
        positions = np.where(under_way[:, None], fleet.targets, fleet.poses[:, :2])
        positions[index] = fleet.poses[index, :2]
        return self._local.goal(fleet, index, now, positions)
