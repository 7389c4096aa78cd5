"""The law of the papers: head for the best place in the robot's own cell."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coverage_ros.control.geometry import length, route, to_array, to_places
from coverage_ros.control.messages import Status
from coverage_ros.control.state.situation import Situation
from coverage_ros.control.view import View
from coverage_ros.model.scenario import Scenario
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.objectives.registry import objective_for

_WARM_UP_ROBOTS = 8


@dataclass
class LloydLaw:
    """Head for the best place in the robot's own cell, as the objective judges it.

    For `coverage` this is the centroid law of Guruprasad and Ghose, u = k(C̃ − p). Working a target
    out is the costliest part of a tick, so it is kept until the robots have moved enough.

    Attributes:
        drift: a target is kept until robots have moved by this share of the way to it.
        hold: and for at least this many seconds, or times 1/gain if that is less.
        large_team: beyond so many robots that time grows up to twofold, and beyond half as many
            they take turns, to bound the cost of a tick.
        neighbours: robots beyond twice the distance of this many count for less and less.
        refresh: the seconds after which those far robots count in full.
    """

    scenario: Scenario
    drift: float = 0.2
    hold: float = 0.5
    large_team: int = 50
    neighbours: int = 8
    refresh: float = 5.0

    def __post_init__(self) -> None:
        self._objective, self._size = objective_for(self.scenario), len(self.scenario.robots)
        _warm_up(self.scenario)
        self._target = 0j
        self._members: tuple[object, ...] = ()
        self._places = np.empty(0, dtype=complex)
        self._leeway = np.empty(0)
        self._time = -math.inf

    def target(self, view: View) -> Array:
        """The best place in the robot's cell among the peers of `view`, as [x, y] in metres."""
        at, fleet = view.situation, view.fleet
        places = fleet.poses[:, 0] + 1j * fleet.poses[:, 1]
        members = fleet.names, fleet.sensors, fleet.alive.tobytes(), fleet.reliabilities.tobytes()
        if members != self._members or self._has_moved(places, at):
            self._target = self._best_place(view.team, view.index, at)
            if self._shares_target(places, at):
                self._target = at.position
            # All hear of a new member in one tick. A large team must not stay in step after it.
            staggers = members != self._members and self._size > self.large_team / 2
            early = self._least_hold(at) * at.row / len(places) if staggers else 0.0
            self._members, self._places, self._time = members, places, at.now - early
            self._leeway = self._leeway_of(places, at)
        return to_array(self._target)

    def _best_place(self, team: Team, index: int, at: Situation) -> complex:
        target = self._objective.target(team, index)
        if self.scenario.regularization.weight:
            target = self._regularized(team, index, target)
        return at.position if _against_the_flow(complex(*target), at) else complex(*target)

    def _regularized(self, team: Team, index: int, centroid: Array) -> Array:
        """The p that minimises ½M̃|p − C̃|² plus the robot's share of the regularization."""
        settings = self.scenario.regularization
        toward = np.array(settings.toward or self.scenario.world.centroid)
        masses = self._objective.evaluate(team).mass
        if masses is None or not masses[index] > 0:
            return toward
        offset, pull = centroid - toward, settings.weight / len(team) / masses[index]
        if settings.norm == "l1":
            return toward + np.sign(offset) * np.maximum(np.abs(offset) - pull, 0.0)
        return toward + offset / (1 + 2 * pull)

    def _shares_target(self, places: Array, at: Situation) -> bool:
        """Whether an earlier robot is heading for the same target, from too near to tell who leads.

        Each sees the other where it was a message ago, so both take themselves to be in front,
        and would drive on as one. The later robot therefore waits until they have parted.
        """
        fleet, row = at.fleet, at.row
        lags = fleet.ages[:row] + at.margins.delay + at.margins.reaction
        near = np.abs(places[:row] - at.position) < fleet.max_speeds[:row] * lags
        rows = np.flatnonzero(near & fleet.alive[:row] & (fleet.statuses[:row] == Status.MOVING))
        leeway = self.drift * abs(self._target - at.position)
        return any(abs(target - self._target) < leeway for target in to_places(fleet.targets[rows]))

    def _least_hold(self, at: Situation) -> float:
        return min(max(self._size / self.large_team, 1.0), 2.0) * self.hold / max(at.gain, 1.0)

    def _has_moved(self, places: Array, at: Situation) -> bool:
        if at.now - self._time < self._least_hold(at) - 1e-9:
            return False
        leeway = self._leeway if at.now - self._time < self.refresh else self._leeway[at.row]
        return bool((np.abs(places - self._places) > leeway).any())

    def _leeway_of(self, places: Array, at: Situation) -> Array:
        """How far each robot may move before the target is worked out again."""
        least, alive = (
            max(at.tolerance, self.drift * abs(self._target - at.position)),
            at.fleet.alive,
        )
        if alive.sum() <= self.neighbours:
            return np.full(len(places), least)
        distances = np.abs(places - at.position)
        near = 2 * np.partition(distances[alive], self.neighbours)[self.neighbours]
        return least + np.maximum(distances - near, 0.0) / 2


def _against_the_flow(target: complex, at: Situation) -> bool:
    """Whether one-way edges make a detour of the way to `target`.

    The cell would be another one by the end of it, so a robot that took detours could circle for
    ever.
    """
    margins = at.margins
    if not margins.routes.directed:
        return False
    lawful = route(margins.routes, at.position, target)
    direct = route(margins.world.router(obey_one_way=False), at.position, target)
    if not lawful or not direct:
        return bool(direct)
    return length(lawful) > 1.5 * length(direct) + margins.slack


@lru_cache(maxsize=4)
def _warm_up(scenario: Scenario) -> None:
    """Make the objective prepare what it puts off until it is first asked for a target.

    On a large map that takes seconds. In a tick it would leave the base on its last command, and
    the peers would take the silence for a failure.
    """
    robots = list({robot.sensor: robot for robot in scenario.robots}.values())
    robots = (robots * _WARM_UP_ROBOTS)[:_WARM_UP_ROBOTS]
    places = scenario.world.sample(len(robots), np.random.default_rng(0))
    if robots:
        objective_for(scenario).target(Team.of(robots, places), 0)
